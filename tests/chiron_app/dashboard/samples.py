"""A state far from the defaults, and the answer of a view without a page."""

import json

import numpy as np

from chiron_app import State
from chiron_app.dashboard import link
from chiron_app.dashboard.page import VIEWS
from chiron_app.dashboard.state import snapshot_of
from observables import LECSet, load_lecs, parse_lecs
from observables.internal import to_document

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


def correlated_set(seed=0):
    """A set with a full covariance, which takes some 40 kB in a link."""
    be14 = load_lecs("BE14")
    names = list(be14)[:62]
    root = np.random.default_rng(seed).normal(size=(len(names), len(names))) * 1e-8
    document = to_document(LECSet(be14.replace(L5=9e-4), name="correlated", errors=dict.fromkeys(names, 1e-8)))
    document["covariance"]["matrix"] = (root @ root.T).tolist()
    return parse_lecs(json.dumps(document))


def random_table(rows):
    numbers = np.random.default_rng(rows).uniform([4, 200, 480, 1.1], [5, 300, 520, 1.2], (rows, 4))
    lines = (f"e{i},{L:.4f},{mpi:.3f},{mk:.3f},{ratio:.4f}(90)\n" for i, (L, mpi, mk, ratio) in enumerate(numbers))
    return "name,L [fm],mpi [MeV],mK [MeV],FK/Fpi\n" + "".join(lines)


def unabridged(lecs):
    """A set as the value of a link, however long that gets."""
    return link.packed(json.dumps(to_document(lecs), separators=(",", ":")))
