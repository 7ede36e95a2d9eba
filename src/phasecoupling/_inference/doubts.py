"""What limits the tests: the reference, lost rank and selection."""

from phasecoupling._model.observed import Design, Observed

FEWEST_FREE_CHANNELS = 16  # docs/calibration.md has the rates on either side
SELECTION = (
    "Selection is not significance: the sparse fit keeps the edges that help to predict held-out "
    "data, and gives them no error rate."
)


def _dependence(observed: Observed, design: Design) -> str | None:
    if observed.lost is None:
        return None
    d, lost = observed.lost.shape
    if observed.lost_besides_reference().size:
        return f"the {d} channels have rank {d - lost}, as after ICA cleaning or interpolation"
    if lost and not design.reference_free:
        return "the channels have an average reference, and the fit is not reference-free"
    return None


def reason_to_withhold(observed: Observed, design: Design) -> str | None:
    d = observed.phases.shape[1]
    if design.reference_free and d < FEWEST_FREE_CHANNELS:
        return (
            "p-values are withheld: an average reference, like any common one, links every pair of "
            f"channels, and it takes {FEWEST_FREE_CHANNELS} channels, not {d}, to tell that from a "
            "network. Use more channels, or fit the data as recorded against a quiet reference."
        )
    if (cause := _dependence(observed, design)) and not design.named:
        return (
            f"p-values are withheld: {cause}. That dependence itself makes edges between unlinked "
            "channels. Fit the data from before that step; or name a model (--model amplitude) "
            "for p-values that include those edges."
        )
    return None


def qualification(observed: Observed, design: Design) -> str | None:
    """For tests that are given although their assumptions fail."""
    if (cause := _dependence(observed, design)) and not reason_to_withhold(observed, design):
        return (
            f"A significant edge may not be direct: {cause}. That dependence itself makes edges "
            "between unlinked channels."
        )
    return None
