"""Reading a visitor's link before the page is built, away from the event loop."""

from typing import Any
from weakref import WeakKeyDictionary

from bokeh.application.handlers import Handler

from observables.internal import Cancelled

from . import jobs, link
from .limits import LONGEST_QUERY
from .state import fresh_state

_NOT_REPEATED = "bokeh-query-not-repeated"


class LinkReader(Handler):
    """Bokeh waits for `on_session_created` before it builds a page, and serves other visitors meanwhile."""

    def __init__(self) -> None:
        super().__init__()
        self.fresh_theory = "su3"  #: of a page that is opened without a link
        self._opened: WeakKeyDictionary[Any, link.Opened] = WeakKeyDictionary()

    def modify_document(self, doc: Any) -> None:
        """Nothing: the page asks for the result with `take`."""

    def process_request(self, request: Any) -> dict[str, Any]:
        """Keep an older, longer query out of the websocket's header, where a proxy would refuse it."""
        if len(request.query) > LONGEST_QUERY:
            return {"arguments": {_NOT_REPEATED: [b""]}}
        return {}

    async def on_session_created(self, session_context: Any) -> None:
        """Read the link, for as long as the browser waits for the answer."""
        request = session_context.request
        arguments = request.arguments
        if _NOT_REPEATED in arguments:
            arguments = request.query_arguments
            if not arguments:  # a websocket whose page the server has forgotten
                return
        query = {key: values[-1].decode(errors="replace") for key, values in arguments.items()}
        stream = getattr(request.connection, "stream", None)
        try:
            opened = await jobs.run(
                lambda: link.read(query, self.fresh_theory), lambda: stream is None or not stream.closed()
            )
        except Cancelled:
            return
        self._opened[session_context] = opened

    def take(self, session_context: Any) -> link.Opened:
        """What the link of this session held."""
        if session_context in self._opened:
            return self._opened.pop(session_context)
        return link.Opened(
            fresh_state(self.fresh_theory), {link.WHOLE: "The link could not be read. The page shows the defaults."}
        )
