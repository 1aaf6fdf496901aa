import pytest
from pytest import approx

from chiron_app.figures import paper
from observables import PhysMass, analysis, registry
from observables.internal import EXAMPLE_TABLES


@pytest.mark.parametrize(
    ("command", "name", "start"),
    [
        ("correct example", "a.png", b"\x89PNG"),
        ("fit example --max-mpi 330", "a.svg", b"<?xml"),
        ("extrapolate example --terms a2 --no-cuts", "a.pdf", b"%PDF"),
        ("eval fpi --theory su2 --mu 0.5,1", "a.pdf", b"%PDF"),
    ],
)
def test_each_command_draws(chiron, tmp_path, command, name, start):
    assert chiron(command, "--plot", tmp_path / name).out
    assert [file.read_bytes()[: len(start)] for file in tmp_path.iterdir()] == [start]


@pytest.mark.parametrize(
    ("flags", "x", "point"),
    [
        ("--mpi-L 5,3,4", [3, 4, 5], (PhysMass(), {"mpi_L": [3, 4, 5]})),
        ("--mpi 0.3,0.2 --L-fm 4,5", [200, 300], (PhysMass([0.2, 0.3]), {"L_fm": [5, 4]})),
    ],
)
def test_a_scan_is_drawn_in_order_with_its_inputs(chiron, tmp_path, monkeypatch, be14, flags, x, point):
    drawn = []
    monkeypatch.setattr(paper, "render", lambda drawings, _: drawn.extend(drawings) or b"figure")
    chiron(f"eval fpi_shift {flags} --plot", tmp_path / "a.pdf")
    (drawing,), (mass, box) = drawn, point
    assert drawing.curves[0].xs == approx(x)
    assert drawing.curves[0].ys == approx(100 * registry["fpi_shift"].evaluate(mass, be14, **box).total)
    assert "± last order" in drawing.legend
    assert "BE14" in drawing.caption and "495 MeV" in drawing.caption


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("correct example --plot a.eps", "must end in .pdf"),
        ("correct example --plot absent/a.pdf", "folder does not exist"),
        ("correct table.svg --plot table.svg", "same file as the table"),
        ("correct example --plot a.pdf -o a.pdf", "same file as --output"),
        ("eval fpi --plot a.pdf", "needs a scan"),
        ("eval fpi --mpi 0.2,0.2 --plot a.pdf", "needs a scan"),
        ("eval fpi --mpi-L 3,4 --plot a.pdf", "do not depend on it"),
        ("eval fpi --mpi 0.2,0.3 --plot a.pdf -o absent/a.txt", "absent"),
    ],
)
def test_refusals_come_first_and_write_nothing(chiron, tmp_path, monkeypatch, command, words):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delattr(analysis, "correct")
    example = EXAMPLE_TABLES["callat"].path.read_bytes()
    (tmp_path / "table.svg").write_bytes(example)
    assert words in chiron(command, code=1).err
    assert [file.read_bytes() for file in tmp_path.iterdir()] == [example]
