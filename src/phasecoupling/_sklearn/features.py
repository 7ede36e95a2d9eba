"""From epochs to couplings, as features for a decoder."""

from collections.abc import Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy.signal import detrend
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.utils.validation import check_array, check_is_fitted

from phasecoupling._errors import InputError
from phasecoupling._method.checks import as_positive
from phasecoupling._models.amplitude.dense import subspace_score
from phasecoupling._models.amplitude.precision import partial_coherency
from phasecoupling._models.cross_validation import RIDGE_PENALTIES
from phasecoupling._recordings.names import as_names
from phasecoupling._recordings.prepare.filtering import BandFilter
from phasecoupling._runtime.memory import require_memory
from phasecoupling._runtime.threads import threads_for

_PARTS = {"complex": ("real", "imag"), "strength": ("strength",)}
_COMPARED_EPOCHS = 100  # more would not change the penalty
_LOST_BELOW = 1e-9  # of the largest variance: a direction that a reference or a cleaning removed


def _covariance(epoch: NDArray, band: BandFilter) -> NDArray:
    """Of the analytic signals. Epochs are short, so they are padded, and every sample is used."""
    with threads_for(len(epoch)):
        padded = np.pad(detrend(epoch.astype(float)), [(0, 0), (band.edge, band.edge)])
    analytic = band.analytic(padded, band.decimation)
    return analytic @ analytic.conj().T / analytic.shape[1]


def _scaled(covariance: NDArray, power: NDArray) -> NDArray:
    """A channel that is flat has no couplings."""
    size = np.sqrt(np.where(power > 0, power, 1))
    return covariance / np.outer(size, size)


def _best_penalty(covariances: NDArray) -> float:
    """The one at which a single epoch's network best predicts another epoch."""
    mean = covariances.mean(axis=0)
    power = mean.diagonal().real
    variances, directions = np.linalg.eigh(_scaled(mean, power))
    kept = directions[:, variances > _LOST_BELOW * variances[-1]]
    within = kept.conj().T @ _scaled(covariances, power) @ kept
    within /= np.trace(within, axis1=1, axis2=2).real[:, None, None]
    # Half the epochs apart, since neighbours may overlap in time.
    others = np.roll(within, len(within) // 2, axis=0)
    scores = np.zeros(len(RIDGE_PENALTIES))
    for own, other in zip(within, others, strict=True):
        variances, directions = np.linalg.eigh(own)
        held_out = (directions.conj() * (other @ directions)).real.sum(axis=0)
        scores += [subspace_score(variances.clip(0), held_out, each) for each in RIDGE_PENALTIES]
    return float(RIDGE_PENALTIES[scores.argmax()])


class CouplingFeatures(TransformerMixin, BaseEstimator):
    """Each epoch's partial coherencies in one band: the amplitude model's couplings, from 0 to 1.

    All epochs get one penalty, which `fit` chooses without the labels. If each chose its own, the
    features would vary with the penalty, and a decoder would lose its signal in that.

    Args:
        band: its low and high edge, in Hz.
        sfreq: the sampling rate. MNE's `Epochs` bring their own.
        penalty: the ridge weight. By default, the one at which one epoch best predicts another.
        output: "complex" gives each pair's real part, and then each pair's imaginary part.
            "strength" gives the modulus, for links whose phase varies from trial to trial.

    Attributes:
        penalty_: the penalty of all epochs.

    >>> from phasecoupling.sklearn import CouplingFeatures
    >>> epochs = np.random.default_rng(0).standard_normal((20, 4, 500))
    >>> CouplingFeatures(band=(8, 12), sfreq=250).fit_transform(epochs).shape
    (20, 12)
    """

    def __init__(
        self,
        band: Sequence[float] = (8, 12),
        sfreq: float | None = None,
        penalty: float | None = None,
        output: str = "complex",
    ) -> None:
        self.band = band
        self.sfreq = sfreq
        self.penalty = penalty
        self.output = output

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.two_d_array = False
        tags.input_tags.three_d_array = True
        return tags

    def _read(self, X: Any) -> tuple[NDArray, BandFilter, list[str] | None]:
        """The epochs, their filter, and their channels' names if they have any."""
        sfreq = self.sfreq
        names = None
        if isinstance(X, list) and X and hasattr(X[0], "get_data"):
            from mne import concatenate_epochs

            X = concatenate_epochs(X, verbose="error")  # as cross-validation cuts them
        if hasattr(X, "get_data"):
            if sfreq is not None and not np.isclose(sfreq, X.info["sfreq"]):
                raise InputError(f"sfreq is {sfreq}, but the epochs have {X.info['sfreq']:g} Hz.")
            sfreq = X.info["sfreq"]
            X = X.copy().load_data().pick("data", exclude="bads")
            names = X.ch_names
            X = X.get_data()
        if sfreq is None:
            raise InputError("An array has no sampling rate. Give it, as in sfreq=250.")
        epochs = check_array(X, allow_nd=True, ensure_2d=False)
        if epochs.ndim != 3 or epochs.shape[1] < 2:
            raise InputError(
                "The epochs must have shape (epochs, channels, times), with at least 2 channels, "
                f"but their shape is {epochs.shape}."
            )
        band = BandFilter.design(self.band, sfreq).for_span(epochs.shape[2])
        if epochs.shape[2] / sfreq * band.width < 2:
            raise InputError(
                f"Epochs of {epochs.shape[2] / sfreq:.3g} s hold fewer than 2 independent samples "
                f"of a band {band.width:g} Hz wide. Use longer epochs or a wider band, and check "
                "that the shape is (epochs, channels, times)."
            )
        return epochs, band, names

    def fit(self, X: ArrayLike, y: Any = None) -> Self:
        """X is (epochs, channels, times), or MNE's `Epochs`. y is not used."""
        if self.output not in _PARTS:
            raise InputError(f"output must be one of {tuple(_PARTS)}, not {self.output!r}.")
        epochs, band, names = self._read(X)
        count, channels, _ = epochs.shape
        if self.penalty is not None:
            self.penalty_ = as_positive(self.penalty, "The penalty")
        else:
            compared = epochs[:: -(-count // _COMPARED_EPOCHS)]
            require_memory(80 * len(compared) * channels**2, "The penalty", "Give it: penalty=.")
            covariances = np.array([_covariance(epoch, band) for epoch in compared])
            covariances = covariances[covariances.any(axis=(1, 2))]
            if len(covariances) < 2:
                raise InputError("Choosing the penalty takes 2 epochs. Give more, or the penalty.")
            self.penalty_ = _best_penalty(covariances)
        self.n_features_in_ = channels
        self.names_ = as_names(names, channels)
        return self

    def transform(self, X: ArrayLike) -> NDArray:
        """A row of features for each epoch. `get_feature_names_out` names the columns."""
        check_is_fitted(self)
        epochs, band, names = self._read(X)
        count, channels, _ = epochs.shape
        were_named = self.names_ != as_names(None, self.n_features_in_)
        if channels != self.n_features_in_ or (names and were_named and names != self.names_):
            raise InputError(
                f"These {channels} channels are not the {self.n_features_in_} that were fitted. "
                "Pass the same ones, in the same order."
            )
        pairs = np.triu_indices(channels, 1)
        require_memory(16 * count * channels**2, "The features", "Select fewer channels.")
        couplings = np.empty((count, len(pairs[0])), complex)
        for row, epoch in enumerate(epochs):
            covariance = _covariance(epoch, band)
            # Each channel at unit power in each epoch, so that power alone is no feature.
            coherency = _scaled(covariance, covariance.diagonal().real)
            precision = np.linalg.inv(coherency + self.penalty_ * np.eye(channels))
            couplings[row] = partial_coherency(precision)[pairs]
        if self.output == "strength":
            return np.abs(couplings)
        return np.hstack([couplings.real, couplings.imag])

    def get_feature_names_out(self, input_features: Sequence[str] | None = None) -> NDArray:
        """As "Fz-Cz real". `input_features` are names for the channels."""
        check_is_fitted(self)
        names = (
            self.names_ if input_features is None else as_names(input_features, len(self.names_))
        )
        pairs = list(zip(*np.triu_indices(len(names), 1), strict=True))
        words = [f"{names[a]}-{names[b]} {part}" for part in _PARTS[self.output] for a, b in pairs]
        return np.array(words, object)
