"""The drawings of any result of the library, with its warnings in the caption."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

from observables.analysis import Correction, Extrapolation, Fit, Scan

from .corrections import correction_drawings
from .drawing import Drawing
from .fits import fit_drawings
from .maps import map_drawings
from .scans import scan_drawings
from .typeset import prose


def with_warnings(drawings: Sequence[Drawing], warnings: Iterable[str]) -> list[Drawing]:
    """The drawings, with a line in the last caption for each warning that none of them has."""
    if not drawings:
        return []
    said = "\n".join(drawing.caption for drawing in drawings)
    lines = [f"Warning: {text}" for text in map(prose, dict.fromkeys(warnings)) if text.rstrip(".") not in said]
    *others, last = drawings
    return [*others, replace(last, caption="\n".join([last.caption, *lines]).strip())]


def drawings_of(result: Scan | Correction | Fit | Extrapolation) -> list[Drawing]:
    """Its figure, as the page and `--plot` have it."""
    if isinstance(result, Scan):
        drawings = map_drawings(result) if len(result.axes) == 2 else scan_drawings(result)
    elif isinstance(result, Correction):
        drawings = correction_drawings(result)
    else:
        drawings = fit_drawings(result)
    return with_warnings(drawings, result.warnings)
