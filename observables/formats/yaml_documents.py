"""YAML, decoded into the lists and objects of JSON, so that a table may have the same shapes in both.

Only PyYAML's parser is used, and nothing is constructed from a tag. Every value stays the text that it is, since
YAML 1.1 would make a text of 1e-3, 8 of 010, 1952 of 32:32, and false of a name such as "no".
"""

import re
from collections.abc import Iterator
from typing import Any

from observables.base.errors import InputFileError

from .json_documents import PlacedRecord
from .text import fail

_MOST_CHARACTERS, _MOST_VALUES, _DEEPEST = 2_000_000, 200_000, 20
_KEY = r"""(?:"[^"\n]*+"|'[^'\n]*+'|[^\s:#"'](?:[^:\n]|:(?=\S))*+) *+:(?!\S)"""
_OUTER_LINE = re.compile(rf"[ #]|$|-(?: |$)|---|\.\.\.|%YAML|[\]}}] *+$|{_KEY}")
_NESTED = re.compile(
    rf"^ *+- ++(?:[\[{{]|{_KEY})|:(?: ++&\S++)? *+(?:#.*+)?\n(?: *+(?:#.*+)?\n)*+(?: *+-(?!\S)| ++{_KEY})"
    r"|^[^:\n]++: ++(?:&\S++ ++)?[\[{](?:.*[\]},])? *+(?:#.*+)?$",
    re.MULTILINE,
)
_NULLS = ("", "~", "null", "Null", "NULL", ".nan", ".NaN", ".NAN")


def is_yaml_table(text: str) -> bool:
    """True if each line that is not indented is a key or an item of YAML, and some entry holds others."""
    lines = [line[:200].replace("\t", " ") for line in text[:50_000].split("\n", 200)[:200]]
    if not all(map(_OUTER_LINE.match, lines[:-1] if len(text) > 50_000 else lines)):
        return False
    return _NESTED.search("\n".join(line for line in lines if not line.lstrip().startswith("#"))) is not None


def yaml_documents(text: str, label: str) -> list[Any]:
    """Decode each document of a text."""
    import yaml  # few files need it, and every start would load it

    if len(text) > _MOST_CHARACTERS:
        raise InputFileError(f"{label} is too long to be read as YAML: save the table as CSV")
    events = yaml.parse(text, Loader=getattr(yaml, "CSafeLoader", yaml.SafeLoader))
    try:
        return _YamlDecoder(events, label).documents()
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        raise fail(label, line, f"not valid YAML ({error.problem})") from None
    except yaml.YAMLError:
        raise InputFileError(f"{label} holds a character that YAML does not allow") from None


class _YamlDecoder:
    """One pass over the parser's events. An alias counts as all the values that it stands for."""

    def __init__(self, events: Iterator[Any], label: str) -> None:
        self.events, self.label = events, label
        self.anchors: dict[str, tuple[Any, int]] = {}  # each with its size
        self.size = 0

    def documents(self) -> list[Any]:
        """Decode the documents that are not empty."""
        found = [self._value(next(self.events), 0) for event in self.events if _kind(event) == "DocumentStart"]
        return [document for document in found if document is not None]

    def _value(self, event: Any, depth: int) -> Any:
        """Decode the value that starts with an event."""
        kind, line, size_before = _kind(event), event.start_mark.line + 1, self.size
        if depth > _DEEPEST:
            raise fail(self.label, line, "this YAML is nested too deeply")
        value: Any
        if kind == "Alias":
            if event.anchor not in self.anchors:
                raise fail(self.label, line, f"the alias *{event.anchor[:40]} refers to nothing above it")
            value, size = self.anchors[event.anchor]
            self.size += size
        elif kind == "Scalar":
            value = None if not event.style and event.value in _NULLS else event.value
            self.size += 1 + len(event.value) // 100
        else:
            self.size += 1
            value = list(self._items(depth)) if kind == "SequenceStart" else self._record(line, depth)
        if self.size > _MOST_VALUES:
            raise fail(self.label, line, f"this YAML holds more than {_MOST_VALUES:,} values: save the table as CSV")
        if event.anchor and kind != "Alias":
            self.anchors[event.anchor] = value, self.size - size_before
        return value

    def _items(self, depth: int) -> Iterator[Any]:
        """Decode the values up to the end of the open list or object."""
        while not _kind(event := next(self.events)).endswith("End"):
            yield self._value(event, depth + 1)

    def _record(self, line: int, depth: int) -> PlacedRecord:
        """Decode an object. Its own keys go before those that `<<` merges into it."""
        record, items = PlacedRecord(), list(self._items(depth))
        record.line = line
        for key, value in zip(items[::2], items[1::2], strict=True):
            if isinstance(key, list | dict):
                raise fail(self.label, line, "a key of this YAML object is no text")
            if (key or "") in record:
                raise fail(self.label, line, f"the key {key or ''!r:.40} is given twice in one YAML object")
            record[key or ""] = value
        merged = record.pop("<<", [])
        for other in merged if isinstance(merged, list) else [merged]:
            if not isinstance(other, dict):
                raise fail(self.label, line, "<< merges something that is no YAML object")
            record.update({key: value for key, value in other.items() if key not in record})
        return record


def _kind(event: Any) -> str:
    return type(event).__name__.removesuffix("Event")
