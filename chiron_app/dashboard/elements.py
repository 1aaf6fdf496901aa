"""Small components of the page that Panel lacks, or has only in a slower or a silent form."""

from typing import Any, ClassVar

import panel as pn
import param
from panel.reactive import ReactiveHTML

from .limits import MOST_BYTES

CSS = """
:host { font: 13px/1.35 Helvetica, Arial, sans-serif; color: #222; }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; }
th, td { padding: 1px 9px; text-align: right; white-space: nowrap; }
th:first-child, td:first-child, .text td, .text th { text-align: left; }
.text td { white-space: normal; vertical-align: top; }
thead th { border-bottom: 1px solid #999; position: sticky; top: 0; background: white; }
tbody tr:nth-child(even) { background: #f4f6f8; }
p { margin: 2px 0; }
pre { margin: 0; font-size: 12px; }
.hint { color: #666; font-size: 12px; }
.error, .warning { padding: 2px 8px; border-left: 4px solid; }
.error { background: #fdecea; border-color: #b3261e; }
.warning { background: #fff6dd; border-color: #c98a00; }
.busy { color: #0072B2; font-weight: 600; }
"""


class _Element(ReactiveHTML):
    _debounce = 0

    def __init__(self, **options: Any) -> None:
        super().__init__(**{"stylesheets": [CSS], "margin": (0, 10), **options})


class LiveHTML(_Element):
    """HTML that changes without a new layout of the page. Its users escape what they put in."""

    content = param.List(default=[""])  # in a list, since Panel strips the markup from a text
    _template = '<div id="box" style="width: 100%; height: 100%; overflow: auto"></div>'
    _scripts: ClassVar = {"render": "self.content()", "content": "box.innerHTML = data.content[0]"}

    def write(self, html: str) -> None:
        """Replace the content."""
        if html != self.content[0]:
            self.content = [html]


class AddressBar(_Element):
    """Keeps the query of the URL up to date, without filling the browser's history."""

    query = param.List(default=[""])
    _template = '<span id="mark"></span>'
    _scripts: ClassVar = {
        "query": """
            clearTimeout(state.timer)
            state.timer = setTimeout(() => history.replaceState(null, "", "?" + data.query[0]), 100)
        """
    }


class Upload(_Element):
    """A file picker that sends [name, base64], or [name, None] at once for a file that is too large."""

    label = param.String()
    received = param.List()
    _template = """
        <label class="hint">{{ label }}<input id="file" type="file" onchange="${script('read')}"
        style="width: 100%"></input></label>"""
    _scripts: ClassVar = {
        "read": f"""
            const chosen = file.files[0]
            if (!chosen) return
            const send = (content) => {{ data.received = [chosen.name, content, Date.now()]; file.value = "" }}
            if (chosen.size > {MOST_BYTES}) return send(null)
            const reader = new FileReader()
            reader.onload = () => send(reader.result.split("base64,")[1] || "")
            reader.readAsDataURL(chosen)
        """
    }


class Paste(_Element):
    """A text area with a button, which sends [text], or [None] for a text that is too large."""

    received = param.List()
    _template = """
        <div id="row" style="display: flex; gap: 6px; height: 100%; align-items: end">
        <textarea id="text" aria-label="Paste a table"
        placeholder="… or paste a table with its header: CSV, columns or LaTeX rows"
        style="flex: 1; height: 44px; resize: none; font-size: 11px; white-space: pre"></textarea>
        <button id="button" onclick="${script('send')}">Read</button></div>"""
    _scripts: ClassVar = {
        "send": f"data.received = [new Blob([text.value]).size > {MOST_BYTES} ? null : text.value, Date.now()]"
    }


class EditableTable(_Element):
    """A grid of text fields, each with a name before it and a unit behind.

    `rows` holds [name, text, unit] for each, and an edit sends [name, text, time].
    """

    rows = param.List()
    edited = param.List()
    _template = """
        <div id="box" style="height: 100%; overflow: auto; display: grid; grid: auto / 1fr 1fr; gap: 2px 8px"></div>"""
    _scripts: ClassVar = {
        "render": "self.rows()",
        "rows": """
            data.rows.forEach(([name, text, unit], index) => {
                if (index >= box.children.length) {
                    const label = box.appendChild(document.createElement("label"))
                    label.style = "display: flex; gap: 3px; align-items: center; font-size: 11px"
                    const input = document.createElement("input"), title = document.createElement("span")
                    input.style = "width: 58px; text-align: right; font-size: 11px"
                    input.name = title.textContent = name
                    title.style = "width: 24px"
                    input.onchange = () => { data.edited = [name, input.value.slice(0, 100), Date.now()] }
                    label.append(title, input, unit)
                }
                box.children[index].querySelector("input").value = text
            })
        """,
    }

    def restore(self, time: object) -> None:
        """Put the old texts back after a refused edit. Its time makes the rows differ, so that they are sent."""
        self.rows = [[name, text, unit, time] for name, text, unit, *_ in self.rows]


class Slider(pn.widgets.FloatSlider):
    """A slider that reports every move at once."""

    _debounce = 0  # the views drop stale updates themselves
