"""Loading sets of constants: the bundled ones by name, and any other from its file."""

from __future__ import annotations

from os import PathLike
from typing import Any

from observables.catalogue.theories import theories
from observables.catalogue.theory import Theory
from observables.formats.text import read_bytes, to_text
from observables.model.lecset import mark_in, mark_of, parse_set
from observables.model.loading import bundled_name, bundled_names, load_set, not_on_offer


def bundled_lecs(theory: str | Theory | None = None) -> tuple[str, ...]:
    """The names of the sets of one theory that `load_lecs` knows.

    Parameters
    ----------
    theory
        One of `theories`, or its name. By default three flavours.

    Returns
    -------
    tuple of str
        The names, sorted. The `source` of each set names its paper.

    Examples
    --------
    >>> "BE14" in bundled_lecs()
    True
    >>> bundled_lecs("su2")
    ('CGL01', 'FLAG_2p1')
    """
    if theory is None:
        return bundled_names()
    return bundled_names(mark_of((theory if isinstance(theory, Theory) else theories[theory]).lecs))


def parse_lecs(data: bytes | str, label: str = "the text") -> Any:
    r"""A set of constants from the contents of a file.

    Parameters
    ----------
    data
        CHIRON's format, JSON, a table of names, values and errors, or a saved fit, in any usual encoding.
        It must give the scale mu, in GeV.
    label
        Names the text in messages, and stands in for a missing name or source.

    Returns
    -------
    LECSet or TwoFlavourSet
        The set, of two flavours if the text has `theory` su2 or names such as lbar4. Constants left out are zero.

    Raises
    ------
    InputFileError
        If the text is damaged or ambiguous. The message names the line and the cause.

    Examples
    --------
    >>> parse_lecs("mu = 0.77\nL4 = 3.0(1.0)e-4", "mine")
    <LECSet mine (mu = 0.77, no C_i, with errors): L4=0.0003>
    """
    mark = mark_in(to_text(data, label), label)
    if mark and mark not in theories:
        raise not_on_offer(label, mark)
    return parse_set((theories[mark] if mark else theories.default).lecs, data, label)


def load_lecs(name_or_path: str | PathLike[str]) -> Any:
    """A bundled set of constants by name, or a set from a file.

    Parameters
    ----------
    name_or_path
        One of `bundled_lecs(theory)`, or the path of a file: CHIRON's format, JSON, a table of names, values and
        errors, a saved fit, or a saved extrapolation, which gives the set of its best model.

    Returns
    -------
    LECSet or TwoFlavourSet
        The set, at the scale at which it was stored. A file is for three flavours unless it says otherwise.

    Raises
    ------
    InputFileError
        If the file cannot be read, or is damaged or ambiguous.
    KeyError
        If a plain name is neither a bundled set nor a file. The error is a `ValueError` too.

    Examples
    --------
    >>> lecs = load_lecs("BE14")
    >>> lecs["L4"], lecs.mu
    (0.0003, 0.77)
    """
    if name := bundled_name(name_or_path):
        return load_set(theories.for_set(name).lecs, name)
    return parse_lecs(read_bytes(name_or_path), str(name_or_path))
