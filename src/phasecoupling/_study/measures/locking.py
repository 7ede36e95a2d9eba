"""The PLV or wPLI of each pair across subjects, for `study --measure`."""

from dataclasses import replace

from phasecoupling._network.fit.result import Fit
from phasecoupling._study.fitting import plain_member
from phasecoupling._study.measures import couplings
from phasecoupling._study.report.recording import locking_report_files

MEASURE = replace(
    couplings.MEASURE,
    name="locking",
    estimate=plain_member,
    file_name="signals.npz",
    save=Fit.save,
    more_files=lambda _: {},
    report=locking_report_files,
)
