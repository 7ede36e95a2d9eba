"""A fitted model, and what can be asked of it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, fields
from functools import cached_property
from importlib import import_module
from typing import TYPE_CHECKING, Any
from warnings import catch_warnings

import numpy as np
from numpy.typing import ArrayLike, NDArray

from phasecoupling._errors import DataWarning, InputError, checked_keywords, warn
from phasecoupling._method.checks import as_count
from phasecoupling._method.estimates import Estimate, Parameters, Seed
from phasecoupling._models.fit_data import FitData
from phasecoupling._models.periods import TURN, as_rows
from phasecoupling._models.samples import PAPER_MODEL, Samples
from phasecoupling._models.sparse import SELECTION
from phasecoupling._network.resampling import as_permutations
from phasecoupling._recordings.record import Record

# Each method imports what it needs, so that `pc.fit` loads the paper's estimator and little else.
if TYPE_CHECKING:
    from pathlib import Path

    import networkx as nx
    import pandas as pd
    from matplotlib.figure import Figure

    from phasecoupling._density.distribution import Distribution
    from phasecoupling._method.sampling.hmc import Sample
    from phasecoupling._models.results import (
        Candidate,
        CrossValidation,
        Layout,
        ModelCheck,
        PowerSpectrum,
    )
    from phasecoupling._network.fit.lazy import LazyTests
    from phasecoupling._network.network_test import NetworkTest
    from phasecoupling._report.result import Result
    from phasecoupling._runtime.files import PathLike


@dataclass(eq=False, repr=False)
class Fit:
    """Made by `fit`, `fit_recording` and `load`.

    Attributes:
        coupling: K, complex and Hermitian with a zero diagonal. `kappa` and `mu` are its polar
            form.
        marginal, sum_coupling: h and L of the full torus graph, or None if they were not fitted.
        model, scores: the fitted model's name, and the held-out score of each that was tried.
        method: "score" or "likelihood".
        candidates: for plain angles, the terms and methods that were compared, with their scores.
        distribution: the `Distribution` of the phases.
        names, phases, amplitudes: what was fitted. Amplitudes have unit RMS, and angles have none.
        correlation: C, the phase correlations of the data. Their moduli are the PLVs, but
            where the trials' responses were taken out: the column `plv` is from before that.
        penalty, cross_validation: the penalty, and the held-out scores that chose it.
        converged, steps, error: the solver's outcome. The error is relative, in K.
        settings, left_out, notes, warnings: what was done to a recording.
        layout, spectrum: where the channels are drawn, and their power.

    >>> fit = pc.fit(pc.sample([[0, 2], [2, 0]], 5000).phases, ["a", "b"])
    >>> fit.model, round(float(fit.kappa[0, 1]))
    ('phase', 2)
    """

    coupling: NDArray
    names: list[str]
    penalty: float
    correlation: NDArray
    phases: NDArray
    converged: bool
    steps: int
    error: float
    settings: dict[str, Any] = field(default_factory=dict)
    left_out: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    cross_validation: CrossValidation | None = None
    layout: Layout | None = None
    marginal: NDArray | None = None
    sum_coupling: NDArray | None = None
    spectrum: PowerSpectrum | None = None
    candidates: list[Candidate] = field(default_factory=list)
    # These, and `lazy`, are for the package itself, and are not part of the public interface.
    data: FitData = field(kw_only=True)
    validations: dict[str, CrossValidation] = field(kw_only=True)  # of each model that was tried
    inputs: frozenset[Path] = field(kw_only=True, default=frozenset())  # the files it came from
    with_response: NDArray | None = field(kw_only=True, default=None)  # C, before trials lost it

    @cached_property
    def lazy(self) -> LazyTests:
        from phasecoupling._network.fit.lazy import LazyTests

        return LazyTests(self.data)

    def __repr__(self) -> str:
        return (
            f"<Fit: {self.model} model, {len(self.names)} channels, {len(self.phases):,} samples, "
            f"penalty {self.penalty:.3g}, {'' if self.converged else 'NOT '}converged>"
        )

    @property
    def plain_correlation(self) -> NDArray:
        """The phase correlations whose moduli are the column `plv`."""
        return self.correlation if self.with_response is None else self.with_response

    @property
    def kappa(self) -> NDArray:
        return np.abs(self.coupling)

    @property
    def mu(self) -> NDArray:
        """`mu[i, j]` is the preferred value of theta_i - theta_j."""
        return np.angle(self.coupling)

    @property
    def model(self) -> str:
        return self.data.spec.model

    @property
    def record(self) -> Record:
        """`settings`, in named fields."""
        return Record.from_settings(self.settings)

    @property
    def method(self) -> str:
        return self.data.spec.method

    @property
    def of_angles(self) -> bool:
        """Whether it was given plain angles, and no signals to take phases from."""
        return self.amplitudes is None and not self.record.band

    @property
    def amplitudes(self) -> NDArray | None:
        return self.data.samples.amplitudes

    @property
    def kinds(self) -> list[str]:
        """Of each channel: "signal", "envelope" or "unit"."""
        return [(self.record.kinds or {}).get(name, "signal") for name in self.names]

    @property
    def scores(self) -> dict[str, float]:
        return {name: found.best_score for name, found in self.validations.items()}

    def _answer(self, module: str) -> Result:
        """Of a question in this folder, about this fit.

        It is loaded by name to keep it out of the fingerprint of fitting. Otherwise a change of
        wording would make a study fit all its recordings again.
        """
        return import_module(f"phasecoupling._network.{module}").answer(self)

    def _result(self) -> Result:
        return self._answer("question")

    def _quiet_result(self) -> Result:
        with catch_warnings(action="ignore", category=DataWarning):  # its page shows them
            return self._result()

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """As `Result.tables`."""
        return self._result().tables

    @property
    def summary(self) -> str:
        """The answer, in plain sentences."""
        return self._result().summary

    def write(self, folder: PathLike, force: bool = False) -> None:
        """Write what the command `fit` does.

        Args:
            folder: for the tables, the page, the figure and the saved fit.
            force: replace an earlier result there.

        >>> pc.fit(pc.sample([[0, 2], [2, 0]], 500).phases).write("result")
        """
        self._quiet_result().write(folder, force)

    def _repr_html_(self) -> str:
        return self._quiet_result().as_html()

    @property
    def parameters(self) -> Parameters:
        return Parameters(self.coupling, self.marginal, self.sum_coupling)

    @cached_property
    def _phases_alone(self) -> Parameters:
        """The fit itself or, in place of one that needs amplitudes, the paper's model."""
        from phasecoupling._models.cross_validation import cross_validate
        from phasecoupling._models.registry import MODELS, estimator_for

        if not MODELS[self.model].needs_amplitudes:
            return self.parameters
        estimator = estimator_for(PAPER_MODEL, self.data)
        validation = self.validations.get(PAPER_MODEL) or cross_validate(estimator, self.data)
        return estimator.estimate(validation.best).parameters

    @cached_property
    def distribution(self) -> Distribution:
        """The `Distribution` of the phases, in radians.

        The amplitude model's K couples phases given their amplitudes, and is far too strong for
        phases alone. So for such a fit, this is the phase model of the same samples.
        """
        from phasecoupling._density.distribution import Distribution

        fitted = self._phases_alone
        model = Distribution(fitted.coupling, fitted.marginal, fitted.sum_coupling, self.names)
        model.period = self.record.period or TURN
        return model

    @checked_keywords
    def sample(self, n: int, seed: Seed = 0, *, strict: bool = True) -> Sample:
        """Draw phases from the model that was fitted, whichever that is.

        Args:
            n: how many samples.
            seed: of the random numbers, or a NumPy generator.
            strict: with False, draws that cannot be trusted are returned, and are no error.

        Returns:
            A `Sample`, whose `phases` are radians. The amplitude model's are exact and independent.

        >>> pc.fit(pc.sample([[0, 2], [2, 0]], 2000).phases).sample(100).phases.shape
        (100, 2)
        """
        from phasecoupling._method.sampling.hmc import Sample
        from phasecoupling._models.registry import MODELS, estimator_for
        from phasecoupling._runtime.memory import require_memory

        if not MODELS[self.model].needs_amplitudes:
            return self.distribution.sample(n, seed, strict=strict)
        n = as_count(n, "n")
        require_memory(32 * n * len(self.names), f"Drawing {n:,} samples", "Draw fewer at a time.")
        estimator = estimator_for(self.model, self.data)
        phases, rhat = estimator.draw(self.parameters, self.penalty, n, seed)
        return Sample(phases.astype(float), 1.0, np.nan, n, {"exact draws": (rhat, float(n))})

    def score(self, phases: ArrayLike, amplitudes: ArrayLike | None = None) -> float:
        """The log-likelihood of each phase given the rest.

        Args:
            phases: radians, (n_samples, n_channels), in the order of `names`.
            amplitudes: theirs, at unit RMS. Without them an amplitude fit cannot predict, and the
                phase model of the same samples is scored in its place.

        Returns:
            Nats for each channel and sample, above uniform.

        >>> train, test = np.split(pc.sample([[0, 2], [2, 0]], 4000).phases, 2)
        >>> pc.fit(train).score(test) > 0.5
        True
        """
        from phasecoupling._models.registry import MODELS
        from phasecoupling._models.scoring import conditional_score

        angles = as_rows(phases, self.names, self.record.period or TURN)
        if MODELS[self.model].needs_amplitudes and amplitudes is not None:
            sizes = np.asarray(amplitudes)
            if (
                sizes.shape != angles.shape
                or sizes.dtype.kind not in "fiu"
                or not (sizes >= 0).all()
            ):
                raise InputError(
                    "The amplitudes must be numbers of zero or more, one for each phase."
                )
            return conditional_score(self.parameters, Samples(angles, sizes))
        return conditional_score(self._phases_alone, Samples(angles))

    @checked_keywords
    def edges(self, independent: bool = False) -> pd.DataFrame:
        """A row for each pair of channels, with tests of the unpenalised coupling.

        Args:
            independent: the samples are independent, so the classical Wald test holds. The default
                test is valid under autocorrelation too, with the samples in time order.

        Returns:
            The table that docs/recordings.md describes. `q_value` tests that a pair is dependent,
            and `q_direct` that it is linked directly. Withheld values are NaN, with a warning.

        >>> edges = pc.fit(pc.sample([[0, 2], [2, 0]], 2000).phases, ["a", "b"]).edges()
        >>> edges.query("q_direct < 0.05")[["channel_a", "channel_b"]].values.tolist()
        [['a', 'b']]
        """
        from phasecoupling._network.edges.table import edge_table, how_tested

        table, reason = edge_table(self, independent)
        warn([text for text in how_tested(self)[1] if text not in self.warnings])
        if reason:
            message = f"{reason} {SELECTION}" if self.data.spec.sparse else reason
            warn([message])
        return table

    def nodes(self) -> pd.DataFrame:
        """How many direct edges each channel has, and how strong they are together.

        Returns:
            `channel`, `degree` and `strength`. Both are NaN if directness was not tested.

        >>> pc.fit(pc.sample([[0, 2], [2, 0]], 2000).phases).nodes()["degree"].tolist()
        [1, 1]
        """
        return self._answer("nodes").tables["nodes"]

    @checked_keywords
    def regions(
        self, regions: Mapping[str, Sequence[str] | str], independent: bool = False
    ) -> pd.DataFrame:
        """Test each pair of regions for any dependence, given all other channels.

        Args:
            regions: each region's channels, as names, ranges or patterns.
            independent: the samples are independent, so Wald's chi-squared test holds. The default
                is valid under autocorrelation too, however many edges two regions have.

        Returns:
            `region_a`, `region_b`, `statistic`, `p_value`, `q_value` and the count of `edges`.

        >>> K = [[0, 2, 0], [2, 0, 2], [0, 2, 0]]
        >>> fit = pc.fit(pc.sample(K, 2000).phases, ["a", "b", "c"])
        >>> (fit.regions({"A": ["a"], "B": ["b"], "C": ["c"]})["q_value"] < 0.001).tolist()
        [True, False, True]
        """
        from phasecoupling._network.region_pairs import RegionPairs

        pairs = RegionPairs(regions, self.names, self.left_out)
        table, cautions = pairs.tested(self.data, independent, self.lazy.progress)
        warn(cautions)
        return table

    @checked_keywords
    def lagged_test(self, permutations: int = 1999, seed: int = 0) -> NetworkTest:
        """Test whether the network as a whole has any lagged coupling.

        Volume conduction, references and ICA all mix signals without lag. So none of them can
        make this test significant, as long as the sources themselves are independent.
        For plain angles it means nothing, as an offset there hangs on where each has its zero.

        Args:
            permutations, seed: of the resampling, which flips the signs of blocks of time.

        Returns:
            A `NetworkTest`, with the channels that carry the lag.

        >>> signals = np.random.default_rng(0).standard_normal((12_000, 4))
        >>> signals[:, 1] += np.roll(signals[:, 0], 2)
        >>> test = pc.fit_recording(signals, sfreq=100).lagged_test()
        >>> test.p_value < 0.01, sorted(test.channels["channel"][:2])
        (True, ['0', '1'])
        """
        from phasecoupling._network.edges.uncertainty import CIRCULAR, require_unchanged
        from phasecoupling._network.network_test import network_test
        from phasecoupling._network.whole_network import FEWEST_INDEPENDENT, lag_in_recording

        draws = as_permutations(permutations)
        seed = as_count(seed, "The seed", 0)
        data = self.data
        effective = self.data.sample_size.effective
        require_unchanged(data)
        if effective >= FEWEST_INDEPENDENT and not data.spec.of_a_state:
            centred = data.spec.marginals or bool(self.lazy.preferring.any())
            found = lag_in_recording(data.samples, effective, centred, draws, seed)
            return network_test(found, self.names)
        reason = (
            f"The lagged test of the whole network is withheld: it takes {FEWEST_INDEPENDENT} "
            f"independent samples, and there are {effective:.0f}. Use more data, or a wider band."
        )
        reason = CIRCULAR if data.spec.of_a_state else reason
        warn([reason])
        return network_test(None, self.names, [reason])

    def check_model(self) -> ModelCheck:
        """Compare the phase correlations of samples from this fit with those of the data.

        Returns:
            `agrees`, the `misfit`, its `limit`, and a `message` that names a next step.

        >>> pc.fit(pc.sample([[0, 2], [2, 0]], 2000).phases).check_model().agrees
        True
        """
        return self.lazy.model_check(self.parameters, self.penalty)

    def save(self, path: PathLike) -> None:
        """Write the fit and its samples as a versioned NumPy archive, without pickles.

        Args:
            path: of the file, which `load` reads. It may replace only a fit that `save` wrote.

        >>> pc.fit(pc.sample([[0, 2], [2, 0]], 500).phases).save("fit.npz")
        """
        from phasecoupling._network.edges.uncertainty import require_unchanged
        from phasecoupling._network.fit import storage

        require_unchanged(self.data)
        storage.require_replaceable(path, self.inputs)
        parts = {each.name: getattr(self, each.name) for each in fields(self)}
        parts |= vars(self.data.samples)
        parts |= {
            "spec": self.data.spec,
            "sample_size": self.data.sample_size,
            "model_check": self.lazy.known_check,
            "uncertainties": self.lazy.known_uncertainties,
        }
        storage.write(path, parts)

    @checked_keywords
    def plot(self, layout: PathLike | None = None) -> Figure:
        """Draw the direct edges beside the strongest phase-locking values.

        Zero-lag pairs are grey, and undecided ones dashed. Without tests, the strongest couplings
        are drawn.

        Args:
            layout: a positions table, a montage's name or `grid:8x8`. By default the fit's own.

        Returns:
            A Matplotlib figure.

        >>> pc.fit(pc.sample([[0, 2], [2, 0]], 500).phases).plot().savefig("network.png")
        """
        from phasecoupling._network.edges.table import edge_table
        from phasecoupling._network.report.figures import network_beside_plv
        from phasecoupling._recordings.read.layout import find_layout

        where = self.layout if self.layout and layout is None else find_layout(self.names, layout)
        return network_beside_plv(where, self.names, edge_table(self)[0], self.plain_correlation)

    def to_networkx(self) -> nx.Graph:
        """The network as a graph.

        Returns:
            An edge for every pair, with the columns of `edges`. Its `verdict` says if it is direct.
            `mu` is channel_a minus channel_b.

        >>> list(pc.fit(pc.sample([[0, 2], [2, 0]], 500).phases, ["a", "b"]).to_networkx().edges)
        [('a', 'b')]
        """
        from phasecoupling._report.exports import to_networkx

        return to_networkx(self.edges(), self.names, self.layout, "kappa")

    def to_mne(self) -> Any:
        """K for mne-connectivity. Needs the `connectivity` extra.

        Returns:
            A container of all pairs: spectral if the fit has a band.

        >>> pc.fit(pc.sample([[0, 2], [2, 0]], 500).phases).to_mne().get_data("dense").shape
        (2, 2)
        """
        from phasecoupling._report.exports import to_mne

        return to_mne(self.coupling, self.names, self.record.band)


def new_fit(
    data: FitData,
    names: list[str],
    penalty: float,
    estimate: Estimate,
    validations: dict[str, CrossValidation],
) -> Fit:
    return Fit(
        names=names,
        penalty=penalty,
        correlation=data.correlation,
        phases=data.samples.phases,
        converged=estimate.converged,
        steps=estimate.steps,
        error=estimate.error,
        notes=[SELECTION] if data.spec.sparse else [],
        cross_validation=validations.get(data.spec.model),
        data=data,
        validations=validations,
        **vars(estimate.parameters),
    )
