"""How a result is written in a table: with tadpoles in place of logarithms, and with the fewest sunsets."""

from collections.abc import Iterable, Mapping, Sequence

from .algebra import DerivationError, Polynomial, symbol, total
from .symbols import Loop, N, is_box_shift, log, loops_in, mass2, tadpole


def box_shift(expression: Polynomial) -> Polynomial:
    """The value of an expression in a box, less its value in infinite volume."""
    return expression.having(is_box_shift)


def infinite_volume(expression: Polynomial) -> Polynomial:
    """The limit of an expression in a large box."""
    return expression - box_shift(expression)


def in_logarithms(expression: Polynomial) -> Polynomial:
    """Write out the finite parts A = −N m² ℓ and B = −N (1 + ℓ)."""
    values = {}
    for loop in loops_in(expression):
        meson = loop.lines[0]
        if loop.function == "A":
            values[loop.name] = -N * symbol(mass2(meson)) * symbol(log(meson))
        elif loop.function == "B":
            values[loop.name] = -N * (1 + symbol(log(meson)))
    return expression.substitute(values)


def in_tadpoles(expression: Polynomial, masses: Mapping[str, Polynomial]) -> Polynomial:
    """Replace ℓ by −A/(N m²). `masses` are the lowest-order ones, in which the expression is written.

    A meson such as the η has a mass that depends on the others. The coefficient of each power of its ℓ is first written
    in that mass, in place of the heaviest other one, so that it can be divided. Negative powers of it then stay, and
    positive ones are replaced again.
    """
    ells = {log(meson): -tadpole("A", meson) / (N * symbol(mass2(meson))) for meson in masses}
    independent = [mass2(meson) for meson, value in masses.items() if value == symbol(mass2(meson))]
    for meson, value in masses.items():
        name = mass2(meson)
        if name in independent:
            continue
        heaviest = [other for other in independent if other in value.symbols][-1]
        solved = {heaviest: (symbol(name) - value.coefficient(heaviest, 0)) / value.coefficient(heaviest)}
        divided = total(
            rest.substitute(solved) * ells[log(meson)] ** power if power else rest
            for power, rest in expression.powers_of(log(meson)).items()
        )
        expression = total(
            rest * (value if power > 0 else symbol(name)) ** power for power, rest in divided.powers_of(name).items()
        )
    return expression.substitute(ells)


def paired_terms(pure_loops: Polynomial, mesons: Iterable[str]) -> Polynomial:
    """The terms that complete each BV of these mesons to B + BV.

    A logarithm can be read as A or as B. That makes a difference once the masses leave their lowest-order relation.
    """
    return total(pure_loops.coefficient(Loop("BV", (meson,)).name) * tadpole("B", meson) for meson in mesons)


def _normal_sunset(loop: Loop, mesons: Sequence[str]) -> Polynomial:
    def with_first(first: str, function: str = loop.function) -> Polynomial:
        others = sorted(loop.lines, key=mesons.index)
        others.remove(first)
        return Loop(function, (first, *others), loop.at).value

    # The line that differs from the other two comes first, and a repeated one last.
    ranked = sorted(loop.lines, key=lambda line: (loop.lines.count(line), line != loop.at, mesons.index(line)))
    tensor = loop.function.removeprefix("d").removesuffix("V")
    if tensor == "H":
        return with_first(ranked[0])
    removed = ranked[-1]
    if tensor == "H1" and loop.lines[0] == removed:
        scalar = with_first(ranked[0], loop.function.replace("H1", "H"))
        return (scalar - total(with_first(line) for line in ranked if line != removed)) / ranked.count(removed)
    return with_first(loop.lines[0])


def normal_sunsets(expression: Polynomial, mesons: Sequence[str]) -> Polynomial:
    """Give each sunset one name, and remove one H1 of each set of lines.

    H is symmetric in its three lines, the others in their last two, and H1(1) + H1(2) + H1(3) = H, where H1(i) has
    line i first. This holds for the shifts in a box and for the derivatives too.
    """
    sunsets = [loop for loop in loops_in(expression) if loop.at is not None]
    return expression.substitute({loop.name: _normal_sunset(loop, mesons) for loop in sunsets})


def named_combination(expression: Polynomial, name: str, combination: Polynomial) -> Polynomial:
    """Put one constant in place of a linear combination of others, which must occur in no other way."""
    first = min(combination.symbols)
    solved = (symbol(name) - combination.coefficient(first, 0)) / combination.coefficient(first)
    renamed = expression.substitute({first: solved})
    if left := renamed.symbols & combination.symbols:
        raise DerivationError(f"{', '.join(sorted(left))} occur outside the combination {name}")
    return renamed
