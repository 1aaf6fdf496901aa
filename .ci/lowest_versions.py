"""Print pip constraints that pin each dependency in pyproject.toml to the lowest version that it allows."""

import re
import tomllib
from pathlib import Path

_FLOOR = re.compile(r"(?P<name>[\w.-]+)[^;]*?>=\s*(?P<version>[\w.]+)")
_EXTRAS_OF_THE_LIBRARY = ("gvar",)


def pins(pyproject: Path) -> list[str]:
    """One `name==version` for each dependency. One without a floor is an error, since no run could test it."""
    project = tomllib.loads(pyproject.read_text(encoding="utf-8"))["project"]
    requirements = list(project["dependencies"])
    for extra in _EXTRAS_OF_THE_LIBRARY:
        requirements += project["optional-dependencies"][extra]
    found = []
    for requirement in requirements:
        if not (floor := _FLOOR.match(requirement)):
            raise ValueError(f"{requirement!r} in {pyproject.name} needs a lowest version, given with >=")
        found.append(f"{floor['name']}=={floor['version']}")
    return found


if __name__ == "__main__":
    print(*pins(Path(__file__).parents[1] / "pyproject.toml"), sep="\n")
