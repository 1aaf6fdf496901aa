"""The recorded data, and what it takes to be compatible with them."""

import io
import json
from pathlib import Path

import numpy as np
import pandas as pd

HERE = Path(__file__).parent
RTOL, RTOL_IN_A_BOX = 1e-9, 1e-5
ROWS_KEPT = 8
PROSE = ("status", "flags", "description", "total", "cite", "tex")  # text columns whose wording is free


def recorded(name):
    return json.loads((HERE / "data" / f"{name}.json").read_text(encoding="utf-8"))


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


def sample(frame):
    """The header and length of a table, and some rows from the first to the last."""
    rows = np.unique(np.linspace(0, len(frame) - 1, ROWS_KEPT).astype(int)).tolist()
    values = {}
    for name in frame:
        cells = _cells(frame[name].iloc[rows])
        if name in PROSE and not any(isinstance(cell, float) for cell in cells):
            values[name] = None
        else:
            values[name] = [float(f"{cell:.12g}") if isinstance(cell, float) else cell for cell in cells]
    return {"length": len(frame), "rows": rows, "columns": values}


def assert_same_table(released, frame, rtol):
    assert_kept_in_order(released["columns"], frame.columns)
    assert len(frame) == released["length"]
    for name, cells in released["columns"].items():
        if cells is None:
            continue
        present = _cells(frame[name].iloc[released["rows"]])
        if any(isinstance(cell, float) for cell in cells):
            np.testing.assert_allclose(np.array(present, float), np.array(cells, float), rtol=rtol, err_msg=name)
        else:
            assert present == cells, name
