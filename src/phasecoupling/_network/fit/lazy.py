"""The costly tests of a fit. Each runs when it is first asked for, and is then kept."""

from collections.abc import Container, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from phasecoupling._method.estimates import Parameters
from phasecoupling._models.model import FitData
from phasecoupling._models.preferences import preferring_a_direction
from phasecoupling._models.registry import COHERENCY_MODEL, MODELS
from phasecoupling._models.results import ModelCheck, Uncertainty
from phasecoupling._network.directness.coherencies import Coherencies, recording_coherencies
from phasecoupling._network.edges import uncertainty as edges
from phasecoupling._network.edges.angle_flow import (
    are_in_time,
    out_of_equilibrium,
)
from phasecoupling._network.edges.sub_bands import NarrowTest, sub_bands
from phasecoupling._network.model_check import check_model
from phasecoupling._recordings.record import Record
from phasecoupling._runtime.progress import progress


@dataclass(frozen=True)
class EdgeUncertainties:
    """What the edge tests rest on."""

    by_model: dict[str, Uncertainty]  # of each tested model's unpenalised estimate
    coherency: Uncertainty | None  # of the partial coherencies, which only signals have
    withheld: str | None  # the reason, if no p-values may be given


@dataclass(eq=False)
class LazyTests:
    """The tests of one fit's data, and those of their results that are known so far."""

    data: FitData
    progress: bool = True
    # By the model's name, and by whether the samples count as independent.
    known_uncertainties: dict[tuple[str, bool], Uncertainty] = field(default_factory=dict)
    known_check: ModelCheck | None = None
    known_sub_bands: dict[int, list[NarrowTest]] = field(default_factory=dict)  # by their count

    @cached_property
    def preferring(self) -> NDArray:
        """The angles whose preferred direction the fitted model does not allow for."""
        data = self.data
        if data.samples.amplitudes is not None or data.spec.marginals:
            return np.zeros(data.samples.phases.shape[1], bool)
        return preferring_a_direction(data.samples.phases)

    @cached_property
    def with_marginals(self) -> "LazyTests":
        spec = replace(self.data.spec, marginals=True)
        return LazyTests(replace(self.data, spec=spec), self.progress)

    def uncertainties(
        self, independent: bool = False, only: Container[str] = MODELS
    ) -> EdgeUncertainties:
        """Of the tested models, or `only` of some of them."""
        if self.preferring.any():  # or independent angles would all seem coupled
            return self.with_marginals.uncertainties(independent, only)
        data = self.data
        known = self.known_uncertainties
        models = [model for model in data.spec.tests if model in only]
        nothing = dict.fromkeys(models, Uncertainty.withheld(data.samples.phases.shape[1]))
        if reason := edges.why_withheld(data, independent):
            return EdgeUncertainties(nothing, None, reason)
        needed = set(models)
        if data.samples.amplitudes is not None:
            needed.add(COHERENCY_MODEL)
        missing = sorted(model for model in needed if (model, independent) not in known)
        if missing:
            edges.require_unchanged(data)
        try:
            for model in missing:
                found = edges.edge_uncertainty(model, data, independent, self.progress)
                known[model, independent] = found
        except np.linalg.LinAlgError:
            return EdgeUncertainties(nothing, None, edges.UNDETERMINED)
        by_model = {model: known[model, independent] for model in models}
        return EdgeUncertainties(by_model, known.get((COHERENCY_MODEL, independent)), None)

    def in_sub_bands(self, record: Record, count: int, names: Sequence[str]) -> list[NarrowTest]:
        """None are returned if the band is one, or its parts cannot be tested."""
        if count > 1 and count not in self.known_sub_bands:
            parts = progress(sub_bands(self.data, record, count), "Sub-bands", self.progress)
            with suppress(np.linalg.LinAlgError):
                self.known_sub_bands[count] = [NarrowTest.from_data(part, names) for part in parts]
        return self.known_sub_bands.get(count, [])

    @cached_property
    def out_of_equilibrium(self) -> bool:
        phases = self.data.samples.phases
        return (
            self.data.samples.amplitudes is None
            and are_in_time(phases)
            and out_of_equilibrium(phases)
        )

    @cached_property
    def coherencies(self) -> Coherencies:
        return recording_coherencies(self.data)

    def model_check(self, fitted: Parameters, penalty: float) -> ModelCheck:
        if self.known_check is None:
            self.known_check = check_model(self.data, fitted, penalty)
        return self.known_check
