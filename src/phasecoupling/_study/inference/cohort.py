"""The fits of many subjects, brought to one set of channels and one model."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from phasecoupling._compare.comparable import Run, run_of, timed
from phasecoupling._compare.locking import Locking
from phasecoupling._errors import InputError, listed
from phasecoupling._models.model import FitData
from phasecoupling._models.registry import COHERENCY_MODEL, effect_model
from phasecoupling._models.samples import ModelSpec
from phasecoupling._network.directness.coherencies import Coherencies
from phasecoupling._network.edges.sub_bands import (
    is_too_wide,
    possible_count,
    too_wide_warning,
)
from phasecoupling._network.fit.alignment import common_spec
from phasecoupling._network.fit.lazy import LazyTests
from phasecoupling._network.fit.result import Fit
from phasecoupling._recordings.record import BESIDE_THE_BAND, Faked
from phasecoupling._study.design.channels import ChannelSet
from phasecoupling._study.design.subjects import in_fixed_order, signature_of

Subjects = dict[str, list[Fit]]


def _sub_band_centres(fits: Sequence[Fit]) -> tuple[list[float], list[str]]:
    """In Hz, with warnings. There are none if the band is tested whole."""
    first = fits[0]
    count = min(possible_count(fit.data, fit.record) for fit in fits)
    warnings = [too_wide_warning(f.record) for f in fits if is_too_wide(f.data, f.record)][:1]
    if count <= 1 or first.record.band is None:
        return [], warnings
    low, high = first.record.band
    return np.linspace(low, high, 2 * count + 1)[1::2].tolist(), warnings


@dataclass(frozen=True)
class Cohort:
    """The recordings of all subjects, ready to be estimated alike."""

    fits: Subjects  # of those who have the channels, in the fixed order
    run_of: dict[Fit, Run]  # each of these fits, on the common channels
    channels: ChannelSet
    spec: ModelSpec
    unit: str  # of the runs' lengths
    left_out: set[str]  # channels that some recording has, but the cohort lacks
    warnings: list[str]
    of_signals: bool  # and not of angles alone
    frequencies: Sequence[float] = ()  # the centres of the sub-bands, if the band is wide
    locking: Locking | None = None  # the measure that is tested in place of the couplings

    @classmethod
    def from_fits(
        cls,
        subjects: Subjects,
        missing: str,
        locking: Locking | None = None,
        unusable: Mapping[Fit, Collection[str]] = {},
    ) -> "Cohort":
        """A fit's `unusable` channels count as missing in it."""
        if not subjects:
            raise InputError("A group has no subjects. Give at least 3.")
        subjects = in_fixed_order(subjects, signature_of)
        montages = [
            (subject, [name for name in fit.names if name not in unusable.get(fit, ())])
            for subject, fits in subjects.items()
            for fit in fits
        ]
        channels = ChannelSet.from_montages(montages, missing)
        subjects = {name: runs for name, runs in subjects.items() if name not in channels.lacking}
        fits = [fit for runs in subjects.values() for fit in runs]
        warnings = list(channels.warnings())

        spec = common_spec(fits)
        # Angles that prefer a direction would all seem coupled.
        marginals = spec.marginals or any(fit.lazy.preferring.any() for fit in fits)
        spec = replace(spec, model=effect_model(spec.tests), marginals=marginals)
        bands = {str(fit.record.band) for fit in fits}
        if len(bands) > 1:
            warnings.append(f"The fits have different bands: {listed(sorted(bands))}.")
        of_signals = any(fit.record.band for fit in fits)
        if of_signals and any(fit.amplitudes is None for fit in fits):
            warnings.append(
                "No pair is called direct or changed: some fits have no amplitudes, which those "
                "verdicts need for signals. Fit those recordings again."
            )

        centres: list[float] = []
        if len(bands) == 1 and not locking:
            centres, of_sub_bands = _sub_band_centres(fits)
            warnings += of_sub_bands
        if centres:
            spec = replace(spec, tests=(COHERENCY_MODEL,))
        in_seconds = timed(fits)
        runs = {
            fit: run_of(fit, channels.columns(fit.names), in_seconds, len(centres) or 1)
            for fit in fits
        }
        return cls(
            fits=subjects,
            run_of=runs,
            channels=channels,
            spec=spec,
            unit="s" if in_seconds else "samples",
            left_out={*channels.dropped, *(name for fit in fits for name in fit.left_out)},
            warnings=warnings,
            of_signals=of_signals,
            frequencies=centres,
            locking=locking,
        )

    @property
    def faked(self) -> Faked:
        """The pairs that a waveform could fake in any recording, by the cohort's names.

        People's rhythms differ, so one beside the band counts only if most recordings have it.
        """
        beside = np.mean([BESIDE_THE_BAND in (fit.record.faked or {}) for fit in self.run_of])
        faked: dict[str, dict[str, list[str]]] = {}
        for fit in self.run_of:
            columns = self.channels.columns(fit.names)
            names = dict(zip((fit.names[c] for c in columns), self.channels.names, strict=True))
            for cause, by_channel in (fit.record.faked or {}).items():
                if cause == BESIDE_THE_BAND and beside <= 0.5:
                    continue
                for channel in by_channel.keys() & names.keys():
                    partners = faked.setdefault(cause, {}).setdefault(names[channel], [])
                    partners += [names[name] for name in by_channel[channel] if name in names]
        return faked

    @cached_property
    def _tests_of_run(self) -> dict[Run, LazyTests]:
        """A fit that has the cohort's channels and terms may know its own already."""
        tests = {}
        for fit, run in self.run_of.items():
            own = fit.data.spec
            spec = replace(
                own, marginals=self.spec.marginals, reference_free=self.spec.reference_free
            )
            if run.samples is fit.data.samples and spec == own:
                tests[run] = fit.lazy
            else:
                tests[run] = LazyTests(FitData(run.samples, spec, known_size=fit.data.sample_size))
        return tests

    def network(self, runs: Sequence[Run]) -> Coherencies:
        """One subject's partial coherencies, without the terms of a reference or a cleaning."""
        by_run = [self._tests_of_run[run].coherencies for run in runs]
        return Coherencies.mean(by_run, [run.length for run in runs])

    @property
    def runs(self) -> list[Run]:
        return list(self.run_of.values())

    def runs_by_subject(self, among: Collection[Fit] | None = None) -> dict[str, list[Run]]:
        """Those of all fits, or of some, such as the fits of one condition."""
        chosen = {}
        for subject, fits in self.fits.items():
            runs = [self.run_of[fit] for fit in fits if among is None or fit in among]
            if runs:
                chosen[subject] = runs
        return chosen

    def ranks_lost(self, runs: Sequence[Run]) -> NDArray:
        return np.array([run.lost(self.spec).shape[1] for run in runs])
