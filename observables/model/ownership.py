"""How the layers below `Theory` reach a theory: through the class of their masses or constants, or by its name.

Each theory has a class of masses of its own, so masses always tell their theory. A class of constants belongs to the
first theory that takes it, and later ones share it, as su3_quark shares that of su3.

`Theory` is defined in the catalogue, above this folder. So a theory has the type `Any` here, and the rest of the
package uses the typed `theories` and `theory_of`.
"""

import sys
from typing import Any, ClassVar, SupportsIndex, TypeVar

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


class Owned:
    """The base of masses and of sets of constants, whose class belongs to a theory."""

    _theory: ClassVar[Any] = None

    @classmethod
    def _belong_to(cls, theory: Any) -> None:
        cls._theory = theory

    def __reduce_ex__(self, protocol: SupportsIndex) -> str | tuple[Any, ...]:
        """Pickle through the theory if the class cannot be imported, as when it was made for a member of a family."""
        cls = type(self)
        if getattr(sys.modules.get(cls.__module__), cls.__qualname__, None) is not cls:
            for attribute in ("masses", "lecs"):
                if getattr(self._theory, attribute, None) is cls:
                    return _empty_instance, (self._theory, attribute), vars(self)
        return super().__reduce_ex__(protocol)


def _empty_instance(theory: Any, attribute: str) -> object:
    return object.__new__(getattr(theory, attribute))


_AnyOwned = TypeVar("_AnyOwned", bound=Owned)


def owner_of(cls: type) -> Any:
    """Return the theory to which a class of masses or constants belongs, or None."""
    return cls._theory if issubclass(cls, Owned) else None


def class_for(theory: Any, given: type[_AnyOwned], *, may_share: bool) -> type[_AnyOwned]:
    """Make `given` the theory's class of masses or constants, or derive a subclass for it if that is taken.

    A member of a family never takes a class for itself, or the owner would depend on which member was built first.
    A theory that is defined again under its name, as when a notebook's cell is run again, takes over the class.
    """
    owner = vars(given).get("_theory")
    is_redefined = owner is theory or (owner is not None and owner.name == theory.name and not is_built_in(owner.name))
    if owner is not None and may_share and not is_redefined:
        return given
    is_free = owner is None and family_name(theory.name) == theory.name
    own = given
    if not (is_free or is_redefined):
        labels = {"__module__": given.__module__, "__qualname__": given.__qualname__, "__doc__": given.__doc__}
        own = type(given.__name__, (given,), labels)
    own._belong_to(theory)
    return own
