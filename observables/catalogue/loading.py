"""The loading of sets of constants and of masses, each for the theory that its name or its file says."""

from __future__ import annotations

from contextlib import suppress
from os import PathLike
from typing import Any

from observables.base.errors import InputFileError
from observables.formats.chiron_stream import parse_masses, theory_named_in
from observables.formats.text import read_bytes, to_text
from observables.model.inputs import input_names
from observables.model.lecset import bundled_name, bundled_names, given_set, mark_in, mark_of, parse_set

from .theories import theories, theory_named, theory_of_file
from .theory import Theory


def bundled_lecs(theory: str | Theory | None = None) -> tuple[str, ...]:
    """List the sets of one theory that `load_lecs` knows by name.

    Parameters
    ----------
    theory
        A theory or its name. By default three flavours.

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
    return bundled_names(mark_of(theory_named(theory).lecs))


def parse_lecs(data: bytes | str, label: str = "the text") -> Any:
    r"""Read a set of constants from the text or the bytes of a file.

    Parameters
    ----------
    data
        CHIRON's format, JSON, a table of names, values and errors, or a saved fit, in any usual encoding.
        It must give the subtraction scale mu, in GeV.
    label
        The name of the text in messages, which also stands in for a missing name or source.

    Returns
    -------
    LECSet or TwoFlavourSet
        The set, for the `theory` that the text names. Names such as lbar4 mean two flavours, and otherwise three are
        meant. Constants left out are zero.

    Raises
    ------
    InputFileError
        If the text is damaged or ambiguous. The message names the line and the cause.

    Examples
    --------
    >>> parse_lecs("mu = 0.77\nL4 = 3.0(1.0)e-4", "mine")
    <LECSet mine (mu = 0.77, no C_i, with errors): L4=0.0003>
    """
    theory = theory_of_file(mark_in(to_text(data, label), label), label)
    return parse_set(theory.lecs, data, label)


def load_lecs(name_or_path: str | PathLike[str]) -> Any:
    """Load a bundled set of constants by name, or a set from a file.

    Parameters
    ----------
    name_or_path
        A name in `bundled_lecs(theory)`, or the path of a file: CHIRON's format, JSON, a table of names, values and
        errors, a saved fit, or a saved extrapolation, which gives the set of its best model.

    Returns
    -------
    LECSet or TwoFlavourSet
        The set, at the μ at which it was stored. A file is for three flavours unless it says otherwise.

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
        return given_set(theories.for_set(name).lecs, name)
    return parse_lecs(read_bytes(name_or_path), str(name_or_path))


def _theory_that_fits(text: str) -> str | None:
    """Name the first theory whose inputs a file of masses holds, for a message."""
    for name, theory in theories.items():
        with suppress(InputFileError):
            parse_masses(text, "", input_names(theory.masses))
            return name
    return None


def load_masses(path: str | PathLike[str]) -> Any:
    """Read masses from a file in CHIRON's stream format.

    Parameters
    ----------
    path : str or path
        A file such as `PhysMass.save` writes, in GeV. For another theory it has a line such as `# theory: su2`.

    Returns
    -------
    PhysMass, or the masses of the theory that the file names
        The masses, which carry their theory.

    Raises
    ------
    InputFileError
        If the file is damaged. The message names the line.
    """
    label = str(path)
    text = to_text(read_bytes(path), label)
    name = theory_named_in(text, label, {*theories, *theories.families})
    kind = theory_of_file(name, label).masses
    try:
        values = parse_masses(text, label, input_names(kind))
    except InputFileError as error:
        if fitting := _theory_that_fits(text):
            raise InputFileError(
                f"{error}. If it is meant for {fitting}, it needs the line '# theory: {fitting}'"
            ) from None
        raise
    try:
        return kind(**values)
    except ValueError as error:
        raise InputFileError(f"{label}: {error}") from None
