"""`python -m observables.derivation` writes the tables of terms, and with `--check` compares them."""

import argparse
import difflib
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path

from .subtraction import Renormalised, renormalise
from .tables import TABLES, THEORIES_FOLDER, TableOfTerms, text

_ROWS_SHOWN = 20


def _derived(tables: Sequence[TableOfTerms]) -> Iterator[tuple[TableOfTerms, str]]:
    results: dict[int, Renormalised] = {}  # two theories share each number of flavours
    for table in tables:
        flavours = table.lagrangian.flavours.count
        if flavours not in results:
            results[flavours] = renormalise(table.lagrangian)
        yield table, text(table, results[flavours])


def differences(path: Path, derived: str) -> list[str]:
    """What sets a file apart from the derived table, a line each."""
    try:
        shipped = path.read_text(encoding="utf-8")
    except (OSError, UnicodeError) as error:
        return [f"it cannot be read: {error}"]
    old, new = shipped.splitlines(), derived.splitlines()
    found = []
    for change, old_start, old_end, start, end in difflib.SequenceMatcher(None, old, new, False).get_opcodes():
        if change != "equal":
            found += [f"shipped, line {line + 1}: {old[line]}" for line in range(old_start, old_end)]
            found += [f"derived, line {line + 1}: {new[line]}" for line in range(start, end)]
    return found


def _check(table: TableOfTerms, path: Path, derived: str) -> bool:
    found = differences(path, derived)
    if not found:
        print(f"{table.theory}: the shipped table is the derived one")
        return True
    print(f"{table.theory}: {path} differs from the derived table", *found[:_ROWS_SHOWN], sep="\n  ")
    if len(found) > _ROWS_SHOWN:
        print(f"  and {len(found) - _ROWS_SHOWN} more rows")
    return False


def _write(table: TableOfTerms, path: Path, derived: str) -> bool:
    draft = path.with_suffix(".new")  # so that no reader meets half a table
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        draft.write_text(derived, encoding="utf-8", newline="\n")
        draft.replace(path)
    except OSError as error:
        print(f"{table.theory}: cannot write {path}: {error}", file=sys.stderr)
        return False
    print(f"{table.theory}: wrote {len(derived.splitlines()) - 1} terms to {path}")
    return True


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command. The status is 1 if a table differs or cannot be written, and otherwise 0."""
    parser = argparse.ArgumentParser(
        prog="python -m observables.derivation", description="Derive the tables of terms from the chiral Lagrangian."
    )
    parser.add_argument("--check", action="store_true", help="write nothing, and say where the tables differ")
    names = [table.theory for table in TABLES]
    parser.add_argument("--theory", action="append", choices=names, help="only this one; may be repeated")
    parser.add_argument(
        "--folder", type=Path, default=THEORIES_FOLDER, help="holds su2/data and su3/data (default: the package)"
    )
    options = parser.parse_args(arguments)
    tables = [table for table in TABLES if table.theory in (options.theory or names)]
    action = _check if options.check else _write
    succeeded = [action(table, table.path(options.folder), derived) for table, derived in _derived(tables)]
    return 0 if all(succeeded) else 1


if __name__ == "__main__":
    sys.exit(main())
