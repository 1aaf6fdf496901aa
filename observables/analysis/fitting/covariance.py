from observables.analysis.reading.covariance import read_covariance as read_covariance  # noqa  # bridge
