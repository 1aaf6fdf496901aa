"""A state far from the defaults, and the answer of a view without a page."""

from chiron_app import State
from chiron_app.dashboard.state import snapshot_of
from chiron_app.dashboard.views.index import VIEWS
from observables import LECSet, load_lecs

OWN_TABLE = "name,a_fm,L/a,ampi,amK,afpi,FK/Fpi\n'A\",0.12,32,0.134,0.31,0.083(1),1.13(1)\nB,0.12,24,0.135,0.31,0.083(1),1.14(1)\n"


def edited_state():
    own = LECSet(load_lecs("BE14").replace(L5=9e-4), name='it\'s "mine"', errors={"L5": 1e-4})
    state = State(
        mpi=0.21, mu=0.9, L_fm=3.3, consistent=6, compare=own, log=True, split="parts", against="L_fm", run=False
    )
    state.param.update(
        path="fixed_trace", inspected="fk_shift", extrapolated="meta2", search="kaon", table=OWN_TABLE, f_convention=130
    )
    state.param.update(free=["L5"], lattice_terms="none")
    state.edit(L4=1e-4, C15=2e-6)
    return state


def answer(key, state):
    return VIEWS[key].answer_for(snapshot_of(state))
