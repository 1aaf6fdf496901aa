from observables.analysis.reading.columns import attach_errors as attach_errors  # noqa  # bridge
