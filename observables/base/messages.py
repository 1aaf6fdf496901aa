"""Warnings and errors as data: a code, a statement of what is wrong, and any remedies.

A remedy names an option, and each front end has its own name for that option. So the library only says which remedy
applies. `REMEDIES` words it for Python and the command line, the page has a table with the same keys, and the caption
of a figure leaves it out.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any, Self

_KINDS_OF_SAMPLES = '--samples bootstrap or --samples jackknife (samples="bootstrap" or "jackknife" in Python)'
_WAY_IN = "pass a pandas DataFrame to read_ensembles, or a Series of constants to LECSet"

#: The words of each remedy. They start with the punctuation that joins them to the statement.
REMEDIES = {
    # Reading a file
    "open_binary_file": f". If it is a binary file, open it in Python and {_WAY_IN}",
    "save_as_csv": f": save it as CSV, or open it in Python with {{opener}} and {_WAY_IN}",
    # The columns of a table
    "name_column": ": name it as {example} in the header, or with --column '{header}=…'",
    "point_to_column": ": call it {example}, or say which it is with --column 'HEADER=…'",
    "describe_column": ". --column can say what it holds",
    "leave_out_column": ": correct one, or leave it out with --column 'HEADER=unused'",
    "state_normalisation": ". If so, pass --f-convention 130 (f_convention=130 in Python); if not, --f-convention 92",
    "choose_normalisation": ". Say which is meant with --f-convention 92 or 130 (f_convention= in Python)",
    "drop_normalisation": ": drop --f-convention 130",
    "state_samples": f": pass {_KINDS_OF_SAMPLES}",
    "state_samples_if_any": f". If the rows are samples, pass {_KINDS_OF_SAMPLES}",
    "correct_samples": ", but --samples says {given}",
    # The lattice scale
    "give_scale": ': pass --scale "{name}=VALUE(ERROR)" (scale={{"{name}": (value, error)}} in Python)',
    "set_scale": ". chiron scale (analysis.set_scale in Python) finds the spacings from F_π",
    "give_spacing": ", or one like 'w0/a' and --scale",
    "give_scale_error": ": give the spacings their errors, or pass --scale-error (scale_error= in Python)",
    "choose_flow": ': choose one, as with --flow {name} (flow="{name}" in Python)',
    "give_common_error": ": give it scale_error or covariance",
    # The boxes of a table
    "declare_factors": ". If so, say of what and which way up, as in --column '{header}=mpi(L)/mpi(inf)'",
    "use_finite_time": ". To include it, pass --finite-time (finite_time=True in Python)",
    # The theory
    "use_two_flavours": '. Two flavours need no m_K: pass --theory su2 (theory="su2" in Python)',
    "use_two_flavour_set": (
        '. Two flavours need no m_K: pass --theory su2 (theory="su2" in Python), with a two-flavour set'
    ),
    "match_set": (
        ': use a set such as {example}, match it with theories["su2"].lecs.from_three_flavours, '
        "or choose the theory su3"
    ),
    "choose_theory": ': pass --theory {theory} (theory="{theory}" in Python)',
    "use_measured_masses": ': pass --theory {theory} (theory="{theory}" in Python) to fit in the measured masses',
    # Scans and fits
    "use_volume_map": ": volume_map scans it in m_π and L",
    "pass_consistent": ": pass --consistent 6 to let it follow them, as the page does, or give --{decay_constant}",
    "set_consistent": ": set it, or let it follow them under Point (in a notebook, with State(consistent=6))",
    "try_further_models": ": chiron extrapolate tries further models",
    "average_models": ". chiron extrapolate (analysis.extrapolate in Python) averages over models with more terms",
    "skip_continuum_limit": (
        ". If the data are already in the continuum, or a result at their spacing will do, "
        'pass terms=["chiral"] (--terms chiral on the command line)'
    ),
}


class Remedy:
    """What the reader of a message can do: a key of `REMEDIES`, and the details that its words need."""

    def __init__(self, code: str, **details: str) -> None:
        self.code, self.details = code, details


class Message(str):
    """The text of a warning or an error, which keeps its pieces. Programs test its `code`, never its words.

    An exception takes one as its argument: `raise ValueError(Message(…))`.
    """

    code: str
    statement: str
    remedies: tuple[Remedy, ...]

    def __new__(cls, code: str, statement: str, *remedies: Remedy) -> Self:
        message = super().__new__(cls, _joined(statement, remedies, REMEDIES))
        message.code, message.statement, message.remedies = code, statement, remedies
        return message

    def prefixed(self, prefix: str) -> Message:
        """Put words before the statement."""
        return Message(self.code, prefix + self.statement, *self.remedies)

    def __str__(self) -> str:
        """Return the message itself, so that `str(error)` keeps the code and the remedies."""
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        return type(self), (self.code, self.statement, *self.remedies)


def _joined(statement: str, remedies: Iterable[Remedy], wordings: Mapping[str, str]) -> str:
    return statement + "".join(wordings[remedy.code].format(**remedy.details) for remedy in remedies)


def prefixed(prefix: str, text: str) -> str:
    """Put words before any text. Unlike an f-string, this keeps the code and the remedies of a `Message`."""
    return text.prefixed(prefix) if isinstance(text, Message) else prefix + text


def reworded(text: str, wordings: Mapping[str, str]) -> str:
    """Give a message with its remedies in the words of another front end. Empty words leave a remedy out."""
    return _joined(text.statement, text.remedies, wordings) if isinstance(text, Message) else text


def without_remedy(text: str) -> str:
    """Give only what a message states, for a reader who cannot act on it, such as that of a paper."""
    return text.statement if isinstance(text, Message) else text


def restored(code: str, text: str) -> Message:
    """Rebuild a stored warning. Files keep only its text, so a remedy is recognised by its words at the end."""
    for name, words in REMEDIES.items():
        if "{" not in words and text.endswith(ending := Message(code, "", Remedy(name))):
            return Message(code, text.removesuffix(ending), Remedy(name))
    return Message(code, text)
