"""Observables in boxes that are no cubes, and with a finite time extent."""

import pickle
from concurrent.futures import ThreadPoolExecutor

import gvar
import numpy as np
import pytest
from pytest import approx

from integrals import box_sunset, box_tadpole
from observables import LECSet, Observable, PhysMass, PluginError, registry, theories
from tests.reference import IN_BOX, PHYSICAL, rows

INF = np.inf
THEORIES = ["su3", "su2", "su3_quark", "su2_quark"]


def parts(theory="su3", names=None, mass=None, **box):
    """All parts of a theory's observables in a box, by observable and part."""
    theory = theories[theory]
    names = names or [entry.name for entry in theory.registry.filter(finite_volume=True)]
    results = theory.registry.evaluate(names, mass or theory.masses(), theory.default_set, warn=False, **box)
    return {(name, part): value for name, result in results.items() for part, value in result.parts.items()}


def close(values, rel):
    return approx(values, rel=rel, abs=0)


def plugin(**functions):
    named = {name.removeprefix("p"): function for name, function in functions.items()}
    return Observable("own", tex="X", description="A plugin", unit="GeV", finite_volume=True, parts=named)


def codes(result):
    return [warning.code for warning in result.warnings]


def test_the_reference_values(be14):
    for row in rows("boxes"):
        mass = PhysMass(row["mpi"], row["mk"], row["meta"], row["fpi"], 0.77)
        shape = (row["L1"], row["L2"], row["L3"])
        result = registry[row["observable"]].evaluate(mass, be14, L=1, shape=shape, warn=False)
        assert result.parts[row["part"]] == approx(row["value"], rel=0, abs=row["tolerance"])


@pytest.mark.parametrize("theory", THEORIES)
def test_equal_sides_are_the_cube_and_the_order_of_the_sides_is_free(theory):
    cube = parts(theory, L=24.0)
    assert parts(theory, L=24.0, shape=(1, 1, 1), T_over_L=INF) == cube == parts(theory, L=12.0, shape="2x2x2")
    assert parts(theory, L=24.0, shape=(1, 1, 1 + 1e-10)) == close(cube, 1e-7)
    long = parts(theory, L=24.0, shape=(1, 1, 2))
    assert parts(theory, L=48.0, shape=(0.5, 1, 0.5)) == long
    assert all(value != cube[key] for key, value in long.items() if value)
    assert parts(theory, L=24.0, shape=(1, 1, 40)) == close(parts(theory, L=24.0, shape=(1, INF, 1)), 1e-12)


@pytest.mark.parametrize("theory", THEORIES)
@pytest.mark.parametrize(
    ("mpi_L", "shape"), [(2, (1, 1.02, 1.05)), (2, (1, INF, INF)), (4, (1, 1, 3)), (8, (1, 1.2, INF))]
)
def test_the_default_accuracy(theory, mpi_L, shape):
    assert parts(theory, mpi_L=mpi_L, shape=shape) == close(parts(theory, mpi_L=mpi_L, shape=shape, rtol=1e-8), 1e-5)


def test_shifts_scale_with_their_dimension():
    box = {"shape": (1, 1.3, 2), "T_over_L": 1.5, "warn": False}
    lecs = theories["su3"].default_set
    doubled = PhysMass(0.27, 0.99, 1.096, 0.1844, 1.54)
    large = registry["mk2_V"].evaluate(doubled, LECSet(dict(lecs), mu=2 * lecs.mu), L=12, **box)
    assert large.total == close(4 * registry["mk2_V"].evaluate(PhysMass(), lecs, L=24, **box).total, 1e-9)


def test_totals_do_not_depend_on_mu(be14):
    mass = PhysMass(0.2, 0.5, np.sqrt((4 * 0.25 - 0.04) / 3), 0.097, np.array([0.77, 1.3]))
    for result in registry.evaluate(IN_BOX, mass, be14, L=14, shape=(1, 1.3, 2), rtol=1e-8, warn=False).values():
        assert result.total[0] == close(result.total[1], 1e-7)


@pytest.mark.parametrize(("mpi_L", "tolerance"), [(8, 1e-4), (12, 5e-6), (16, 2e-7)])
def test_the_mass_tends_to_luschers_formula(mpi_L, tolerance):
    found = parts("su2", ["mpi_shift", "mpi_shift_cdh"], mpi_L=mpi_L, shape=(1, 1.05, 1.2), rtol=1e-8)
    two_loops, luscher = (found[name, "6L"] + found[name, "6R"] for name in ("mpi_shift", "mpi_shift_cdh"))
    assert two_loops == close(luscher, tolerance)


@pytest.mark.parametrize("T_over_L", [None, 0.8, 2])
def test_luschers_formula_has_the_one_loop_shift(T_over_L):
    found = parts("su2", mpi_L=2, shape=(1, 1.3, INF), T_over_L=T_over_L)
    assert found["fpi_shift_cdh", "4R"] == close(found["fpi_shift", "4R"], 1e-10)


@pytest.mark.parametrize(
    ("mpi_L", "T_over_L", "of_mass", "of_decay"),
    [(3, 1, 1.10e-3, -4.38e-3), (3, 2, 4.9e-5, -1.97e-4), (4, 1, 1.75e-4, -6.98e-4), (4, 2, 2.8e-6, -1.13e-5)],
)
def test_what_a_finite_time_adds(mpi_L, T_over_L, of_mass, of_decay):
    finite, infinite = (parts(mass=PHYSICAL, mpi_L=mpi_L, T_over_L=time) for time in (T_over_L, None))
    assert finite["mpi_shift", "4R"] - infinite["mpi_shift", "4R"] == close(of_mass, 0.02)  # given to two digits
    assert finite["fpi_shift", "4R"] - infinite["fpi_shift", "4R"] == close(of_decay, 0.005)


@pytest.mark.parametrize("theory", THEORIES)
def test_time_enters_at_one_loop_only(theory):
    finite, infinite = (parts(theory, L=20.0, shape=(1, 1, 2), T_over_L=time) for time in (1.0, None))
    assert all((value == infinite[key]) == (key[1].order == 6) for key, value in finite.items() if value)


def test_the_warnings_about_time(be14):
    def result(mpi_L, T_over_L):
        return registry["mpi_shift"].evaluate(PHYSICAL, be14, mpi_L=mpi_L, T_over_L=T_over_L, warn=False)

    assert codes(result(4, 2)) == []
    assert codes(result(4, 1)) == ["time_at_one_loop"] and codes(result(4, 1).up_to(4)) == []
    assert codes(result(4, 0.9)) == ["short_time", "time_at_one_loop"]
    assert any("mT < 2" in warning for warning in result(4, 0.45).warnings)
    with pytest.raises(ValueError, match="mT = 0.8"):
        result(4, 0.2)


def test_limits_apply_to_the_shortest_side(be14):
    assert "small_box" in codes(registry["mk2_V"].evaluate(PHYSICAL, be14, mpi_L=3, shape=(1, 0.5, 1), warn=False))
    assert not codes(registry["mk2_V"].evaluate(PHYSICAL, be14, mpi_L=0.5, shape=(8, 8, 9)))
    with pytest.raises(ValueError, match="mL = 0.6"):
        registry["mk2_V"].evaluate(PHYSICAL, be14, mpi_L=3, shape=(1, 0.2, 1))


def test_shapes_and_times_broadcast(be14):
    shapes, times, sides = np.array([(1, 1, 1), (2, 1, 1), (1, INF, 1.5)]), np.array([INF, 1.5, 2]), [[22.0], [30.0]]
    entry = registry["fk_shift"]
    together = entry.evaluate(PHYSICAL, be14, L=sides, shape=shapes, T_over_L=times, warn=False)
    for row, column in np.ndindex(2, 3):
        box = {"L": sides[row][0], "shape": shapes[column], "T_over_L": times[column]}
        assert together.total[row, column] == close(entry.evaluate(PHYSICAL, be14, **box, warn=False).total, 1e-12)
    assert together.to_frame()["shape_x"].tolist() == [1, 2, 1] * 2 and "several shapes" in repr(together)
    assert entry.evaluate(PHYSICAL, be14, L=22, shape=[(1, 1, 1)] * 2, T_over_L=[[INF]] * 3).total.shape == (3, 2)


def test_long_batches_and_samples_keep_each_box(be14):
    shapes, times = np.tile([(1, 1, 2), (1, 1, 1), (1, 2, 2)], (100, 1)), np.tile([2, 3, INF], 100)
    entry, box = registry["fpi_V"], {"L": 25, "warn": False}
    expected = entry.evaluate(PHYSICAL, be14, shape=shapes[:3], T_over_L=times[:3], **box).total
    with ThreadPoolExecutor(1) as executor:
        batch = entry.evaluate(PHYSICAL, be14, shape=shapes, T_over_L=times, executor=executor, **box)
    assert batch.total == close(np.tile(expected, 100), 1e-12)
    samples = LECSet({**be14, "L4": np.full((3000, 3), be14["L4"])})
    sampled = entry.evaluate(PHYSICAL, samples, shape=shapes[:3], T_over_L=times[:3], **box)
    assert sampled.total[-1] == close(expected, 1e-12)


def test_errors_follow_the_box(be14):
    entry, box = registry["fpi_V"], {"shape": (2, 1, 1.5), "T_over_L": 1.2, "warn": False}
    plain = entry.evaluate(PHYSICAL, be14, L=[24.99, 25, 25.01], **box)
    side = gvar.gvar(25, 0.1)
    uncertain = entry.evaluate(PHYSICAL, be14, L=side, **box).total
    assert uncertain.mean == close(plain.total[1], 1e-12)
    assert uncertain.deriv(side) == close((plain.total[2] - plain.total[0]) / 0.02, 1e-4)
    moved = entry.evaluate(PHYSICAL, LECSet({**be14, "L4": be14["L4"] + 1e-4}), L=25, **box)
    stored = pickle.loads(pickle.dumps(plain))
    assert stored.gradient(["L4"])["L4"][1] == close((moved.total - plain.total[1]) / 1e-4, 1e-8)
    assert (stored.up_to(4).shape, stored.up_to(4).T_over_L) == ((2, 1, 1.5), 1.2)
    assert "2L × L × 1.5L, T = 1.2L" in repr(stored)


def test_a_plugins_integrals_take_the_box(be14):
    def tadpole(c):
        return c.tadpole("AV", "pi")

    own = plugin(p4R=tadpole, p6L=tadpole, p6R=lambda c: c.sunset("H27V", "pi", "pi", "pi", at="pi"))
    found, msq = own.evaluate(PhysMass(), be14, L=25, shape="1x2x1", T_over_L=2).parts, 0.135**2
    assert found["4R"] == close(box_tadpole("AV", msq, 25, shape=(1, 1, 2), T_over_L=2), 1e-12)
    assert found["6L"] == close(box_tadpole("AV", msq, 25, shape=(1, 1, 2)), 1e-12)
    assert found["6R"] == close(box_sunset("H27V", msq, msq, msq, msq, 25, 0.77**2, shape=(1, 1, 2)), 1e-12)


def test_a_plugin_that_reads_the_side_needs_a_cube(be14):
    own = plugin(p4R=lambda c: c.L)
    assert own.evaluate(PHYSICAL, be14, L=15, shape=(2, 2, 2)).total == 30
    for box in ({"shape": (1, 1, 2)}, {"T_over_L": 2}):
        with pytest.raises(PluginError, match=r"c\.extents"):
            own.evaluate(PHYSICAL, be14, L=30, **box)
    any_box = plugin(p4R=lambda c: c.extents[2], p4L=lambda c: 1 / c.extents[3], p6R=lambda c: 1 / c.extents[3])
    found = any_box.evaluate(PHYSICAL, be14, L=30, shape=(3, 1, 2), T_over_L=4).parts
    assert found == {"4L": 1 / 120, "4R": 90, "6R": 0}


@pytest.mark.parametrize(
    "part",
    [lambda c: c.tadpole("A23V", "pi"), lambda c: c.sunset("HV", "pi", "pi", "pi", at="pi")],
    ids=["A23V", "HV"],
)
def test_other_integrals_refuse_a_finite_time(be14, part):
    with pytest.raises(PluginError, match="needs infinite time"):
        plugin(p4R=part).evaluate(PHYSICAL, be14, L=30, T_over_L=2)


@pytest.mark.parametrize(
    ("box", "message"),
    [
        ({"shape": (1, 2)}, "three sides"),
        ({"shape": "1x1x2x4"}, "it has 4"),
        ({"shape": "long"}, "such as 1x1x2"),
        ({"shape": (1, 0, 1)}, "positive"),
        ({"shape": (1, np.nan, 1)}, "positive"),
        ({"shape": (INF, INF, INF)}, "finite side"),
        ({"shape": (1, 1, gvar.gvar(2, 1))}, "plain numbers"),
        ({"T_over_L": -1}, "positive"),
        ({"T_over_L": [1, 2], "shape": np.ones((3, 3))}, "broadcast"),
        ({"shape": (1, 1, 2), "method": "bessel"}, "only cubes"),
        ({"T_over_L": 2, "method": "bessel"}, "only cubes"),
        ({"shape": (1, 1, 2), "L": None}, "needs a box"),
    ],
)
def test_a_bad_box_is_refused(be14, box, message):
    with pytest.raises(ValueError, match=message):
        registry["fpi_V"].evaluate(PHYSICAL, be14, **{"L": 30, **box})


def test_infinite_volume_ignores_a_shape_and_says_so(be14):
    result = registry["fpi"].evaluate(PHYSICAL, be14, shape=(1, 1, 2), warn=False)
    assert codes(result) == ["box_ignored"] and result.shape is None
