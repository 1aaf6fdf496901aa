import random
from fractions import Fraction

import pytest

from observables.derivation.algebra import DerivationError, product, symbol, total
from observables.derivation.form import named_combination
from observables.derivation.reduction import reduce_sunset, reduce_tadpole
from observables.derivation.words import Field, Letter, exp, trace

x, y, z = map(symbol, "xyz")


@pytest.mark.parametrize("seed", range(5))
def test_identities(seed):
    pick = random.Random(seed).randint
    a, b, c = (
        total(Fraction(pick(1, 9), pick(1, 9)) * product(v ** pick(-2, 2) for v in (x, y, z)) for _ in range(4))
        for _ in range(3)
    )
    assert a * (b - c) == b * a - a * c != 0
    slopes, values = {"x": 1, "y": z}, {"x": 2 * y, "y": x / z}
    assert (a * b).derivative(slopes) == a.derivative(slopes) * b + a * b.derivative(slopes) != 0
    assert (a * b).substitute(values) == a.substitute(values) * b.substitute(values) != a * b


def test_matrix_fields():
    X, chi = (Field.of(Letter(name), limit=5) for name in "Xχ")
    assert (exp(X) * exp(-X)).terms == Field.of(limit=5).terms
    assert (X * chi - chi * X).terms and not trace(X * chi - chi * X).terms
    assert trace(X**3).derivative("μ").terms == (3 * trace(X**2 * X.derivative("μ"))).terms


@pytest.mark.parametrize(
    ("step", "message"),
    [
        (lambda: (y / x).substitute({"x": y + z}), "negative power"),
        (lambda: reduce_tadpole(symbol("k·p") ** 4, "k", "pi", x, 1), "no rule for the tadpole"),
        (lambda: reduce_sunset(symbol("k1·p") ** 3, ["pi"] * 3, {"pi": x}, "pi"), "no rule for the sunset"),
        (lambda: named_combination(x + y, "r", x + 2 * y), "outside the combination"),
    ],
)
def test_what_has_no_rule_is_an_error(step, message):
    with pytest.raises(DerivationError, match=message):
        step()
