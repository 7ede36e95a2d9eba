"""What a fit's samples can show, each part computed once."""

from dataclasses import dataclass, field
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from phasecoupling._errors import InputError
from phasecoupling._estimation.phase import PhaseModel
from phasecoupling._inference.model_check import check_model
from phasecoupling._model.information import Information, measured_samples
from phasecoupling._model.results import ModelCheck, Uncertainty
from phasecoupling._model.rows import Rows, Span

_FEWEST_BLOCKS, _MOST_BLOCKS = 8, 40
_UNDETERMINED = (
    "p-values are withheld: the samples do not determine the unpenalised couplings. "
    "Use more data or fewer channels."
)


@dataclass(eq=False)
class Evidence:
    phases: NDArray
    correlation: NDArray
    information: Information | None = None
    model_check: ModelCheck | None = None
    uncertainties: dict[str, Uncertainty] = field(default_factory=dict)
    progress: bool = True

    def worth(self) -> Information:
        if self.information is None:
            self.information = Information(measured_samples(self.phases))
        return self.information

    def require_unchanged(self) -> None:
        if not np.allclose(Rows(self.phases).correlation(), self.correlation, rtol=0, atol=1e-9):
            raise InputError("The array of phases has changed since it was fitted. Fit it again.")

    def blocks(self) -> list[Span]:
        count = int(np.clip(self.worth().measured / 4, _FEWEST_BLOCKS, _MOST_BLOCKS))
        return list(pairwise(np.linspace(0, len(self.phases), count + 1).astype(int).tolist()))

    def check(self, coupling: NDArray) -> ModelCheck:
        if self.model_check is None:
            model, effective = PhaseModel(self.phases), self.worth().effective
            self.model_check = check_model(model, coupling, self.correlation, effective)
        return self.model_check

    def uncertainty(self, independent: bool) -> tuple[Uncertainty, str | None]:
        """The covariance of the unpenalised estimate, or NaNs and the reason for them."""
        kind, d = "classical" if independent else "robust", self.phases.shape[1]
        information = Information(len(self.phases)) if independent else self.worth()
        reason = information.shortfall(d)
        if reason is None and kind not in self.uncertainties:
            self.require_unchanged()
            blocks = None if independent else self.blocks()
            try:
                self.uncertainties[kind] = PhaseModel(self.phases).uncertainty(
                    blocks, self.progress
                )
            except np.linalg.LinAlgError:
                reason = _UNDETERMINED
        return (Uncertainty.withheld(d) if reason else self.uncertainties[kind]), reason
