from chiron_app.dashboard.snapshot import example_table as example_table  # noqa  # bridge


def measured_in(theory: str) -> str:  # bridge: use `Theory.measured`
    from observables import theories

    return theories[theory].measured.name
