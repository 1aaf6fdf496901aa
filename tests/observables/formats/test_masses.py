"""Files of masses."""

import pytest

from observables import InputFileError
from observables.formats.masses import format_masses, parse_masses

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
