import csv
from collections import defaultdict
from fractions import Fraction

from observables.derivation.algebra import product, symbol, total
from observables.derivation.symbols import PI2, N, mass2
from observables.derivation.tables import TABLES

TABLE = {table.theory: table for table in TABLES}


def read_parts(text):
    """The parts of a table as polynomials, with F as a symbol."""
    header, *rows = csv.reader(text.splitlines())
    bases = [N, PI2, *(symbol(mass2(meson)) for meson in ("pi", "K", "eta")[: len(header) - 8]), symbol("F")]
    terms = defaultdict(list)
    for observable, part, loops, constants, *powers, coefficient in rows:
        factors = [symbol(name) for name in f"{loops}*{constants}".split("*") if name]
        factors += [base ** int(power) for base, power in zip(bases, powers, strict=True)]
        terms[observable, part].append(Fraction(coefficient) * product(factors))
    return {key: total(found) for key, found in terms.items()}
