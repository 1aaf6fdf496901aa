import random
import re
from xml.etree import ElementTree

import pytest
from matplotlib.figure import Figure

from chiron_app.figures.style import colours
from chiron_app.figures.typeset import (
    constant_label,
    html,
    literal,
    number,
    part_label,
    plain,
    prose,
    short_number,
    value_and_error,
)
from observables import theories
from observables.analysis.fitting import ckm, results
from observables.catalogue.registry import built_in
from observables.internal import fit_defaults_of

NAN = float("nan")


def lay_out(texts):
    figure = Figure()
    for text in texts:
        figure.text(0, 0, text)
    figure.draw_without_rendering()


def text_of(marked):
    """What a browser shows. The HTML must be well formed, and have only our own tags."""
    tree = ElementTree.fromstring(f"<span>{html(marked)}</span>")
    assert {element.tag for element in tree.iter()} <= {"span", "i", "sub", "sup"}
    return "".join(tree.itertext())


def symbols():
    found = []
    for theory in theories.values():
        entries = built_in(theory.registry)
        found += [f"${each.tex}$" for each in (*entries, *theory.inputs.values())]
        found += [f"${entry.measures.tex}$" for entry in entries if entry.measures]
        found += [part_label(theory, part) for entry in entries for part in entry.parts]
        found += [constant_label(name, theory) for name in theory.basis.names]
        if theory.fit_defaults is not None:
            found += [f"${symbol[1]}$" for symbol in fit_defaults_of(theory).symbols.values()]
    tables = [table for module in (ckm, results) for table in vars(module).values() if isinstance(table, dict)]
    found += [f"${each.tex}$" for table in tables for each in table.values() if isinstance(each, results.Description)]
    return sorted(set(found))


def test_every_symbol_is_understood():
    found = symbols()
    assert "$|V_{us}/V_{ud}|$" in found
    for symbol in found:
        assert not re.search(r"[\\{}_^$]", text_of(symbol)), symbol
        for command in re.findall(r"\\([A-Za-z]{2,})", symbol):  # an unknown one would show as its name
            assert command not in plain(symbol), symbol
    lay_out(found)


@pytest.mark.parametrize(
    ("marked", "expected"),
    [
        (r"shift of $m_\pi^2$ [%]", "shift of mπ² [%]"),
        (r"$F_\pi/F_0-1$", "Fπ/F₀ − 1"),
        (r"$\frac{a+b}{2}$", "(a+b)/2"),
        (r"$\mathcal{O}\unheard{x}$", "Ounheard\N{NARROW NO-BREAK SPACE}x"),
        (r"5 \$ and $x$", "5 $ and x"),
        ("an open $x_1", "an open $x_1"),
    ],
)
def test_plain(marked, expected):
    assert plain(marked) == expected


def test_any_text_gives_safe_html_and_a_literal_shows_as_typed():
    generator = random.Random(1)
    pieces = [*"${}_^\\<>&\"' aπ", r"\frac", r"\bar", r"\mathrm", "<img src=x>", "$$"]
    texts = ["".join(generator.choices(pieces, k=12)) for _ in range(300)]
    for text in texts:
        text_of(text)
        text_of(prose(text))
        expected = text.replace("\\$", "$").replace("\\", "\N{SET MINUS}")
        assert text_of(f"$x${literal(text)}$y$") == f"x{expected}y"
    lay_out(f"$x$ {literal(text)}" for text in texts[:30])


@pytest.mark.parametrize("piece", ["{", "x^{", r"\frac", r"\bar", r"\sqrt{", "_", r"\bar{x"])
def test_deep_nesting_is_no_failure(piece):
    assert len(html(f"${piece * 3000}$")) < 10**6


def test_prose_marks_symbols_and_leaves_names():
    assert prose("F_K/F_π at m_πL, m_π²") == "$F_{K}$/$F_{π}$ at $m_{π}L$, $m_{π}^2$"
    assert prose("fpi_shift in 'a_fm' of x_1.csv") == "fpi_shift in 'a_fm' of x_1.csv"


def test_numbers():
    values = [-0.3761, 1.9525e-6, 0.99996, 1234.6, 0, NAN, 9.9996e8]
    assert [*map(number, values)] == ["−0.376", "1.95 × 10⁻⁶", "1.00", "1235", "0", "–", "1.00 × 10⁹"]
    assert value_and_error(0.13004, 0.0531, sign=True) == ("+0.130", "0.053")
    assert value_and_error(1.234, 0.0996) == ("1.23", "0.10")
    assert value_and_error(-12345, 678) == ("−12340", "680")
    assert value_and_error(1.9525e-6, 1.2e-7) == ("1.95 × 10⁻⁶", "0.12 × 10⁻⁶")
    assert value_and_error(1.5, NAN) == ("1.50", "")


def test_a_typed_number_keeps_its_digits():
    assert [short_number(value) for value in (1.0, 0.25, 100, 1e-6)] == ["1", "0.25", "100", "1 × 10⁻⁶"]


def test_parts_and_curves_can_be_told_apart():
    for theory in theories.values():
        parts = {part for entry in theory.registry.values() for part in entry.parts}
        assert len({part_label(theory, part) for part in parts}) == len(parts)
        shifts = [entry for entry in theory.registry.values() if entry.is_relative_shift][:10]
        assert len(set(colours(theory, shifts))) == len(shifts)


def test_the_index_of_a_family_of_constants_is_lowered():
    assert plain(part_label(theories["su3"], "4L")) == "p⁴ with Lᵢʳ"
