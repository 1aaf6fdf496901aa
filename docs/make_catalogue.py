"""Writes docs/catalogue.md from the registries: python docs/make_catalogue.py"""

from collections.abc import Callable, Mapping
from pathlib import Path

from observables import Observable, Reference, theories
from observables.catalogue.registry import built_in

_HEAD = """\
# Catalogue of observables

`python docs/make_catalogue.py` writes this page from the registries. `chiron list --theory NAME` prints the entries of
one theory, and the dashboard's catalogue has the formula of each part, also available as `entry.formula(part)`.
[Conventions](conventions.md) explains the parts and the units, and [Theories](theories.md) the inputs of each theory.
A name means the same, in the same unit, in every theory that has it.
"""


def _papers(observable: Observable) -> str:
    def short(paper: Reference) -> str:
        return f"arXiv:{paper.arxiv}" if paper.arxiv else paper.journal.partition(";")[0]

    return "; ".join(short(paper) if isinstance(paper, Reference) else paper for paper in observable.references)


_FACTS: dict[str, Callable[[Observable], str]] = {
    "Total": lambda entry: entry.meaning,
    "Unit": lambda entry: entry.unit,
    "Parts": lambda entry: " ".join(entry.parts),
    "Constants": lambda entry: " ".join(entry.inputs.constants),
    "Built on": lambda entry: " ".join(f"`{name}`" for name in entry.inputs.observables),
    "Cite": _papers,
}


def _section(name: str, entries: Mapping[str, Observable]) -> str:
    """One name, from its entry in each theory. A fact on which they agree is given once."""
    lines = [f"- Theories: {', '.join(entries)}\n"]
    for key, fact in _FACTS.items():
        sharing: dict[str, list[str]] = {}
        for theory, entry in entries.items():
            sharing.setdefault(fact(entry), []).append(theory)
        for text, names in sharing.items():
            where = f" in {', '.join(names)}" if len(sharing) > 1 else ""
            if text:
                lines.append(f"- {key}{where}: {text}\n")
    first = next(iter(entries.values()))
    descriptions = {entry.description for entry in entries.values()}
    description = first.description if len(descriptions) == 1 else first.description.replace("three-flavour ", "")
    return f"### `{name}`\n\n{description}, ${first.tex}$.\n\n{''.join(lines)}"


def catalogue() -> str:
    pieces = [_HEAD]
    for title, in_box in (("Infinite volume", False), ("Finite volume", True)):
        by_name: dict[str, dict[str, Observable]] = {}
        for theory in theories.values():
            for entry in built_in(theory.registry):
                if entry.finite_volume == in_box:
                    by_name.setdefault(entry.name, {})[theory.name] = entry
        pieces += [f"## {title}\n", *(_section(name, entries) for name, entries in by_name.items())]
    return "\n".join(pieces)


if __name__ == "__main__":
    Path(__file__).with_name("catalogue.md").write_text(catalogue(), encoding="utf-8")
