"""Files of masses."""

import pytest

from observables import InputFileError
from observables.formats.chiron_stream import format_masses, parse_masses

from .samples import MASSES, masses


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (MASSES[:32], "without fpi|without meta"),
        (MASSES + "# mk : 0.5\n", "line 6.*twice"),
        (MASSES.replace("0.135", "135"), "line 1.*MeV"),
        (MASSES.replace("mk ", "mrho"), "line 2.*unknown"),
    ],
)
def test_damaged_masses(text, cause):
    with pytest.raises(InputFileError, match=cause):
        masses(text)


def test_the_caller_chooses_the_names():
    values = {"mpi0": 1 / 7, "f0": 0.087, "mu": 0.77}
    assert parse_masses(format_masses(values), "masses", list(values)) == values
    with pytest.raises(InputFileError, match="line 1: unknown entry 'mpi'"):
        parse_masses(MASSES, "masses", list(values))


def test_masses_that_we_wrote_are_refused_if_the_last_is_cut_off():
    values = {"mpi": 0.135, "fpi": 1 / 11, "mu": 0.77}
    text = format_masses(values)
    assert parse_masses(text.strip(), "the text", list(values)) == values
    for end in range(1, len(text) - 1):
        with pytest.raises(InputFileError):
            parse_masses(text[:end], "the text", list(values))
