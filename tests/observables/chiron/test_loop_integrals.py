"""The integrals and special functions under the paper's names."""

import numpy as np
import pytest
from pytest import approx

from observables import chiron
from tests.integrals.helpers import arguments, expected, named
from tests.reference import rows


def test_integrals_under_the_papers_names():
    for row in rows("bubbles")[:42]:
        for suffix in ("b", "bnum"):
            assert getattr(chiron, row["function"] + suffix)(*arguments(row)) == expected(row)
    for row in rows("sunsets"):
        name, derivative = named(row)
        for prefix in ("zhh",) if row["imag"] else ("zhh", "hh"):
            assert getattr(chiron, f"{prefix}{name[1:]}{'d' * derivative}")(*arguments(row)) == expected(row)
    for letter in "tb":
        for row in rows("box_tadpoles"):
            assert getattr(chiron, f"{row['function'][:-1]}bV{letter}")(*arguments(row)) == expected(row)
        for row in rows("box_sunsets")[30:40]:
            name, derivative = named(row)
            assert getattr(chiron, f"hh{name[1:-1]}{'d' * derivative}V{letter}")(*arguments(row)) == expected(row)


def test_overloads_and_numerics():
    assert [chiron.Ab(n, 0.2, 0.6) for n in (1, 2, 3)] == [
        chiron.Ab(0.2, 0.6),
        chiron.Bb(0.2, 0.6),
        chiron.Cb(0.2, 0.6),
    ]
    assert chiron.Bb(0.2, 1.5, 0.6) == chiron.Bb(0.2, 0.2, 1.5, 0.6) and chiron.B22b(0.2, 1.5, 0.6) == chiron.B22b(
        0.2, 0.2, 1.5, 0.6
    )
    assert chiron.Bb(0.2, 0.0, 0.6) == approx(chiron.Bb(0.2, 0.6))
    assert chiron.jbdbesk4(2.0) == approx(chiron.jbdbesk2(2.0) + 3 * chiron.jbdbesk3(2.0))
    assert chiron.jbdbesi0(2.0) * chiron.jbdbesk1(2.0) + chiron.jbdbesi1(2.0) * chiron.jbdbesk0(2.0) == approx(0.5)
    assert chiron.jbdcauch(lambda x: 1 / (x - 1), 0, 3, 1, 1e-10) == approx(np.log(2))
    assert chiron.jbwgauss(lambda z: z, 0, 1j, 1e-10) == approx(-0.5)
    assert chiron.jbdad2(np.sum, [0, 0], [1, 1], 1e-8) == approx(1) and chiron.jbdad3(
        np.sum, [0] * 3, [1] * 3, 1e-8
    ) == approx(1.5)


@pytest.mark.parametrize(
    ("call", "error", "cause"),
    [
        (lambda: chiron.Ab(0.1), TypeError, "Ab takes"),
        (lambda: chiron.Bb(0.1), TypeError, "Bb takes"),
        (lambda: chiron.B22b(0.1, 0.6), TypeError, "B22b takes"),
        (lambda: chiron.jbdad3(np.sum, [0, 0], [1, 1]), ValueError, "needs 3 coordinates"),
    ],
)
def test_bad_input(call, error, cause):
    with pytest.raises(error, match=cause):
        call()
