"""The served page's ties to its browser tab: the address bar with its history, and the connection.

The address always holds the link of the present state. So a page that has lost its server needs only to reload, once
the server answers again, to come back with the visitor's choices.
"""

from collections.abc import Callable
from functools import partial
from typing import Any, ClassVar

import param
from panel.reactive import ReactiveHTML

from . import link
from .choices import MOST_BYTES
from .frame import message, note
from .visitor import Refresher

# A closed socket is known at once. A dead tunnel closes nothing, and is known by the echoes that stay away.
# Beats are counted and not timed, since a hidden tab or a sleeping laptop stops the clock.
_WATCH = """
    const BEAT_MS = 1000, BEATS_TO_WARN = 4, BEATS_TO_RELOAD = 12
    let closed = false, asking = false, answers = 0
    state.silence = 0
    document.getElementById("waiting")?.remove()
    state.warn = (lost) => {
        document.getElementById("lost").hidden = !lost
        document.getElementById("page").inert = lost
    }
    model.document.on_event("connection_lost", () => {
        closed = true
        state.warn(true)
    })
    const ask = async () => {
        asking = true
        const address = location.pathname.replace(/[/]?$/, "/alive")
        const options = {cache: "no-store", signal: AbortSignal.timeout(3 * BEAT_MS)}
        const alive = await fetch(address, options).then((reply) => reply.status == 204, () => false)
        answers = alive ? answers + 1 : 0
        asking = false
        // A socket that is only slow, as during an upload, gets time to catch up.
        if (alive && (closed || (answers > 2 && state.silence >= BEATS_TO_RELOAD))) {
            clearInterval(timer)
            location.reload()
        }
    }
    const timer = setInterval(() => {
        if (!closed && state.silence++ == 0) data.beat += 1
        if (!closed && state.silence <= BEATS_TO_WARN) return
        state.warn(true)
        if (!asking) ask()
    }, BEAT_MS)
"""


class History(ReactiveHTML):
    """The browser's history. Each view gets an entry, and other changes rewrite the present entry.

    A table that is too long for the link waits in the tab's storage, and comes back after a reload.
    """

    place = param.List(doc="[query, view, the time of the last return that the server knows of]")
    returned = param.List(doc="[view, time] after Back or Forward")
    kept = param.List(default=[""], doc="[the table], if the link lacks it")
    lacks_table = param.Boolean(doc="Whether the link that was opened lacked the table")
    restored = param.List(doc="[the table], from the storage")

    _debounce = 0
    _template = '<span id="mark"></span>'
    _scripts: ClassVar = {
        "render": """
            const TABLE = "chiron table " + location.pathname, QUERY = "chiron query " + location.pathname
            state.store = (table) => {
                try {
                    sessionStorage.removeItem(QUERY)
                    if (table !== undefined) {
                        sessionStorage.removeItem(TABLE)
                        if (table) sessionStorage.setItem(TABLE, table)
                    }
                    if (data.kept[0]) sessionStorage.setItem(QUERY, location.search)
                } catch {}  // it is full or forbidden, and the page will say what the link lacks
            }
            state.write = (method, query, shown) => {
                history[method]({shown}, "", "?" + query)
                state.store()
            }
            history.replaceState({shown: data.place[1]}, "")
            window.addEventListener("popstate", (event) => {
                clearTimeout(state.timer)
                state.pending = null
                if (event.state?.shown) data.returned = [event.state.shown, Date.now()]
            })
            const table = data.lacks_table && sessionStorage.getItem(QUERY) == location.search
                && sessionStorage.getItem(TABLE)
            if (table) setTimeout(() => { data.restored = [table] })
        """,
        "place": """
            const [query, shown, known] = data.place
            if (known != (data.returned[1] ?? 0)) return  // from before Back was pressed
            clearTimeout(state.timer)
            if (shown != history.state?.shown) {
                state.pending?.()
                state.pending = null
                return state.write("pushState", query, shown)
            }
            state.pending = () => state.write("replaceState", query, shown)
            state.timer = setTimeout(state.pending, 100)  // browsers limit how often the address may change
        """,
        "kept": "state.store(data.kept[0])",
    }


class Address:
    """Keeps `bar` equal to the state, and says in `notices` where a link and the page differ.

    A notice about something that the opened link lacked stays until the visitor has chosen something in its place.
    """

    def __init__(self, opened: link.OpenedLink) -> None:
        self._state, self._refusals = opened.state, dict(opened.refusals)
        self._left_out: tuple[str, ...] = ()
        self.bar = History(
            place=["", self._state.view, 0], lacks_table="table" in self._refusals, width=0, height=0, margin=0
        )
        self.notices = note("link-messages")
        self._refresher = Refresher(self._prepare, lambda show: show())
        self._watched: set[str] = set()
        self._watch_new_attributes()
        self.bar.param.watch(self._return, "returned")
        self.bar.param.watch(self._restore, "restored")
        self._show_notices()

    def _watch_new_attributes(self) -> None:
        """Follow all attributes of the state. A change of theory can add some."""
        if new := [name for name in self._state.param if name not in self._watched]:
            self._watched.update(new)
            self._state.param.watch(self._changed, new, onlychanged=False)

    def _changed(self, *events: Any) -> None:
        self._watch_new_attributes()
        for event in events:
            if event.new is not event.old:
                self._refusals.pop(event.name, None)
        self._refresher.request()

    def _return(self, event: Any) -> None:
        self._state.view = event.new[0]

    def _restore(self, event: Any) -> None:
        table = event.new[0]
        if "table" in self._refusals and isinstance(table, str) and len(table) <= MOST_BYTES:
            self._state.table = table

    def _prepare(self) -> Callable[[], Callable[[], None]]:
        values = self._state.param.values()
        returned = self.bar.returned[1] if self.bar.returned else 0
        return lambda: partial(self._show, link.write(values), values, returned)

    def _show(self, written: link.WrittenLink, values: dict[str, Any], returned: int) -> None:
        self._left_out = written.left_out
        self.bar.kept = [values["table"] if "table" in written.left_out else ""]
        self.bar.place = [written.query, values["view"], returned]
        self._show_notices()

    def _show_notices(self) -> None:
        lines = [message(text, "error") for text in self._refusals.values()]
        if self._left_out:
            pieces = " and ".join(map(link.describe, self._left_out))
            text = f"Too long for the link, and left out of it: {pieces}. Send that separately when you share the link."
            lines.append(message(text, "warning"))
        self.notices.write("".join(lines))


class Heartbeat(ReactiveHTML):
    """Shows the banner `#lost` and locks `#page` while the server is silent, and reloads once it answers again."""

    beat = param.Integer(0)
    echo = param.Integer(0)

    _debounce = 0
    _template = '<span id="mark"></span>'
    _scripts: ClassVar = {"render": _WATCH, "echo": "state.silence = 0; state.warn(false)"}

    def __init__(self) -> None:
        super().__init__(width=0, height=0, margin=0)
        self.param.watch(lambda event: setattr(self, "echo", event.new), "beat")
