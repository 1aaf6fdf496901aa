"""The command line of release 8597d91, and the keys and columns of all that it wrote."""

import pytest

from . import outputs
from .compare import RTOL, RTOL_IN_A_BOX, assert_kept_in_order, assert_same_table, read_csv, recorded

# Defaults as a user would spell them. The parser need not hold these itself, as long as the output is the same.
SPELLED_OUT = {
    "list": "--format table",
    "eval fpi fk_V --mpi-L 4 --format json": (
        "--mpi 0.135 --mk 0.495 --meta 0.548 --fpi 0.0922 --mu 0.77 --lecs BE14 --method theta --rtol 1e-5"
    ),
    "correct example": "--lecs BE14 --order 6 --format table",
    "fit example": (
        "--lecs BE14 --order 6 --observable fk_over_fpi --free L5,C14,C15,C17 --lattice-terms a2 --format table"
    ),
}


@pytest.mark.parametrize("command", recorded("flags"))
def test_flags(command):
    released, present = recorded("flags")[command], outputs.flags()[command]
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


@pytest.mark.parametrize("command", outputs.COMMANDS)
def test_keys_of_json_and_csv(command):
    assert_kept_in_order(recorded("keys")[command], outputs.keys_of(command))


@pytest.mark.filterwarnings("ignore::observables.ValidityWarning")
def test_columns_of_frames():
    present = outputs.frames()
    for name, released in recorded("frames").items():
        assert present[name]["index"] == released["index"], name
        assert_kept_in_order(released["columns"], present[name]["columns"])


@pytest.mark.parametrize("command", recorded("commands"))
def test_numbers(command):
    rtol = RTOL_IN_A_BOX if command.startswith("correct") or "--L-fm" in command else RTOL
    assert_same_table(recorded("commands")[command], read_csv(outputs.run(command)), rtol)
