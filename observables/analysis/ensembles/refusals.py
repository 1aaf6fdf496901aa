"""Faults of a table that an option cures. The page words each in terms of its own controls."""

from observables.base.errors import InputFileError


class NormalisationError(InputFileError):
    """The decay constants of a table do not look as `f_convention` says, or it is needed and not given."""


class KaonMassError(InputFileError):
    """An ensemble has no m_K, which the theory needs. One with two flavours does not."""


class ScaleError(InputFileError):
    """The spacing follows only with a `scale`, which is missing or cannot be right."""


class SamplesError(InputFileError):
    """The rows are samples of a kind that the table does not name, or not of the kind that `samples` says."""


class TooLongError(InputFileError):
    """The table has more rows than `max_rows`."""
