"""No text makes a parser hang. The guard is generous: it tells linear work from quadratic, and measures nothing."""

import contextlib
import random
import time

import pytest

from observables import InputFileError
from observables.analysis import parse_ensembles
from observables.analysis.reading.text_tables import find_layout
from observables.formats.html_tables import html_rows
from observables.formats.json_documents import json_rows
from observables.formats.latex import latex_rows
from observables.formats.numbers import normalise, read_measurement
from observables.formats.table import delimited_tables
from observables.formats.text import to_text
from observables.formats.yaml_documents import is_yaml_table, yaml_documents

GUARD_SECONDS = 10
HEADER = "ens,L_fm,mpi_MeV,mK_MeV\n"
STARTS = [
    "",
    "1",
    "# ",
    HEADER,
    HEADER.replace(",", " ") + "A 4 200 500\n",
    r"\begin{tabular}{cc} a & mpi & mK \\",
    "<table><tr><td>",
    '[{"a":',
]
PIECES = [
    *'1. \t\r\n"#%&,;|{}[]()<>$^_*±\\', "(111)", "+-", "e1", "10^", "mpi", "<td rowspan=9999>", "<!--",
    r"\\", r"\multicolumn{999}{c}", r"\multirow{-999}{*}{x}", r"\frac", r"\label", r"\begin{tabular}", r"\hline",
]  # fmt: skip
PARSERS = {
    "text": lambda text: to_text(text.encode(), "file"),
    "normalise": normalise,
    "number": lambda text: [read_measurement(text[:length] + "x", decimal_comma=True) for length in range(0, 130, 7)],
    "cells": lambda text: [list(table) for table in delimited_tables(text, "file")],
    "LaTeX": lambda text: latex_rows(text, "file"),
    "HTML": lambda text: html_rows(text, "file"),
    "JSON": lambda text: json_rows(text, "file", str.isalpha),
    "YAML": lambda text: (is_yaml_table(text), yaml_documents(text, "file")),
    "refusal": lambda text: parse_ensembles(text, warn=False),
    "layout": lambda text: find_layout(text, "file", {}, None),
}


def repetitive_texts(seed, count, length):
    generator = random.Random(seed)
    for _ in range(count):
        piece = "".join(generator.choices(PIECES, k=generator.choice([1, 1, 2, 3])))
        yield generator.choice(STARTS) + piece * (length // len(piece)) + generator.choice(["", "x", "&x\n"])


@pytest.mark.parametrize("parser", PARSERS)
def test_a_parser_ends_with_a_result_or_our_own_error(parser):
    for text in (*repetitive_texts(1, 60, 300), *repetitive_texts(2, 12, 60_000)):
        start = time.process_time()
        with contextlib.suppress(InputFileError):
            PARSERS[parser](text)
        assert time.process_time() - start < GUARD_SECONDS, text[:100]


@pytest.mark.parametrize("piece", ["<a ", '<a b="', "<a b='>", "</", "<!--", "<![", "<?", "&#"])
def test_markup_that_is_never_closed(piece):
    """Python's own parser takes minutes for some of these, unless they are mended first."""
    start = time.process_time()
    with pytest.raises(InputFileError, match="cut off"):
        html_rows("<table><tr><td>" + piece * 50_000, "file")
    assert time.process_time() - start < GUARD_SECONDS


@pytest.mark.parametrize("piece", ["a:\n", "- ", "- a: ", "a: [", "a:   ", "\nx,y\n1,2\n", "~", " #\n", '"a'])
def test_many_keys_items_or_tables(piece):
    start = time.process_time()
    with pytest.raises(InputFileError):
        parse_ensembles("a:\n" + piece * (60_000 // len(piece)) + "\n1")
    assert time.process_time() - start < GUARD_SECONDS


def test_many_brackets():
    assert read_measurement("1" + "(111)" * 17 + "x") is None
    assert read_measurement("1" + "(111)" * 16).error == pytest.approx(444)
