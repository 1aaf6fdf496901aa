import numpy as np
import pytest
from pytest import approx

from observables import HBARC, InputFileError
from observables.analysis import parse_ensembles
from observables.analysis.ensembles.refusals import SamplesError

RNG = np.random.default_rng(3)
MEASUREMENTS = {"A": RNG.normal(0.12, 0.002, 40), "B": RNG.normal(0.15, 0.003, 25)}
JACKKNIFE = {name: (x.sum() - x) / (len(x) - 1) for name, x in MEASUREMENTS.items()}


def text(index, samples=JACKKNIFE):
    rows = sorted((i, name, value) for name, values in samples.items() for i, value in enumerate(values))
    return f"ens,{index},a_fm,Ns,ampi,amK\n" + "".join(f"{name},{i},0.100(1),32,{x},0.27\n" for i, name, x in rows)


@pytest.mark.parametrize(("index", "kind"), [("jk", None), ("jackknife_index", None), ("sample", "jackknife"), ("n", "jackknife")])  # fmt: skip
def test_the_jackknife_gives_the_error_of_the_mean(index, kind):
    found = parse_ensembles(text(index), samples=kind)
    assert (found.names, found.sample_kind) == (("A", "B"), "jackknife")
    for i, (name, x) in enumerate(MEASUREMENTS.items()):
        assert found.values["mpi"][i] == approx(x.mean() * HBARC / 0.1)
        assert found.errors["mpi"][i] == approx(x.std(ddof=1) / np.sqrt(len(x)) * HBARC / 0.1)
        assert found.samples[name]["mpi"] == approx(JACKKNIFE[name] * HBARC / 0.1)
    assert "mk" not in found.errors and found.origin.spacing_errors == approx([0.01, 0.01])


def test_the_bootstrap_gives_the_spread():
    found = parse_ensembles(text("boot", MEASUREMENTS))
    assert found.errors["mpi"] == approx([x.std(ddof=1) * HBARC / 0.1 for x in MEASUREMENTS.values()])


def test_a_sampled_spacing_is_not_counted_twice():
    spacings = np.linspace(0.099, 0.101, 12)
    found = parse_ensembles(
        "bs,a_fm,Ns,ampi,amK\n" + "".join(f"{i},{a},32,0.12,0.26\n" for i, a in enumerate(spacings))
    )
    assert found.errors["mpi"] == approx([np.std(0.12 * HBARC / spacings, ddof=1)])
    assert found.origin.spacing_errors.tolist() == [0]


@pytest.mark.parametrize(("index", "kind"), [("sample", None), ("n", None), ("boot", "jackknife")])
def test_the_kind_is_never_guessed(index, kind):
    with pytest.raises(SamplesError, match="--samples"):
        parse_ensembles(text(index), samples=kind)


@pytest.mark.parametrize(
    ("row", "cause"),
    [("A,0,0.1,32,0.12,0.27", "twice"), ("C,0,0.1,32,0.12,0.27", "only one"), ("A,99,0.1,24,0.12,0.27", "changes"), ("A,99,0.1,32,0.12,", "missing")],
)  # fmt: skip
def test_damaged_samples(row, cause):
    with pytest.raises(InputFileError, match=f"line 67.*{cause}"):
        parse_ensembles(text("jk") + row + "\n")


def test_few_samples_are_a_warning_and_a_count_is_no_sample():
    assert [w.code for w in parse_ensembles(text("boot", {"A": [0.12, 0.121]}), warn=False).warnings] == ["few_samples"]
    assert parse_ensembles("bootstrap,L_fm,mpi,mk\n500,4,200,500\n500,3,300,520\n").sample_kind is None
