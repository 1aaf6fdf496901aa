"""Which ensembles share a spacing or a measurement, and the proportions of their boxes."""

from dataclasses import replace

import gvar
import numpy as np
import pytest
from pytest import approx

from observables import HBARC, InputFileError, ValidityWarning, theories
from observables.analysis import example_ensembles, parse_ensembles, read_ensembles
from observables.analysis.reading.ensembles import bare_masses_of
from observables.analysis.reading.noise import noise_of

SU2, SU3 = theories["su2"], theories["su3"]
TWISTED = {
    "r0/a": ["5.30(8)", "5.30(8)", "7.60(9)", "7.60(9)", "9.80(9)"],
    "L/a": [32, 24, 48, 32, 64],
    "amu": [0.003, 0.006, 0.002, 0.004, 0.002],
    "ZP": ["0.530(7)", "0.530(7)", "0.515(2)", "0.515(2)", "0.50(1)"],
    "ampi": ["0.1240(4)", "0.1730(4)", "0.0800(2)", "0.1140(3)", "0.0700(2)"],
    "aFpi": ["0.0456(2)", "0.0510(2)", "0.0315(1)", "0.0340(1)", "0.0250(1)"],
}


def twisted(**changes):
    return read_ensembles(TWISTED | changes, scale={"r0": 0.48}, theory="su2")


def groups(spacings, header="a [fm]", **more):
    masses = {"mpi [MeV]": 200 + 10 * np.arange(len(spacings)), "mK [MeV]": 500, "L [fm]": 4}
    table = read_ensembles({header: spacings, **masses, **more}, warn=False)
    labels = list(table.spacing_groups.values())
    return [labels.index(label) for label in labels], [warning.code for warning in table.warnings]


def between_ensembles(noise, name):
    """Give the whole covariance of one quantity, without the common scale."""
    place = noise.quantities.index(name)
    shared = sum(np.outer(each.change[:, place], each.change[:, place]) for each in noise.shared)
    return np.diag(noise.covariance[:, place, place]) + shared


def test_clear_gaps_group_the_ensembles():
    assert groups([0.120, 0.0875, 0.122, 0.090, 0.0885]) == ([0, 1, 0, 1, 1], [])
    table = example_ensembles()
    assert len(set(table.spacing_groups.values())) == 4 and any("4 spacings" in note for note in table.notes)
    assert len({(name[:3], label) for name, label in table.spacing_groups.items()}) == 4


@pytest.mark.parametrize("spacings", [[0.120, 0.1145], [0.100, 0.103, 0.106, 0.109], [0.100, 0.100, 0.103, 0.103]])
def test_unclear_gaps_ask_for_beta(spacings):
    assert groups(spacings)[1] == ["unclear_spacings"]
    half = len(spacings) // 2
    assert groups(spacings, beta=[3.4] * half + ["3.460"] * half) == ([0] * half + [half] * half, [])


def test_beta_is_checked_against_the_spacing():
    assert groups([0.12, 0.09, 0.12], beta=["6.0", "6", "6.00"]) == ([0, 1, 0], ["unclear_spacings"])
    assert groups(["0.12(1)", "0.12(1)", "0.09(1)"], beta=[6.76, 6.79, 7.1]) == ([0, 0, 2], [])
    assert groups([0.12, 0.09, 0.12], beta=[6, None, 6]) == ([0, 1, 0], [])


def test_fpi_alone_shows_no_groups():
    lattice = {header: TWISTED[header] for header in ("L/a", "ampi", "aFpi")}
    options = {"theory": "su2", "warn": False}
    assert not read_ensembles(lattice, **options).spacing_groups
    for column in ({"r0/a": TWISTED["r0/a"]}, {"β": list("AABBC")}):
        assert len(set(read_ensembles(lattice | column, **options).spacing_groups.values())) == 3


def test_what_repeats_within_a_group_is_one_measurement():
    r0, z = (gvar.gvar(TWISTED[header][::2])[[0, 0, 1, 1, 2]] for header in ("r0/a", "ZP"))
    inverse_spacing = r0 * HBARC / 0.48
    expected = {"mpi": gvar.gvar(TWISTED["ampi"]) * inverse_spacing, "mud": TWISTED["amu"] / z * inverse_spacing}
    rounded = {"amu": "-", "amud_ren": TWISTED["amu"] / gvar.mean(z)}
    with_error = {"amu": "-", "amud_ren": [f"{x.mean} ± {x.sdev}" for x in TWISTED["amu"] / z]}
    for table in (twisted(), twisted(**rounded), twisted(**with_error)):
        noise = noise_of(table, SU2)
        assert len(noise.shared) == 4 and sum("one measurement" in note for note in table.notes) == 2
        for name, variables in expected.items():
            assert table.values[name] == approx(gvar.mean(variables))
            assert between_ensembles(noise, name) == approx(gvar.evalcov(variables), rel=1e-9, abs=1e-20)


@pytest.mark.parametrize(("kind", "spread"), [("bootstrap", 1.0), ("jackknife", 0.05)])
def test_the_same_samples_are_one_measurement(kind, spread):
    rng, count = np.random.default_rng(3), 401
    columns = {"ensemble": np.repeat(list("ABCDE"), count), kind: np.tile(np.arange(count), 5)}
    for header, cells in TWISTED.items():
        draws = {cell: rng.normal(size=count) for cell in cells if isinstance(cell, str)}
        draws = {cell: gvar.gvar(cell).mean + spread * gvar.gvar(cell).sdev * z for cell, z in draws.items()}
        columns[header] = np.concatenate([draws.get(cell, [cell] * count) for cell in cells])
    table = read_ensembles(columns, scale={"r0": 0.48}, theory="su2")
    noise = noise_of(table, SU2)
    assert len(noise.shared) == 4 and sum("repeats with its samples" in note for note in table.notes) == 2
    assert np.linalg.eigvalsh(noise.covariance).min() > -1e-12
    for name in ("mpi", "mud"):
        found = between_ensembles(noise, name)
        assert np.sqrt(np.diag(found)) == approx(table.errors[name])
        expected = np.corrcoef([table.samples[each][name] for each in "AB"])[0, 1]
        assert found[0, 1] / np.sqrt(found[0, 0] * found[1, 1]) == approx(expected, abs=0.005) and expected > 0.9
        assert found[0, 2] == 0

    columns["aFpi"][count : 2 * count] = columns["aFpi"][:count]
    as_data = noise_of(read_ensembles(columns, scale={"r0": 0.48}, theory="su2"), SU2, fitted=["fpi"])
    assert [warning.code for warning in as_data.warnings] == ["repeated_value"]


def test_a_flow_scale_without_a_value_groups_a_table_in_mev():
    assert groups([5.3, 7.6, 5.35, 7.5], "r0/a") == ([0, 1, 0, 1], [])
    assert groups([2.9, 3.2], "t0/a^2")[1] == ["unclear_spacings"]


def test_a_gap_in_beta_is_asked_for_if_nothing_else_fills_it():
    lattice = {header: TWISTED[header] for header in ("L/a", "ampi", "aFpi")}
    table = read_ensembles(lattice | {"beta": [1.9, 1.9, 2.1, None, 2.3]}, theory="su2", f_convention=92, warn=False)
    assert list(table.spacing_groups.values()) == ["β = 1.9", "β = 1.9", "β = 2.1", "β = 2.3"]
    assert "missing for row 4" in table.warnings[-1] and table.warnings[-1].code == "unclear_spacings"


def test_z_p_is_one_measurement_even_where_the_spacings_are_unknown():
    columns = {"L [fm]": 4, "mpi [MeV]": [200, 250, 300], "mud [MeV]": [8.0, 12.0, 18.0]}
    table = read_ensembles(columns | {"ZP": ["0.50(1)", "0.50(1)", "0.60(1)"]}, theory="su2_quark")
    assert between_ensembles(noise_of(table, SU2), "mud")[0] == approx(0.02**2 * 0.008 * np.array([0.008, 0.012, 0]))


def test_names_that_are_no_cubes_are_not_passed_over():
    rest = {"L/a": [24, 32], "a [fm]": 0.1, "ampi": [0.16, 0.15], "amK": 0.27}
    assert not read_ensembles({"name": ["24^3x48", "64x32^3"]} | rest).warnings
    with pytest.warns(ValidityWarning, match="look like boxes that are no cubes"):
        read_ensembles({"Gitter": ["24^2x48x96", "32^3x64"]} | rest)


def test_z_p_may_stand_once_for_each_spacing():
    once = twisted(ZP=["0.530(7)", None, None, "0.515(2)", "0.50(1)"])
    assert between_ensembles(noise_of(once, SU2), "mud") == approx(between_ensembles(noise_of(twisted(), SU2), "mud"))
    with pytest.warns(ValidityWarning, match="line 6: 'ZP' is missing"):
        twisted(ZP=[*TWISTED["ZP"][:4], None])


def test_bare_masses_are_kept_for_comparison():
    assert bare_masses_of(twisted(am_s=[0.02] * 4 + ["-"]))[2:] == [(0.002, 0.02), (0.004, 0.02), None]
    assert bare_masses_of(example_ensembles()) == [None] * 22


def test_one_variable_on_several_ensembles_is_one_measurement_too():
    same = gvar.gvar(TWISTED["r0/a"][::2])[[0, 0, 1, 1, 2]]
    found, expected = (noise_of(table, SU2) for table in (twisted(**{"r0/a": same}), twisted()))
    assert between_ensembles(found, "mpi") == approx(between_ensembles(expected, "mpi"))
    assert len(noise_of(twisted(**{"r0/a": gvar.gvar(TWISTED["r0/a"])}), SU2).shared) == 2  # those of Z_P


def test_what_repeats_in_all_rows_is_one_measurement():
    columns = {"L/a": 48, "t0/a^2": [2.9, 3.7, 5.2], "phi2": ["0.54(1)", "0.35(1)", "0.20(1)"], "phi4": "1.10(2)"}
    table = read_ensembles(columns, scale={"sqrt_t0": 0.144})
    kaon = (gvar.gvar(columns["phi4"]) - gvar.gvar(columns["phi2"]) / 2) ** 0.5 * HBARC / (8**0.5 * 0.144)
    assert table.errors["mk"] == approx(gvar.sdev(kaon))
    assert between_ensembles(noise_of(table, SU3), "mk") == approx(gvar.evalcov(kaon))
    apart = ~np.eye(3, dtype=bool)
    for changed in (
        replace(table, values={**table.values, "L": 2 * table.values["L"]}),
        replace(table, names=tuple("XYZ")),
    ):
        assert between_ensembles(noise_of(changed, SU3), "mk")[apart] == approx(gvar.evalcov(kaon)[apart])


def test_masses_that_agree_by_chance_stay_independent():
    columns = {"a [fm]": 0.1, "L [fm]": 4, "mpi [MeV]": ["200(1)", "250(1)", "300(1)"]}
    assert not noise_of(read_ensembles(columns | {"mK [MeV]": ["500(2)", "500(2)", "520(2)"]}), SU3).shared
    table = read_ensembles(columns | {"mK [MeV]": "500(2)"})
    assert between_ensembles(noise_of(table, SU3), "mk") == approx(np.full((3, 3), 4e-6))
    as_data = noise_of(table, SU3, fitted=["mk"])
    assert not as_data.shared and [warning.code for warning in as_data.warnings] == ["repeated_value"]


def test_independent_spacings_are_one_error_for_each_spacing():
    stated = {"a [fm]": ["0.090(1)", "0.091(2)", "0.063(1)", "0.063(1)", "0.049(1)"]}
    table = read_ensembles(stated | {header: TWISTED[header] for header in ("L/a", "ampi")}, theory="su2")
    pulls = gvar.gvar([0] * 3, [1] * 3)[[0, 0, 1, 1, 2]]
    a = gvar.gvar(stated["a [fm]"])
    expected = gvar.gvar(TWISTED["ampi"]) * HBARC / (gvar.mean(a) + pulls * gvar.sdev(a))
    noise = noise_of(table, SU2, independent_spacings=True)
    assert between_ensembles(noise, "mpi") == approx(gvar.evalcov(expected), rel=1e-9, abs=1e-20)
    assert not noise.scale.any() and not noise_of(table, SU2).shared


@pytest.mark.parametrize(
    "box",
    [
        {"volume": ["24^2x48x96", "32^3x48"]},
        {"Nt x Nx x Ny x Nz": ["96x48x24x24", "48x32x32x32"]},
        {"Nx": [48, 32], "Ny": [24, 32], "Nz": [24, 32], "Nt": [96, 48]},
        {"Ns": [24, 32], "Nz": [48, None], "T/L": [4, 1.5]},
        {"Lx [fm]": [2.4, 3.2], "Ly [fm]": [4.8, 3.2], "Lz [fm]": [2.4, 3.2], "T [fm]": [9.6, 4.8]},
        {"volume": ["24x24x48", "32^3"], "L [fm]": [2.4, 3.2], "T/a": [96, 48]},
    ],
)
def test_boxes_that_are_no_cubes(box):
    values = read_ensembles({"a [fm]": 0.1, "ampi": [0.16, 0.15], "amK": 0.27} | box).values
    assert values["L"] * HBARC == approx([2.4, 3.2])
    found = [values[name] for name in ("Ly_over_L", "Lz_over_L", "T_over_L")]
    assert np.transpose(found) == approx(np.array([[1, 2, 4], [1, 1, 1.5]]))


def test_a_column_that_is_no_time_extent_is_left_alone():
    masses = {"L [fm]": 4, "mpi [MeV]": 200, "mK [MeV]": 500}
    for column in ({"T [MeV]": 150}, {"T": "long"}, {"T": 96}, {"Nt": 96}):
        assert "T_over_L" not in read_ensembles(masses | column).values
    with pytest.raises(InputFileError, match="different shapes"):
        read_ensembles(masses | {"volume": "24^3x48", "Nx": 24, "Ny": 24, "Nz": 48})


def test_short_geometries_and_bare_sites():
    for header, cell in (("size", "24×48"), ("L,T", "24,48")):
        table = parse_ensembles(f"name,a,{header},mpi,mK\nP1,0.0982,{cell},342,542\n")
        assert (table.values["L"] * HBARC, table.values["T_over_L"]) == (approx([24 * 0.0982]), approx([2]))
    reversed_ = parse_ensembles("name,a,size,mpi,mK\nP1,0.0982,48x24,342,542\n", warn=False)
    assert [warning.code for warning in reversed_.warnings] == ["ambiguous_column"]
    no_geometry = parse_ensembles("a [fm],L/a,size,ampi,amK\n0.11,24,100x8,0.19,0.32\n", warn=False)
    assert [warning.code for warning in no_geometry.warnings] == ["unused_column"]
    with pytest.raises(InputFileError, match="could be in fm"):
        parse_ensembles("name,a,L,mpi,mK\nP1,0.0982,24,342,542\n")


def test_values_and_errors_marked_before_or_behind():
    for value, error in (("{}_val", "{}_err"), ("value_{}", "error_{}")):
        header = ",".join(mark.format(name) for name in ("ampi", "amK") for mark in (value, error))
        table = parse_ensembles(f"a_fm,L/a,{header}\n0.1,32,0.15,0.001,0.27,0.002\n")
        assert (table.values["mk"], table.errors["mk"]) == (approx([2.7 * HBARC]), approx([0.02 * HBARC]))
    with pytest.raises(InputFileError, match="no column gives m_π"):
        parse_ensembles("a_fm,L/a,ampi_val,ampi_err,ampi_sea,amK\n0.1,32,0.15,0.001,0.2,0.27\n")


def test_a_table_in_infinite_volume_needs_no_box():
    table = read_ensembles({"mpi [MeV]": 200, "mK [MeV]": 500}, infinite_volume=True)
    assert table.infinite_volume and table.values["L"] * HBARC == approx([100])
    assert read_ensembles({"mpi [MeV]": 200, "mK [MeV]": 500, "L [fm]": 3}, infinite_volume=True).values["L"] < 20


def test_a_flow_scale_of_one_beta_moves_only_what_it_converts():
    columns = {"t0/a^2": "2.90(3)", "L/a": 32, "phi2": ["0.540(1)", "0.350(1)"], "aFpi": ["0.0430(1)", "0.0410(1)"]}
    table = read_ensembles(columns, scale={"sqrt_t0": 0.144}, theory="su2")
    noise = noise_of(table, SU2)
    (change,) = (dict(zip(noise.quantities, each.change.T, strict=True)) for each in noise.shared)
    assert not change["mpi"].any() and change["fpi"] / table.values["fpi"] == approx([0.015 / 2.9] * 2)
    assert not noise.warnings


@pytest.mark.parametrize("scale", [None, {"r0": 0.48}])
def test_a_product_may_hold_the_error_of_a_shared_length(scale):
    columns = {"r0/a": "5.30(8)", "L/a": [32, 24], "r0*mpi": ["0.657(10)", "0.917(14)"], "aFpi": TWISTED["aFpi"][:2]}
    noise = noise_of(read_ensembles(columns, scale=scale, theory="su2", warn=False), SU2)
    assert [warning.code for warning in noise.warnings] == ["correlated_ensembles"]


def test_a_theory_with_many_flavours_is_not_taken_for_qcd():
    with pytest.warns(ValidityWarning, match="N_f = 8"):
        twisted(Nf=8)
    assert not twisted(Nf="2+1+1").warnings
