"""The flag --theory, and what a command says when it is given something of another theory."""

import argparse
from collections.abc import Iterable, Sequence
from typing import NoReturn

from observables import load_lecs, load_masses
from observables.internal import ConstantSet, Masses, Theory, inputs_of, physical_theory, theories, theory_of_set


class Refused(argparse.Action):
    """A flag that has no meaning in the chosen theory. Its `const` says why."""

    def __call__(self, parser: argparse.ArgumentParser, *_: object, **__: object) -> NoReturn:
        parser.exit(2, f"{parser.prog}: error: {self.option_strings[0]} {self.const}\n")


def refuse_flag(command: argparse.ArgumentParser, flag: str, reason: str) -> None:
    """Answer this flag with a reason, and leave it out of the help."""
    command.add_argument(flag, action=Refused, nargs="?", const=reason, help=argparse.SUPPRESS)


def chosen_theory(parser: argparse.ArgumentParser, words: Sequence[str]) -> Theory:
    """The theory that the words name anywhere. The other flags depend on it, so it is read before them."""
    early = argparse.ArgumentParser(prog=parser.prog, add_help=False, allow_abbrev=False)
    early.add_argument("--theory", action="append", default=[], choices=list(theories))
    named = list(dict.fromkeys(early.parse_known_args(words)[0].theory))
    if len(named) > 1:
        parser.error(f"--theory is given twice, as {named[0]} and as {named[1]}")
    return theories[named[0]] if named else theories.default


def set_of(theory: Theory, name_or_path: str) -> ConstantSet:
    """The constants of --lecs."""
    lecs: ConstantSet = load_lecs(name_or_path)
    if not isinstance(lecs, theory.lecs):
        home = theory_of_set(lecs).name
        raise ValueError(
            f"--lecs {name_or_path} is a set of the theory {home}, not of {theory.name}: "
            f"pass --theory {home}, or a set such as --lecs {theory.default_lecs}"
        )
    return lecs


def masses_of(theory: Theory, path: str) -> Masses:
    """The inputs of --masses."""
    mass: Masses = load_masses(path)
    if not isinstance(mass, theory.masses):
        home = next(other.name for other in theories.values() if isinstance(mass, other.masses))
        raise ValueError(
            f"--masses {path} holds inputs of the theory {home}, not of {theory.name}: "
            f"pass --theory {home}, or a file with {', '.join(theory.inputs)}"
        )
    return mass


def physical_inputs(theory: Theory) -> dict[str, float]:
    """What --physical may change, with the defaults in GeV."""
    defaults = inputs_of(physical_theory(theory).masses())
    return {name: float(value) for name, value in defaults.items() if name != "mu"}


def _has_constant(theory: Theory, name: str) -> bool:
    return name in load_lecs(theory.default_lecs)


def check_constants(theory: Theory, names: Iterable[str]) -> None:
    """Refuse a constant of another theory. L4 and l4 look alike, and are not the same."""
    for name in names:
        if _has_constant(theory, name):
            continue
        if homes := [other.name for other in theories.values() if _has_constant(other, name)]:
            raise ValueError(
                f"{name} is no constant of the theory {theory.name}, which has the "
                f"{' and '.join(family.symbol for family in theory.basis.families)}: pass --theory {' or '.join(homes)}"
            )


def observable_of(theory: Theory, name: str) -> str:
    """The name of one of its observables."""
    if name not in theory.registry and (homes := [other.name for other in theories.values() if name in other.registry]):
        raise ValueError(f"{name} is no observable of the theory {theory.name}: pass --theory {' or '.join(homes)}")
    return theory.registry[name].name
