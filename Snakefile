# Reproduces "A Multivariate Phase Distribution and its Estimation": snakemake --cores N

from snakemake.utils import min_version

min_version("9.27")


include: "workflow/rules/common.smk"
include: "workflow/rules/figure1.smk"
include: "workflow/rules/oscillators.smk"
include: "workflow/rules/sweep.smk"
include: "workflow/rules/grid.smk"
include: "workflow/rules/audit.smk"
include: "workflow/rules/supplement.smk"
include: "workflow/rules/calibration.smk"
include: "workflow/rules/recordings.smk"


report: "workflow/report/overview.rst"


rule all:
    default_target: True
    input:
        results(),
        out("results/provenance.json"),
        study_targets(),
