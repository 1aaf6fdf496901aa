"""A Bokeh figure that lasts, and gets only new data: rebuilding plots is what makes a dashboard slow."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np
import panel as pn
from bokeh.models import Node
from bokeh.models.annotations.labels import Label

from observables.internal import Array

from .canvas import COLUMNS, LETTERING, Canvas, Shape
from .drawing import Drawing, Mark, Marker, Mesh
from .surround import Surround
from .typeset import html, number, plain

_PIXELS = 300  # along a side of a mesh whose cells differ in size
_CROWDED = 60  # characters along the horizontal axis, from which its names slant


def _unmarked(marked: str) -> str:
    """Text in which Bokeh finds no TeX."""
    return plain(marked).replace("$", "$\N{ZERO WIDTH SPACE}").replace("\\", "\N{SET MINUS}")


def _column(marks: Sequence[Mark], name: str) -> list[Any]:
    """Arrays go as lists: each array would travel in two websocket frames of its own."""
    if name == "tip":
        return [html(getattr(mark, "label", "")) for mark in marks]
    if name == "error":
        errors = [mark.high - mark.y for mark in marks if isinstance(mark, Marker)]
        return [f" ± {number(error, 2)}" if error > 0 else "" for error in errors]
    cells = [getattr(mark, name) for mark in marks]
    if name in ("label", "text"):
        return [plain(cell) for cell in cells]
    return [cell.tolist() if isinstance(cell, np.ndarray | np.generic) else cell for cell in cells]


def _same(old: Any, new: Any) -> bool:
    """Whether marks, or their fields, are equal. NaN equals NaN."""
    if isinstance(new, list | tuple):
        return old is not None and len(old) == len(new) and all(map(_same, old, new))
    if isinstance(new, np.ndarray):
        return np.array_equal(old, new, equal_nan=True)
    return bool(old == new or (old != old and new != new))


def _pixels(centres: Array) -> tuple[Any, float, float]:
    """The cell in each pixel along a side of a mesh, and where that side starts and ends."""
    steps = np.diff(centres) if centres.size > 1 else np.ones(1)
    start, end = float(centres[0] - steps[0] / 2), float(centres[-1] + steps[-1] / 2)
    count = centres.size if np.allclose(steps, steps[0]) else _PIXELS
    middles = start + (end - start) * (np.arange(count) + 0.5) / count
    return np.searchsorted((centres[1:] + centres[:-1]) / 2, middles), start, end


class Chart:
    """Shows one drawing after another in `pane`, which fills its container and is hidden without a drawing."""

    def __init__(self, name: str) -> None:
        self._name = name
        self._plot = pn.pane.Bokeh(margin=0, sizing_mode="stretch_both")
        self.pane = Surround(
            plot=self._plot, margin=0, sizing_mode="stretch_both", visible=False, css_classes=[f"chart-{name}"]
        )
        self._canvas: Canvas | None = None
        self._shown: dict[str, Any] = {}
        self._labels: list[Label] = []
        self._edges: dict[str, Node] = {}  # they last, as each new model makes Bokeh go through the whole page

    @property
    def figure(self) -> Any:
        """Bokeh's figure, or None before the first drawing."""
        return self._plot.object

    def on_click(self, callback: Callable[[str], object]) -> None:
        """Call back with the name of each named point that is clicked."""

        def picked(event: Any) -> None:
            names = [point.name for point in self._shown.get("points", ()) if point.name]
            if event.new and event.new[0] in names:
                callback(event.new[0])

        self.pane.param.watch(picked, "picked")

    def clear(self) -> None:
        """Hide it and take away all data, so that nothing stale stays beside an error."""
        self.pane.visible = False
        if self._canvas is not None:
            self._send(self._canvas, Drawing().layers())

    def show(self, drawing: Drawing) -> None:
        """Send what differs from the last drawing."""
        canvas, shape = self._canvas, Shape.of(drawing)
        if canvas is None or canvas.shape != shape:
            canvas = self._canvas = Canvas(self._name, shape)
            self._shown, self._labels = {}, []
            self._edges = {"right": Node(target="frame", symbol="right"), "top": Node(target="frame", symbol="top")}
        self._set_axes(canvas, drawing)
        self._label_lines(canvas, drawing)
        self._send(canvas, drawing.layers())
        if drawing.cells is not None and self._is_new("cells", drawing.cells):
            self._send_mesh(canvas, drawing.cells)
        canvas.pointer.renderers = [canvas.points] if any(point.name for point in drawing.points) else []
        self.pane.write(drawing)
        if self._plot.object is not canvas.figure:
            self._plot.object = canvas.figure
        self.pane.visible = True

    def _is_new(self, key: str, value: Any) -> bool:
        """Whether it differs from what was last shown under this key, whose place it takes."""
        before, self._shown[key] = self._shown.get(key), value
        return not _same(before, value)

    def _send(self, canvas: Canvas, layers: Mapping[str, Sequence[Mark]]) -> None:
        for layer, marks in layers.items():
            if self._is_new(layer, list(marks)):
                canvas.sources[layer].data = {name: _column(marks, name) for name in COLUMNS[layer]}

    @staticmethod
    def _send_mesh(canvas: Canvas, mesh: Mesh) -> None:
        (columns, left, right), (rows, bottom, top) = _pixels(mesh.x), _pixels(mesh.y)
        values = np.maximum(mesh.values, 1e-30) if mesh.log else mesh.values
        image = np.where(mesh.untrusted, np.nan, values)[np.ix_(rows, columns)].astype(np.float32)
        canvas.mapper.update(low=mesh.limits[0], high=mesh.limits[1])
        canvas.image.data = {"image": [image], "x": [left], "y": [bottom], "dw": [right - left], "dh": [top - bottom]}
        hatched_rows = np.flatnonzero(np.isnan(image).any(axis=1)).max(initial=-1) + 1  # it would show at the top edge
        reach = bottom + (top - bottom) * min((hatched_rows + 1) / rows.size, 1)
        canvas.ground.data = {"left": [left], "right": [right], "top": [float(reach)], "bottom": [bottom]}

    def _set_axes(self, canvas: Canvas, drawing: Drawing) -> None:
        plot = canvas.figure
        for side, own, wanted in (("x", plot.x_range, drawing.x_range), ("y", plot.y_range, drawing.y_range)):
            if wanted is not None and self._is_new(f"{side}_range", wanted):
                start, end = map(float, wanted)
                own.update(start=start, end=end, reset_start=start, reset_end=end)
        for side, axis, ticks in (("x", plot.below[0], drawing.x_ticks), ("y", plot.left[0], drawing.y_ticks)):
            if ticks is not None and self._is_new(f"{side}_ticks", list(ticks)):
                names = [_unmarked(tick) for tick in ticks]
                axis.update(ticker=list(range(len(names))), major_label_overrides=dict(enumerate(names)))
                if side == "x":
                    crowded = len(names) * max(map(len, names), default=0) > _CROWDED
                    axis.major_label_orientation = 0.9 if crowded else "horizontal"
        if drawing.top is not None:
            canvas.factor.end = float(drawing.top.factor)

    def _label_lines(self, canvas: Canvas, drawing: Drawing) -> None:
        """Put the words of rules and levels at the edge of the frame, where they stay as it zooms."""
        lines: list[tuple[str, float | None, float | None]] = [
            *((rule.label, float(rule.x), None) for rule in drawing.rules if rule.label),
            *((level.label, None, float(level.y)) for level in drawing.levels if level.label),
        ]
        while len(self._labels) < len(lines):
            self._labels.append(Label(x=0, y=0, **LETTERING))
            canvas.figure.add_layout(self._labels[-1])
        for index, label in enumerate(self._labels):
            label.visible = index < len(lines)
            if label.visible and self._is_new(f"label {index}", lines[index]):
                text, x, y = lines[index]
                label.update(text=_unmarked(text), **_place(drawing, x, y, self._edges))


def _place(drawing: Drawing, x: float | None, y: float | None, edges: Mapping[str, Node]) -> dict[str, Any]:
    """Where the words of a level at `y` stand, or those of a rule at `x`: on the side that has room."""
    if x is None:
        edge = edges["right"]
        return {"x": edge, "y": y, "x_offset": -4, "y_offset": 3, "text_align": "right", "text_baseline": "bottom"}
    along = drawing.x_range or [end for curve in drawing.curves if curve.xs.size for end in curve.xs[[0, -1]]] or [x]
    before = x > 0.2 * min(along) + 0.8 * max(along)
    side = {"x_offset": -6, "text_align": "right"} if before else {"x_offset": 6, "text_align": "left"}
    return {"x": x, "y": edges["top"], "y_offset": -5, "text_baseline": "top", **side}
