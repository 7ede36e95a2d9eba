"""The errors and warnings that the package raises."""


class InputError(ValueError):
    """Input that cannot be used. The message names the cause and the mend."""


class ConvergenceWarning(UserWarning):
    """A solver stopped short of its tolerance."""


class DataWarning(UserWarning):
    """The data limit what the result can be trusted for."""
