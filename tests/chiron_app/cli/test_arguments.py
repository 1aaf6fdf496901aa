import pytest

from chiron_app.cli.arguments import add_arguments
from chiron_app.cli.main import make_parser
from observables import theories


@pytest.fixture
def parse():
    parser, commands = make_parser()
    add_arguments(commands, theories["su3"])
    return lambda words: parser.parse_args(words.split())


def test_each_input_of_the_theory_is_a_flag(parse):
    for name in theories["su3"].inputs:
        assert getattr(parse(f"eval fpi --{name} 0.2"), name) == 0.2
        assert getattr(parse(f"eval fpi --{name} 0.2,0.3"), name) == [0.2, 0.3]


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("eval fpi --mpi abc", "'abc' is not a number"),
        ("eval fpi --set L4", "NAME=VALUE"),
        ("eval fpi --L 3 --L-fm 3", "not allowed with"),
        ("serve --port 70000", "not a port"),
        ("eval fpi --mpi 4fm", "argument --mpi: fm is a length"),
        ("correct example --scale t0=0.02", "sqrt_t0"),
        ("fit example --scale w0=-1", "positive length"),
        ("fit example --samples raw", "bootstrap"),
        ("fit example --terms a2 --lattice-terms a2", "not allowed with"),
        ("extrapolate example --terms a3", "a2, a4, a2m2, a2log, chiral"),
        ("extrapolate example --scale-error 0.7", "as in 0.7%"),
        ("extrapolate example --physical 135MeV", "NAME=VALUE"),
    ],
)
def test_bad_usage_names_its_cause(parse, capsys, words, cause):
    with pytest.raises(SystemExit, match="2"):
        parse(words)
    assert cause in capsys.readouterr().err
