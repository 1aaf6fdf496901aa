"""The log of reading one table: the meaning of each column, notes, warnings and refusals.

Every step after the layout writes to one `ReadingLog`, which knows the line of each row. A refusal that an option cures
has a class of its own, so that the page can point to the control for that option.
"""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike

from observables.base.errors import InputFileError
from observables.base.messages import Message, Remedy
from observables.formats.text import fail

from .sections import Layout


class NormalisationError(InputFileError):
    """The decay constants of a table do not look as `f_convention` says, or it is needed and not given."""


class KaonMassError(InputFileError):
    """An ensemble has no m_K, which the theory needs. A theory with two flavours does not."""


class ScaleError(InputFileError):
    """The spacing follows only with a lattice scale, which `scale` does not give or gives wrongly."""


class SamplesError(InputFileError):
    """The rows are samples of a kind that the table does not name, or not of the kind that `samples` says."""


_MOST_WARNINGS = 20  # of one kind


class ReadingLog:
    """What there is to tell the user about the table in `layout`, from the file called `label`."""

    def __init__(self, layout: Layout, label: str) -> None:
        self.layout, self.label = layout, label
        self.meanings: dict[int, str] = {}  #: what each column was taken for, by its position
        self.notes = list(layout.notes)
        self.warnings: list[Message] = []

    def warn(self, code: str, text: str, *remedies: Remedy) -> None:
        """Add a warning, unless it repeats one or there are already many with its code."""
        warning = Message(code, text, *remedies)
        if sum(other.code == code for other in self.warnings) < _MOST_WARNINGS and warning not in self.warnings:
            self.warnings.append(warning)

    def leave_out(self, position: int, cause: str) -> None:
        """Warn that a column is not used although it seems to matter."""
        header = self.layout.headers[position][:40]
        self.meanings[position] = "not used"
        self.warn("unused_column", f"the column {header!r} is not used: {cause}", Remedy("describe_column"))

    def line(self, where: ArrayLike) -> int:
        """Give the line of the first row at which `where` holds."""
        return self.layout.rows[int(np.argmax(np.asarray(where)))].line

    def at_row(self, where: ArrayLike, cause: str) -> InputFileError:
        """Make the error for the first row at which `where` holds."""
        return fail(self.label, self.line(where), cause)

    def at_header(self, cause: str) -> InputFileError:
        """Make the error for a fault of the header."""
        return fail(self.label, self.layout.header_line, cause)

    def unclear(self, header: str, cause: str, example: str) -> InputFileError:
        """Make the error for a column that needs a better name, such as `example`."""
        remedy = Remedy("name_column", example=example, header=header)
        return self.at_header(Message("unclear_column", f"the column {header!r} {cause}", remedy))
