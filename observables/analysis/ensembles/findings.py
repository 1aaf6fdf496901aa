from observables.analysis.reading.log import ReadingLog as Findings  # noqa  # bridge
