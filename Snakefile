# Reproduces "A Multivariate Phase Distribution and its Estimation": snakemake --cores N

from snakemake.utils import min_version

min_version("9.27")


include: "workflow/rules/common.smk"


report: report_opening()


rule all:
    input:
        results(),
        out("results/provenance.json"),
        study_targets(),
        study_provenance(),


include: "workflow/rules/figure1.smk"
include: "workflow/rules/oscillators.smk"
include: "workflow/rules/sweep.smk"
include: "workflow/rules/grid.smk"
include: "workflow/rules/audit.smk"
include: "workflow/rules/fixed.smk"
include: "workflow/rules/calibration.smk"
include: "workflow/rules/supplement.smk"
include: "workflow/rules/readings.smk"
include: "workflow/rules/recordings.smk"
include: "workflow/rules/study.smk"


yield_default_target()
