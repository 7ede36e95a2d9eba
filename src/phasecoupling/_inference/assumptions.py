"""What limits the tests: the reference, lost rank and selection."""

from math import inf

from phasecoupling._core.samples import ModelSpec, Samples

FEWEST_FREE_CHANNELS = 16  # docs/calibration.md has the rates on either side
# Below this many channels, the reference's term is found only with this many samples for each.
AMPLE_FREE_CHANNELS, FREE_SAMPLES_PER_CHANNEL = 24, 8
SELECTION = (
    "Selection is not significance: the sparse fit keeps the edges that help to predict held-out "
    "data, and gives them no error rate."
)


def _dependence(samples: Samples, spec: ModelSpec) -> str | None:
    if samples.lost is None:
        return None
    d, lost = samples.lost.shape
    if samples.lost_besides_reference().size:
        return f"the {d} channels have rank {d - lost}, as after ICA cleaning or interpolation"
    if lost and not spec.reference_free:
        return "the channels have an average reference, and the fit is not reference-free"
    return None


def reason_to_withhold(samples: Samples, spec: ModelSpec, count: float) -> str | None:
    """`count` is bandwidth x duration, or the count of trials."""
    d = samples.phases.shape[1]
    if spec.reference_free and d < FEWEST_FREE_CHANNELS:
        return (
            "p-values are withheld: an average reference, like any common one, links every pair of "
            f"channels, and it takes {FEWEST_FREE_CHANNELS} channels, not {d}, to tell that from a "
            "network. Use more channels, or fit the data as recorded against a quiet reference."
        )
    if (
        spec.reference_free
        and d < AMPLE_FREE_CHANNELS
        and count < (need := FREE_SAMPLES_PER_CHANNEL * d)
    ):
        return (
            f"p-values are withheld: with only {d} channels, telling a common reference from the "
            f"network takes about {need} independent samples, and there are {count:.0f}. Use "
            f"more data, a wider band, or {AMPLE_FREE_CHANNELS} channels."
        )
    if (cause := _dependence(samples, spec)) and not spec.named:
        return (
            f"p-values are withheld: {cause}. That dependence itself makes edges between unlinked "
            "channels. Fit the data from before that step; or name a model (--model amplitude) "
            "for p-values that include those edges."
        )
    return None


def assumption_warning(samples: Samples, spec: ModelSpec) -> str | None:
    """For tests that are given although their assumptions fail."""
    if (cause := _dependence(samples, spec)) and not reason_to_withhold(samples, spec, inf):
        return (
            f"A significant edge may not be direct: {cause}. That dependence itself makes edges "
            "between unlinked channels."
        )
    return None
