"""The one place where a flow's verdict is decided: `decide_verdicts`, and when it is withheld.

safeguards.py makes the tests that it rests on. docs/flow.md has the reasons.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from phasecoupling._compare.verdict import NOT_FOUND, NOT_TESTED
from phasecoupling._errors import listed
from phasecoupling._flow.reading import Reading
from phasecoupling._models.direct_rule import RULE
from phasecoupling._models.samples import NO_GROUP, membership, orthonormal
from phasecoupling._network.edges.angle_flow import are_in_time
from phasecoupling._network.edges.significance import LEVEL, false_discovery
from phasecoupling._recordings.prepare.broadband import Broadband
from phasecoupling._recordings.prepare.references import bipolar_chains

DRIVES = "drives"
UNDECIDED = "undecided"
SMALLEST_EFFECT = 0.02  # a gain below which a link is of no interest
_INVOLVED = 1e-4  # of the squared weights of a sum that vanishes


@dataclass(frozen=True)
class Assumptions:
    """What the user may set. The data decide what is None."""

    smallest_effect: float
    sensor_noise: float | None
    longest_delay: float | None


@dataclass(frozen=True)
class Safeguards:
    """The tests that a link must pass. Each is (target, source). A small p-value passes."""

    p_within_bound: NDArray  # that it is no stronger than noise and other channels could make it
    p_mixture: NDArray  # that it is a mixture of independent sources
    middle: NDArray  # the channel that could explain a good part of it, or -1


@dataclass(frozen=True)
class Withheld:
    """Why there is no verdict, and what would give one."""

    cause: str
    mend: str


def adjusted(p_values: NDArray) -> NDArray:
    """For the false discovery rate over all ordered pairs."""
    return false_discovery(p_values.ravel()).reshape(p_values.shape)


def verdicts(q_value: NDArray, q_direct: NDArray) -> NDArray:
    """Of one recording, or of a study.

        drives       the link passes the test with the safeguards
        undecided    only the plain test calls it
        not found    neither does
        not tested   the verdict is withheld

    The plain test has no veto: a noisy reference or leakage can hide a link from it.
    """
    cases = {NOT_TESTED: np.isnan(q_direct), DRIVES: q_direct < LEVEL, UNDECIDED: q_value < LEVEL}
    return np.select(list(cases.values()), list(cases), NOT_FOUND).astype(object)


def decide_verdicts(
    names: Sequence[str], p_granger: NDArray, safeguards: Safeguards, withheld: NDArray | bool
) -> dict[str, NDArray]:
    """The columns of tests and verdicts, each as (target, source)."""
    p_direct = np.maximum(safeguards.p_within_bound, safeguards.p_mixture)
    p_direct = np.where(withheld, np.nan, p_direct)
    q_value = adjusted(p_granger)
    q_direct = adjusted(p_direct)

    verdict = verdicts(q_value, q_direct)
    middle_names = np.array([*names, ""], object)[safeguards.middle]
    return {
        "p_value": p_granger,
        "q_value": q_value,
        "p_direct": p_direct,
        "q_direct": q_direct,
        "via": np.where(verdict == UNDECIDED, middle_names, ""),
        "verdict": verdict,
    }


def why_withheld(reading: Reading) -> Withheld | None:
    """Why these signals get no verdict at all. Each cause but the last makes false links."""
    broadband = reading.broadband
    names = broadband.selection.names
    d = len(names)
    lost = broadband.lost.shape[1]
    if lost > _lost_to_averages(broadband):
        weights = orthonormal(broadband.lost * broadband.sizes[:, None])
        involved = np.sum(weights**2, axis=1) > _INVOLVED
        if involved.all():
            return Withheld(
                f"the {d} channels have rank {d - lost}, as after ICA, a projection or an "
                "interpolation, and that alone makes false links.",
                "Use the data from before that step, with the artefacts marked bad.",
            )
        return Withheld(
            f"the {d} channels have rank {d - lost}, since weighted sums of "
            f"{listed(np.array(names)[involved].tolist())} vanish, which makes false links.",
            "Leave out a channel that was computed from others, with --exclude (exclude=). After "
            "ICA or a projection, use the data from before that step.",
        )
    if d < RULE.fewest_to_decide * lost:
        return Withheld(
            f"an average reference of fewer than {RULE.fewest_to_decide} channels makes false "
            "links.",
            "Use the recorded reference.",
        )
    if (bipolar_chains(names) != NO_GROUP).any():
        return Withheld("bipolar channels share contacts.", "Use the contacts themselves.")
    if reading.rows < reading.needed:
        return Withheld(
            f"{reading.rows / broadband.rate:.1f} s are too few for {d} channels.",
            f"Give {np.ceil(reading.needed / broadband.rate):.0f} s, or choose at most "
            f"{d * reading.rows // reading.needed} channels with --channels (channels=).",
        )
    return None


def slow_links_withheld(reading: Reading) -> Withheld | None:
    """A link that the lags do not reach passes for others into its target, and only into that."""
    if not reading.slow_lags.any():
        return None
    rate = reading.broadband.rate
    targets = np.array(reading.broadband.selection.names)[reading.slow_lags > 0].tolist()
    slowest = int(reading.slow_lags.max())
    cause = (
        f"a link of up to {1000 * slowest / rate:.0f} ms reaches {listed(targets, 4)}, and the "
        f"lags end at {1000 * reading.lags / rate:.0f} ms."
    )
    lags = reading.lags_for_slow_links
    if lags <= reading.affordable_lags:
        seconds = np.ceil(1000 * lags / rate) / 1000
        return Withheld(cause, f"Give --longest-delay {seconds:g} (longest_delay=).")
    most = reading.affordable_lags * len(reading.slow_lags) // lags
    return Withheld(cause, f"Choose at most {most} channels with --channels (channels=).")


def _lost_to_averages(broadband: Broadband) -> int:
    """How many of the sums that vanish are an average reference's. A cleaning made the others."""
    averages = membership(broadband.survey.averages)
    if not (averages.size and broadband.lost.size):
        return 0
    cosines = np.linalg.svd(orthonormal(averages).T @ orthonormal(broadband.lost), compute_uv=False)
    return int(np.sum(cosines > 0.99))


def why_withheld_from_angles(phases: NDArray, steps: int, needed: int) -> Withheld | None:
    if steps < needed:
        return Withheld(
            f"{steps} steps are too few for {phases.shape[1]} angles.", f"Give {needed} steps."
        )
    if not are_in_time(phases):
        return Withheld(
            "the rows do not follow each other in small steps.",
            "Give them in the order of time, and sampled often enough that an angle's step varies "
            "by less than a radian.",
        )
    return None
