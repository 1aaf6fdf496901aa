"""The state as the query of a URL. `write` makes a query, and `read` opens one.

The keys and units are those of `State`. The inputs, L and any sets of constants are always written, and any
other choice if it is not the default.

Version 1 is for the default theory, and leaves out the defaults of `State`. Version 2, which the page writes, names
the theory and leaves out the defaults of a fresh page. A new choice needs no new version, since every release that
reads version 2 tells its visitor of each key that it does not know.
"""

import base64
import binascii
import json
import zlib
from collections.abc import Mapping
from functools import lru_cache
from typing import Any, NamedTuple, cast
from urllib.parse import urlencode

import param

from observables import bundled_lecs, load_lecs
from observables.internal import (
    Basis,
    ConstantSet,
    Theory,
    one_line,
    relabelled,
    reworded,
    set_from_json,
    theories,
    to_document,
)

from .choices import (
    CHOICES,
    LONGEST_QUERY,
    LONGEST_TEXT,
    MOST_LISTED,
    MOST_UNPACKED_BYTES,
    OBSERVABLES,
    SCALE_SETTING,
    SETS,
    SHAPE,
)
from .snapshot import example_of, examples, read_table, reading_options
from .state import EDITED, State, fresh_state, theory_for
from .wording import PAGE_REMEDIES

FIRST_VERSION, VERSION = "1", "2"
WHOLE_LINK = "v"  #: the key of a refusal that is about no single attribute
_LEFT_OUT = "left_out"  # lists the attributes that were too long for the link
_TABLE_LEFT_OUT = "too-long"  # stands for a table that an older link had no room for
_DESCRIPTIONS = {
    "lecs": "the set of constants",
    "compare": "the set to compare with",
    "fit_start": "the starting set of the adopted fit",
    "table": "the table of ensembles",
    "columns": "the meanings of the table's columns",
    "exclude": "the list of ensembles that the fit leaves out",
}


class WrittenLink(NamedTuple):
    """A query without its question mark, and the attributes that it had no room for."""

    query: str
    left_out: tuple[str, ...]


class OpenedLink(NamedTuple):
    """The state of a link, and a message for each attribute that is not as its sender had it."""

    state: State
    refusals: dict[str, str]


class _NoRoomError(Exception):
    """A link could not hold a value, however well it compresses."""


class BundledOrigin(NamedTuple):
    """The way to make a set from a bundled one: run that to a scale μ, and edit it there."""

    name: str
    mu: float
    edits: dict[str, float]


def _named(lecs: ConstantSet, name: str, edits: Mapping[str, float]) -> ConstantSet:
    """Name a set after the bundled one that it was made from."""
    return relabelled(lecs, name=name + EDITED if edits else name)


def bundled_origin(lecs: ConstantSet, theory: Theory) -> BundledOrigin | None:
    """Find how to make a set from one that is bundled for the theory, if that gives it back whole."""
    name = lecs.name.removesuffix(EDITED)
    if name not in bundled_lecs(theory.name) or not 0.1 <= lecs.mu <= 7:
        return None
    if lecs is load_lecs(name):
        return BundledOrigin(name, lecs.mu, {})
    base = load_lecs(name).at_scale(lecs.mu)
    edits: dict[str, Any] = {key: value for key, value in lecs.items() if value != base[key]}
    rebuilt = _named(base.replace(edits), name, edits)
    return BundledOrigin(name, lecs.mu, edits) if to_document(rebuilt) == to_document(lecs) else None


@lru_cache(maxsize=4)
def packed(text: str) -> str:
    """Compress a text into characters that a URL can hold."""
    return "~" + base64.urlsafe_b64encode(zlib.compress(text.encode())).decode().rstrip("=")


def _packed_for_link(text: str) -> str:
    if len(text.encode()) >= MOST_UNPACKED_BYTES:
        raise _NoRoomError
    return packed(text)


def _unpacked(text: str) -> str:
    inflater = zlib.decompressobj()
    try:
        data = inflater.decompress(base64.urlsafe_b64decode(text.removeprefix("~") + "==="), MOST_UNPACKED_BYTES)
    except (binascii.Error, zlib.error):
        raise ValueError("it is damaged") from None
    if not inflater.eof:
        raise ValueError(f"it is cut off, or larger than {MOST_UNPACKED_BYTES / 1e6:g} MB")
    return data.decode()


def _encode_set(key: str, lecs: ConstantSet, theory: Theory) -> dict[str, str]:
    source = bundled_origin(lecs, theory)
    if source is None:
        return {key: _packed_for_link(json.dumps(to_document(lecs), separators=(",", ":")))}
    other_mu = {f"{key}.mu": repr(source.mu)} if source.mu != load_lecs(source.name).mu else {}
    return {key: source.name, **other_mu, **{f"{key}.{name}": repr(value) for name, value in source.edits.items()}}


def _decode_set(key: str, query: Mapping[str, str], theory: Theory) -> ConstantSet:
    text = query[key]
    if text.startswith("~"):
        return set_from_json(theory.lecs, _unpacked(text), "the set")
    bundled = bundled_lecs(theory.name)
    names = bundled or (theory.default_set.name,)
    if text not in names:  # never a path
        raise ValueError(f"the bundled sets are {', '.join(names)}")
    edits = {name.partition(".")[2]: float(value) for name, value in query.items() if name.startswith(f"{key}.")}
    lecs = load_lecs(text) if bundled else theory.default_set
    lecs = lecs.at_scale(edits.pop("mu", lecs.mu)).replace(edits)
    check_plausible(lecs.basis, edits)
    return _named(lecs, text, edits)


def check_plausible(basis: Basis, constants: Mapping[str, float]) -> None:
    """Refuse constants that are far above their natural size."""
    for name, value in constants.items():
        if abs(value) > (largest := basis.family_of(name).largest):
            raise ValueError(f"{name} = {value:g} is out of range: it must be within ±{largest:g}")


def describe(key: str) -> str:
    """Name an attribute of the state in words, for a message."""
    return _DESCRIPTIONS.get(key, f"the choice “{key}”")


def _is_short_enough(value: object) -> bool:
    """True if a text or a list is short enough to be taken from a link."""
    if isinstance(value, dict):
        return _is_short_enough([*value, *value.values()])
    if isinstance(value, list):
        return len(value) <= MOST_LISTED and all(len(item) <= LONGEST_TEXT for item in value if isinstance(item, str))
    return not isinstance(value, str) or len(value) <= LONGEST_TEXT


def _encode(key: str, value: Any, theory: Theory) -> dict[str, str]:
    if isinstance(value, ConstantSet):
        return _encode_set(key, value, theory)
    if key == "table":
        return {key: example.key if (example := example_of(value)) else _packed_for_link(value)}
    if not _is_short_enough(value):
        raise _NoRoomError
    return {key: value if isinstance(value, str) else json.dumps(value, separators=(",", ":"))}


def _keys_of(theory: Theory) -> list[str]:
    """List the attributes that a link in this theory can hold."""
    return [*theory.inputs, *CHOICES]


def write(values: Mapping[str, Any]) -> WrittenLink:
    """Write the attributes of a state as a query. The largest are left out until it is short enough for a proxy."""
    pieces: dict[str, str] = {}
    left_out: list[str] = []
    fresh = fresh_state(values["theory"])
    theory = theory_for(fresh)
    version = {"v": VERSION, "theory": theory.name}
    for key in _keys_of(theory):
        value = values[key]
        always_written = key in theory.inputs or key == "L_fm" or isinstance(value, ConstantSet)
        if always_written or value != getattr(fresh, key):
            try:
                pieces[key] = urlencode(_encode(key, value, theory))
            except _NoRoomError:
                left_out.append(key)
    while True:
        # The list of what is left out comes first, so that it survives if a mail program cuts the link off.
        head = {**version, _LEFT_OUT: ",".join(left_out)} if left_out else version
        query = "&".join([urlencode(head), *pieces.values()])
        if len(query) <= LONGEST_QUERY:
            return WrittenLink(query, tuple(left_out))
        largest = max(pieces, key=lambda key: len(pieces[key]))
        del pieces[largest]
        left_out.append(largest)


def encode(values: Mapping[str, Any]) -> str:
    """Write the attributes of a state as a query, without saying what was left out."""
    return write(values).query


def _decode(key: str, query: Mapping[str, str], state: State) -> Any:
    text, kind = query[key], state.param[key]
    value: Any
    if key in SETS:
        return _decode_set(key, query, theory_for(state))
    if key == "table":
        table = {example.key: example.text for example in examples()}.get(text) or _unpacked(text)
        if query.get("v") != VERSION:  # from version 2 on, a page keeps a table that its visitor has yet to mend
            read_table(table, theory_for(state), **reading_options(state))
        return table
    try:
        value = text if isinstance(kind.default, str) else json.loads(text)
    except (ValueError, RecursionError):
        raise ValueError("it cannot be read") from None
    if not _is_short_enough(value):
        raise ValueError(f"a list may have {MOST_LISTED:,} items, and a text {LONGEST_TEXT} characters")
    if isinstance(value, list):
        item_type = getattr(kind, "item_type", str)
        if not all(type(item) is item_type for item in value):
            raise ValueError(f"a list may hold only {'whole numbers' if item_type is int else 'names'}")
        value = list(dict.fromkeys(value))
    if isinstance(value, dict) and not all(isinstance(item, str) for item in value.values()):
        raise ValueError("it may hold only texts")
    if key in OBSERVABLES:
        for name in value if isinstance(value, list) else [value]:
            theory_for(state).registry[name]  # refuses an unknown one
    if isinstance(kind, param.Number):
        low, high = cast("tuple[float, float]", kind.bounds)
        if type(value) not in (int, float) or not low <= value <= high:
            raise ValueError(f"it must be a number from {low:g} to {high:g}")
        return float(value)
    if isinstance(kind, param.Boolean) and not isinstance(value, bool):
        raise ValueError("it must be true or false")
    if isinstance(kind, param.Selector):
        if value not in kind.objects:
            raise ValueError(f"it must be one of {', '.join(map(str, kind.objects))}")
        return kind.objects[kind.objects.index(value)]
    return value


def _table_last(key: str) -> bool:
    """Sort the table to the end, since it is read with the normalisation that the link gives."""
    return key == "table"


def _consequence(key: str, state: State) -> str:
    """Say what the page shows in place of something that the link should have brought."""
    if key == "lecs":
        return f" The numbers here are for {state.lecs.name} instead, and are not those that the sender saw."
    if key == "fit_start":
        return " A fit here starts from the current set instead, and may count its data twice."
    if key in SHAPE:
        return f" The numbers here are for {'a cube' if key == 'shape' else 'an infinite time extent'} instead."
    of_table = ("table", "exclude", "columns", "infinite_volume", "finite_time", "tables", "join")
    if key in ("compare", *of_table, *SCALE_SETTING):
        return " The page goes without it, and does not show what the sender saw."
    return ""


def _is_understood(key: str, query: Mapping[str, str], keys: list[str]) -> bool:
    if key in (*keys, "v", "theory", _LEFT_OUT) or key.startswith("bokeh-"):
        return True
    edited = key.partition(".")[0]
    return edited in SETS and edited in query and not query[edited].startswith("~")


def read(query: Mapping[str, str], fresh_theory: str = theories.default.name) -> OpenedLink:
    """Open a link. A value that is refused or was left out gets a message, and the others are kept.

    An address without a query opens in `fresh_theory`. A link without a theory means the default one.
    """
    state, version = fresh_state(fresh_theory), query.get("v", FIRST_VERSION)
    if all(key.startswith("bokeh-") for key in query):
        return OpenedLink(state, {})
    if version not in (FIRST_VERSION, VERSION):
        known = f"{FIRST_VERSION} and {VERSION}"
        text = f"This link has version {query['v'][:20]}, and this release reads versions {known}."
        return OpenedLink(state, {WHOLE_LINK: text})
    if version == VERSION and "theory" not in query:
        return OpenedLink(
            state, {WHOLE_LINK: "This link has version 2, but names no theory. The page shows the defaults."}
        )
    theory = query.get("theory", theories.default.name)
    if theory not in theories:
        known = ", ".join(theories.choices())
        text = f"The link's theory = {one_line(theory[:30])} was refused: it must be one of {known}."
        return OpenedLink(state, {WHOLE_LINK: f"{text} The page shows the defaults."})
    state = fresh_state(theory) if version == VERSION else State(theory=theory)
    keys = _keys_of(theories[theory])
    if any(key.startswith("lecs.") for key in query):
        query = {"lecs": state.lecs.name, **query}
    left_out = dict.fromkeys(filter(None, query.get(_LEFT_OUT, "").split(",")))
    if query.get("table") == _TABLE_LEFT_OUT:
        left_out["table"] = None
    problems = {}
    for key in sorted(keys, key=_table_last):
        if key in left_out:
            problems[key] = f"This link lacks {describe(key)}, which was too long for a link; ask its sender for it."
        elif key in query:
            try:
                setattr(state, key, _decode(key, query, state))
            except (ValueError, TypeError, KeyError, OverflowError, RecursionError) as error:
                reason = reworded(str(error), PAGE_REMEDIES)[:200]
                problems[key] = f"The link's {key} = {one_line(query[key][:30])} was refused: {reason}."
    refusals = {key: text + _consequence(key, state) for key, text in problems.items()}
    unknown = [key for key in query if not _is_understood(key, query, keys)]
    unknown += [f"{_LEFT_OUT} = {key}" for key in left_out if key not in keys]
    if unknown:
        refusals[WHOLE_LINK] = f"The link's {', '.join(key[:30] for key in unknown[:5])} means nothing here."
    return OpenedLink(state, refusals)


def decode(query: Mapping[str, str]) -> tuple[State, list[str]]:
    """Open a link, and give its state with a list of the messages."""
    state, refusals = read(query)
    return state, list(refusals.values())
