"""Loading masses, for whichever theory they belong to."""

from __future__ import annotations

from contextlib import suppress
from os import PathLike
from typing import Any

from observables.base.errors import InputFileError
from observables.catalogue.theories import theories
from observables.formats.masses import parse_masses, theory_named_in
from observables.formats.text import read_bytes, to_text
from observables.model.loading import not_on_offer
from observables.model.masses import input_names


def _theory_that_fits(text: str) -> str | None:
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
        A file such as `PhysMass.save` writes, in GeV. One for another theory has a line such as `# theory: su2`.

    Returns
    -------
    PhysMass, or the masses of the theory that the file names
        Its values.

    Raises
    ------
    InputFileError
        If the file is damaged. The message names the line.
    """
    label = str(path)
    text = to_text(read_bytes(path), label)
    name = theory_named_in(text, label, {*theories, *theories.families})
    if name not in theories:
        raise not_on_offer(label, name)
    kind = theories[name].masses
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
