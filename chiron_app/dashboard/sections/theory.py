"""The choice of the theory, as a number of flavours and a kind of masses."""

from typing import Any

from chiron_app.dashboard.state import State
from chiron_app.dashboard.tables import measured_in
from chiron_app.dashboard.widgets import Chooser, section
from observables.internal import theories

_FLAVOURS = {"su3": "3 flavours", "su2": "2 flavours"}
_MASSES = (
    "What the sliders set and the expansion is written in: the measured masses and decay constant, "
    "or their lowest-order values, which stand for the quark masses."
)


def _masses(name: str) -> str:
    return "measured masses" if name == measured_in(name) else "quark masses"


def theory_section(state: State) -> Any:
    """Two rows of radio buttons. A change of one leaves the other as it is."""

    def kinds(family: str) -> dict[str, str]:
        return {_masses(name): name for name in theories if measured_in(name) == family}

    def choose_flavours(family: str) -> None:
        state.theory = kinds(family).get(_masses(state.theory), family)

    def show(*_: Any) -> None:
        families = dict.fromkeys(map(measured_in, theories))
        flavours.show({_FLAVOURS.get(name, theories[name].title): name for name in families}, measured_in(state.theory))
        masses.show(kinds(measured_in(state.theory)), state.theory)

    explanation = "Three flavours have pions, kaons and the eta. Two have pions only. All views follow."
    flavours = Chooser("Theory", explanation, choose_flavours, name="theory", row=True)
    masses = Chooser("Masses", _MASSES, lambda name: setattr(state, "theory", name), name="masses", row=True)
    masses.widget.show(labelled=False)
    state.param.watch(show, "theory")
    show()
    return section("Theory", flavours.widget, masses.widget)
