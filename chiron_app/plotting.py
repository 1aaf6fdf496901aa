"""The figure of a result or of a view, for a notebook or a paper.

Only `plot` needs HoloViews, which takes long to load and is therefore imported late.
"""

from __future__ import annotations

import os
import sys
import warnings
from typing import Any

from observables import ValidityWarning
from observables.analysis import Correction, Extrapolation, Fit, Scan
from observables.internal import write_together

from .dashboard.notebook import prepare_notebook
from .dashboard.page import VIEWS
from .dashboard.state import State, snapshot_of
from .figures.drawing import Drawing
from .figures.paper import COLUMN_WIDTH, render
from .figures.results import drawings_of, format_for, with_warnings
from .figures.typeset import plain

Drawable = Scan | Correction | Fit | Extrapolation | State


def _prepare_display() -> None:
    """Let a notebook show HoloViews objects without asking another host, unless the user has set it up."""
    import holoviews as hv

    if "ipykernel" in sys.modules and not getattr(hv.extension, "_loaded", False):
        prepare_notebook()
        hv.extension("bokeh", inline=True, logo=False)


def _view_drawings(state: State) -> list[Drawing]:
    """Compute the state's view, and issue the warnings that the page would show."""
    answer = VIEWS[state.view].answer_for(snapshot_of(state))
    if answer.errors:
        raise ValueError(f"the view {state.view!r} cannot be drawn: {'; '.join(dict.fromkeys(answer.errors))}")
    if not answer.drawings:
        raise ValueError(f"the view {state.view!r} has no figure. {plain(answer.empty)}".strip())
    for warning in dict.fromkeys(answer.warnings):
        warnings.warn(warning, ValidityWarning, stacklevel=4)
    return with_warnings(answer.drawings, answer.warnings)


def _drawings(source: Drawable) -> list[Drawing]:
    if not isinstance(source, Drawable):
        raise TypeError(f"a figure needs a Scan, Correction, Fit, Extrapolation or State, not {type(source).__name__}")
    return _view_drawings(source) if isinstance(source, State) else drawings_of(source)


def plot(scan: Scan | Correction | Fit | Extrapolation | State) -> Any:
    """A HoloViews plot of a result or of a view of the dashboard, in MeV, fm and percent.

    It composes with `*` and `+`, and both Bokeh and Matplotlib render it.

    Parameters
    ----------
    scan : Scan, Correction, Fit, Extrapolation or State
        A result of `observables.analysis`, or a state, which gives the figure of its current view.

    Returns
    -------
    holoviews.Overlay or holoviews.Layout
        A layout if the figure has several panels. A scan has a curve for the sum up to each order, with bands for
        the size of the last order and the error from the constants, or a coloured mesh for a map. A chiral scan
        shows masses and decay constants themselves. The title or the caption gives the inputs. Points that cannot
        be trusted are marked, and it says why.

    Raises
    ------
    ValueError
        If the state's view has an error, or no figure.

    Warns
    -----
    ValidityWarning
        For each warning that the state's view shows.

    See Also
    --------
    save_figure : A file for a paper.

    Examples
    --------
    >>> import chiron_app
    >>> from observables import PhysMass, analysis, load_lecs
    >>> scan = analysis.volume_scan("fpi_shift", PhysMass(), load_lecs("BE14"), mpi_L=[3, 4, 5])
    >>> [layer.label for layer in chiron_app.plot(scan)]
    ['ΔFπ/Fπ, p⁴ + p⁶', 'ΔFπ/Fπ, p⁴', '± last order']
    >>> type(chiron_app.plot(chiron_app.State(view="scale"))).__name__
    'Overlay'
    """
    from .figures.notebook import holoviews_of, scan_plot

    _prepare_display()
    return scan_plot(scan) if isinstance(scan, Scan) else holoviews_of(_drawings(scan))


def save_figure(
    source: Scan | Correction | Fit | Extrapolation | State,
    path: str | os.PathLike[str],
    *,
    width: float = COLUMN_WIDTH,
    caption: bool = True,
) -> None:
    """Save the figure of a result or of a view of the dashboard for a paper.

    It is typeset in 8 pt, with its fonts embedded. It needs neither LaTeX nor a display.

    Parameters
    ----------
    source : Scan, Correction, Fit, Extrapolation or State
        A result of `observables.analysis`, or a state, which gives the figure of its current view.
    path : str or path
        The file, whose name ends in .pdf, .svg or .png. An old one is replaced only when the new one is whole.
    width : float, optional
        In inches, from 2 to 20. The default is a column of Physical Review, whose page is 7 inches wide.
        Several panels stand one below the other, and from 6 inches in two columns.
    caption : bool, optional
        Whether the inputs and any warnings stand below the figure.

    Raises
    ------
    ValueError
        For another suffix or width, or if the state's view has an error or no figure.
    OSError
        If the file cannot be written.

    Warns
    -----
    ValidityWarning
        For each warning that the state's view shows.

    See Also
    --------
    plot : A plot to compose in a notebook.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> import chiron_app
    >>> from observables import PhysMass, analysis
    >>> scan = analysis.volume_scan("fpi_shift", PhysMass(), "BE14", mpi_L=[3, 4, 5])
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "shift.pdf")
    ...     chiron_app.save_figure(scan, path, caption=False)
    ...     path.read_bytes()[:4]
    b'%PDF'
    """
    format = format_for(path)
    write_together({os.fspath(path): render(_drawings(source), format, width=width, caption=caption)})
