"""The phrases of the page that are about one theory's physics, and cannot be made from its symbols."""

import re
from typing import NamedTuple

from observables.internal import Theory, paths_of, plain_symbol


class Wording(NamedTuple):
    """Each phrase has a default that holds for any theory."""

    flat_up_to: str = "higher orders"  #: why a sum with running constants still depends on the scale
    searched_constant: str = "a constant"  #: what else the catalogue can be searched for
    table_needs: str = "masses and the box."  #: of a table of ensembles
    fit_curve: str = "on a path through the physical point"
    lattice_terms: str = "Terms in powers of the spacing."


_BY_THEORY = {
    "su3": Wording(
        flat_up_to="higher orders and the violation of Gell-Mann–Okubo",
        searched_constant="a constant such as L5",
        table_needs="m_π, m_K and the box; a header might be: ensemble, a_fm, L/a, ampi, amK, aFpi.",
        fit_curve="at the physical strange mass",
        lattice_terms="For the ratio they are multiplied by mK² − mπ².",
    ),
    "su2": Wording(
        searched_constant="a constant such as l4",
        table_needs="m_π and the box; a header might be: ensemble, a_fm, L/a, ampi, aFpi.",
    ),
}


def wording_for(theory: Theory) -> Wording:
    """The theory's own phrases, or else the general ones."""
    return _BY_THEORY.get(theory.name, Wording())


def path_label(theory: Theory, path: str) -> str:
    """The name of one of its paths as marked text, with the symbols of the inputs typeset."""
    symbols = {plain_symbol(entry.tex).replace(" ", ""): entry.tex for entry in theory.inputs.values()}
    pattern = rf"({'|'.join(map(re.escape, symbols))})(²?)(?!\w)"

    def marked(match: re.Match[str]) -> str:
        return f"${symbols[match[1]]}{'^2' if match[2] else ''}$"

    return re.sub(pattern, marked, paths_of(theory).labels[path])
