"""Writes docs/api.md from the docstrings: python docs/make_api.py"""

import functools
import inspect
import re
import textwrap
from collections.abc import Iterator
from importlib import import_module
from itertools import groupby
from pathlib import Path
from typing import Any, NamedTuple

import chiron_app
from observables import PhysMass, analysis, load_lecs, registry, theories

MODULES = ("observables", "observables.analysis", "chiron_app", "integrals")
CHIRON = "observables.chiron"

# Public classes that the library makes. Their constructors are not for users.
_MADE_BY_THE_LIBRARY = ("Correction", "Fit", "Loops", "Result", "Scan")
# The rest of the package needs these members, and users do not.
_INTERNAL = {"Theories": {"choices", "families", "for_set"}, "Theory": {"default_set", "lowest_order", "measured"}}
_LISTS = ("Parameters", "Other Parameters", "Attributes", "Returns", "Yields", "Raises", "Warns", "See Also")

_HEAD = """\
# API reference

`python docs/make_api.py` writes this page from the docstrings, which `help()` shows too. What is not here is internal.
[Python and the command line](python.md) is the introduction, and [Conventions](conventions.md) has the units.
"""


class Entry(NamedTuple):
    """A public function, class, method, property or value."""

    name: str
    thing: Any
    is_called: bool  # by users, so that its signature matters


class Item(NamedTuple):
    """An entry of a section such as Parameters."""

    head: str
    text: str

    @property
    def names(self) -> list[str]:
        return [name.strip(" *\\`") for name in self.head.partition(" :")[0].split(",")]


def _is_ours(thing: Any) -> bool:
    return thing.__module__.partition(".")[0] in MODULES


def returned_objects(module: str) -> list[Any]:
    """An instance of each class that users meet without importing it."""
    if module == "observables":
        return [registry, theories, theories["su3"], registry["fpi"].inputs]
    if module == "observables.analysis":
        fit = analysis.fit(analysis.example_ensembles(), warn=False)
        box = analysis.smallest_box("fpi_shift", PhysMass(), load_lecs("BE14"), warn=False)
        return [box, fit.physical, fit.parameters["L5"], fit.pulls[0]]
    if module == "chiron_app":
        return [chiron_app.explorer()]
    return []


def _members(name: str, cls: type) -> Iterator[Entry]:
    """Its public methods and properties, with those of our own base classes."""
    own = {member for base in cls.__mro__ if _is_ours(base) for member in vars(base) if not member.startswith("_")}
    for member in sorted(own - _INTERNAL.get(name, set())):
        static = inspect.getattr_static(cls, member)
        if isinstance(static, property | functools.cached_property):
            yield Entry(f"{name}.{member}", static, is_called=False)
        elif inspect.isfunction(static) or isinstance(static, classmethod | staticmethod):
            yield Entry(f"{name}.{member}", getattr(cls, member), is_called=True)


def entries(module: str) -> Iterator[Entry]:
    """All that a module offers, each class followed by its members."""
    loaded = import_module(module)
    for name in loaded.__all__:
        thing = getattr(loaded, name)
        if inspect.isclass(thing):
            yield Entry(name, thing, is_called=not issubclass(thing, Exception) and name not in _MADE_BY_THE_LIBRARY)
            yield from _members(name, thing)
        else:
            yield Entry(name, thing, is_called=callable(thing))
    for cls in map(type, returned_objects(module)):
        yield Entry(cls.__name__, cls, is_called=False)
        yield from _members(cls.__name__, cls)


def parameters(thing: Any) -> list[inspect.Parameter]:
    return [parameter for name, parameter in inspect.signature(thing).parameters.items() if name != "self"]


def docstring(thing: Any) -> str:
    return inspect.cleandoc(thing.__doc__ or "")


def sections(text: str) -> dict[str, str]:
    """The sections of a NumPy docstring by title. What comes before the first has the title ""."""
    opening, *rest = re.split(r"^([A-Z][A-Za-z ]+)\n-{3,}\n", text, flags=re.MULTILINE)
    return {"": opening.strip()} | {title: body.strip("\n") for title, body in zip(rest[::2], rest[1::2], strict=True)}


def items(section: str) -> list[Item]:
    blocks = (block.partition("\n") for block in re.split(r"\n(?=\S)", section) if block.strip())
    return [Item(head.strip(), " ".join(text.split())) for head, _, text in blocks]


def _arguments(thing: Any) -> str:
    bare = [parameter.replace(annotation=parameter.empty) for parameter in parameters(thing)]
    return str(inspect.Signature(bare))


def _prose(text: str) -> str:
    """Indented blocks, as of equations, become code. Elsewhere, Markdown must leave the symbols alone."""
    blocks = []
    for block in text.split("\n\n"):
        if block.startswith(("  ", ">>>")):
            blocks.append(f"```text\n{textwrap.dedent(block)}\n```")
        else:
            pieces = re.split(r"(`+[^`]*`+)", block.replace("::", ":"))
            blocks.append("".join(p if p.startswith("`") else re.sub(r"([*<])", r"\\\1", p) for p in pieces))
    return "\n\n".join(blocks)


def _item(item: Item) -> str:
    if item.head.endswith("."):  # a sentence, not a name or a type
        return f"- {_prose(item.head)} {_prose(item.text)}".rstrip()
    names, _, kind = item.head.partition(" : ")
    head = f"`{names}` ({_prose(kind)})" if kind else f"`{names}`"
    return f"- {head}: {_prose(item.text)}" if item.text else f"- {head}"


def _section(title: str, body: str) -> str:
    if title in _LISTS:
        return f"{title}:\n\n" + "\n".join(map(_item, items(body)))
    if title == "Examples":
        blocks = (
            f"```pycon\n{block}\n```" if block.startswith(">>>") else _prose(block) for block in body.split("\n\n")
        )
        return "\n\n".join(blocks).replace("```\n\n```pycon\n", "")
    return f"{title}: {_prose(body)}" if title else _prose(body)


def _entry(entry: Entry) -> str:
    pieces = [f"{'####' if '.' in entry.name else '###'} `{entry.name}`"]
    if entry.is_called:
        call = textwrap.fill(entry.name + _arguments(entry.thing), 110, subsequent_indent="    ")
        pieces.append(f"```py\n{call}\n```")
    if isinstance(entry.thing, float):
        pieces.append(f"The number {entry.thing!r}.")
    elif any(entry.thing is instance for instance in (registry, theories)):
        pieces.append(f"An instance of `{type(entry.thing).__name__}`, which is described below.")
    else:
        pieces += [_section(title, body) for title, body in sections(docstring(entry.thing)).items() if body]
    return "\n\n".join(pieces) + "\n"


def _summary(thing: Any) -> str:
    return " ".join(docstring(thing).partition("\n\n")[0].split())


def _module(module: str) -> str:
    found = list(entries(module))
    names = [entry.name for entry in found if entry.name in import_module(module).__all__]
    index = textwrap.fill(", ".join(f"`{name}`" for name in dict.fromkeys(names)), 120)
    return "\n".join([f"## `{module}`\n", f"{_summary(import_module(module))}\n", f"{index}\n", *map(_entry, found)])


def _chiron() -> str:
    """One row for each name, or for neighbours that read the same."""

    def cells(entry: Entry) -> tuple[str, str]:
        return f"`{_arguments(entry.thing)}`" if entry.is_called else "", _prose(_summary(entry.thing))

    rows = ["| name | arguments | what it is |", "|---|---|---|"]
    for (arguments, summary), group in groupby(entries(CHIRON), cells):
        names = " ".join(f"`{entry.name}`" for entry in group)
        rows.append("| " + " | ".join(cell.replace("|", r"\|") for cell in (names, arguments, summary)) + " |")
    opening = f"{_summary(import_module(CHIRON))} [Coming from CHIRON](chiron.md) explains them."
    return "\n".join([f"## `{CHIRON}`\n", f"{opening}\n", *rows, ""])


def reference() -> str:
    return "\n".join([_HEAD, *map(_module, MODULES), _chiron()])


if __name__ == "__main__":
    Path(__file__).with_name("api.md").write_text(reference(), encoding="utf-8")
