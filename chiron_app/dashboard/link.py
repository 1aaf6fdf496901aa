"""The state as the query of a URL. Version 1: the names and units of `State`, where they differ from the default."""

import base64
import binascii
import json
import zlib
from collections.abc import Mapping
from functools import lru_cache
from typing import Any, NamedTuple, cast
from urllib.parse import urlencode

import param

from observables import LECSet, bundled_lecs, load_lecs
from observables.internal import Basis, one_line, relabelled, set_from_json, to_document

from .state import EDITED, POINT, State, theory_for
from .tables import MOST_BYTES, example_table, read_table

VERSION = "1"
_LONGEST_TABLE = 12_000  # characters in a URL, which also travels in a header of at most 64 kB
_KEYS = tuple(key for key in State.param if key != "name")  # param gives every object a name
_OBSERVABLES = ("shifts", "mapped", "extrapolated", "inspected", "fitted")
_ALWAYS_WRITTEN = tuple(name for name in POINT if name != "consistent")


class Origin(NamedTuple):
    """A set as a bundled one, run to a scale and edited there."""

    name: str
    mu: float
    edits: dict[str, float]


def _named(lecs: LECSet, name: str, edits: Mapping[str, float]) -> LECSet:
    return relabelled(lecs, name=name + EDITED if edits else name)


def origin(lecs: LECSet) -> Origin | None:
    """How to make a set from a bundled one, if that gives it back whole."""
    name = lecs.name.removesuffix(EDITED)
    if name not in bundled_lecs() or not 0.1 <= lecs.mu <= 7:
        return None
    if lecs is load_lecs(name):
        return Origin(name, lecs.mu, {})
    base = load_lecs(name).at_scale(lecs.mu)
    edits: dict[str, Any] = {key: value for key, value in lecs.items() if value != base[key]}
    rebuilt = _named(base.replace(edits), name, edits)
    return Origin(name, lecs.mu, edits) if to_document(rebuilt) == to_document(lecs) else None


@lru_cache(maxsize=4)
def packed(text: str) -> str:
    """A text, compressed into characters that a URL can hold."""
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
        return {key: packed(json.dumps(to_document(lecs), separators=(",", ":")))}
    scale = {f"{key}.mu": repr(source.mu)} if source.mu != load_lecs(source.name).mu else {}
    return {key: source.name, **scale, **{f"{key}.{name}": repr(value) for name, value in source.edits.items()}}


def _decode_set(key: str, query: Mapping[str, str], kind: type[LECSet]) -> LECSet:
    text = query[key]
    if text.startswith("~"):
        return set_from_json(kind, _unpacked(text), "the set")
    if text not in bundled_lecs():  # never a path
        raise ValueError(f"the bundled sets are {', '.join(bundled_lecs())}")
    edits = {name.partition(".")[2]: float(value) for name, value in query.items() if name.startswith(f"{key}.")}
    lecs = load_lecs(text)
    lecs = lecs.at_scale(edits.pop("mu", lecs.mu)).replace(edits)
    check_plausible(lecs.basis, edits)
    return _named(lecs, text, edits)


def check_plausible(basis: Basis, constants: Mapping[str, float]) -> None:
    """Refuse constants that are far above their natural size."""
    for name, value in constants.items():
        if abs(value) > (largest := basis.family_of(name).largest):
            raise ValueError(f"{name} = {value:g} is out of range: it must be within ±{largest:g}")


def table_fits(table: str) -> bool:
    """Whether a link can hold this table."""
    return len(table) < 20 * _LONGEST_TABLE and len(packed(table)) <= _LONGEST_TABLE


def _encode_table(table: str) -> str:
    if table == example_table():
        return "example"
    return packed(table) if table_fits(table) else "too-long"


def encode(values: Mapping[str, Any]) -> str:
    """The query for the attributes of a state, without its question mark."""
    query = {"v": VERSION}
    for key in _KEYS:
        value = values[key]
        if isinstance(value, LECSet):
            query |= _encode_set(key, value)
        elif value == State.param[key].default and key not in _ALWAYS_WRITTEN:
            continue
        elif key == "table":
            query[key] = _encode_table(value)
        else:
            query[key] = value if isinstance(value, str) else json.dumps(value, separators=(",", ":"))
    return urlencode(query)


def _decode(key: str, query: Mapping[str, str], state: State) -> Any:
    text, kind = query[key], State.param[key]
    value: Any
    if isinstance(kind, param.ClassSelector):
        return _decode_set(key, query, cast("type[LECSet]", kind.class_))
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
            theory_for(state).registry[name]  # refuses an unknown one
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


def _table_last(key: str) -> bool:
    """A sort key: the table is read with the normalisation that the link gives."""
    return key == "table"


def decode(query: Mapping[str, str]) -> tuple[State, list[str]]:
    """The state of a link, and a message for each value that was refused. The others are kept."""
    state, refusals = State(), []
    if query.get("v", VERSION) != VERSION:
        return state, [f"This link has version {query['v'][:20]}, and this release reads version {VERSION}."]
    if any(key.startswith("lecs.") for key in query):
        query = {"lecs": state.lecs.name, **query}
    for key in sorted((key for key in _KEYS if key in query), key=_table_last):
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
