"""Exporting an answer: as a figure, as a table with its inputs, and as a program that gives the same numbers."""

from collections.abc import Callable
from functools import partial
from importlib.metadata import version
from typing import NamedTuple

from chiron_app.dashboard.link import encode
from chiron_app.dashboard.snapshot import example_of, shape_options
from chiron_app.dashboard.wording import for_page
from chiron_app.figures.typeset import plain
from observables.internal import csv_text, nonzero, theories

from .answer import Answer

PYTHON = "Python"  # the label of the program's download


class Download(NamedTuple):
    """An entry of the menu Export. `content` raises a `ValueError` if there is nothing to give."""

    label: str
    filename: str
    content: Callable[[], str | bytes]


def why_nothing(answer: Answer, otherwise: str = "") -> str:
    """Say why an answer has nothing to export. Its errors get the page's words first, since a join loses remedies."""
    reason = " ".join(map(for_page, answer.errors)) or otherwise or plain(answer.empty) or "the view is empty"
    return f"There is nothing to export: {' '.join(reason.split())}"


def _heading(answer: Answer) -> dict[str, object]:
    """Collect what the numbers came from, for the comment lines above them."""
    s = answer.snapshot
    solved = s.paths.solved if s.consistent else ()
    heading: dict[str, object] = {
        "chiron-chpt": version("chiron-chpt"),
        "units": "powers of GeV; L_fm in fm; shifts as fractions",
        **({} if s.theory is theories.default else {"theory": s.theory.name}),
        **{name: value for name, value in s.inputs.items() if name not in solved},
        "L_fm": s.L_fm,
        **shape_options(s),
        "consistent": s.consistent,
    }
    for key, lecs in (("lecs", s.lecs), ("compare", s.compare)):
        if lecs is not None:
            values = " ".join(f"{name}={value!r}" for name, value in nonzero(lecs).items())
            heading[key] = f"{lecs.name} at mu={lecs.mu}: {values}"
    if example := example_of(s.table):
        heading["ensembles"] = example.credit
    heading |= {f"note {number}": text for number, text in enumerate(answer.export.notes if answer.export else (), 1)}
    heading |= {f"warning {number}": text for number, text in enumerate(dict.fromkeys(answer.warnings), 1)}
    heading["link"] = "?" + encode(s.attributes())
    return heading


def export_csv(answer: Answer) -> str:
    """Write the view's numbers in powers of GeV, below comment lines with the inputs, the warnings and the link."""
    if answer.export is None:
        return f"# {why_nothing(answer)}\n"
    frame = answer.export.frame()
    return csv_text(list(frame.columns), frame.itertuples(index=False), _heading(answer))


def export_python(answer: Answer) -> str:
    """Write a program that uses only public names, and leaves the view's numbers in `data`."""
    if answer.export is None:
        return f"# {why_nothing(answer)}\n"
    return answer.recipe.script(answer.export.source())


def standard_downloads(key: str, current: Callable[[], Answer], *, figures: bool) -> list[Download]:
    """List what every view exports. Each file is made from the answer that `current` gives when it is asked for."""

    def figure(kind: str) -> bytes:
        from chiron_app.figures.paper import render  # Matplotlib takes a second to load
        from chiron_app.figures.results import with_warnings

        answer = current()
        if not answer.drawings:
            raise ValueError(why_nothing(answer))
        return render(with_warnings(answer.drawings, answer.warnings), kind)

    def text(write: Callable[[Answer], str]) -> str:
        answer = current()
        if answer.export is None:
            raise ValueError(why_nothing(answer))
        return write(answer)

    kinds = ("pdf", "svg", "png") if figures else ()
    return [
        *(Download(kind.upper(), f"{key}.{kind}", partial(figure, kind)) for kind in kinds),
        Download("Data (CSV)", f"{key}.csv", partial(text, export_csv)),
        Download(PYTHON, f"{key}.py", partial(text, export_python)),
    ]
