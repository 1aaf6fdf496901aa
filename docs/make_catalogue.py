"""Writes docs/catalogue.md from the registry: python docs/make_catalogue.py"""

from pathlib import Path

from observables import Observable, Reference, registry
from observables.catalogue.registry import built_in

_HEAD = """\
# Catalogue of observables

`python docs/make_catalogue.py` writes this page from the registry. `chiron list` prints the same entries, and the
dashboard's catalogue has the formula of each part, also available as `registry[name].formula(part)`.
[Conventions](conventions.md) explains the parts and the units.
"""


def _entry(observable: Observable) -> str:
    inputs = observable.inputs
    papers = [f"arXiv:{r.arxiv}" if isinstance(r, Reference) else r for r in observable.references]
    facts = {
        "Total": observable.meaning,
        "Unit": observable.unit,
        "Parts": " ".join(observable.parts),
        "Inputs": " ".join(inputs.masses + ("L",) * inputs.box),
        "Constants": " ".join(inputs.constants),
        "Built on": " ".join(f"`{name}`" for name in inputs.observables),
        "Cite": ", ".join(papers),
    }
    lines = "".join(f"- {key}: {text}\n" for key, text in facts.items() if text)
    return f"### `{observable.name}`\n\n{observable.description}, ${observable.tex}$.\n\n{lines}"


def catalogue() -> str:
    pieces = [_HEAD]
    for title, in_box in (("Infinite volume", False), ("Finite volume", True)):
        entries = [entry for entry in built_in(registry) if entry.finite_volume == in_box]
        pieces += [f"## {title}\n", *map(_entry, entries)]
    return "\n".join(pieces)


if __name__ == "__main__":
    Path(__file__).with_name("catalogue.md").write_text(catalogue(), encoding="utf-8")
