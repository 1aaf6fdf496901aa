"""The poles give the running, and the parametrisation drops out."""

from dataclasses import replace
from fractions import Fraction

import pytest

from observables.base.resources import read_rows
from observables.derivation.algebra import DerivationError, symbol, total
from observables.derivation.diagrams import Diagrams
from observables.derivation.form import named_combination, normal_sunsets
from observables.derivation.lagrangian import TWO_FLAVOURS
from observables.derivation.subtraction import renormalise
from observables.derivation.symbols import EPSILON, N
from observables.derivation.vertices import FeynmanRules, Leg
from observables.derivation.words import MESON, trace

from .helpers import TABLE

THEORIES = [("su2", "two_flavours"), pytest.param("su3", "three_flavours", marks=pytest.mark.slow)]


@pytest.mark.parametrize(("theory", "fixture"), THEORIES)
def test_the_poles_are_those_of_the_shipped_running(theory, fixture, request):
    """μ dC/dμ = −N (Nγ + Σ g_j L_j) goes with the counterterm −(N/ε)(Nγ/4 + Σ g_j L_j/2) + N² Σ g_j Γ_j/(8ε²)."""
    table, result, eps = TABLE[theory], request.getfixturevalue(fixture), symbol(EPSILON)
    rows = {row.pop("lec"): row for row in read_rows(table.path().with_name("running.csv"))}
    gammas = {name: Fraction(row.pop("gamma")) for name, row in rows.items()}
    counterterms = {}
    for name in rows.keys() - table.lagrangian.gammas.keys():
        mixing = {other: Fraction(g) for other, g in rows[name].items() if g}
        single = N * gammas[name] / 4 + total(g * symbol(other) for other, g in mixing.items()) / 2
        double = sum(g * gammas[other] for other, g in mixing.items())
        counterterms[name] = -N * single / eps + N**2 * double / (8 * eps**2)

    for quantity, (p4, p6) in result.finite.items():
        for name in p4.symbols & table.lagrangian.gammas.keys():
            assert gammas[name] == table.lagrangian.gammas[name]
        if quantity in table.conventions.combinations:
            p6 = named_combination(p6, *table.conventions.combinations[quantity])
        assert result.poles[quantity] == -p6.derivative(counterterms) != 0, quantity


@pytest.mark.parametrize("name", ["l1", "l2", "l3", "l4", "h1"])
def test_the_poles_cancel_for_no_other_gamma(name):
    gammas = {**TWO_FLAVOURS.gammas, name: TWO_FLAVOURS.gammas[name] + 1}
    with pytest.raises(DerivationError, match="poles that no counterterm cancels"):
        renormalise(replace(TWO_FLAVOURS, gammas=gammas))


def self_energy(lagrangian):
    pion = Leg(MESON, lagrangian.flavours.mesons["pi"], "p")
    return Diagrams(FeynmanRules(lagrangian)).one_loop([pion, pion.other_end()])


@pytest.mark.parametrize(("theory", "fixture"), THEORIES)
def test_the_parametrisation_drops_out(theory, fixture, request):
    usual = TABLE[theory].lagrangian

    def traceless(field):
        return field - trace(field) / usual.flavours.count

    def exponent(X):
        return X + traceless(X**3) / 3 - 2 * X * trace(X**2) / 7 + 3 * traceless(X**5) / 5

    other = replace(usual, parametrisation=exponent)
    assert self_energy(other) != self_energy(usual)
    result, expected = renormalise(other), request.getfixturevalue(fixture)
    assert result.poles == expected.poles
    mesons = list(result.masses)
    for quantity, series in expected.finite.items():
        for found, wanted in zip(result.finite[quantity], series, strict=True):
            assert normal_sunsets(found - wanted, mesons) == 0, quantity
