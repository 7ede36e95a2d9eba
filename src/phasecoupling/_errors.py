"""The errors and warnings that the package raises."""


class InputError(ValueError):
    """Input that cannot be used. The message names the cause and the mend.

    >>> pc.load("nothing.npz")
    Traceback (most recent call last):
    phasecoupling._errors.InputError: There is no file nothing.npz. Check the path.
    """


class ConvergenceWarning(UserWarning):
    """A solver stopped short of its tolerance.

    >>> import warnings
    >>> phases = np.random.default_rng(0).uniform(-3, 3, (12, 4))
    >>> with warnings.catch_warnings(action="error"):
    ...     pc.fit(phases, max_steps=1)
    Traceback (most recent call last):
    phasecoupling._errors.ConvergenceWarning: ...
    """


class DataWarning(UserWarning):
    """The data limit what the result can be trusted for.

    >>> import warnings
    >>> phases = np.random.default_rng(0).uniform(-3, 3, (12, 4))
    >>> with warnings.catch_warnings(action="error"):
    ...     pc.fit(phases).edges()
    Traceback (most recent call last):
    phasecoupling._errors.DataWarning: ...
    """


class TooDense(Exception):
    """A lasso's weight lets in more edges than the samples can bear. Users never see it."""
