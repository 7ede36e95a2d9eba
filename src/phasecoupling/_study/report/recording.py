"""The report of one recording of a study."""

from pathlib import Path

import numpy as np
import pandas as pd

from phasecoupling._compare.locking import LOCKING, signed_value
from phasecoupling._network.answer import fit_result
from phasecoupling._network.fit.saved import load
from phasecoupling._network.report.figures import one_network
from phasecoupling._network.report.wording import about_fit, layout_of, side_label
from phasecoupling._report.folder.writer import Content
from phasecoupling._report.page import Section
from phasecoupling._report.pairs import pair_table
from phasecoupling._report.result import Result
from phasecoupling._study.fitting import load_member


def report_files(saved_fit: Path) -> dict[str, Content]:
    """It gets no figure, which would take longer than its fit, and no second copy of that fit."""
    return fit_result(load_member(saved_fit)).files(figure=False, without=["fit.npz"])


def locking_report_files(saved_signals: Path) -> dict[str, Content]:
    """Each pair's PLV and wPLI over the whole recording."""
    fit = load(saved_signals)
    values = {
        name: np.abs(signed_value(measure.of_samples(fit.data.samples)))
        for name, measure in LOCKING.items()
    }
    edges = pair_table(fit.names, values)
    means = [f"{LOCKING[name].label} was {each.mean():.2f}" for name, each in values.items()]
    result = Result(
        title=f"PLV and wPLI in {side_label(fit)}",
        about=about_fit(fit),
        unit="Both run from 0 to 1.",
        tables={"edges": edges},
        findings=[f"The mean {', and the mean '.join(means)}."],
        draw=lambda: one_network(layout_of(fit), fit.names, "PLV", pd.Series(values["plv"])),
        notes=fit.notes,
        warnings=fit.warnings,
        sections=lambda: [Section("The pairs", [edges])],
    )
    return result.files(figure=False)
