"""Whatever the text, the readers of constants, masses, covariances and fits give a result or an InputFileError.

The long runs would take a pattern that backtracks minutes or for ever, and so hang the suite.
"""

import random
import re

import pytest

from observables import InputFileError, load_lecs, load_masses
from observables.analysis import load_fit, read_covariance
from tests.conftest import ROOT

from .samples import MASSES, PLAIN, STREAM
from .test_constants_table import FRAME, LSQFIT, NAMED

STORED = ROOT / "tests/stored"
GOOD = {
    "table": (load_lecs, PLAIN),
    "transposed": (load_lecs, FRAME.T.to_csv()),
    "printed": (load_lecs, NAMED.to_string()),
    "lsqfit": (load_lecs, LSQFIT),
    "stream": (load_lecs, STREAM[: STREAM.index("# Ci set")]),
    "frame": (load_lecs, FRAME.to_json(orient="split")),
    "json": (load_lecs, (STORED / "lecs-1.json").read_text(encoding="utf-8")),
    "masses": (load_masses, MASSES),
    "covariance": (read_covariance, "# of F_K\n,A,B\nA,4e-6,1e-6\nB,1e-6,4e-6\n"),
    "fit": (load_fit, (STORED / "fit-1.json").read_text(encoding="utf-8")),
}
RUNS = [" ", "\t", "1", "(1)", "10^", "L1r ", "[", "{", "\\", '"', "a ", "#", ",", "&", "x", "·", "\n"]
PIECES = [*RUNS, "", "mu", "L4", "value", "error", "1e999", "1e200", "-1", "0", "null", "[]", "{}", ":", "±", "²", ";"]


def outcome(read, path, text):
    path.write_text(text, encoding="utf-8")
    try:
        return read(path)
    except InputFileError as error:
        return error


@pytest.mark.parametrize("kind", GOOD)
def test_damage_gives_a_result_or_names_the_file(kind, tmp_path):
    (read, good), rng, path = GOOD[kind], random.Random(kind), tmp_path / "input.txt"
    assert not isinstance(outcome(read, path, good), InputFileError)
    tokens = re.findall(r"[\w.+-]+|.", good, re.DOTALL)
    texts = []
    for _ in range(150):
        changed = list(tokens)
        for _ in range(rng.randint(1, 3)):
            changed[rng.randrange(len(changed))] = rng.choice([rng.choice(PIECES), rng.choice(tokens)])
        texts.append("".join(changed))
    for run in RUNS:
        at = rng.randrange(len(good))
        texts.append(good[:at] + run * (20_000 // len(run)) + good[at:])
    refusals = [found for text in texts if isinstance(found := outcome(read, path, text), InputFileError)]
    assert refusals and all("input.txt" in str(error) for error in refusals)
