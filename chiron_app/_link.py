"""The state as the query of a URL. Version 1: the names and units of `State`, where they differ from the default."""

import base64
import binascii
import json
import zlib
from collections.abc import Mapping
from functools import cache, lru_cache
from typing import Any, NamedTuple, cast
from urllib.parse import urlencode

import param

from observables import LECSet, bundled_lecs, load_lecs, registry
from observables._files.lecs_json import from_json, to_document
from observables._files.output import one_line
from observables._files.text import read_bytes, to_text
from observables._running import INDEX, LARGEST_PLAUSIBLE
from observables.analysis._reader import EXAMPLE

from ._state import EDITED, MOST_BYTES, State, read_table

VERSION = "1"
_LONGEST_TABLE = 12_000  # characters in a URL, which also travels in a header of at most 64 kB
_OBSERVABLES = ("shifts", "mapped", "extrapolated", "inspected", "fitted")
_ALWAYS_WRITTEN = ("mpi", "mk", "meta", "fpi", "mu", "L_fm", "lecs")


class Origin(NamedTuple):
    """A set as a bundled one, run to a scale and edited there."""

    name: str
    mu: float
    edits: dict[str, float]


def origin(lecs: LECSet) -> Origin | None:
    name = lecs.name.removesuffix(EDITED)
    if name not in bundled_lecs() or not 0.1 <= lecs.mu <= 7:
        return None
    if lecs is load_lecs(name):
        return Origin(name, lecs.mu, {})
    base = load_lecs(name).at_scale(lecs.mu)
    edits = {key: value for key, value in lecs.items() if value != base[key]}
    rebuilt = base.replace(edits)._with(name=name + EDITED * bool(edits))
    return Origin(name, lecs.mu, edits) if to_document(rebuilt) == to_document(lecs) else None


@cache
def example_table() -> str:
    return to_text(read_bytes(EXAMPLE), "the example")


@lru_cache(maxsize=4)
def _packed(text: str) -> str:
    return "~" + base64.urlsafe_b64encode(zlib.compress(text.encode())).decode().rstrip("=")


def _unpacked(text: str) -> str:
    inflater = zlib.decompressobj()
    try:
        data = inflater.decompress(base64.urlsafe_b64decode(text.removeprefix("~") + "==="), MOST_BYTES)
    except (binascii.Error, zlib.error):
        raise ValueError("it is damaged") from None
    if not inflater.eof:
        raise ValueError("it is cut off, or larger than 5 MB")
    return data.decode()


def _encode_set(key: str, lecs: LECSet) -> dict[str, str]:
    source = origin(lecs)
    if source is None:
        return {key: _packed(json.dumps(to_document(lecs), separators=(",", ":")))}
    scale = {f"{key}.mu": repr(source.mu)} if source.mu != load_lecs(source.name).mu else {}
    return {key: source.name, **scale, **{f"{key}.{name}": repr(value) for name, value in source.edits.items()}}


def _decode_set(key: str, query: Mapping[str, str]) -> LECSet:
    text = query[key]
    if text.startswith("~"):
        return from_json(_unpacked(text), "the set")
    if text not in bundled_lecs():  # never a path
        raise ValueError(f"the bundled sets are {', '.join(bundled_lecs())}")
    edits = {name.partition(".")[2]: float(value) for name, value in query.items() if name.startswith(f"{key}.")}
    lecs = load_lecs(text)
    lecs = lecs.at_scale(edits.pop("mu", lecs.mu)).replace(edits)
    check_plausible(edits)
    return lecs._with(name=text + EDITED * bool(edits))


def check_plausible(constants: Mapping[str, float]) -> None:
    for name, value in constants.items():
        if abs(value) > (largest := LARGEST_PLAUSIBLE[INDEX[name]]):
            raise ValueError(f"{name} = {value:g} is out of range: it must be within ±{largest:g}")


def table_fits(table: str) -> bool:
    return len(table) < 20 * _LONGEST_TABLE and len(_packed(table)) <= _LONGEST_TABLE


def encode(values: Mapping[str, Any]) -> str:
    query = {"v": VERSION}
    for key in State.param:
        value, default = values[key], State.param[key].default
        if isinstance(value, LECSet):
            query |= _encode_set(key, value)
        elif key == "name" or (value == default and key not in _ALWAYS_WRITTEN):
            continue
        elif key == "table":
            query[key] = "example" if value == example_table() else _packed(value) if table_fits(value) else "too-long"
        else:
            query[key] = value if isinstance(value, str) else json.dumps(value, separators=(",", ":"))
    return urlencode(query)


def _decode(key: str, query: Mapping[str, str], state: State) -> Any:
    text, kind = query[key], State.param[key]
    value: Any
    if isinstance(kind, param.ClassSelector):
        return _decode_set(key, query)
    if key == "table":
        if text == "too-long":
            raise ValueError("the table of ensembles was too long for a link; load it again")
        table = example_table() if text == "example" else _unpacked(text)
        read_table(table, state.f_convention)
        return table
    try:
        value = text if isinstance(kind.default, str) else json.loads(text)
    except (ValueError, RecursionError):
        raise ValueError("it cannot be read") from None
    if key in _OBSERVABLES:
        for name in value if isinstance(value, list) else [value]:
            registry[name]
    if isinstance(kind, param.Number):
        low, high = cast("tuple[float, float]", kind.bounds)
        if type(value) not in (int, float) or not low <= value <= high:
            raise ValueError(f"it must be a number from {low:g} to {high:g}")
        return float(value)
    if isinstance(kind, param.Selector):
        if value not in kind.objects:
            raise ValueError(f"it must be one of {', '.join(map(str, kind.objects))}")
        return kind.objects[kind.objects.index(value)]
    return value


def decode(query: Mapping[str, str]) -> tuple[State, list[str]]:
    """The state of a link, and a message for each value that was refused. The others are kept."""
    state, refusals = State(), []
    if query.get("v", VERSION) != VERSION:
        return state, [f"This link has version {query['v'][:20]}, and this release reads version {VERSION}."]
    if any(key.startswith("lecs.") for key in query):
        query = {"lecs": state.lecs.name, **query}
    for key in sorted((key for key in State.param if key in query and key != "name"), key="table".__eq__):
        try:
            setattr(state, key, _decode(key, query, state))
        except (ValueError, TypeError, KeyError) as error:
            refusals.append(f"The link's {key} = {one_line(query[key][:30])} was refused: {str(error)[:200]}.")
    if strangers := [
        key[:30]
        for key in query
        if key != "v" and key.partition(".")[0] not in State.param and not key.startswith("bokeh-")
    ]:
        refusals.append(f"The link's {', '.join(strangers[:5])} means nothing here.")
    return state, refusals
