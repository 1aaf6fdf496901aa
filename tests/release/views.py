"""What a recorded link shows, and what a recorded program computes."""

from .access import exports, open_link, spacings_as_released
from .compare import (
    DATA,
    RTOL_OF_A_FIT,
    assert_kept_in_order,
    assert_same_table,
    comment_keys,
    read_csv,
    recorded,
)


def released_table(release, kind, name):
    """The table of one of the "links" or "programs". A program that has none on record gave that of its link."""
    return recorded(release, kind)[name].get("table") or recorded(release, "links")[name]["table"]


def table_of_link(release, name):
    released = recorded(release, "links")[name]
    with spacings_as_released(released["query"]):
        csv, _ = exports(open_link(released["query"])[0])
    assert_kept_in_order(released["comments"], comment_keys(csv))
    return read_csv(csv)


def program_file(release, name):
    return DATA / release / "programs" / f"{name.replace(' ', '_')}.py.txt"


def run_program(release, name, module="program"):
    """The variables that it leaves behind."""
    scope = {"__name__": module, "print": lambda _: None}
    program = program_file(release, name).read_text(encoding="utf-8")
    with spacings_as_released(program):
        exec(program, scope)
    return scope


def table_of_program(release, name):
    return read_csv(run_program(release, name)["data"].to_csv(index=False))


def assert_same_fitted(released, frame):
    assert_same_table(released, frame, RTOL_OF_A_FIT, floor=RTOL_OF_A_FIT)  # a pull may be near zero


def is_fit(name):
    return name.startswith("fit")
