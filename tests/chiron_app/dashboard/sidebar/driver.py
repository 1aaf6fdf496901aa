"""A sidebar without a browser, driven by what a browser would send."""

from types import SimpleNamespace

from chiron_app.dashboard.frame import LiveHTML
from chiron_app.dashboard.sidebar.column import Sidebar
from chiron_app.dashboard.state import POINT, theory_for
from chiron_app.dashboard.widgets import Control


class Question:
    """What the sidebar needs of a view."""

    sidebar_items = ()

    def __init__(self, state, depends=(*POINT, "L_fm", "lecs", "compare"), matter=("L4", "L5", "C14", "l4")):
        self.theory, self.depends, self.unused = theory_for(state), depends, ()
        self.matter = [name for name in matter if name in self.theory.basis.names]

    def unused_inputs(self):
        return self.unused

    def constants_that_matter(self):
        return self.matter

    def on_answer(self, callback):
        self.answered = callback


def visible(item):
    if item.visible:
        yield item
        for child in getattr(item, "objects", ()):
            yield from visible(child)


def opened(state, **options):
    sidebar, view = Sidebar(state), Question(state, **options)
    sidebar.show_for(view)

    def controls():
        shown = [item for item in visible(sidebar.layout) if isinstance(item, Control)]
        return {item.shown["key"] or item.shown["name"]: item for item in shown}

    def text():
        return " ".join(item.content[0] for item in visible(sidebar.layout) if isinstance(item, LiveHTML))

    return SimpleNamespace(controls=controls, text=text, view=view, send=lambda key, v=True: controls()[key].receive(v))


def choose(control, start):
    control.receive([next(key for key, _, name in control.shown["options"] if name.startswith(start))])
