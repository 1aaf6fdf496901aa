"""What the integrals raise and warn."""


class AccuracyError(ValueError):
    """The accuracy asked for cannot be reached.

    A larger `rtol` or `eps` may help. The message names the cause.
    """


class ThresholdError(ValueError):
    """The momentum is beyond the three-particle threshold, where this form does not hold.

    The threshold of a sunset is p² = (m₁ + m₂ + m₃)². In infinite volume `complex_sunset` goes beyond it.
    """


class AccuracyWarning(UserWarning):
    """A number came back that is less accurate than was asked for.

    It comes from a sum cut short by `maxsum`, a precision that is out of reach, or a result that underflows.
    """
