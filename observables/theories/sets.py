"""Loading sets of constants: the bundled ones by name, and any other from its file."""

from __future__ import annotations

from os import PathLike

from observables.model.lecset import parse_set
from observables.model.loading import bundled_names, load_set

from .su3.constants import LECSet


def bundled_lecs() -> tuple[str, ...]:
    """The names of the sets that `load_lecs` knows.

    Returns
    -------
    tuple of str
        The names, sorted. The `source` of each set names its paper.

    Examples
    --------
    >>> "BE14" in bundled_lecs()
    True
    """
    return bundled_names()


def parse_lecs(data: bytes | str, label: str = "the text") -> LECSet:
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
    LECSet
        The set. Constants that the text leaves out are zero.

    Raises
    ------
    InputFileError
        If the text is damaged or ambiguous. The message names the line and the cause.

    Examples
    --------
    >>> parse_lecs("mu = 0.77\nL4 = 3.0(1.0)e-4", "mine")
    <LECSet mine (mu = 0.77, no C_i, with errors): L4=0.0003>
    """
    return parse_set(LECSet, data, label)


def load_lecs(name_or_path: str | PathLike[str]) -> LECSet:
    """A bundled set of constants by name, or a set from a file.

    Parameters
    ----------
    name_or_path
        One of `bundled_lecs()`, or the path of a file: CHIRON's format, JSON, a table of names, values and errors,
        or a saved fit.

    Returns
    -------
    LECSet
        The set, at the scale at which it was stored.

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
    return load_set(LECSet, name_or_path)
