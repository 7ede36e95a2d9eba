"""A fitted model, and the paper's estimator that makes one."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from phasecoupling import _storage
from phasecoupling._errors import DataWarning, InputError
from phasecoupling._estimation.estimator import estimate
from phasecoupling._estimation.phase import conditional_log_likelihood
from phasecoupling._estimation.solver import MAX_STEPS
from phasecoupling._files import PathLike
from phasecoupling._inference.evidence import Evidence
from phasecoupling._model.checks import (
    as_count,
    as_coupling,
    as_names,
    as_phases,
    as_positive,
    looks_like_degrees,
)
from phasecoupling._model.kernels import pack
from phasecoupling._model.results import CrossValidation, Layout, ModelCheck
from phasecoupling._model.rows import Rows

if TYPE_CHECKING:
    import networkx as nx
    import pandas as pd
    from matplotlib.figure import Figure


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
    layout: Layout | None = None
    evidence: Evidence = field(kw_only=True)  # for the package itself, and not public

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
        return conditional_log_likelihood(Rows(angles), pack(self.coupling))

    def edges(self, independent: bool = False) -> "pd.DataFrame":
        """A row for each pair of channels, with tests of the unpenalised coupling.

        The default tests are valid under autocorrelation, with the samples in time order.
        `independent=True` gives the classical Wald test, valid only for independent samples.
        """
        import pandas as pd

        from phasecoupling._inference.significance import edge_statistics

        a, b = np.triu_indices(len(self.names), 1)
        names = np.array(self.names, object)
        uncertainty, reason = self.evidence.uncertainty(independent)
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
        return self.evidence.check(self.coupling)

    def save(self, path: PathLike) -> None:
        """Write the fit and its phases as a versioned NumPy archive, without pickles."""
        evidence = self.evidence
        evidence.require_unchanged()
        _storage.write(path, vars(self) | vars(evidence))

    def plot(self, layout: PathLike | None = None) -> "Figure":
        """The strongest couplings beside the strongest phase-locking values."""
        from phasecoupling._plots.recording import side_by_side
        from phasecoupling._readers.layout import find_layout

        where = self.layout if self.layout and layout is None else find_layout(self.names, layout)
        panels = {"Direct couplings": self.coupling, "Phase locking (PLV)": self.correlation}
        return side_by_side(where, self.names, panels)

    def to_networkx(self) -> "nx.Graph":
        """Every pair, with the columns of `edges`. `mu` is channel_a minus channel_b."""
        from phasecoupling._exports import to_networkx

        return to_networkx(self.edges(), self.names, self.layout, "kappa")

    def to_mne(self) -> Any:
        """K as an mne-connectivity container. Needs the `connectivity` extra."""
        from phasecoupling._exports import to_mne

        return to_mne(self.coupling, self.names, self.settings.get("band"))


def fit_checked(phases: NDArray, names: list[str], penalty: float, **solver: Any) -> Fit:
    found = estimate(phases, penalty, names, **solver)
    return Fit(
        found.coupling, names, penalty, found.correlation, phases,
        found.converged, found.steps, found.error, evidence=Evidence(phases, found.correlation),
    )  # fmt: skip


def fit(
    phases: ArrayLike,
    names: Sequence[Any] | None = None,
    penalty: float = 0.0,
    *,
    tolerance: float | None = None,
    max_steps: int = MAX_STEPS,
    start: ArrayLike | None = None,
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
        start=None if start is None else as_coupling(start, d),
    )


def load(path: PathLike) -> Fit:
    """Read what `Fit.save` wrote."""
    stored = _storage.read(path)
    kept = {key: stored.pop(key) for key in ("information", "model_check", "uncertainties")}
    return Fit(**stored, evidence=Evidence(stored["phases"], stored["correlation"], **kept))
