"""Messages, exit codes, and what the command imports."""

import socket

import pytest

from tests.conftest import python


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("eval fpii", "did you mean fpi"),
        ("eval fpi_V", "--L-fm"),
        ("eval fpi --mpi 135", "MeV"),
        ("eval fpi --mk -1", "mk must be positive"),
        ("eval fpi --lecs missing.dat", "cannot read missing.dat"),
        ("eval fpi --set L99=1", "unknown constant"),
        ("eval fpi -o no/such/folder", "No such file"),
        ("eval fpi --plugin missing.py --plot a.eps", "must end in .pdf"),
        ("correct missing.csv", "cannot read"),
        ("fit example --max-mpi 0.35", "MeV"),
        ("fit example --prior L5=1e-3", "width"),
    ],
)
def test_a_mistake_gets_one_line(chiron, command, cause):
    error = chiron(command, code=1).err
    assert error.startswith("chiron: error: ") and cause in error and error.count("\n") == 1


def test_help_version_and_usage():
    assert python("-m", "chiron_app", "--version").stdout.startswith("chiron-chpt 0.")
    assert "--f-convention" in python("-m", "chiron_app", "fit", "--help").stdout
    assert python("-m", "chiron_app", "eval").returncode == 2


@pytest.mark.parametrize(
    ("command", "code", "mentioned"),
    [("eval --help", 0, False), ("--version eval", 0, False), ("eval", 2, False), ("eval fpi --theory mine", 2, True)],
)
def test_a_failed_plugin_is_mentioned_only_where_it_may_be_the_cause(chiron, capsys, command, code, mentioned):
    with pytest.raises(SystemExit, match=str(code)):
        chiron(f"--plugin missing.py {command}")
    assert ("missing.py" in capsys.readouterr().err) == mentioned


def test_a_port_in_use():
    with socket.create_server(("127.0.0.1", 0)) as taken:
        port = taken.getsockname()[1]
        run = python("-m", "chiron_app", "serve", "--no-browser", "--port", port)
    assert (run.returncode, run.stderr) == (
        1,
        f"chiron: error: port {port} is already in use; choose another with --port\n",
    )


def test_the_version_needs_no_numpy():
    run = python("-X", "importtime", "-m", "chiron_app", "--version")
    assert "argparse" in run.stderr and "numpy" not in run.stderr


def test_a_command_needs_no_panel():
    program = (
        "import sys; from chiron_app.cli.main import main; main(['eval', 'fpi']); "
        "print(sorted({'bokeh', 'holoviews', 'panel', 'param', 'pandas'} & set(sys.modules)))"
    )
    assert python("-c", program).stdout.endswith("\n[]\n")


def test_a_table_of_which_nothing_is_corrected_is_bad_input(chiron, tmp_path):
    header, too_small = "name,L_fm,mpi,mk,fpi\n", "tiny,1.2,135,500,92\n"
    (tmp_path / "t.csv").write_text(header + too_small)
    assert "not corrected" in chiron("correct", tmp_path / "t.csv", code=1).out
    (tmp_path / "t.csv").write_text(header + too_small + "large,5,200,500,95\n")
    assert "not corrected" in chiron("correct", tmp_path / "t.csv", code=0).out
