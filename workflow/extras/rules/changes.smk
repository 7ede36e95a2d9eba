# The target `change_calibration`.

CHANGE_PARTS = ["networks", "long_networks", "windows"]


rule change_calibration:
    """The error rates of the verdict of `compare`."""
    input:
        supplement("calibration_changes"),


rule calibrate_changes:
    """Compare simulated recordings of one length, or windows of trials, and count the verdicts."""
    input:
        lambda w: [] if w.part == "windows" else REAL_STUDY,
    output:
        rates="<results>/calibration/changes_{part}.csv",
    log:
        **logs("calibrate_changes_{part}"),
    wildcard_constraints:
        part="|".join(CHANGE_PARTS),
    conda:
        ENVIRONMENT
    resources:
        **LONG,
    params:
        **tracked_extra("calibrate_changes", "seed", "replicate", "calibration.changes"),
    script:
        "../scripts/calibrate_changes.py"
