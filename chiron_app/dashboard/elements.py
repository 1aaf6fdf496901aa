"""The stylesheet, and the components of the page that are not controls."""

from collections.abc import Iterable
from importlib.resources import files
from typing import Any, ClassVar

import param
from panel.reactive import ReactiveHTML

from chiron_app.figures.typeset import html

from .limits import MOST_BYTES


def static(name: str) -> str:
    """The text of a stylesheet or a script. It travels within the page, so that a notebook needs no server for it."""
    return (files(__package__) / "static" / name).read_text(encoding="utf-8")


CSS = static("page.css")


class Element(ReactiveHTML):
    """A component in the page's style, whose events are handled at once."""

    _debounce = 0  # the views drop stale updates themselves

    def __init__(self, **options: Any) -> None:
        super().__init__(**{"margin": 0, **options, "stylesheets": [CSS, *options.get("stylesheets", ())]})


class LiveHTML(Element):
    """HTML that changes without a new layout of the page, and whose tables sort. Its users escape what they put in."""

    content = param.List(default=[""])  # in a list, since Panel strips the markup from a text
    _template = '<div id="box" style="width: 100%; height: 100%; overflow: auto"></div>'
    _scripts: ClassVar = {"render": "self.content()", "content": static("tables.js")}

    def write(self, markup: str) -> None:
        """Replace the content."""
        if markup != self.content[0]:
            self.content = [markup]


class Paste(Element):
    """A text area with a button, which sends [text], or [None] for a text that is too large."""

    received = param.List()
    _template = """
        <div id="row" class="paste">
        <textarea id="text" aria-label="Paste a table" spellcheck="false"
        placeholder="… or paste a table with its header: CSV, columns or LaTeX rows"></textarea>
        <button id="button" title="Read the pasted table" onclick="${script('send')}">Read</button></div>"""
    _scripts: ClassVar = {
        "render": "row.onkeydown = (press) => press.stopPropagation()",  # or Jupyter takes it as a command
        "send": f"data.received = [new Blob([text.value]).size > {MOST_BYTES} ? null : text.value, Date.now()]",
    }


def table(header: Iterable[str], rows: Iterable[Iterable[str]]) -> str:
    """The HTML of a table of marked texts."""
    head = "".join(f'<th scope="col">{html(cell)}</th>' for cell in header)
    body = "".join("<tr>" + "".join(f"<td>{html(cell)}</td>" for cell in row) + "</tr>" for row in rows)
    return f"<table><thead><tr>{head}</tr></thead><tbody>{body}</tbody></table>"
