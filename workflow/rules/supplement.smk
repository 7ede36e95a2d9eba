# Targets beyond the paper: `large_sweep` and `calibration`.


rule large_sweep:
    """The paper's sweep, extended to a thousand channels on sparse networks."""
    input:
        out("figures/large_sweep.png"),


rule sample_trees:
    """Draw a random tree, and sample it exactly."""
    output:
        samples=samples_file("tree_d{d}_trial{trial}"),
        record=record_file("sample_tree_d{d}_trial{trial}"),
    log:
        log_file("sample_tree_d{d}_trial{trial}"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        runtime=lambda wildcards: minutes(*tree_size(wildcards)),
        mem_mb=lambda wildcards: megabytes(*tree_size(wildcards)),
        disk_mb=1000,
    params:
        settings=settings(
            "seed", "replicate", "large_sweep.kappa", "large_sweep.samples_per_dimension.max"
        ),
        code=code("sample_trees"),
    script:
        "../../scripts/sample_trees.py"


rule estimate_trees:
    """Fit a tree at every size."""
    input:
        samples=samples_file("tree_d{d}_trial{trial}"),
    output:
        estimates=estimates_file("tree_d{d}_trial{trial}"),
        record=record_file("estimate_tree_d{d}_trial{trial}"),
    log:
        log_file("estimate_tree_d{d}_trial{trial}"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        runtime=lambda wildcards: minutes(*tree_size(wildcards)),
        mem_mb=lambda wildcards: megabytes(*tree_size(wildcards)),
        disk_mb=1000,
    params:
        settings=settings("large_sweep.samples_per_dimension"),
        code=code("estimate"),
    script:
        "../../scripts/estimate.py"


rule large_sweep_data:
    """Tabulate mse and Q.95."""
    input:
        estimates=tree_estimates(),
    output:
        trials=out("results/large_sweep_trials.csv"),
        sweep=out("results/figure_data/supplement/large_sweep.csv"),
        record=record_file("large_sweep_data"),
    log:
        log_file("large_sweep_data"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        runtime=10,
        mem_mb=2000,
        disk_mb=1000,
    params:
        settings=settings(),
        code=code("sweep_data"),
    script:
        "../../scripts/sweep_data.py"


rule draw_large_sweep:
    """Draw the large sweep."""
    input:
        sweep=out("results/figure_data/supplement/large_sweep.csv"),
    output:
        **figure_files("large_sweep", category="Supplement"),
        record=record_file("draw_large_sweep"),
    log:
        log_file("draw_large_sweep"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        runtime=5,
        mem_mb=1000,
        disk_mb=1000,
    params:
        settings=settings("plots.dpi"),
        code=code("draw_large_sweep"),
    script:
        "../../scripts/draw_large_sweep.py"


rule calibration:
    """False-positive rates and power of the edge tests, on data whose truth is known."""
    input:
        out("figures/calibration.png"),


rule calibrate:
    """Run every calibration setting for one number of channels."""
    output:
        rates=out("results/calibration/d{d}.csv"),
        record=record_file("calibrate_d{d}"),
    log:
        log_file("calibrate_d{d}"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        runtime=120,
        mem_mb=lambda wildcards: 1000 + int(wildcards.d) ** 4 // 25000,
        disk_mb=1000,
    params:
        settings=settings(
            "seed",
            "replicate",
            "calibration.durations",
            "calibration.bandwidths",
            "calibration.pairs",
            "calibration.min_repeats",
        ),
        code=code("calibrate"),
    script:
        "../../scripts/calibrate.py"


rule calibration_data:
    """Gather the rates."""
    input:
        parts=calibration_parts(),
    output:
        rates=out("results/figure_data/supplement/calibration.csv"),
        record=record_file("calibration_data"),
    log:
        log_file("calibration_data"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        runtime=5,
        mem_mb=1000,
        disk_mb=1000,
    params:
        settings=settings(),
        code=code("calibration_data"),
    script:
        "../../scripts/calibration_data.py"


rule draw_calibration:
    """Draw the calibration experiment."""
    input:
        rates=out("results/figure_data/supplement/calibration.csv"),
    output:
        **figure_files("calibration", category="Supplement"),
        record=record_file("draw_calibration"),
    log:
        log_file("draw_calibration"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        runtime=5,
        mem_mb=1000,
        disk_mb=1000,
    params:
        settings=settings("plots.dpi"),
        code=code("draw_calibration"),
    script:
        "../../scripts/draw_calibration.py"
