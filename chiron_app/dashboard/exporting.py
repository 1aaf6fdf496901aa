"""Making the file that a visitor asks for, from the answer to their latest inputs."""

import base64
import logging
from collections.abc import Callable
from functools import partial
from html import escape
from typing import Any, Literal, NamedTuple

from .refresh import Refresher
from .views.base import View
from .views.exports import PYTHON, Download
from .views.summary import messages_html

SHOW_PYTHON = "Show the Python"
_MOST_CODE_SHOWN = 50_000  # characters


class Reply(NamedTuple):
    """A file's name and its content in base64, or the title and the HTML of a dialog."""

    kind: Literal["file", "dialog"]
    name: str
    content: str


def _refusal(reason: str) -> Reply:
    return Reply("dialog", "Nothing was exported", messages_html([reason], "error"))


def _program(code: str) -> Reply:
    cut = '<p class="hint">This is its beginning. Export → Python has all of it.</p>'
    shown = f"<pre>{escape(code[:_MOST_CODE_SHOWN])}</pre>"
    return Reply("dialog", "The Python behind this view", cut + shown if len(code) > _MOST_CODE_SHOWN else shown)


def reply_for(download: Download, *, shown: bool = False) -> Reply:
    """The file, or its text if it is to be `shown`, or else why there is none."""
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
    """The labels of the menu Export."""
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
        self._work = partial(reply_for, download, shown=shown)
        self._refresher.request()
