"""What the integrals raise and warn."""


class AccuracyError(ValueError):
    """The accuracy asked for cannot be reached."""


class ThresholdError(ValueError):
    """The momentum is beyond the three-particle threshold, where this form does not hold."""


class AccuracyWarning(UserWarning):
    """A number came back that is less accurate than was asked for."""
