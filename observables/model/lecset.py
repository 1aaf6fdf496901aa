"""A whole set of low-energy constants, with its source and its uncertainties.

The class comes first, then what a set lacks, then its way to and from files, and last the sets that users name.
A file shows its theory by a *mark*: the name of the theory to which the class belongs, or nothing for three flavours.
"""

from __future__ import annotations

import copy
import dataclasses
from collections.abc import Callable, Collection, Iterable, Mapping, Sequence
from functools import cache
from os import PathLike
from pathlib import Path
from typing import Any, ClassVar, Self, TypeVar, cast

import numpy as np
from numpy.typing import ArrayLike

from observables.base.arrays import Array
from observables.base.display import html_table, superscript_power
from observables.base.errors import UnknownValueError, WrongTheoryError, unknown, warn
from observables.base.gvars import central, is_gvar, sdev
from observables.base.messages import Message, Remedy
from observables.base.resources import ASSETS
from observables.formats.constants import (
    HOW_TO_MARK,
    TWO_FLAVOURS,
    UNMARKED,
    UNNAMED_THEORY,
    Block,
    NamedCovariance,
    SetRecord,
    Vocabulary,
    origin_from_labels,
    stated_theory,
)
from observables.formats.constants_files import (
    record_from_json,
    record_from_lines,
    record_to_document,
    record_to_text,
    save_record,
)
from observables.formats.json_documents import NO_SET, blaming_the_file, is_json
from observables.formats.numbers import require_numbers
from observables.formats.text import garbled_name_warnings, read_bytes, to_text

from .basis import Basis, Family
from .constants import (
    Constants,
    array_of,
    bare_array,
    by_name,
    checked_scale,
    joined,
    nonzero,
    relabelled,
    with_attributes,
    with_spread,
)
from .inputs import frozen
from .ownership import FAMILIES, THEORIES, Owned, find_theory
from .uncertainty import Spread, checked_covariance, given_covariance

_MOST_IN_REPR = 10


class ConstantSet(Constants, Owned):
    """All low-energy constants of a theory at one subtraction scale μ. Any that are left out are zero there.

    A theory makes a subclass that sets `basis`. For its messages, the subclass may name an `example` constant and a
    `bundled` set as keywords of the class. `other_entries` is what else its files may hold. They are marked with
    the name of the `Theory` that takes the class.

    Parameters
    ----------
    values
        The constants by name, as a mapping or a pandas Series. Each is a number, an array of samples, a gvar variable,
        or an `Obs` of pyerrors, which becomes a gvar variable.
    mu
        The subtraction scale, in GeV.
    name, source
        The name of the set, and the place where it was published.
    errors
        Uncorrelated standard deviations, by name.
    covariance
        A list of names and their covariance matrix, in place of `errors`.
    """

    basis: ClassVar[Basis]
    _VOCABULARY: ClassVar[Vocabulary]
    _BUNDLED: ClassVar[str]
    source: str
    _determined: set[str]  # the kinds of the families that were given

    def __init_subclass__(cls, example: str = "", bundled: str = "", other_entries: Sequence[Block] = ()) -> None:
        if "basis" in vars(cls):
            names = cls.basis.names
            super().__init_subclass__(names=names, example=example)
            blocks = [_block(family) for family in cls.basis.families]
            cls._VOCABULARY = Vocabulary(blocks, example or names[0], UNMARKED, other_entries)
            cls._BUNDLED = bundled

    @classmethod
    def _belong_to(cls, theory: Any) -> None:
        super()._belong_to(theory)
        cls._VOCABULARY = copy.copy(cls._VOCABULARY)
        cls._VOCABULARY.theory = UNMARKED if theory.name == UNNAMED_THEORY else theory.name

    def __init__(
        self,
        values: Mapping[str, ArrayLike] | None = None,
        mu: float = 0.77,
        name: str = "",
        *,
        source: str = "",
        errors: Mapping[str, float] | None = None,
        covariance: tuple[Sequence[str], ArrayLike] | None = None,
    ) -> None:
        values, errors = by_name(values, self._EXAMPLE), by_name(errors, self._EXAMPLE)
        super().__init__(values, mu, name)
        covariance = given_covariance(errors, covariance)
        if covariance is not None:
            if self._values.dtype == object:
                raise ValueError("gvar variables carry their own errors: leave out errors and covariance")
            vars(self).update(_spread=Spread.of(self._NAMES, checked_covariance(self.basis, *covariance)))
        vars(self).update(source=str(source), _determined=self.basis.kinds_among(values))

    def _undetermined(self) -> tuple[str, ...]:
        """List the constants that were not given, if the class keeps track of each one."""
        return ()

    def _stored_settings(self) -> dict[str, float]:
        """Give the numbers that a file holds beside μ and the constants."""
        return {}

    @classmethod
    def _shows_convention(cls, point: Mapping[str, float]) -> bool:
        """Tell from the physical point of a saved fit whether it rested on the theory's convention."""
        return False

    @classmethod
    def _from_record(cls, record: SetRecord) -> Self:
        labels: dict[str, Any] = {"name": record.name, "source": record.source}
        lecs = cls(record.values, record.mu, **labels, errors=record.errors, covariance=record.covariance)
        # What the file says of a family holds. If it says nothing, the names that it gives decide.
        given = cls.basis.kinds_among(set(record.values).difference(record.undetermined))
        families = cls.basis.families
        determined = {family.kind for family in families if record.determined.get(_flag(family), family.kind in given)}
        return with_attributes(lecs, _determined=determined)

    @property
    def covariance(self) -> tuple[tuple[str, ...], Array] | None:
        """The names of the constants with an error, and their matrix. None if gvar variables carry the errors."""
        return self._spread.covariance if self._bare is None else None

    @property
    def errors(self) -> dict[str, float]:
        """The standard deviation of each constant that has one, whether it was given as a number or in a gvar."""
        if self.covariance is None:
            if self._values.dtype != object:
                return {}
            return {name: sdev(value) for name, value in self.items() if is_gvar(value)}
        names, matrix = self.covariance
        return dict(zip(names, np.sqrt(np.diag(matrix)).tolist(), strict=True))

    def at_scale(self, mu: float) -> Self:
        """Run the set to another subtraction scale.

        Parameters
        ----------
        mu
            The new μ, in GeV, within a factor of 10 of the present one.

        Returns
        -------
        A copy in which the constants and their covariance are run with the renormalisation group.
        """
        mu = checked_scale(mu)
        spread = self._spread
        if spread.slopes and mu != self.mu:
            spread = spread.mapped(self.basis.jacobian(self.mu, mu))
        return with_spread(with_attributes(self, mu=mu), self.basis.run(bare_array(self), self.mu, mu), spread)

    def replace(self, values: Mapping[str, ArrayLike] | None = None, /, **more: ArrayLike) -> Self:
        """Make a copy with some constants changed, at the same μ.

        Parameters
        ----------
        values, **more
            The new values by name, as a mapping, a pandas Series or keywords.

        Returns
        -------
        The copy, with the name, the source, and all other errors and correlations. A constant that becomes a number
        keeps its error, while a gvar variable or an array of samples brings its own in place of it. Beside a gvar
        variable, all errors become gvar variables.
        """
        changes = {**by_name(values, self._EXAMPLE), **more}
        changed = super().replace(changes)
        vars(changed).update(_determined=self._determined | self.basis.kinds_among(changes))
        return changed

    def save(self, path: str | PathLike[str]) -> None:
        """Write a file that `load_lecs` reads back exactly.

        Parameters
        ----------
        path
            The file, whose suffix chooses the format. ".json" keeps everything, ".csv" loses the correlations, and
            any other gives CHIRON's format, which has no errors, no record of a fit, and cannot hold two flavours.
            A warning says what is lost.
        """
        save_record(_record_of(self), self._VOCABULARY, path)

    def _inherited(self, other: Self) -> dict[str, Any]:
        return super()._inherited(other) | {"_determined": self._determined | other._determined}

    def __repr__(self) -> str:
        remarks = [f"mu = {self.mu:g}", *gaps(self), "with errors" if self.errors else "no errors"]
        items = list(nonzero(self).items())
        means = [(name, central(value)) for name, value in items[:_MOST_IN_REPR]]
        shown = ", ".join(f"{name}={mean:.4g}" for name, mean in means if isinstance(mean, float))
        if len(items) > _MOST_IN_REPR:
            shown += ", …"
        return f"<{type(self).__name__} {self.name or 'unnamed'} ({', '.join(remarks)}): {shown}>"

    def _repr_html_(self) -> str:
        errors = self.errors
        rows = []
        for name, value in self.items():
            if np.any(central(value)) or name in errors:
                unit = self.basis.family_of(name).unit
                error = errors[name] * (1 / unit) if name in errors else ""
                rows.append((name, value * (1 / unit), error, superscript_power(unit)))
        caption = [f"{self.name or 'Constants'} at μ = {self.mu:g} GeV", *gaps(self), self.source]
        return html_table(("constant", "value", "error", "in units of"), rows, "; ".join(filter(None, caption)))


AnySet = TypeVar("AnySet", bound=ConstantSet)


def mark_of(cls: type[Constants]) -> str:
    """Give the mark of the files of this class. It is empty for three flavours."""
    return cls._VOCABULARY.theory if issubclass(cls, ConstantSet) else ""


def _wrong_theory(cls: type[ConstantSet], what: str, mark: str) -> WrongTheoryError:
    """Make the error for constants, called `what`, that have this mark where the class `cls` is needed."""
    if {mark, mark_of(cls)} != {UNMARKED, TWO_FLAVOURS}:
        given, needed = mark or UNNAMED_THEORY, mark_of(cls) or UNNAMED_THEORY
        return WrongTheoryError(
            f'{what} is for the theory {given}, but {needed} is needed: use a set of theories["{needed}"].lecs, '
            f"or choose the theory {given}"
        )
    if mark_of(cls):
        return WrongTheoryError(
            Message(
                "wrong_theory",
                f"{what} is for three flavours (su3), but two (su2) are needed",
                Remedy("match_set", example=cls._BUNDLED),
            )
        )
    example = f" such as {cls._BUNDLED}" if cls._BUNDLED else ""
    return WrongTheoryError(
        f"{what} is for two flavours (su2), but three (su3) are needed: use a {cls.__name__}{example}, "
        "or choose the theory su2"
    )


def as_set(cls: type[AnySet], lecs: Any) -> AnySet:
    """Make `lecs` a whole set of the class `cls`. It may also be one family alone, ours or of `observables.chiron`."""
    lecs = frozen(lecs)
    if isinstance(lecs, cls) and mark_of(type(lecs)) == mark_of(cls):
        return lecs
    is_family = isinstance(lecs, Constants) and not isinstance(lecs, ConstantSet)
    if is_family and any(tuple(lecs) == family.names for family in cls.basis.families):
        return joined(cls, [lecs])
    example = f', such as load_lecs("{cls._BUNDLED}")' if cls._BUNDLED else ""
    message = f"the constants must be a {cls.__name__}{example}, not {type(lecs).__name__}"
    if not isinstance(lecs, Constants):
        raise TypeError(message)
    mark, has_same_name = mark_of(type(lecs)), type(lecs).__name__ == cls.__name__
    if mark == mark_of(cls):
        if mark and has_same_name:
            raise WrongTheoryError(f"this set belongs to another definition of the theory {mark}: make it again")
        raise TypeError(message)
    error = _wrong_theory(cls, f"the set {lecs.name}" if lecs.name else "this set", mark)
    if {mark, mark_of(cls)} == {UNMARKED, TWO_FLAVOURS} or has_same_name:
        raise error
    raise WrongTheoryError(f"{message}: {error}")


def with_covariance(lecs: AnySet, covariance: tuple[Sequence[str], ArrayLike] | None) -> AnySet:
    """Make a copy with another covariance, given as names and a matrix and checked here, or with none."""
    checked = None if covariance is None else checked_covariance(lecs.basis, *covariance)
    return with_spread(lecs, array_of(lecs), Spread.of(lecs._NAMES, checked))


# What a set lacks


def determines(lecs: ConstantSet, kind: str) -> bool:
    """Tell whether the set was given any constant of the family of this kind, contact terms aside."""
    return kind in lecs._determined


def gaps(lecs: ConstantSet) -> list[str]:
    """List a remark such as "no C_i" for each family or single constant that the set does not determine."""
    families = [family.symbol for family in lecs.basis.families if not determines(lecs, family.kind)]
    return [f"no {symbol}" for symbol in (*families, *_single_gaps(lecs))]


def _single_gaps(lecs: ConstantSet) -> dict[str, str]:
    """Find the constants that are missing from a family of which the set has others, each with its kind."""
    given = [family for family in lecs.basis.families if determines(lecs, family.kind)]
    return {name: family.kind for name in lecs._undetermined() for family in given if name in family.names}


def missing_constants(lecs: ConstantSet, kinds: Iterable[str]) -> list[Message]:
    """Warn of families that a loaded set lacks for parts of these kinds. In a set that was typed, zeros are meant."""
    lacking = [family for family in lecs.basis.families if not determines(lecs, family.kind)]
    if not lecs.source or not lacking:
        return []
    needed = set(kinds)
    return [
        Message(
            "missing_constants",
            f"the set {lecs.name} has no {family.symbol}: they are taken as zero at its own scale, "
            f"so the {family.kind} parts are incomplete",
        )
        for family in lacking
        if family.kind in needed
    ]


def missing_up_to(order: int, lecs: ConstantSet) -> list[Message]:
    """Warnings about the families of constants up to this order that the set does not have."""
    return missing_constants(lecs, [family.kind for family in lecs.basis.families if family.order <= order])


def missing_single_constants(
    lecs: ConstantSet, kinds: Iterable[str], used: Callable[[], Collection[str]]
) -> list[Message]:
    """Warn of single constants that a loaded set lacks, within the families that it has, for parts of these kinds.

    `used` gives the constants on which the result depends. It is called only if the set has such a gap.
    """
    needed = set(kinds)
    lacking = {name: kind for name, kind in _single_gaps(lecs).items() if kind in needed}
    if not lecs.source or not lacking:
        return []
    constants = used()
    return [
        Message(
            "missing_constants",
            f"the set {lecs.name} has no {name}: it is taken as zero at its own scale, "
            f"so the {kind} parts are incomplete",
        )
        for name, kind in lacking.items()
        if name in constants
    ]


# Files


def _flag(family: Family) -> str:
    return f"has_{family.kind.lower()}i"


def _block(family: Family) -> Block:
    """Describe a family to the formats."""
    return Block(family.symbol.replace("_", ""), _flag(family), family.names, family.unit_text, family.largest)


def _record_of(lecs: ConstantSet) -> SetRecord:
    absent = [family.physical for family in lecs.basis.families if not determines(lecs, family.kind)]
    undetermined = set(lecs._undetermined()).union(*absent)
    return SetRecord(
        dict(lecs),
        lecs.mu,
        name=lecs.name,
        source=lecs.source,
        errors=lecs.errors,
        covariance=None if lecs.covariance is None else NamedCovariance(*lecs.covariance),
        determined={_flag(family): determines(lecs, family.kind) for family in lecs.basis.families},
        undetermined=[name for name in lecs if name in undetermined],
        settings=lecs._stored_settings(),
        origin=lecs._origin,
    )


def to_document(lecs: ConstantSet) -> dict[str, Any]:
    """Give the set in our own JSON format, ready for `json.dumps`."""
    return record_to_document(_record_of(lecs), lecs._VOCABULARY)


def format_lecs(lecs: ConstantSet, suffix: str) -> str:
    """Give the text that `save` writes to a file with this suffix."""
    return record_to_text(_record_of(lecs), lecs._VOCABULARY, suffix)


def _set_of(cls: type[AnySet], record: SetRecord) -> AnySet:
    lecs = cls._from_record(record)
    require_numbers(lecs)
    origin = record.origin
    if origin is None and not mark_of(cls):
        origin = origin_from_labels(lecs.name, lecs.source)
    elif origin is not None and origin.convention is None and origin.point is not None:
        origin = dataclasses.replace(origin, convention=cls._shows_convention(origin.point))
    return with_attributes(lecs, _origin=origin)


def mark_in(text: str, label: str) -> str:
    """Find the mark of the set in a text. Theories that share their constants have the same mark."""
    stated = stated_theory(text, label, {*THEORIES, *FAMILIES})
    theory = find_theory(stated)
    return stated if theory is None else mark_of(theory.lecs)


def _require_theory(cls: type[ConstantSet], text: str, label: str) -> None:
    """Refuse a text that is for another theory than the class."""
    mark, needed = mark_in(text, label), mark_of(cls)
    if mark == needed:
        return
    error = _wrong_theory(cls, label, mark)
    if mark != UNMARKED:
        raise error
    if needed == TWO_FLAVOURS:
        raise WrongTheoryError(f"{error}. If the file is meant for two flavours, {HOW_TO_MARK}")
    raise WrongTheoryError(
        f'{error}. If the file is meant for {needed}, give it the entry "theory": "{needed}" '
        f'(in a table, the line "# theory: {needed}")'
    )


def _parse(cls: type[AnySet], text: str, label: str, parser: Callable[[str, str, Vocabulary], SetRecord]) -> AnySet:
    _require_theory(cls, text, label)
    record = parser(text, label, cls._VOCABULARY)
    with blaming_the_file(label, NO_SET):
        return _set_of(cls, record)


def set_from_json(cls: type[AnySet], text: str, label: str) -> AnySet:
    """Read the set in a JSON text, which may be a saved fit. `label` names the text in messages."""
    return _parse(cls, text, label, record_from_json)


def parse_set(cls: type[AnySet], data: bytes | str, label: str) -> AnySet:
    """Read a file of any format. `label` names it in messages, and stands in for a missing name or source."""
    text = to_text(data, label)
    lecs = _parse(cls, text, label, record_from_json if is_json(text) else record_from_lines)
    warn(garbled_name_warnings(data, [lecs.name]), UserWarning)
    return relabelled(lecs, name=lecs.name or Path(label).stem, source=lecs.source or f"from {Path(label).name}")


# Sets by name or path


@cache
def _marks() -> dict[str, str]:
    """Map each bundled set to the mark of its theory, which is the name of its folder."""
    root = ASSETS / "lecs"
    files = [(UNMARKED if path.parent == root else path.parent.name, path.stem) for path in root.rglob("*.json")]
    return {name: mark for mark, name in sorted(files)}


def bundled_names(mark: str = UNMARKED) -> tuple[str, ...]:
    """List the bundled sets of the theory with this mark."""
    return tuple(name for name, own in _marks().items() if own == mark)


def bundled_name(name_or_path: str | PathLike[str]) -> str | None:
    """Find the bundled set that is meant, or return None for a file. A plain name that is neither is an error."""
    if isinstance(name_or_path, str):
        for name in _marks():
            if name_or_path == name or (name_or_path.lower() == name.lower() and not Path(name_or_path).is_file()):
                return name
        if name_or_path.replace("_", "").isalnum() and not Path(name_or_path).exists():
            raise UnknownValueError(unknown("set of constants (nor is it a file)", name_or_path, _marks()))
    return None


def mark_of_stored(name_or_path: str | PathLike[str]) -> str:
    """Find the mark of a bundled set or a file."""
    if name := bundled_name(name_or_path):
        return _marks()[name]
    label = str(name_or_path)
    return mark_in(to_text(read_bytes(name_or_path), label), label)


@cache
def _bundled(cls: Any, name: str) -> object:
    return parse_set(cls, read_bytes(ASSETS / "lecs" / _marks()[name] / f"{name}.json"), name)


def given_set(cls: type[AnySet], lecs: object) -> AnySet:
    """Find the set that a user means by a set, a name or a path. It must be of the theory of `cls`."""
    if type(lecs) is cls:
        return lecs
    if not isinstance(lecs, str | PathLike):
        return as_set(cls, lecs)
    name = bundled_name(lecs)
    if name is None:
        return parse_set(cls, read_bytes(lecs), str(lecs))
    if _marks()[name] != mark_of(cls):
        raise _wrong_theory(cls, f"the set {name}", _marks()[name])
    return cast("AnySet", _bundled(cast("Any", cls), name))
