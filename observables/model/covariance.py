from observables.model.uncertainty import check_covariance  # noqa  # bridge
from observables.model.uncertainty import covariance_from_errors  # noqa  # bridge
from observables.model.uncertainty import checked_covariance  # noqa  # bridge
