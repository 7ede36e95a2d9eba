"""Did the network as a whole change, between two recordings or two windows of trials?"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from phasecoupling._compare.comparable import Run, patterns_to_ignore, run_of, timed
from phasecoupling._compare.reference import shared_references
from phasecoupling._compare.trials import shared_trials, trials_of
from phasecoupling._models.amplitude.precision import projected
from phasecoupling._models.samples import ModelSpec, orthonormal
from phasecoupling._network.edges.significance import LEVEL
from phasecoupling._network.edges.uncertainty import CIRCULAR, require_unchanged
from phasecoupling._network.fit.alignment import common_spec
from phasecoupling._network.fit.result import Fit
from phasecoupling._network.network_test import NetworkTest, network_test
from phasecoupling._network.whole_network import (
    FEWEST_INDEPENDENT,
    RIDGES,
    Resampled,
    change_between,
    change_within_trials,
)
from phasecoupling._recordings.names import shared_channels

PERMUTATIONS = 999
_YARDSTICK_PERMUTATIONS = 199
OTHER_BANDS = "The fits have different bands, so their networks may differ for that alone."
CLEANED_APART = (
    "The two sides have lost different components, as when each had its own ICA, and that alone "
    "changes the edges. Clean both recordings together."
)


def _resampled(
    runs: Sequence[Run],
    spec: ModelSpec,
    ignored: NDArray | None,
    permutations: int,
    seed: int,
    ridges: Sequence[float] = RIDGES,
) -> Resampled | None:
    # Blocks must last equally long in both, so the slower recording's rate counts.
    rate = min(run.effective / run.length for run in runs)
    effective = [rate * run.length for run in runs]
    if min(effective) < FEWEST_INDEPENDENT:
        return None
    samples = [run.samples for run in runs]
    return change_between(samples, effective, ignored, spec.marginals, permutations, seed, ridges)


def _its_ridges(change: Resampled | None) -> Sequence[float]:
    """A test that checks a result, or is its yardstick, takes the ridge that carries it."""
    return [change.ridge] if change and change.ridge else RIDGES


def _less_clear(as_recorded: Resampled, reference_free: Resampled | None) -> Resampled:
    """A network differs only if it does so both ways: gains move the one, a reference the other.

    The first names the channels, since ignoring the reference spreads a change over all.
    """
    assert reference_free is not None
    if reference_free.p_value >= LEVEL:
        return reference_free
    return replace(as_recorded, p_value=max(as_recorded.p_value, reference_free.p_value))


def _halves(run: Run) -> list[Run]:
    return [
        Run(run.samples.of_rows(rows), run.length / 2, run.effective / 2) for rows in run.halves()
    ]


def change_in_recordings(
    a: Fit, b: Fit, permutations: int = PERMUTATIONS, seed: int = 0
) -> NetworkTest:
    shared = shared_channels(a.names, b.names)
    spec = common_spec([a, b])
    warnings = []
    if spec.of_a_state:
        return network_test(None, list(shared), [CIRCULAR], {})
    runs = []
    for fit, names in [(a, list(shared)), (b, list(shared.values()))]:
        require_unchanged(fit.data)
        runs.append(run_of(fit, [fit.names.index(name) for name in names], timed([a, b])))
    if len(shared) < max(len(a.names), len(b.names)):
        warnings.append(
            f"The whole network is tested on the {len(shared)} channels that both have."
        )
    if a.record.band != b.record.band:
        warnings.append(OTHER_BANDS)

    ignored = []
    references = np.zeros((len(shared), 0))
    if a.amplitudes is None or b.amplitudes is None:
        runs = [replace(run, samples=run.samples.phases_alone()) for run in runs]
    else:
        try:
            patterns = patterns_to_ignore(runs, spec, one_person=False)
        except np.linalg.LinAlgError:
            return network_test(None, list(shared), [*warnings, CLEANED_APART], {})
        if patterns is not None:
            ignored.append(patterns)
            warnings.append(CLEANED_APART)
        if a.data.spec.reference_free != b.data.spec.reference_free:
            averaged = runs[0] if a.data.spec.reference_free else runs[1]
            ignored.append(averaged.samples.reference_members)
        elif not spec.reference_free:
            references = min((shared_references(run.samples) for run in runs), key=np.size)
    basis = orthonormal(np.hstack(ignored)) if ignored else None

    change = _resampled(runs, spec, basis, permutations, seed)
    if change and change.p_value < LEVEL and references.size:
        free_basis = orthonormal(np.hstack([*ignored, references]))
        free = _resampled(runs, spec, free_basis, permutations, seed, _its_ridges(change))
        change = _less_clear(change, free)
    if change is None:
        warnings.append(
            f"The test of the whole network is withheld: it takes {FEWEST_INDEPENDENT} independent "
            "samples in each recording. Use more data, or a wider band."
        )
    ridges = _its_ridges(change)
    halves = {
        side: _resampled(_halves(run), spec, basis, _YARDSTICK_PERMUTATIONS, seed, ridges)
        for side, run in zip("AB", runs, strict=True)
    }
    return network_test(change, list(shared), warnings, halves)


def change_in_trials(
    a: Fit, b: Fit, permutations: int = PERMUTATIONS, seed: int = 0
) -> NetworkTest:
    first, second = trials_of(a, b)
    numbers = shared_trials([first, second])
    counts = (first.values.shape[1], second.values.shape[1])
    # Windows can only be swapped if they are equally long.
    blocks = [side.blocks(numbers, min(counts)) for side in (first, second)]
    warnings = []
    if max(counts) > 1.25 * min(counts) + 1:
        warnings.append(
            f"The windows differ in length, so the whole network is tested on the first "
            f"{min(counts) / max(counts):.0%} of the longer one."
        )
    change = change_within_trials(blocks[0], blocks[1], permutations, seed)
    assert first.references is not None
    if change.p_value < LEVEL and first.references.size and not a.data.spec.reference_free:
        basis = orthonormal(first.references)
        before, after = (
            projected(each * side.units / side.units.mean(), basis)
            for each, side in zip(blocks, (first, second), strict=True)
        )
        change = _less_clear(change, change_within_trials(before, after, permutations, seed))
    return network_test(change, list(shared_channels(a.names, b.names)), warnings, {})
