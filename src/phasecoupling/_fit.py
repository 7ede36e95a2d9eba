"""A fitted model, and the paper's estimator that makes one."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from phasecoupling._errors import DataWarning, InputError
from phasecoupling._estimation.estimator import estimate
from phasecoupling._estimation.penalty import CrossValidation, conditional_log_likelihood
from phasecoupling._estimation.solver import MAX_STEPS
from phasecoupling._files import PathLike
from phasecoupling._inference import covariance
from phasecoupling._inference.covariance import Uncertainty
from phasecoupling._inference.information import Information, measured_samples
from phasecoupling._inference.model_check import ModelCheck, check_model
from phasecoupling._model.checks import (
    as_count,
    as_names,
    as_phases,
    as_positive,
    looks_like_degrees,
)
from phasecoupling._model.kernels import pack
from phasecoupling._model.samples import Samples

if TYPE_CHECKING:
    import networkx as nx
    import pandas as pd
    from matplotlib.figure import Figure

_UNDETERMINED = (
    "p-values are withheld: the samples do not determine the unpenalised couplings. "
    "Use more data or fewer channels."
)


@dataclass(eq=False, repr=False)
class Fit:
    """Made by `fit`, `fit_recording` and `load`."""

    coupling: NDArray  # K: complex, Hermitian, with a zero diagonal
    names: list[str]
    penalty: float
    correlation: NDArray  # C, as observed
    phases: NDArray  # the samples that were fitted
    converged: bool
    steps: int
    error: float  # the solver's estimate of its relative error in K
    settings: dict[str, Any] = field(default_factory=dict)
    left_out: dict[str, str] = field(default_factory=dict)  # channel or column -> reason
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    cross_validation: CrossValidation | None = None
    _layout: dict[str, Any] | None = None
    _information: Information | None = None
    _model_check: ModelCheck | None = None
    _uncertainties: dict[str, Uncertainty] = field(default_factory=dict)
    _progress: bool = True

    def __repr__(self) -> str:
        return (
            f"<Fit: {len(self.names)} channels, {len(self.phases):,} samples, "
            f"penalty {self.penalty:.3g}, {'' if self.converged else 'NOT '}converged>"
        )

    @property
    def kappa(self) -> NDArray:
        return np.abs(self.coupling)

    @property
    def mu(self) -> NDArray:
        """`mu[i, j]` is the preferred value of theta_i - theta_j."""
        return np.angle(self.coupling)

    def score(self, phases: ArrayLike) -> float:
        """The log-likelihood of each phase given the rest: nats a channel, above uniform."""
        angles = as_phases(phases)
        if angles.shape[1] != len(self.names):
            raise InputError(
                f"The phases have shape {angles.shape}, but the fit has {len(self.names)} "
                "channels. Pass (n_samples, n_channels), in the order of fit.names."
            )
        return conditional_log_likelihood(Samples(angles), pack(self.coupling))

    def edges(self, independent: bool = False) -> "pd.DataFrame":
        """A row for each pair of channels, with tests of the unpenalised coupling.

        The default tests are valid under autocorrelation, with the samples in time order.
        `independent=True` gives the classical Wald test, valid only for independent samples.
        """
        import pandas as pd

        from phasecoupling._inference.significance import edge_statistics

        a, b = np.triu_indices(len(self.names), 1)
        names = np.array(self.names, object)
        uncertainty, reason = self._uncertainty(independent)
        if reason:
            warnings.warn(reason, DataWarning, stacklevel=2)
        return pd.DataFrame(
            {
                "channel_a": names[a],
                "channel_b": names[b],
                "kappa": self.kappa[a, b],
                "mu": self.mu[a, b],
                "plv": np.abs(self.correlation[a, b]),
                **edge_statistics(uncertainty),
            }
        )

    def check_model(self) -> ModelCheck:
        """Compare the correlations of samples from this fit with the observed ones."""
        if self._model_check is None:
            self._model_check = check_model(
                self.coupling, self.correlation, self._worth().effective
            )
        return self._model_check

    def save(self, path: PathLike) -> None:
        """Write the fit and its phases as a versioned NumPy archive, without pickles."""
        from phasecoupling._storage import save

        self._require_unchanged()
        save(self, path)

    def plot(self, layout: PathLike | None = None) -> "Figure":
        """The strongest couplings beside the strongest phase-locking values."""
        from phasecoupling._plots.recording import side_by_side
        from phasecoupling._recordings.layout import Layout, find_layout

        stored = self._layout is not None and layout is None
        where = Layout(**self._layout) if stored else find_layout(self.names, layout)  # type: ignore[arg-type]
        panels = {"Direct couplings": self.coupling, "Phase locking (PLV)": self.correlation}
        return side_by_side(where, self.names, panels)

    def to_networkx(self) -> "nx.Graph":
        """Every pair, with the columns of `edges`. `mu` is channel_a minus channel_b."""
        from phasecoupling._exports import to_networkx

        return to_networkx(self.edges(), self.names, self._layout, "kappa")

    def to_mne(self) -> Any:
        """K as an mne-connectivity container. Needs the `connectivity` extra."""
        from phasecoupling._exports import to_mne

        return to_mne(self.coupling, self.names, self.settings.get("band"))

    def _worth(self) -> Information:
        if self._information is None:
            self._information = Information(measured_samples(self.phases))
        return self._information

    def _require_unchanged(self) -> None:
        if not np.allclose(Samples(self.phases).correlation(), self.correlation, rtol=0, atol=1e-9):
            raise InputError("The array of phases has changed since it was fitted. Fit it again.")

    def _uncertainty(self, independent: bool) -> tuple[Uncertainty, str | None]:
        """The covariance of the unpenalised estimate, or NaNs and the reason for them."""
        kind, d = "classical" if independent else "robust", len(self.names)
        information = Information(len(self.phases)) if independent else self._worth()
        reason = information.shortfall(d)
        if reason is None and kind not in self._uncertainties:
            self._require_unchanged()
            data = self.phases, self.correlation
            try:
                self._uncertainties[kind] = (
                    covariance.classical(*data, self._progress)
                    if independent
                    else covariance.robust(*data, information.measured, self._progress)
                )
            except np.linalg.LinAlgError:
                reason = _UNDETERMINED
        return (Uncertainty.withheld(d) if reason else self._uncertainties[kind]), reason


def fit_checked(phases: NDArray, names: list[str], penalty: float, **solver: Any) -> Fit:
    found = estimate(phases, penalty, names, **solver)
    return Fit(
        found.coupling, names, penalty, found.correlation, phases,
        found.converged, found.steps, found.error,
    )  # fmt: skip


def fit(
    phases: ArrayLike,
    names: Sequence[Any] | None = None,
    penalty: float = 0.0,
    *,
    tolerance: float | None = None,
    max_steps: int = MAX_STEPS,
) -> Fit:
    """Estimate K by score matching from (n_samples, n_channels) phases in radians.

    `penalty` is the ridge weight lambda in lambda / 2 * sum |K_ij|^2 over pairs. `tolerance` is the
    relative error allowed in K: 1e-6, or 1e-9 up to 32 channels. A fit that stops short of it
    warns, and has `converged` false. A memory-mapped array is read in chunks.
    """
    if names is None and hasattr(phases, "columns"):
        names = list(phases.columns)
    angles = as_phases(phases)
    n, d = angles.shape
    penalty = as_positive(penalty, "The penalty", zero=True)
    # With a penalty, a wide array is sound, but only its names show that it is not transposed.
    if n <= d and not (penalty and n > 1 and names is not None and len(names) == d):
        raise InputError(
            f"There are too few samples: {n} for {d} channels. Phases have shape (n_samples, "
            "n_channels): if yours are transposed, pass phases.T. Otherwise use more samples than "
            "channels, or give both a penalty and the channels' names."
        )
    if looks_like_degrees(angles):
        raise InputError(
            "The phases look like degrees: they jump by far more than 2 pi, and stay within 360. "
            "Convert them with numpy.radians or, if they are radians, wrap them with % (2 * pi)."
        )
    return fit_checked(
        angles,
        as_names(names, d),
        penalty,
        tolerance=None if tolerance is None else as_positive(tolerance, "The tolerance"),
        max_steps=as_count(max_steps, "max_steps"),
    )
