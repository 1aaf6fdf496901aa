"""The choices that a visitor can make in any theory, each declared once, and the limits on them.

A choice that is added here becomes an attribute of `State` and of its snapshots, an entry in the documentation of
`State`, and a key of the link. Names, units and defaults are part of the link format, and so do not change.
"""

import json
import math
import textwrap
from collections.abc import Iterable
from typing import Any, Literal, TypeVar, cast, get_args

import param

from observables import load_lecs
from observables.internal import NO_FLOW, SCALE_INPUTS, SCALE_SYMBOLS, ConstantSet, parse_shape, paths_of, theories

T = TypeVar("T")

#: The keys of the views. They stand here as well as in each view, since a state must not need Panel.
VIEWS = ("volume", "map", "extrapolation", "convergence", "scale", "ensembles", "fit", "catalogue")
_Split = Literal["orders", "parts", "total"]

# Groups of choices, for the code that depends on them.
SETS = ("lecs", "compare", "fit_start")
OBSERVABLES = ("shifts", "mapped", "extrapolated", "inspected", "fitted")
SHAPE = ("shape", "T_over_L")
BOX = ("L_fm", *SHAPE)
READING = ("f_convention", "columns", "scale", "samples", "infinite_volume", "tables", "join")
TABLE = ("table", *READING, "finite_time", "order")
NOISE = ("scale_error", "independent_spacings")
SCALE_SETTING = ("set_scale", "flow", "using", "physical_fpi", "physical_fk")

CUBE = "1x1x1"
_EXTENTS = (0.1, 100.0)  # of a finite side or time extent, in units of L

# The limits on what one visitor may ask of the server. docs/dashboard.md lists them.
MOST_BYTES = 5_000_000  #: bytes of an upload or a pasted text
MOST_ROWS = 10_000  #: rows of a table
MOST_FIT_ROWS = 1_000  #: rows of a table that is fitted
MOST_FIT_POINTS = 4_000  #: rows times fitted observables, whose covariance is a dense matrix
LONGEST_TEXT = 200  #: characters of a search, or of a name in a link

#: Characters of a query that the page writes. nginx takes lines of 8 kB, and Bokeh repeats the query in a header of
#: the websocket, where it is up to 1.8 times as long.
LONGEST_QUERY = 4_000
#: Bytes of a request's line and headers. Older links hold up to three sets with covariances, and a table.
LONGEST_REQUEST = 400_000
MOST_UNPACKED_BYTES = 1_000_000  #: bytes of a table or a set in a link
MOST_LISTED = MOST_FIT_ROWS  #: items of a list in a link

# For the docstring of `State`: the width of its lines, and its names for the kinds of parameter.
_DOC_WIDTH = 108
_TYPES: dict[type, str] = {
    param.Number: "float",
    param.Boolean: "bool",
    param.String: "str",
    param.List: "list",
    param.Dict: "dict of str",
    param.ClassSelector: "LECSet",
}


def _one_of(options: Iterable[T], *, default: T, doc: str) -> T:
    """Declare a choice among a few values. To a type checker it has the type of these values."""
    return cast("T", param.Selector(default=default, objects=list(options), doc=doc))


def shape_text(shape: Any) -> str:
    """Check three sides, given as numbers or as a text, and spell them as the state does."""
    sides, (low, high) = parse_shape(shape), _EXTENTS
    if not all(low <= side <= high or math.isinf(side) for side in sides):
        raise ValueError(f"each side must be from {low:g} to {high:g} times L, or inf")
    return "x".join(f"{side:.12g}" for side in sides)


class Choices(param.Parameterized):
    """All that a visitor chooses, apart from the theory and its inputs. Each `doc` appears in the API reference."""

    L_fm = param.Number(5.0, bounds=(1.0, 50.0), softbounds=(1.0, 12.0), doc="The side of the box in fm.")
    shape = param.String(
        CUBE, doc='The sides in units of L, such as "1x1x2" or "1x1.5xinf". Three numbers become such a text.'
    )
    T_over_L = param.Number(
        None, bounds=_EXTENTS, doc="The time extent in units of L, or None if it is infinite. It enters only order p⁴."
    )
    consistent = _one_of(
        [0, 4, 6], default=0, doc="The order at which m_η and F_π follow m_π and m_K, or 0 to leave them free."
    )
    lecs = param.ClassSelector(class_=ConstantSet, default=load_lecs("BE14"), instantiate=False, doc="The constants.")
    compare = param.ClassSelector(class_=ConstantSet, default=None, doc="A second set to draw beside `lecs`.")
    view = _one_of(VIEWS, default="volume", doc="The view that the explorer shows.")

    # The views that predict
    shifts = param.List(
        ["mpi_shift", "mk_shift", "fpi_shift", "fk_shift"], item_type=str, doc="Finite volume: the observables."
    )
    against = _one_of(["mpi_L", "L_fm"], default="mpi_L", doc="Finite volume: the horizontal axis.")
    split: _Split = _one_of(get_args(_Split), default="orders", doc="Finite volume: the curves beside the total.")
    log = param.Boolean(False, doc="Finite volume: whether the vertical axis is logarithmic.")
    limit = param.Number(
        1.0, bounds=(1e-6, 100), doc="Finite volume: the shift that the smallest box allows, in the unit of the plot."
    )
    mapped = param.String("fpi_shift", doc="Map: the observable.")
    path = _one_of(
        paths_of(theories.default).labels,
        default="fixed_ms",
        doc="Map and extrapolation: what stays fixed as m_π moves, as in `observables.analysis.chiral_scan`. "
        "Other theories have other paths.",
    )
    extrapolated = param.String("fpi", doc="Extrapolation: the observable.")
    along = _one_of(["mpi_squared", "quark_mass"], default="mpi_squared", doc="Extrapolation: the horizontal axis.")
    inspected = param.String("fpi", doc="Convergence, scale and catalogue: the observable.")
    run = param.Boolean(True, doc="Scale: whether the constants run with μ, or are held.")

    # The catalogue
    search = param.String("", doc="Catalogue: words to search for.")
    kind = _one_of(["all", "infinite", "box"], default="all", doc="Catalogue: the entries to list.")
    part = param.String("4R", doc="Catalogue: the part whose formula is shown.")

    # The table of ensembles
    table = param.String("", doc="The text of a table of ensembles.")
    f_convention = _one_of(
        [0, 92, 130], default=0, doc="The table's normalisation of F_π in MeV, or 0 if that is not stated."
    )
    columns = param.Dict(
        {},
        doc="The meanings of the table's headers, as in `observables.analysis.read_ensembles`. "
        "Assign a new dict to change them.",
    )
    scale = param.String("", doc='The length in fm that sets the table\'s lattice spacings, such as "w0=0.1715(12)".')
    samples = _one_of(
        ["", "bootstrap", "jackknife"], default="", doc="The kind of the table's samples, if its header does not say."
    )
    infinite_volume = param.Boolean(False, doc="Whether the table's values are already corrected to infinite volume.")
    finite_time = param.Boolean(False, doc="Whether the corrections and fits take the table's time extents, at p⁴.")
    tables = param.List(
        [],
        item_type=int,
        doc="The tables to read in a text with several, numbered from 1. If empty, the reader chooses.",
    )
    join = param.String("", doc="The header by which those tables are joined. If empty, it is the names or β.")
    scale_error = param.Number(
        None, bounds=(0, 0.2), doc="The relative error that the lattice spacings share, or None for the table's own."
    )
    independent_spacings = param.Boolean(
        False, doc="Whether each spacing of the table has an error of its own, and not one that is common to all."
    )
    order = _one_of([4, 6], default=6, doc="The order of the table's corrections and fits.")

    # The fit
    fitted = param.List(["fk_over_fpi"], item_type=str, doc="Fit: the observables.")
    averaged = param.Boolean(
        False, doc="Fit: whether it is the average of `observables.analysis.extrapolate`, or one model."
    )
    fit_plot = _one_of(["mass", "spacing", "pulls", "models"], default="mass", doc="Fit: the figure.")
    fit_shown = param.String(
        "", doc='Fit: the fitted quantity that the figure shows, such as "w0". If empty, it is the first that suits.'
    )
    fit_units = _one_of(["spacing", "fpi"], default="spacing", doc="Fit: the units of the one model.")
    free = param.List(
        None, item_type=str, doc="Fit: the constants to fit, or None for those that `observables.analysis.fit` chooses."
    )
    lattice_terms = _one_of(
        ["default", "none", "a2", "a2+a4"],
        default="default",
        doc="Fit: the terms in the lattice spacing. The default is a², if the table has spacings.",
    )
    max_mpi = param.Number(2.0, bounds=(0.01, 2.0), doc="Fit: the largest pion mass in GeV.")
    exclude = param.List([], item_type=str, doc="Fit: the ensembles to leave out.")
    fit_start = param.ClassSelector(
        class_=ConstantSet,
        default=None,
        doc="Fit: the starting set, while `lecs` is its adopted result. Setting `lecs` alone clears it.",
    )

    # Setting the scale
    set_scale = param.Boolean(
        False,
        doc="Fit: whether it is `observables.analysis.set_scale`. That takes neither `fitted` nor the errors of the "
        "table's spacings, and is always an average.",
    )
    flow = _one_of(
        ["", *SCALE_SYMBOLS, NO_FLOW],
        default="",
        doc='Fit: the flow scale that `set_scale` finds, or "none" for the scheme of F_π. If empty, it is the table\'s '
        "first.",
    )
    using = _one_of(SCALE_INPUTS, default="fpi", doc="Fit: the input of `set_scale`, F_π or F_πK.")
    physical_fpi = param.String("92.20(14)", doc="Fit: the experimental F_π of `set_scale` with its error, in MeV.")
    physical_fk = param.String("111.2(4)", doc="Fit: the experimental F_K likewise, if the input is F_πK.")


#: The names of the choices, in the order in which links and exported programs write them.
CHOICES = tuple(name for name in Choices.param if name != "name")  # param gives every object a name


def docstring_entry(parameter: Any) -> str:
    """Describe a declared attribute as a NumPy docstring does: its name, type and default, then its `doc` and range."""
    if isinstance(parameter, param.Selector):
        kind = "{" + ", ".join(map(json.dumps, parameter.objects)) + "}"
    else:
        kind = _TYPES[type(parameter)]
        kind += f" of {cast('type', parameter.item_type).__name__}" if isinstance(parameter, param.List) else ""
        kind += " or None" if parameter.default is None else ""
    if isinstance(parameter.default, ConstantSet):
        default = parameter.default.name
    else:
        default = repr(parameter.default).replace("'", '"')
    bounds = parameter.bounds if isinstance(parameter, param.Number) else None
    limits = f" From {bounds[0]:g} to {bounds[1]:g}." if bounds else ""
    description = textwrap.indent(textwrap.fill(f"{parameter.doc}{limits}", _DOC_WIDTH), "    ")
    return f"{parameter.name} : {kind}, default {default}\n{description}"
