"""The command line of each release, and the keys and columns of all that it wrote."""

import json

import pytest

from . import outputs
from .compare import (
    RELEASES,
    RTOL,
    RTOL_IN_A_BOX,
    assert_holds,
    assert_kept_in_order,
    assert_same_table,
    cases,
    ignore_warnings,
    read_csv,
    recorded,
)

pytestmark = ignore_warnings

# Defaults as a user would spell them. The parser need not hold these itself, as long as the output is the same.
SPELLED_OUT = {
    "list": "--format table --theory su3",
    "eval fpi fk_V --mpi-L 4 --format json": (
        "--mpi 0.135 --mk 0.495 --meta 0.548 --fpi 0.0922 --mu 0.77 --lecs BE14 --method theta --rtol 1e-5"
    ),
    "eval fpi fpi_V --mpi-L 4 --theory su3_quark": "--mpi0 0.13873849 --mk0 0.52219923 --f0 0.07112689 --lecs BE14",
    "eval fpi fpi_V --mpi-L 4 --theory su2": "--mpi 0.135 --fpi 0.0922 --mu 0.77 --lecs CGL01",
    "eval fpi fpi_V --mpi-L 4 --theory su2_quark": "--mpi0 0.13624956 --f0 0.08631376 --mu 0.77 --lecs CGL01",
    "correct example": "--lecs BE14 --order 6 --formula chpt --format table",
    "extrapolate complete.csv": "--lecs BE14 --order 6 --observable fk_over_fpi --format table",
    "fit example": (
        "--lecs BE14 --order 6 --observable fk_over_fpi --free L5,C14,C15,C17 --lattice-terms a2 --units spacing"
        " --format table"
    ),
}


@pytest.mark.parametrize(("release", "called"), cases("flags"))
def test_flags(release, called):
    """With a theory, the record has None for a flag that is as without one."""
    command, _, options = called.partition(" ")
    usual, present = recorded(release, "flags")[command], outputs.flags(options)[command]
    released = {flag: facts or usual[flag] for flag, facts in recorded(release, "flags")[called].items()}
    spelled_out = [flag for call, flags in SPELLED_OUT.items() if call.startswith(command) for flag in flags.split()]
    for flag, old in released.items():
        new = present[flag]
        assert (new["values"], new["repeats"]) == (old["values"], old["repeats"]), flag
        assert new["default"] == old["default"] or flag in spelled_out, flag
        assert new["choices"] is None or (old["choices"] and set(old["choices"]) <= set(new["choices"])), flag
    for flag, new in present.items():
        assert not new["required"] or (flag in released and released[flag]["required"]), flag


@pytest.mark.parametrize("command", SPELLED_OUT)
def test_defaults(command):
    assert outputs.run(command) == outputs.run(f"{command} {SPELLED_OUT[command]}")


@pytest.mark.parametrize(("command", "code"), [("eval fpi", 0), ("correct missing.csv", 1), ("eval fpi --unknown", 2)])
def test_exit_codes(command, code):
    assert outputs.exit_code(command) == code


@pytest.mark.parametrize(("release", "command"), cases("keys"))
def test_keys_of_json_and_csv(release, command):
    assert_kept_in_order(recorded(release, "keys")[command], outputs.keys_of(command))


@pytest.mark.parametrize("release", RELEASES)
def test_columns_of_frames(release):
    present = outputs.frames()
    for name, released in recorded(release, "frames").items():
        assert present[name]["index"] == released["index"], name
        assert_kept_in_order(released["columns"], present[name]["columns"])


def tolerance(command):
    return RTOL_IN_A_BOX if command.startswith("correct") or "--L" in command or "--mpi-L" in command else RTOL


@pytest.mark.parametrize(("release", "command"), cases("commands"))
def test_numbers_in_csv(release, command):
    assert_same_table(recorded(release, "commands")[command], read_csv(outputs.run(command)), tolerance(command))


@pytest.mark.parametrize(("release", "command"), cases("documents"))
def test_numbers_in_json(release, command):
    assert_holds(recorded(release, "documents")[command], json.loads(outputs.run(command)), tolerance(command))
