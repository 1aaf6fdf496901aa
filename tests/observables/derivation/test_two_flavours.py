"""The closed forms, and that they catch errors to which the poles are blind."""

from dataclasses import replace
from fractions import Fraction

import pytest

from observables.derivation import diagrams, subtraction
from observables.derivation.algebra import DerivationError, symbol, total
from observables.derivation.form import in_logarithms
from observables.derivation.lagrangian import TWO_FLAVOURS
from observables.derivation.subtraction import renormalise
from observables.derivation.symbols import EPSILON, PI2, N, log, mass2, tadpole
from observables.derivation.tables import text
from observables.derivation.words import trace

from .helpers import TABLE, read_parts

M2, F, ell, eps = map(symbol, (mass2("pi"), "F", log("pi"), EPSILON))
l1, l2, l3, l4, h1, rM, rF, rq = map(symbol, ("l1", "l2", "l3", "l4", "h1", "rM", "rF", "rq"))
A, AV, BV, A23V = (tadpole(function, "pi") for function in ("A", "AV", "BV", "A23V"))
HV, H21V, H27V, dHV, dH21V, dH27V = (
    symbol(f"{function}(pi pi pi;pi)") for function in ("HV", "H21V", "H27V", "dHV", "dH21V", "dH27V")
)
x, lam = M2 / F**2, N * ell

SUNSETS = {
    "H(pi pi pi;pi)": N**2 * M2 * (Fraction(15, 8) + PI2 / 4 - 5 * ell / 2 + 3 * ell**2),
    "H21(pi pi pi;pi)": N**2 * M2 * (Fraction(493, 864) + PI2 / 18 - 11 * ell / 36 + 2 * ell**2 / 3),
    "dH(pi pi pi;pi)": N**2 * (Fraction(7, 8) + ell / 2),
    "dH21(pi pi pi;pi)": N**2 * (Fraction(43, 288) + ell / 12),
}

# fmt: off
CLOSED_FORMS = {
    ("su2_quark", "mpi2"): M2 * x * (2 * l3 + lam / 2) + M2 * x**2 * (
        17 * lam**2 / 8 - lam * (14 * l1 + 8 * l2 + 3 * l3 + 49 * N / 12) + N * (l1 + 2 * l2 + l3) + 163 * N**2 / 96 + rM
    ),
    ("su2_quark", "fpi"): x * (l4 - lam) + x**2 * (
        -5 * lam**2 / 4 + lam * (7 * l1 + 4 * l2 - 2 * l3 - l4 / 2 + 23 * N / 12) - N * (l1 / 2 + l2 + 2 * l3)
        - 13 * N**2 / 192 + rF
    ),
    ("su2_quark", "qqup"): x * (2 * h1 + 2 * l3 - 3 * lam / 2) + x**2 * (
        -9 * lam**2 / 8 - lam * (9 * l3 + 3 * N / 4) - 3 * N * l3 + rq
    ),
    ("su2", "mpi2_V"): -x * AV / 2 + (
        M2**2 * AV * (14 * l1 + 8 * l2 + 5 * l3 - l4) - M2 * A23V * (6 * l1 + 12 * l2)
        + M2 * AV * (13 * N * M2 / 12 - 7 * A / 4 - 3 * AV / 8 + M2 * BV / 4)
        + M2**2 * (5 * HV / 6 + 3 * H21V) - 3 * M2 * H27V
    ) / F**4,
    ("su2", "fpi_V"): AV / F + (
        M2 * AV * (-7 * l1 - 4 * l2 + 3 * l4 / 2) + A23V * (3 * l1 + 6 * l2) + AV * (A / 2 - N * M2 / 3 - M2 * BV / 2)
        - M2 * HV / 2 + 3 * H27V / 2 + M2**2 * (5 * dHV / 12 + 3 * dH21V / 2) - 3 * M2 * dH27V / 2
    ) / F**3,
}
# fmt: on


def whole(result, theory, observable):
    parts = read_parts(text(TABLE[theory], result))
    return in_logarithms(total(terms for (name, _), terms in parts.items() if name == observable)).substitute(SUNSETS)


@pytest.mark.parametrize(("theory", "observable"), CLOSED_FORMS)
def test_closed_form(two_flavours, theory, observable):
    assert whole(two_flavours, theory, observable) == in_logarithms(CLOSED_FORMS[theory, observable])


def test_the_condensate_in_a_box_is_the_slope_of_the_pressure(two_flavours):
    """To one loop that is (3/2) AV/F². At two, the free energy's term (3/8)(M²/F²) AV² gives those in AV² and AV BV."""
    shift = whole(two_flavours, "su2_quark", "qqup_V").powers_of("F")
    assert shift[-2] == 3 * AV / 2
    slope = (3 * M2 * AV**2 / 8).derivative({mass2("pi"): 1, "AV(pi)": BV})
    assert shift[-4].substitute({"N": 0, "l3": 0}) == -slope


def assert_only_closed_forms_fail(lagrangian=TWO_FLAVOURS):
    result = renormalise(lagrangian)
    assert any(whole(result, *key) != in_logarithms(form) for key, form in CLOSED_FORMS.items())


@pytest.mark.parametrize("factor", ["TADPOLE", "INSERTION", "TWO_TADPOLES", "SUNSET"])
def test_a_wrong_symmetry_factor_leaves_poles(monkeypatch, factor):
    monkeypatch.setattr(diagrams, factor, 2 * getattr(diagrams, factor))
    with pytest.raises(DerivationError, match="poles"):
        renormalise(TWO_FLAVOURS)


@pytest.mark.parametrize("wrong", [eps**0 / 4, (1 + eps / 2) / 4])
def test_too_few_terms_of_one_over_d_are_caught(monkeypatch, wrong):
    monkeypatch.setattr(subtraction, "ONE_OVER_D", wrong)
    assert_only_closed_forms_fail()


def test_a_tadpole_without_its_term_in_epsilon_is_caught(monkeypatch):
    right = subtraction.expand_tadpole

    def wrong(*arguments):
        return right(*arguments) - eps * right(*arguments).coefficient(EPSILON)

    monkeypatch.setattr(subtraction, "expand_tadpole", wrong)
    assert_only_closed_forms_fail()


def test_a_derivative_without_its_pole_is_caught(monkeypatch):
    right = subtraction.sunset_poles
    monkeypatch.setattr(
        subtraction, "sunset_poles", lambda loop, *rest: 0 if loop.function.startswith("d") else right(loop, *rest)
    )
    assert_only_closed_forms_fail()


def test_the_other_form_of_l4_is_caught():
    def operators(fields):
        plus = trace(fields.chi_plus)
        return TWO_FLAVOURS.p4(fields) | {"l4": plus**2 / 16 - trace(fields.w_mu**2) * plus / 8}

    # That form also moves l4 into the contact term.
    assert_only_closed_forms_fail(replace(TWO_FLAVOURS, p4=operators, gammas={**TWO_FLAVOURS.gammas, "h1": 0}))
