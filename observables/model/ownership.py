"""The ways from the layers below `Theory` to a theory: through the class of its masses or constants, or by its name.

Each theory has a class of masses of its own, so masses always tell their theory. A class of constants belongs to the
first theory that takes it, and later ones share it, as su3_quark shares that of su3.

`Theory` is defined in the catalogue, above this folder. So a theory has the type `Any` here, and the rest of the
package uses the typed `theories` and `theory_of`.
"""

from typing import Any, ClassVar, Literal, SupportsIndex

#: Every theory of this process in the order of definition, whether or not it is on offer.
DEFINED: list[Any] = []
#: The theories without a parameter that are on offer, by name. The first is the default one.
THEORIES: dict[str, Any] = {}
#: The families of theories that are on offer, by name.
FAMILIES: dict[str, Any] = {}
#: The names, among both, that come with this package. Every process has them.
BUILT_IN: set[str] = set()


def family_name(name: str) -> str:
    """Strip the parameter from the name of a theory: "spn" for "spn:2", and "su3" for "su3"."""
    return name.partition(":")[0]


def is_built_in(name: str) -> bool:
    """Tell whether the theory of this name comes with this package."""
    return family_name(name) in BUILT_IN


def find_theory(name: str) -> Any:
    """Look up a theory on offer, or return None. A member of a family is built when it is first asked for."""
    if name in THEORIES:
        return THEORIES[name]
    family = FAMILIES.get(family_name(name))
    return None if family is None else family.named(name)


def theories_in_use() -> list[Any]:
    """List the theories on offer, with those members of the families that have been built."""
    members = [member for family in list(FAMILIES.values()) for member in family.built()]
    return [*THEORIES.values(), *members]


def all_theories() -> list[Any]:
    """List every theory of this process, those on offer first. So the default one leads."""
    return list(dict.fromkeys([*THEORIES.values(), *DEFINED]))


class Owned:
    """The base of masses and of sets of constants, whose class belongs to a theory."""

    _theory: ClassVar[Any] = None

    @classmethod
    def _belong_to(cls, theory: Any) -> None:
        cls._theory = theory

    def __reduce_ex__(self, protocol: SupportsIndex) -> str | tuple[Any, ...]:
        """Pickle through the theory. In another process the class may be missing, or belong to another definition."""
        for attribute in ("masses", "lecs"):
            if getattr(self._theory, attribute, None) is type(self):
                return _empty_instance, (self._theory, attribute), vars(self)
        return super().__reduce_ex__(protocol)


def _empty_instance(theory: Any, attribute: str) -> object:
    return object.__new__(getattr(theory, attribute))


def owner_of(cls: type) -> Any:
    """Return the theory to which a class of masses or constants belongs, or None."""
    return cls._theory if issubclass(cls, Owned) else None


def _subclass_for(theory: Any, given: type[Owned]) -> type[Owned]:
    """Derive a class of the same name that belongs to this theory."""
    labels = {"__module__": given.__module__, "__qualname__": given.__qualname__, "__doc__": given.__doc__}
    own: type[Owned] = type(given.__name__, (given,), labels)
    own._belong_to(theory)
    return own


def class_for(theory: Any, attribute: Literal["masses", "lecs"], *, may_replace: bool) -> type[Owned]:
    """Let a theory own the class that it was given. If another has it, constants are shared and masses get a subclass.

    A member of a family never takes a free class, or the owner would depend on which member was built first.
    With `may_replace`, a theory that is defined again under its name, as when a notebook's cell is run again, takes
    over the class. The earlier one then gets a subclass for its masses, which would otherwise carry the new theory.
    """
    given: type[Owned] = getattr(theory, attribute)
    owner: Any = vars(given).get("_theory")
    if owner is None and family_name(theory.name) != theory.name:
        return _subclass_for(theory, given)
    is_free = owner is None or owner is theory  # an unpickled class belongs to its theory already
    if not (is_free or (may_replace and owner.name == theory.name)):
        return owner.lecs if attribute == "lecs" else _subclass_for(theory, given)
    for earlier in DEFINED:
        if earlier.masses is given:
            vars(earlier).update(masses=_subclass_for(earlier, given))
    given._belong_to(theory)
    return given
