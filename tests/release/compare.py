"""The recorded data, and what it takes to be compatible with them."""

import io
import json
from collections.abc import Mapping
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

HERE = Path(__file__).parent
DATA, INPUTS = HERE / "data", HERE / "inputs"
FIRST_RELEASE = "8597d91"
RELEASES = sorted(folder.name for folder in DATA.iterdir() if folder.is_dir())
RTOL, RTOL_IN_A_BOX, RTOL_OF_A_FIT = 1e-9, 1e-5, 1e-4
ROUNDING = 1e-13  # of the largest number in a column: what is left where terms cancel
ROWS_KEPT = 4
PROSE = ("status", "flags", "description", "total", "cite", "tex")  # text columns whose wording is free

ignore_warnings = pytest.mark.filterwarnings("ignore")  # a later version may warn of more


@cache
def recorded(release, name):
    return json.loads((DATA / release / f"{name}.json").read_text(encoding="utf-8"))


def cases(name):
    """Each release with each key of its record of this name. An earlier release may have no such record."""
    having = [release for release in RELEASES if (DATA / release / f"{name}.json").exists()]
    return [(release, key) for release in having for key in recorded(release, name)]


def plain(value):
    """As JSON would hold it. A named tuple becomes a mapping."""
    if hasattr(value, "_asdict"):
        value = value._asdict()
    if isinstance(value, Mapping):
        return {key: plain(inner) for key, inner in value.items()}
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    return [plain(inner) for inner in value] if isinstance(value, list | tuple) else value


def rounded(value, digits=12):
    if isinstance(value, dict):
        return {key: rounded(inner, digits) for key, inner in value.items()}
    if isinstance(value, list):
        return [rounded(inner, digits) for inner in value]
    return float(f"{value:.{digits}g}") if isinstance(value, float) else value


def assert_holds(released, present, rtol=RTOL, atol=0.0, path=""):
    """All that was released is in the present data, where a mapping may have more keys, unless it was empty."""
    if isinstance(released, dict) and released:
        for key, inner in released.items():
            assert key in present, f"{path}/{key}"
            error = released.get("error") if key == "value" else None  # a value near zero is known to a part of it
            assert_holds(inner, present[key], rtol, rtol * error if isinstance(error, float) else atol, f"{path}/{key}")
    elif isinstance(released, list):
        assert isinstance(present, list) and len(present) == len(released), path
        for index, inner in enumerate(released):
            assert_holds(inner, present[index], rtol, atol, f"{path}/{index}")
    elif isinstance(released, float):
        assert present == pytest.approx(released, rel=rtol, abs=atol), path
    else:
        assert present == released, path


def assert_kept_in_order(released, present):
    """More may be added, anywhere."""
    assert [item for item in present if item in released] == list(released)


def read_csv(text):
    lines = [line for line in text.splitlines() if not line.startswith("#")]
    return pd.read_csv(io.StringIO("\n".join(lines)))


def comment_keys(text):
    """The names of the inputs that head an exported CSV."""
    keys = [line[2:].partition(":")[0] for line in text.splitlines() if line.startswith("# ")]
    return [key for key in keys if not key.startswith("warning")]


def _cells(column):
    return [None if pd.isna(cell) else cell for cell in column.tolist()]


def sample(frame, digits=12):
    """The header and length of a table, and some rows from the first to the last."""
    rows = np.unique(np.linspace(0, len(frame) - 1, ROWS_KEPT).astype(int)).tolist()
    values = {}
    for name in frame:
        cells = _cells(frame[name].iloc[rows])
        is_prose = name in PROSE and not any(isinstance(cell, float) for cell in cells)
        values[name] = None if is_prose else rounded(cells, digits)
    return {"length": len(frame), "rows": rows, "columns": values}


def header(frame):
    """In place of a sample, for a table of which only the columns are pinned."""
    return {"columns": dict.fromkeys(frame)}


def assert_same_table(released, frame, rtol, floor=ROUNDING):
    """A difference below `floor` times the largest number of its column does not count."""
    assert_kept_in_order(released["columns"], frame.columns)
    if "length" in released:
        assert len(frame) == released["length"]
    for name, cells in released["columns"].items():
        if cells is None:
            continue
        present = _cells(frame[name].iloc[released["rows"]])
        if any(isinstance(cell, float) for cell in cells):
            old, new = np.array(cells, float), np.array(present, float)
            np.testing.assert_allclose(new, old, rtol=rtol, atol=floor * np.nanmax(abs(old)), err_msg=name)
        else:
            assert present == cells, name
