"""The page's own words: for the library's messages, and for the physics of a theory.

The library's advice names a flag or an argument. A message carries that advice as a `Remedy`, so the page can name
a control in its place.
"""

import re
from typing import NamedTuple

from chiron_app.figures.typeset import plain
from observables.internal import FPI_UNITS, REMEDIES, Theory, paths_of, plain_symbol, reworded, theories_in_use

_LONGEST = 1000  # characters of a message
_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_AVERAGE = "“average” under Models"
_TWO_FLAVOURS = ". Two flavours need no m_K: choose 2 flavours under Theory"

#: The page's words for each key of the library's `REMEDIES`. Empty words leave a remedy out.
PAGE_REMEDIES = {
    # Reading a file
    "open_binary_file": "",
    "save_as_csv": ": save it as CSV",
    # The columns of a table
    "name_column": ": name it as {example} in the header, or under Columns",
    "point_to_column": ": call it {example}, or say which it is under Columns",
    "describe_column": ". Under Columns you can say what it holds",
    "leave_out_column": ": correct one, or leave it out under Columns",
    "state_normalisation": ". If so, set Normalisation to 130; if not, to 92",
    "choose_normalisation": ". Say which is meant under Normalisation",
    "drop_normalisation": ": set Normalisation to 92",
    "state_samples": ": bootstrap or jackknife under Samples",
    "state_samples_if_any": ". If the rows are samples, bootstrap or jackknife under Samples",
    "correct_samples": ", but Samples says {given}",
    # The lattice scale
    "give_scale": ". The length in fm can be given under Scale, in the view Ensembles",
    "set_scale": ". The view Fit can find the spacings from F_π",
    "give_spacing": ", or one like 'w0/a' and Scale",
    "give_scale_error": ": give the spacings their errors, or fill in Scale error",
    "choose_flow": ": choose one under Fit",
    "give_common_error": ": fill in Scale error",
    # The boxes of a table
    "declare_factors": ". If so, say of what under Columns",
    "use_finite_time": ". To include it, choose “box and T” under Values in",
    # The theory
    "use_two_flavours": _TWO_FLAVOURS,
    "use_two_flavour_set": f"{_TWO_FLAVOURS}, with a two-flavour set",
    "match_set": ": use a set such as {example}, or choose the theory su3",
    "choose_theory": ": choose {theory} under Theory",
    "use_measured_masses": ": choose measured masses under Theory",
    # Scans and fits
    "use_volume_map": ": the Box map shows it against m_π and L",
    "pass_consistent": ": set it, or let it follow them under Point",
    "set_consistent": REMEDIES["set_consistent"],
    "try_further_models": f": {_AVERAGE} tries further models",
    "average_models": f". {_AVERAGE} averages over models with more terms",
    "skip_continuum_limit": (
        ". If the data are already in the continuum, or a result at their spacing will do, "
        "choose “one model” under Models"
    ),
}

#: The controls that stand for the library's names, where a statement itself mentions one.
_CONTROLS = {
    "scale_error": "Scale error",
    "f_convention": "Normalisation",
    "max_mpi": "Largest pion mass",
    "independent_spacings": "Errors of the spacings",
}

# Both patterns first match and skip a text in quotes. That is a header, which the visitor must see as it is spelled.
_QUOTED = r"'[^'\n]{1,80}'"
_NAME = re.compile(rf"{_QUOTED}|\b([A-Za-z]\w*(?::\d+)?)\b")
_EXPONENT = re.compile(rf"{_QUOTED}|(?<![\w.])(\d{{1,3}}(?:\.\d{{1,17}})?)e([-+]\d{{1,3}})\b")


def for_page(text: str) -> str:
    """Word a message so that it needs no knowledge of the command line or of Python.

    Call this before cutting the message or putting it into an f-string, since both lose its remedies.
    """
    text = reworded(text, PAGE_REMEDIES)[:_LONGEST]
    return _EXPONENT.sub(_with_power_of_ten, _NAME.sub(_name_on_page, text))


def says_nominal(text: str) -> bool:
    """True for the message that a table has no spacing, so that values in MeV and fm are only nominal."""
    return getattr(text, "code", "") == FPI_UNITS


def _name_on_page(match: re.Match[str]) -> str:
    """Replace the name of an argument, a theory or an observable by what the page calls it."""
    name = match[1]
    if name is None:
        return match[0]
    if name in _CONTROLS:
        return _CONTROLS[name]
    for theory in theories_in_use():
        if name == theory.name and theory.label:
            return f"“{theory.label}, lowest-order masses”" if theory.lowest_order else f"“{theory.label}”"
        if "_" in name and name in theory.registry:
            return plain(f"${theory.registry[name].tex}$")
    return name


def _with_power_of_ten(match: re.Match[str]) -> str:
    return f"{match[1]} × 10{str(int(match[2])).translate(_RAISED)}" if match[1] else match[0]


class Wording(NamedTuple):
    """The phrases of the page that depend on the physics of a theory."""

    flat_up_to: str  #: why a sum with running constants still depends on μ
    searched_constant: str  #: an example of a constant that the catalogue can be searched for
    table_needs: str  #: the columns that a table of ensembles needs
    fit_curve: str  #: the path along which a fit is drawn
    lattice_terms: str  #: an explanation of the fit's terms in the lattice spacing


def wording_for(theory: Theory) -> Wording:
    """Choose the phrases by the mesons and constants that a theory has.

    Some phrases are true only of QCD's kaon and eta, so these are looked for by name. Other theories get general words.
    """
    has_kaon, has_free_eta = "mk" in theory.inputs, "meta" in theory.inputs
    examples = [name for name in ("L5", "l4") if name in theory.basis.names]
    return Wording(
        flat_up_to="higher orders and the violation of Gell-Mann–Okubo" if has_free_eta else "higher orders",
        searched_constant=f"a constant such as {examples[0]}" if examples else "a constant",
        table_needs=_needed_columns(theory),
        fit_curve="at the physical strange mass" if has_kaon else "on a path through the physical point",
        lattice_terms=(
            "For the ratio they are multiplied by mK² − mπ²." if has_kaon else "Terms in powers of the spacing."
        ),
    )


def _needed_columns(theory: Theory) -> str:
    """Name the masses that a table must give, with an example of a header."""
    if theory.lattice is None or theory.lowest_order:
        return "masses and the box."
    mesons = [meson for meson in theory.mesons if meson.mass in paths_of(theory).through]
    masses = ", ".join(meson.mass_symbol for meson in mesons)
    header = ["ensemble", "a_fm", "L/a", *(f"am{meson.key}" for meson in mesons), f"aF{mesons[0].key}"]
    return f"{masses} and the box; a header might be: {', '.join(header)}."


def solved_symbols(theory: Theory) -> str:
    """Name the inputs that a theory solves for, as marked text. Give "" if there are none."""
    return " and ".join(f"${theory.inputs[name].tex}$" for name in paths_of(theory).solved)


def path_label(theory: Theory, path: str) -> str:
    """Give the name of one of a theory's paths as marked text, with the symbols of the inputs typeset."""
    symbols = {plain_symbol(entry.tex).replace(" ", ""): entry.tex for entry in theory.inputs.values()}
    pattern = rf"({'|'.join(map(re.escape, symbols))})(²?)(?!\w)"

    def marked(match: re.Match[str]) -> str:
        return f"${symbols[match[1]]}{'^2' if match[2] else ''}$"

    return re.sub(pattern, marked, paths_of(theory).labels[path])


# The lattice scale is set with the decay constants of QCD, in any theory that can fit them.

KAON_RATIO = "fk_over_fpi"  #: the observable that is fitted beside the scale, and that F_πK needs
EXPERIMENTAL_SYMBOLS = {"fpi": "F_π", "fk": "F_K"}  #: of the decay constants that a visitor can type, the pion's first
#: The explanations of the controls that set the scale, as marked text.
SCALE_HELP = {
    "flow": r"The length that is found in fm, and that defines the spacings. With none, $F_\pi$ does that.",
    "using": r"The experimental value that sets the scale. $F_{\pi K} = (2/3)(F_K + F_\pi/2)$.",
    "value": r"The experimental value with its error, normalised to $F_\pi$ ≈ 92 MeV.",
}

#: The TeX of the small letters in the form of a term, where they do not stand for themselves.
TERM_LETTERS = {
    "g": r"\ln(e/0.1)",
    "l": r"\ln(m_\pi^2/\mu^2)",
    "p": r"\Delta p",
    "k": r"\Delta k",
    "s": r"\Delta(k - p/2)",
    "d": "(k - p)",
    "u": r"\Delta(2k + p)",
    "v": r"\Delta[(2k + p)^2]",
    "w": r"\Delta[(k - p)^2]",
    "x": r"\Delta[p^2 \ln(m_\pi^2/\mu^2)]",
    "y": r"\Delta[k^2 \ln(m_K^2/\mu^2)]",
}
OF_TERM_LETTERS = (
    r"$p$ and $k$ are $m_\pi^2$ and $m_K^2$ over (4π × 92.2 MeV)², and Δ is the distance from the physical point."
)
