"""What the help says."""

from typing import Any

from chiron_app.figures.typeset import html

from .views.base import View

_PAGE = """
<h3>How to read the page</h3>
<ul>
<li>Each view asks one question. The answer stands in large type with its uncertainty, then comes the plot, and the
details are folded below it.</li>
<li>The sidebar holds what affects this view. All views share these choices. Point at a control to learn what it
does.</li>
<li>A yellow note says why a number may not be trusted, and a red one why there is none. While the page is dimmed, its
numbers belong to earlier inputs.</li>
<li><b>Export</b> gives the figure at a journal's column width with its inputs in a caption, the numbers in powers of
GeV, or a program that makes both again.</li>
<li>In a browser the address holds your choices. <b>Copy link</b> shares them, and Back returns to the previous
view.</li>
</ul>
<h3>Keys</h3>
<dl>
<dt><kbd>Tab</kbd></dt><dd>the next control</dd>
<dt><kbd>←</kbd> <kbd>→</kbd> <kbd>↑</kbd> <kbd>↓</kbd></dt><dd>move a slider, or go through tabs and choices</dd>
<dt><kbd>Enter</kbd></dt><dd>take a typed number, press a button, open or fold a detail</dd>
<dt><kbd>Esc</kbd></dt><dd>close a menu or this window</dd>
</dl>
"""


def help_html(view: View[Any]) -> str:
    """The explanation of this view, and then of the page."""
    return f"<p><b>{html(view.question)}</b></p><p>{html(view.explanation())}</p>{_PAGE}"
