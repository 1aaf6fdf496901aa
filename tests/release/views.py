"""What a recorded link shows, and what a recorded program computes."""

from .access import exports, open_link
from .compare import (
    HERE,
    RTOL,
    RTOL_IN_A_BOX,
    assert_kept_in_order,
    assert_same_table,
    comment_keys,
    read_csv,
    recorded,
)

LINKS, PROGRAMS = recorded("links"), recorded("programs")


def table_of_link(name):
    state, _ = open_link(LINKS[name]["query"])
    csv, _ = exports(state)
    assert_kept_in_order(LINKS[name]["comments"], comment_keys(csv))
    return read_csv(csv)


def table_of_program(name):
    scope = {}
    exec((HERE / "programs" / f"{name}.py.txt").read_text(encoding="utf-8"), scope)
    return read_csv(scope["data"].to_csv(index=False))


def assert_same_numbers(released, frame):
    assert_same_table(released["table"], frame, RTOL_IN_A_BOX if released["box"] else RTOL)


def is_fit(name):
    return name.startswith("fit")
