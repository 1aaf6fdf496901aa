"""The dashboard and its views as widgets, and plots of scans. Only the names in `__all__` are public."""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ._notebook import explorer, view
    from ._plot import plot
    from ._state import State

__all__ = ["State", "explorer", "plot", "view"]

_HOMES = {"State": "._state", "explorer": "._notebook", "plot": "._plot", "view": "._notebook"}


def __getattr__(name: str) -> object:
    """Import late, so that the command line starts without Panel."""
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(_HOMES[name], __name__), name)


def __dir__() -> list[str]:
    return __all__
