import numpy as np
import pytest
from pytest import approx

from observables import HBARC, InputFileError
from observables.analysis import fit, parse_ensembles, read_ensembles

from .samples import refused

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


def test_stated_noise_serves_only_where_there_are_no_samples():
    stated = {"mK [MeV]": "500(2)", "Fpi [MeV]": "96(1)", "corr(mK,Fpi)": 0.3, "corr(mpi,mK)": 0.5}
    columns = {"bs": range(40), "L [fm]": 4, "mpi [GeV]": MEASUREMENTS["A"], "mpi_err": 0.01, **stated}
    found = read_ensembles(columns, warn=False)
    assert found.errors["mpi"] == approx([MEASUREMENTS["A"].std(ddof=1)]) and found.errors["mk"] == approx([0.002])
    assert dict(found.correlations) == {("mk", "fpi"): approx([0.3])}
    assert found.warnings == (
        "the stated errors of mpi are not used: the spread of its samples gives them",
        "the stated correlation of mpi and mk is not used, since there are samples",
    )


def test_a_sampled_spacing_is_not_counted_twice():
    spacings = np.linspace(0.099, 0.101, 12)
    found = parse_ensembles(
        "bs,a_fm,Ns,ampi,amK\n" + "".join(f"{i},{a},32,0.12,0.26\n" for i, a in enumerate(spacings))
    )
    assert found.errors["mpi"] == approx([np.std(0.12 * HBARC / spacings, ddof=1)])
    assert found.origin.spacing_errors.tolist() == [0]


@pytest.mark.parametrize(
    ("index", "kind", "code"),
    [("sample", None, "unknown_samples"), ("n", None, "unknown_samples"), ("boot", "jackknife", "wrong_samples")],
)
def test_the_kind_is_never_guessed(index, kind, code):
    with refused(code, match="--samples"):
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


def numbered(indices, header="jackknife"):
    rows = (f"A,{index},0.1,32,{value},0.27\n" for index, value in zip(indices, MEASUREMENTS["A"], strict=False))
    return f"ens,{header},a_fm,Ns,ampi,amK\n{''.join(rows)}"


@pytest.mark.parametrize("header", ["jackknife", "sample", "bin"])
@pytest.mark.parametrize(
    "indices",
    [
        range(0, 40, 2),
        np.arange(0.0, 40, 2),
        range(20, 40),
        [*range(7), *range(8, 30)],
        [f"jk_{i:03}" for i in range(1, 60, 3)],
    ],
)
def test_a_jackknife_with_gaps_is_a_warning(indices, header):
    (warning,) = parse_ensembles(numbered(indices, header), samples="jackknife", warn=False).warnings
    assert warning.code == "missing_samples" and "of A has gaps" in warning and "too small" in warning


def test_samples_without_gaps_and_any_bootstrap_pass():
    for indices in (range(20), range(1, 21), range(20, 0, -1), [f"s{i}" for i in range(20)]):
        assert not parse_ensembles(numbered(indices)).warnings
    assert not parse_ensembles(numbered(range(0, 40, 2), "bootstrap")).warnings


@pytest.mark.parametrize("again", ["7", "007", "7.0"])
def test_a_repeated_index_is_refused_in_any_spelling(again):
    with pytest.raises(InputFileError, match="line 22: the sample '7' of 'A' is given twice, first in line 9"):
        parse_ensembles(numbered([*range(20), again]))


def test_a_fit_repeats_the_warning_of_gaps():
    table = parse_ensembles(
        numbered(range(0, 40, 2)).replace("ampi,amK", "ampi,aFpi").replace("0.27\n", "0.048(1)\n"),
        theory="su2",
        f_convention=92,
        warn=False,
    )
    assert "missing_samples" in [warning.code for warning in fit(table, warn=False).warnings]
