# The tables of the targets outside the paper. Each is joined from parts that run side by side.

PARTS = {
    "calibration": [f"calibration/d{d}" for d in CONFIG["calibration"]["channels"]],
    "calibration_family_counts": [
        f"calibration/family_{batch}" for batch in range(CONFIG["calibration"]["family"]["batches"])
    ],
    "calibration_directed_counts": [f"calibration/directed_{k}" for k in range(DIRECTED_BATCHES)],
    "calibration_events": [f"calibration/events_{name}" for name in EVENT_SCENARIOS],
    "calibration_bands": [f"calibration/bands_{kind}" for kind in ("none", "neighbours", "head")],
    "calibration_changes": [f"calibration/changes_{part}" for part in CHANGE_PARTS],
    "sparse": [f"sparse/{network}" for network in ("tree", "grid", "dense")],
}
for kind, scenarios in CONFIG["calibration"]["scenarios"].items():
    possible = [name for name in scenarios if REAL_STUDY or not name.startswith("real")]
    PARTS[f"calibration_{kind}"] = [f"calibration/{kind}_{name}" for name in possible]


rule join_tables:
    """Join the parts of one table."""
    input:
        parts=lambda wildcards: [f"<results>/{part}.csv" for part in PARTS[wildcards.table]],
    output:
        table=supplement("{table}"),
    log:
        **logs("join_{table}"),
    wildcard_constraints:
        table="|".join(PARTS),
    conda:
        ENVIRONMENT
    resources:
        **SMALL,
    params:
        **tracked_extra("join_tables"),
    script:
        "../scripts/join_tables.py"


rule calibration_data:
    """The error rates across sizes, without their figure."""
    input:
        supplement("calibration"),


rule signal_calibration_data:
    """The error rates on signals, without their figure."""
    input:
        supplement("calibration_signals"),


rule group_calibration_data:
    """The error rates across subjects."""
    input:
        supplement("calibration_groups"),


rule delay_calibration_data:
    """The error rates of the delays."""
    input:
        supplement("calibration_delays"),


rule sparse_data:
    """The recovery of the sparse fit, without its figure."""
    input:
        supplement("sparse"),
