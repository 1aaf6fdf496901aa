"""What the page is built of, apart from its controls: the stylesheet, the boxes, and the text within them.

CSS alone gives the boxes their sizes, so that text of any length finds room, and so that new text does not make Bokeh
lay out the page again.
"""

from collections.abc import Iterable
from importlib.resources import files
from typing import Any, ClassVar

import panel as pn
import param
from panel.reactive import ReactiveHTML

from chiron_app.figures.typeset import html, prose
from observables.internal import html_table

from .wording import for_page, says_nominal

# Bokeh gives each box a size of its own, hence `!important`.
_BOXES = """
:host(.frame) { margin: 0 !important; min-width: 0 !important; max-width: none !important; max-height: none !important;
  box-sizing: border-box; font-family: Helvetica, Arial, sans-serif !important; }
:host(.page) { width: 100% !important; height: 100vh !important; height: 100dvh !important; }
:host(.explorer) { width: 100% !important; height: 100% !important; min-height: 0 !important; flex: 1 1 0 !important;
  background: #f4f6f9; }
:host(.cell) { width: 100% !important; height: 760px !important; flex: none !important; border: 1px solid #dde3ea; }
:host(.columns) { flex: 1 1 0 !important; min-height: 0 !important; width: 100% !important; }
:host(.side) { flex: none !important; width: clamp(236px, 20%, 300px) !important; height: 100% !important;
  overflow: hidden auto; background: white; border-right: 1px solid #dde3ea; }
:host(.stage) { flex: 1 1 0 !important; height: 100% !important; overflow: hidden auto; }
:host(.view) { flex: 1 0 auto !important; width: 100% !important; height: auto !important; padding: 12px 16px 14px; }
:host(.plots) { flex: 1 0 auto !important; width: 100% !important; height: auto !important; gap: 10px;
  flex-wrap: wrap; }
:host(.card) { background: white; border: 1px solid #dde3ea; border-radius: 8px; padding: 10px 12px; }
:host(.plot) { flex: 5 1 560px !important; align-self: stretch !important; height: auto !important; gap: 6px; }
:host(.aside) { flex: 1 1 320px !important; align-self: stretch !important;
  height: auto !important; }
:host(.tools) { flex: none !important; width: 100% !important; height: auto !important; flex-wrap: wrap;
  gap: 2px 10px; }
:host(.tools) > * { align-self: center !important; }
:host(.plot-area) { flex: 1 0 auto !important; width: 100% !important; height: auto !important;
  min-height: 380px !important; }
:host(.below) { flex: none !important; width: 100% !important; height: auto !important; margin-top: 10px !important; }
:host(.vacant) { flex: none !important; width: 100% !important; height: auto !important; padding: 28px 24px;
  gap: 14px; }
"""


def static(name: str) -> str:
    """Read a stylesheet or a script. It travels within the page, so that a notebook needs no server for it."""
    return (files(__package__) / "static" / name).read_text(encoding="utf-8")


CSS = static("page.css")


def column(classes: str, *items: Any) -> pn.Column:
    """Put items one below the other, in a box that the rules above know by these classes."""
    return pn.Column(*items, css_classes=["frame", *classes.split()], stylesheets=[_BOXES])


def row(classes: str, *items: Any) -> pn.Row:
    """Put items side by side, in a box that the rules above know by these classes."""
    return pn.Row(*items, css_classes=["frame", *classes.split()], stylesheets=[_BOXES])


class Element(ReactiveHTML):
    """A component in the page's style, whose events are handled at once.

    The name of a component's class must not start with an underscore, or Bokeh does not send it to the browser.
    """

    _debounce = 0  # the views drop stale updates themselves

    def __init__(self, **options: Any) -> None:
        super().__init__(**{"margin": 0, **options, "stylesheets": [CSS, *options.get("stylesheets", ())]})


class LiveHTML(Element):
    """HTML that changes without a new layout of the page, and whose tables sort. The caller must escape it."""

    content = param.List(default=[""])  # in a list, since Panel strips the markup from a text
    _template = '<div id="box" style="width: 100%; height: 100%; overflow: auto"></div>'
    _scripts: ClassVar = {"render": "self.content()", "content": static("tables.js")}

    def write(self, markup: str) -> None:
        """Replace the content."""
        if markup != self.content[0]:
            self.content = [markup]


def note(name: str, markup: str = "", **options: Any) -> LiveHTML:
    """Make a place for HTML that is as wide as its box, with this CSS class."""
    return LiveHTML(content=[markup], sizing_mode="stretch_width", css_classes=[name], **options)


def hint(marked: str) -> str:
    """Write marked text as a paragraph in small type."""
    return f'<p class="hint">{html(marked)}</p>'


def heading(title: str, words: str) -> str:
    """Write the heading of a part below the plot, with a line of small print. Both are marked text."""
    return f'<h2 class="heading">{html(title)}</h2>{hint(words)}'


def message(text: str, kind: str) -> str:
    """Write plain text as a paragraph with its symbols typeset. The kind is "error", "warning" or "remark"."""
    return f'<p class="{kind}" role="alert">{html(prose(text[:1000]))}</p>'


def messages_html(texts: Iterable[str], kind: str) -> str:
    """Write each of the library's messages once, in the page's words. The kind is "error" or "warning".

    That a table is in F_π units casts no doubt on a number, so it is only a remark.
    """
    kinds = {for_page(text): "remark" if says_nominal(text) else kind for text in texts}
    return "".join(message(text, own_kind) for text, own_kind in kinds.items())


def refusal_html(error: ValueError) -> str:
    """Write the reason why the library refused something, in the page's words."""
    return messages_html([str(error)], "error")


def table(header: Iterable[str], rows: Iterable[Iterable[str]]) -> str:
    """Write a table of marked texts as HTML."""
    return html_table(header, rows, to_html=html)
