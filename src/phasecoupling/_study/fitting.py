"""Fit one recording of a study. Nothing here draws or words anything, so no style can refit it."""

from dataclasses import replace
from pathlib import Path

from phasecoupling._compare.plain import plain_fit, plain_steps
from phasecoupling._network.fit.reading import filter_selection
from phasecoupling._network.fit.recording import fit_source
from phasecoupling._network.fit.result import Fit
from phasecoupling._recordings.options import Options
from phasecoupling._recordings.prepare.preparation import prepare_signals


def fit_member(path: str, options: Options) -> Fit:
    return fit_source(path, options)


def plain_member(path: str, options: Options) -> Fit:
    """The signals of a PLV or wPLI."""
    options = replace(options, check=False)
    return plain_fit(
        filter_selection(prepare_signals(path, options, plain_steps(options)), options)
    )


def with_tests(fit: Fit) -> Fit:
    """The costly tests are run now, so that they are saved with the fit."""
    fit.lazy.uncertainties()
    return fit


def save_with_tests(fit: Fit, path: Path) -> None:
    with_tests(fit).save(path)
