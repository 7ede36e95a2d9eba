"""What a fit's samples can show, each part computed once."""

from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from phasecoupling._errors import InputError
from phasecoupling._estimation.amplitude import AmplitudeModel
from phasecoupling._estimation.phase import PhaseModel
from phasecoupling._estimation.protocol import Estimator, Model
from phasecoupling._estimation.torus import TorusModel
from phasecoupling._estimation.validation import cross_validate
from phasecoupling._inference.doubts import reason_to_withhold
from phasecoupling._inference.model_check import SAMPLES, check_model
from phasecoupling._model.information import Information, measured_samples
from phasecoupling._model.observed import Design, Observed
from phasecoupling._model.results import CrossValidation, ModelCheck, Parameters, Uncertainty
from phasecoupling._model.rows import Rows, Span

_FEWEST_BLOCKS, _MOST_BLOCKS = 8, 40
UNDETERMINED = (
    "p-values are withheld: the samples do not determine the unpenalised couplings. "
    "Use more data or fewer channels."
)


def block_spans(n: int, independent_samples: float, each: float = 4) -> list[Span]:
    """Contiguous, and each worth several independent samples."""
    count = int(np.clip(independent_samples / each, _FEWEST_BLOCKS, _MOST_BLOCKS))
    return list(pairwise(np.linspace(0, n, count + 1).astype(int).tolist()))


@dataclass(eq=False)
class Evidence:
    observed: Observed
    correlation: NDArray
    design: Design = field(default_factory=Design)
    information: Information | None = None
    model_check: ModelCheck | None = None
    uncertainties: dict[str, Uncertainty] = field(default_factory=dict)
    validations: dict[str, CrossValidation] = field(default_factory=dict)  # of each model
    progress: bool = True

    def worth(self, independent: bool = False) -> Information:
        if independent:
            return Information(len(self.observed.phases))
        if self.information is None:
            self.information = Information(measured_samples(self.observed.phases))
        return self.information

    def require_unchanged(self) -> None:
        now = Rows(self.observed.phases).correlation()
        if not np.allclose(now, self.correlation, rtol=0, atol=1e-9):
            raise InputError("The array of phases has changed since it was fitted. Fit it again.")

    def model(self, name: str) -> Model:
        design, phases = self.design, self.observed.phases
        if name == "amplitude":
            effective = self.worth().effective
            return AmplitudeModel(self.observed, effective, design.marginals, design.reference_free)
        if design.marginals or design.sums:
            return TorusModel(phases, design.marginals, design.sums)
        return PhaseModel(phases, self.correlation)

    def estimator(self, name: str) -> Estimator:
        if not self.design.sparse:
            return self.model(name)
        from phasecoupling._estimation.sparse_models import SparseAmplitudeModel, SparsePhaseModel

        if isinstance(model := self.model(name), AmplitudeModel):
            return SparseAmplitudeModel(model)
        return SparsePhaseModel(self.observed.phases, self.design.marginals, self.design.sums)

    def validation(self, name: str) -> CrossValidation:
        if name not in self.validations:
            shape, effective = self.observed.phases.shape, self.worth().effective
            found = cross_validate(
                self.estimator(name), shape, effective, self.progress, self.design.sparse
            )
            self.validations[name] = found
        return self.validations[name]

    def check(self, fitted: Parameters, penalty: float) -> ModelCheck:
        if self.model_check is None:
            drawn, rhat = self.estimator(self.design.model).draw(fitted, penalty, SAMPLES)
            self.model_check = check_model(
                drawn, rhat, self.observed, self.correlation, self.design, self.worth().effective
            )
        return self.model_check

    def blocks(self, name: str, independent: bool) -> list[Span] | None:
        """None for the classical test, which only the phase model has."""
        if independent and name == "phase":
            return None
        # The phases of band-passed signals forget sooner than their amplitudes, or than
        # oscillators.
        each = 3 if name == "phase" and self.observed.amplitudes is not None else 4
        return block_spans(len(self.observed.phases), self.worth(independent).measured, each)

    def shortfall(self, independent: bool = False) -> str | None:
        # Sums double each channel's unknowns.
        d = self.observed.phases.shape[1]
        return self.worth(independent).shortfall(
            d, 1 + self.design.sums, len(self.design.tests) > 1
        )

    def withheld(self, independent: bool = False) -> str | None:
        """Why no p-values are given, as far as that is known before they are computed."""
        samples = min(self.worth(independent).nominal, len(self.observed.phases))
        return self.shortfall(independent) or reason_to_withhold(
            self.observed, self.design, samples
        )

    def uncertainty(self, independent: bool) -> tuple[dict[str, Uncertainty], str | None]:
        """Of each tested model's unpenalised estimate, and any reason to withhold the p-values."""
        from phasecoupling._inference.significance import uncertainty_of

        kind = "classical" if independent else "robust"
        keys = {name: kind if name == "phase" else f"{name}_{kind}" for name in self.design.tests}
        nothing = dict.fromkeys(keys, Uncertainty.withheld(self.observed.phases.shape[1]))
        if reason := self.shortfall(independent):
            return nothing, reason
        if missing := [name for name, key in keys.items() if key not in self.uncertainties]:
            self.require_unchanged()
        try:
            for name in missing:
                blocks = self.blocks(name, independent)
                influence = self.model(name).influence(blocks, self.progress)
                self.uncertainties[keys[name]] = uncertainty_of(
                    influence, len(blocks) if blocks else None
                )
        except np.linalg.LinAlgError:
            return nothing, self.withheld(independent) or UNDETERMINED
        found = {name: self.uncertainties[key] for name, key in keys.items()}
        return found, self.withheld(independent)
