"""Print the table of the closure study, and exit with 1 if a target is missed."""

import argparse
import sys

from .analyses import ANALYSES
from .study import HEADER, coverages, markdown_row


def main(arguments=None):
    parser = argparse.ArgumentParser(prog="python -m tests.closure", description=__doc__)
    parser.add_argument("quantities", nargs="*", help=f"any of {', '.join(ANALYSES)}; by default all")
    parser.add_argument("--worlds", type=int, default=200, help="how many worlds (default: 200)")
    parser.add_argument("--seed", type=int, default=0, help="another seed gives other worlds (default: 0)")
    parser.add_argument("--jobs", type=int, default=1, help="how many processes share the worlds (default: 1)")
    options = parser.parse_args(arguments)
    if unknown := [name for name in options.quantities if name not in ANALYSES]:
        parser.error(f"unknown quantity {unknown[0]!r}: choose from {', '.join(ANALYSES)}")
    if options.worlds < 2 or options.seed < 0:
        parser.error("a scatter needs at least 2 worlds, and the seed must not be negative")
    if options.jobs < 1:
        parser.error("--jobs must be at least 1")

    found = coverages(options.quantities or list(ANALYSES), options.worlds, options.seed, options.jobs)
    print(HEADER, *map(markdown_row, found), sep="\n")
    return int(any(coverage.missed for coverage in found))


if __name__ == "__main__":
    sys.exit(main())
