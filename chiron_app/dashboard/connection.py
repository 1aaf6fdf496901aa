"""Noticing that a served page has lost its server, saying so, and coming back from the link."""

from typing import ClassVar

import param
from panel.reactive import ReactiveHTML
from tornado.web import RequestHandler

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


class Alive(RequestHandler):
    """Tells a page that waits that the server is there, without the cost of a session."""

    def get(self) -> None:
        """Answer with no content."""
        self.set_status(204)
