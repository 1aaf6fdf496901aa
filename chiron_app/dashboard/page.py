"""The page: a header, and below it the sidebar beside one view at a time.

`VIEWS` lists all views. `HeaderBar` has their tabs, Copy link, the help, and the menu Export, whose files an `Exporter`
makes. `Explorer` puts the whole page together.
"""

import base64
import logging
import time
from collections.abc import Callable
from functools import partial
from html import escape
from typing import Any, ClassVar, Literal, NamedTuple

import param

from chiron_app.figures.typeset import html

from . import frame
from .frame import Element, message
from .sidebar.column import Sidebar
from .state import State
from .views.base import View
from .views.box_map import MapView
from .views.catalogue import CatalogueView
from .views.convergence import ConvergenceView
from .views.ensembles import EnsemblesView
from .views.exports import PYTHON, Download
from .views.extrapolation import ExtrapolationView
from .views.fit import FitView
from .views.scale import ScaleView
from .views.volume import VolumeView
from .visitor import Refresher, Visitor
from .wording import for_page

#: The views, in the order and the groups of the header's tabs.
_GROUPS: dict[str, tuple[type[View[Any]], ...]] = {
    "Predictions": (VolumeView, MapView, ExtrapolationView, ConvergenceView, ScaleView),
    "Your data": (EnsemblesView, FitView),
    "Reference": (CatalogueView,),
}
VIEWS = {view.key: view for group in _GROUPS.values() for view in group}

SHOW_PYTHON = "Show the Python"
_MOST_CODE_SHOWN = 50_000  # characters

_HELP = """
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

_CSS = """
:host { position: relative; z-index: 20; flex: none !important; }
header { container-type: inline-size; background: var(--navy); color: #cdd8e5; font-size: 13.5px; }
.bar { display: flex; flex-wrap: wrap; align-items: center; min-height: 50px; padding: 0 14px 0 16px; }
.name { width: calc(clamp(236px, 20cqw, 300px) - 12px); white-space: nowrap; font-size: 12px; }
.name b { margin-right: 7px; font-size: 19px; color: white; }
nav, nav > div { display: flex; flex-wrap: wrap; align-items: center; }
nav > div + div::before { content: ""; height: 20px; margin: 0 8px; border-left: 1px solid #47596f; }
header button { height: auto; min-height: 0; margin: 0; font: inherit; color: inherit; background: none; border: 0;
  border-radius: 0; white-space: nowrap; cursor: pointer; }
header button:hover { color: white; background: #223a56; }
header button:focus-visible { outline: 2px solid #56b4e9; outline-offset: -2px; }
header [role=tab] { height: 50px; padding: 3px 12px 0; border-bottom: 3px solid transparent; }
header [role=tab][aria-selected=true] { color: white; border-color: #56b4e9; text-shadow: 0 0 0.6px white; }
.actions { position: relative; display: flex; gap: 8px; margin-left: auto; padding: 6px 0; }
.actions > button { padding: 5px 11px; color: white; border: 1px solid #5b6d83; border-radius: 6px; }
.actions > [aria-haspopup=menu]::after { content: "▾" / ""; margin-left: 5px; }
[role=menu] { position: absolute; top: 100%; right: 0; min-width: 210px; padding: 5px 0; color: var(--ink);
  background: white; border: 1px solid var(--line); border-radius: 8px; box-shadow: 0 6px 20px rgb(0 0 0 / 0.2); }
header [role=menuitem] { display: block; width: 100%; padding: 7px 14px; text-align: left; }
header [role=menuitem]:is(:hover, :focus) { color: var(--accent-ink); background: var(--tint); }
@container (max-width: 1250px) { .name { width: auto; margin-right: 8px; } .name span { display: none; } }
@container (max-width: 1060px) {
  .bar { padding: 0 8px 0 12px; font-size: 13px; }
  .name { margin-right: 0; }
  .name b { font-size: 17px; }
  header [role=tab] { padding-inline: 6px; }
  nav > div + div::before { margin: 0 3px; }
  .actions { gap: 5px; }
  .actions > button { padding-inline: 7px; }
}
dialog { width: min(720px, 88vw); max-height: 84vh; padding: 18px 24px; color: var(--ink); font-size: 14px;
  line-height: 1.5; border: 0; border-radius: 10px; box-shadow: 0 10px 40px rgb(0 0 0 / 0.3); }
dialog::backdrop { background: rgb(20 40 63 / 0.45); }
dialog form { display: flex; align-items: center; justify-content: space-between; margin-bottom: 10px; }
dialog h2 { margin: 0; font-size: 18px; }
dialog h3 { margin: 16px 0 4px; font-size: 15px; }
dialog p { margin: 6px 0; }
dialog ul { margin: 0; padding-left: 20px; }
dialog dl { display: grid; grid-template-columns: auto 1fr; gap: 4px 14px; margin: 0; }
dialog dd { margin: 0; }
dialog pre { padding: 10px; white-space: pre-wrap; overflow-wrap: anywhere; background: var(--ground);
  user-select: all; }
kbd { padding: 0 5px; font: inherit; font-size: 12px; border: 1px solid var(--line); border-radius: 4px; }
"""

_CONNECT = """
    state.say = (title, html) => {
        heading.textContent = title
        words.innerHTML = html
        if (!sheet.open) sheet.showModal()
    }
    const unfold = (open) => {
        entries.hidden = !open
        exporter.setAttribute("aria-expanded", open)
        if (open) entries.firstChild.focus()
    }
    const walk = (event, selector, back, forth) => {
        const items = [...event.currentTarget.querySelectorAll(selector)], at = items.indexOf(event.target)
        const next = {[back]: at - 1, [forth]: (at + 1) % items.length, Home: 0, End: -1}[event.key]
        if (next === undefined || event.altKey) return
        event.preventDefault()
        items.at(next).focus()
    }
    bar.onkeydown = sheet.onkeydown = (event) => event.stopPropagation()  // or Jupyter takes it as a command
    tabs.innerHTML = data.groups[0]
    tabs.onclick = (event) => { if (event.target.dataset.key) data.opened = [event.target.dataset.key, Date.now()] }
    tabs.onkeydown = (event) => walk(event, "[role=tab]", "ArrowLeft", "ArrowRight")
    exporter.onclick = () => { if (!exporter.hasAttribute("aria-busy")) unfold(entries.hidden) }
    entries.onkeydown = (event) => {
        if (event.key != "Escape") return walk(event, "button", "ArrowUp", "ArrowDown")
        unfold(false)
        exporter.focus()
    }
    entries.onmousedown = exporter.onmousedown = (event) => { if (!entries.hidden) event.preventDefault() }
    entries.addEventListener("focusout", (event) => { if (!entries.contains(event.relatedTarget)) unfold(false) })
    entries.onclick = (event) => {
        if (event.target.tagName != "BUTTON") return
        exporter.focus()
        exporter.textContent = "Exporting…"
        exporter.setAttribute("aria-busy", true)
        data.asked = [event.target.textContent, Date.now()]
    }
    helper.onclick = () => state.say(data.shown[1], data.shown[2])
    sheet.onclick = (event) => {
        const box = sheet.getBoundingClientRect()
        const beside = event.x < box.left || event.x > box.right || event.y < box.top || event.y > box.bottom
        if (event.target == sheet && beside) sheet.close()
    }
    copier.hidden = !data.has_link
    copier.onclick = async () => {
        await new Promise((done) => setTimeout(done, 300))  // for the address to follow a value that was just typed
        try {
            await navigator.clipboard.writeText(location.href)
            copier.textContent = "Copied ✓"
            setTimeout(() => { copier.textContent = "Copy link" }, 1500)
        } catch {
            state.say("Copy this link", "<p>The browser keeps the clipboard from this page.</p><pre></pre>")
            words.lastChild.textContent = location.href
            getSelection().selectAllChildren(words.lastChild)
        }
    }
    self.shown()
"""

_FOLLOW = """
    const [key, , , labels] = data.shown
    for (const tab of tabs.querySelectorAll("[role=tab]")) {
        tab.setAttribute("aria-selected", tab.dataset.key == key)
        tab.tabIndex = tab.dataset.key == key ? 0 : -1
    }
    entries.replaceChildren(...labels.map((label) => {
        const entry = Object.assign(document.createElement("button"), {textContent: label, tabIndex: -1})
        entry.setAttribute("role", "menuitem")
        return entry
    }))
"""

_RECEIVE = """
    const [kind, name, content] = data.reply
    exporter.textContent = "Export"
    exporter.removeAttribute("aria-busy")
    if (kind == "dialog") return state.say(name, content)
    const href = URL.createObjectURL(new Blob([Uint8Array.from(atob(content), (c) => c.charCodeAt(0))]))
    Object.assign(document.createElement("a"), {href, download: name}).click()
    setTimeout(() => URL.revokeObjectURL(href), 60000)
"""


class Reply(NamedTuple):
    """The answer to an export: a file's name and its content in base64, or the title and the HTML of a dialog."""

    kind: Literal["file", "dialog"]
    name: str
    content: str


def _refusal(reason: str) -> Reply:
    return Reply("dialog", "Nothing was exported", message(for_page(reason), "error"))


def _program(code: str) -> Reply:
    cut = '<p class="hint">This is its beginning. Export → Python has all of it.</p>'
    shown = f"<pre>{escape(code[:_MOST_CODE_SHOWN])}</pre>"
    return Reply("dialog", "The Python behind this view", cut + shown if len(code) > _MOST_CODE_SHOWN else shown)


def _reply_for(download: Download, *, shown: bool = False) -> Reply:
    """Make the file, or a dialog with its text if it is to be `shown`, or a dialog that says why there is none."""
    try:
        content = download.content()
    except (ValueError, KeyError) as error:
        return _refusal(str(error))
    except Exception as error:  # the page must keep working
        logging.getLogger("chiron").exception("the export %s failed", download.filename)
        return _refusal(f"The export failed: {type(error).__name__}: {error}")
    data = content.encode() if isinstance(content, str) else content
    if not data:
        return _refusal("There is nothing to export: the view is empty")
    return _program(data.decode()) if shown else Reply("file", download.filename, base64.b64encode(data).decode())


def menu_of(view: View[Any]) -> list[str]:
    """List the labels of the menu Export."""
    return [*(download.label for download in view.downloads()), SHOW_PYTHON]


class Exporter:
    """Makes one file at a time, away from the page, and hands every reply to `deliver`."""

    def __init__(self, deliver: Callable[[Reply], None]) -> None:
        self._deliver = deliver
        self._work: Callable[[], Reply] = partial(_refusal, "Nothing was asked for.")
        self._refresher = Refresher(lambda: self._work, deliver)

    def request(self, view: View[Any], label: str) -> None:
        """Export an entry of the view's menu, once its answer has caught up with the inputs."""
        view.when_settled(partial(self._start, view, label))

    def _start(self, view: View[Any], label: str) -> None:
        shown = label == SHOW_PYTHON
        download = {each.label: each for each in view.downloads()}.get(PYTHON if shown else label)
        if download is None or not view.is_current:
            self._deliver(_refusal("The view changed before the export was ready. Please ask again."))
            return
        self._work = partial(_reply_for, download, shown=shown)
        self._refresher.request()


def _tabs_html() -> str:
    groups = []
    for name, views in _GROUPS.items():
        tabs = "".join(f'<button role="tab" data-key="{view.key}">{escape(view.title)}</button>' for view in views)
        groups.append(f'<div role="tablist" aria-label="{name}">{tabs}</div>')
    return "".join(groups)


class HeaderBar(Element):
    """The bar above the page, for the view that was last given to `show_for`. A single view has no `tabs`.

    Texts stand in lists, since Panel would strip their markup. Events end with a time, so that each one is sent.
    """

    groups = param.List(doc="[the tabs as HTML]")
    has_link = param.Boolean()
    shown = param.List(default=["", "", "", []], doc="[key, title, help, labels of the exports] of the view")
    opened = param.List(doc="[key, time] of a tab that was pressed")
    asked = param.List(doc="[label, time] of an export")
    reply = param.List(doc="[kind, name, content, time]")

    _template = """
        <header><div id="bar" class="bar">
          <div class="name"><b>chiron</b><span>two-loop ChPT</span></div>
          <nav id="tabs" aria-label="Views"></nav>
          <div class="actions">
            <button id="copier" title="The link holds all your choices.">Copy link</button>
            <button id="exporter" aria-haspopup="menu" aria-expanded="false"
              title="The figure for a paper, the numbers, or Python that makes both.">Export</button>
            <div id="entries" role="menu" aria-label="Export" hidden="hidden"></div>
            <button id="helper" aria-label="Help" title="How to read this view.">?</button>
          </div>
        </div></header>
        <dialog id="sheet">
          <form method="dialog"><h2 id="heading"></h2><button>Close</button></form><div id="words"></div>
        </dialog>"""
    _scripts: ClassVar = {"render": _CONNECT, "shown": _FOLLOW, "reply": _RECEIVE}

    def __init__(self, state: State, *, tabs: bool) -> None:
        super().__init__(
            groups=[_tabs_html() if tabs else ""],
            has_link=tabs and Visitor.current() is not None,
            stylesheets=[_CSS],
            sizing_mode="stretch_width",
        )
        self._view: View[Any] | None = None
        self._exporter = Exporter(self._deliver)
        self.param.watch(lambda event: setattr(state, "view", event.new[0]), "opened")
        self.param.watch(self._export, "asked")

    def show_for(self, view: View[Any]) -> None:
        """Mark the tab of a view, and offer its exports and its help."""
        self._view = view
        help_html = f"<p><b>{html(view.question)}</b></p><p>{html(view.explanation())}</p>{_HELP}"
        self.shown = [view.key, view.title, help_html, menu_of(view)]

    def _export(self, event: Any) -> None:
        if self._view is not None:
            self._exporter.request(self._view, str(event.new[0]))

    def _deliver(self, reply: Reply) -> None:
        self.reply = [*reply, time.time()]


class Explorer:
    """The whole dashboard, in `layout`. Only the visible view is built and computed.

    Parameters
    ----------
    state
        The state that it shows.
    only
        The key of the one view to show, whatever the state's is.
    with_sidebar
        Whether the controls stand beside the view.
    notices
        A component that stands between the header and the rest.
    """

    def __init__(
        self, state: State, *, only: str | None = None, with_sidebar: bool = True, notices: Any = None
    ) -> None:
        self._state, self._only = state, only
        self._views: dict[tuple[str, str], View[Any]] = {}  # by theory and key
        self._header, self._stage = HeaderBar(state, tabs=only is None), frame.column("stage")
        self._sidebar = Sidebar(state) if with_sidebar else None
        side = [] if self._sidebar is None else [frame.column("side", self._sidebar.layout)]
        above = [self._header] if notices is None else [self._header, notices]
        self.layout = frame.column("explorer", *above, frame.row("columns", *side, self._stage))
        state.param.watch(self._switch, ["theory"] if only else ["theory", "view"])
        self._switch()

    def _switch(self, *_: Any) -> None:
        key = self._only or self._state.view
        chosen = (self._state.theory, key)
        if chosen not in self._views:
            self._views[chosen] = VIEWS[key](self._state)
        shown = self._views[chosen]
        for view in self._views.values():
            view.set_visible(view is shown)
        self._header.show_for(shown)
        if self._sidebar is not None:
            self._sidebar.show_for(shown)
        self._stage[:] = [shown.layout]
