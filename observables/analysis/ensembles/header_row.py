from observables.analysis.reading.headers import HeaderLookup as Meanings  # noqa  # bridge
