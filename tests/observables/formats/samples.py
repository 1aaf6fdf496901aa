"""Good files of each kind, for the tests to change."""

from dataclasses import asdict

from observables import PhysMass
from observables.formats.chiron_stream import format_masses, parse_masses
from observables.formats.text import to_text
from observables.model.lecset import format_lecs
from tests.reference import lecs

STREAM = format_lecs(lecs("probe"), ".dat")
MASSES = format_masses(asdict(PhysMass()))
PLAIN = "name,value,error\nmu,0.77,\nL4,3.0e-04,1.0e-04\nC12,-2.8e-06,\n"
TABLE = (
    "ensemble,a_fm,L/a,ampi,ampi_err,amK,aFpi\nA,0.12,32,0.134,0.001,0.31,0.0587(1)\n"
    "B,0.09,48,0.098,0.001,0.229,0.0428(1)\n"
)


def masses(data):
    return PhysMass(**parse_masses(to_text(data, "masses"), "masses", list(asdict(PhysMass()))))
