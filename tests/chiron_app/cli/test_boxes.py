"""`chiron eval` in a box that is no cube, and with a finite time extent."""

import csv
import json
import math

import pytest
from pytest import approx

from chiron_app.figures import paper
from observables import PhysMass, registry, theories


def shift(chiron, flags):
    return json.loads(chiron(f"eval fpi_shift {flags} --format json").out)["fpi_shift"]


def test_the_numbers_are_those_of_the_library(chiron):
    su2 = theories["su2"]
    box = {"mpi_L": 4, "shape": (1, 1, 2), "T_over_L": 2}
    found = shift(chiron, "--theory su2 --mpi-L 4 --shape 1x1x2 --T-over-L 2")
    assert found["parts"] == su2.registry["fpi_shift"].evaluate(su2.masses(), "CGL01", **box).parts
    assert (found["inputs"]["shape"], found["inputs"]["T_over_L"]) == ([1, 1, 2], 2)


@pytest.mark.parametrize("flags", ["--mpi-L 2 --shape 4x2x2", "--mpi-L 0.125 --shape 32x32x64"])
def test_the_unit_of_the_sides_is_free_and_may_be_the_spacing(chiron, flags):
    assert shift(chiron, flags)["total"] == approx(shift(chiron, "--mpi-L 4 --shape 1x1x2")["total"], rel=1e-9)


@pytest.mark.parametrize("form", ["table", "csv", "json"])
def test_only_what_was_given_is_printed(chiron, form):
    cube = chiron(f"eval fpi_shift --mpi-L 4 --format {form}").out
    assert "shape" not in cube and "T_over_L" not in cube and "×" not in cube
    assert "T_over_L" not in chiron(f"eval fpi_shift --mpi-L 4 --shape 1x1x2 --format {form}").out


def test_infinite_lengths_in_every_format(chiron, be14):
    flags = "--mpi-L 4 --shape 1x1xinf --T-over-L 2,inf"
    inputs = shift(chiron, flags)["inputs"]
    assert (inputs["shape"], inputs["T_over_L"]) == ([1, 1, "inf"], [2, "inf"])
    *_, unboxed, finite, infinite = csv.DictReader(chiron(f"eval fpi fpi_shift {flags} --format csv").out.splitlines())
    assert (unboxed["shape_z"], finite["shape_z"], finite["T_over_L"], infinite["T_over_L"]) == (
        "",
        "inf",
        "2.0",
        "inf",
    )
    expected = registry["fpi_shift"].evaluate(PhysMass(), be14, mpi_L=4, shape=(1, 1, math.inf)).total
    assert float(infinite["total"]) == approx(expected, rel=1e-9)
    heading, _, header, *_ = chiron(f"eval fpi_shift {flags}").out.splitlines()
    assert heading.endswith("box L × L × ∞") and "T_over_L" in header and "shape" not in header


@pytest.mark.parametrize("side", ["--mpi-L 4", "--L 20", "--L-fm 3,4"])
def test_a_shape_in_sites_is_refused(chiron, side):
    out, err = chiron(f"eval fpi_shift {side} --shape 24x24x48", code=1)
    assert not out and "looks like sites" in err and "write --shape 1x1x2" in err


def test_a_time_extent_in_sites_warns(chiron):
    assert "if it counts sites" in shift(chiron, "--mpi-L 4 --T-over-L 48")["warnings"][0]
    assert not shift(chiron, "--mpi-L 0.125 --shape 32x32x32 --T-over-L 96")["warnings"]


@pytest.mark.parametrize("flag", ["--shape 1x1x2", "--T-over-L 2"])
def test_nothing_ignores_them_in_silence(chiron, flag):
    assert "the box is ignored" in chiron(f"eval fpi {flag}").err
    assert "only cubes" in chiron(f"eval fpi_shift --mpi-L 4 --method bessel {flag}", code=1).err
    assert "needs a box" in chiron(f"eval fpi_shift {flag}", code=1).err


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("eval fpi_shift --shape 24^3x48", "goes to --T-over-L"),
        ("eval fpi_shift --shape 1x1x1x2", "goes to --T-over-L"),
        ("eval fpi_shift --shape 1x0x1", "must be positive"),
        ("eval fpi_shift --T-over-L 8 fm", "pure number"),
        ("eval fpi_shift --finite-time", "--T-over-L 2"),
        ("correct example --shape 1x1x2", "the table gives each box"),
        ("fit example --T-over-L 2", "pass --finite-time"),
        ("extrapolate example --infinite-volume --finite-time", "not allowed with"),
    ],
)
def test_bad_usage(chiron, capsys, command, words):
    with pytest.raises(SystemExit, match="2"):
        chiron(command)
    assert words in capsys.readouterr().err


def test_a_figure_names_the_box_and_judges_its_shortest_side(chiron, tmp_path, monkeypatch, be14):
    drawn = []
    monkeypatch.setattr(paper, "render", lambda drawings, _: drawn.extend(drawings) or b"figure")
    chiron("eval fpi_shift --mpi-L 1.8,2.5 --shape 2x2x4 --T-over-L 6 --plot", tmp_path / "a.pdf")
    expected = registry["fpi_shift"].evaluate(PhysMass(), be14, mpi_L=[3.6, 5], shape="1x1x2", T_over_L=3).total
    assert drawn[0].curves[0].ys == approx(100 * expected)
    assert "2L × 2L × 4L, T = 6L" in drawn[0].x_label and not drawn[0].shades
    several = chiron("eval fpi_shift --mpi-L 3,4 --T-over-L 2,3 --plot", tmp_path / "b.pdf", code=1)
    assert "one time extent" in several.err
