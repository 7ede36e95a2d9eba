# Figure 3: recovery of dense random couplings.


rule sample_example:
    """Draw the example's models, and sample each by HMC."""
    output:
        samples=samples_file("example"),
        record=record_file("sample_example"),
    log:
        log_file("sample_example"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        runtime=minutes(*example_size()),
        mem_mb=megabytes(*example_size()),
        disk_mb=1000,
    params:
        settings=settings("seed", "replicate", "sampler", "example"),
        code=code("sample_example"),
    script:
        "../../scripts/sample_example.py"


rule estimate_example:
    """Fit each of the example's seeds."""
    input:
        samples=samples_file("example"),
    output:
        estimates=estimates_file("example"),
        record=record_file("estimate_example"),
    log:
        log_file("estimate_example"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        runtime=minutes(*example_size()),
        mem_mb=megabytes(*example_size()),
        disk_mb=1000,
    params:
        settings=settings(),
        code=code("estimate"),
    script:
        "../../scripts/estimate.py"


rule example_data:
    """Tabulate the first seed's matrices and errors."""
    input:
        estimates=estimates_file("example"),
    output:
        **figure_data("figure3", ["matrices", "example"]),
        record=record_file("example_data"),
    log:
        log_file("example_data"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        runtime=5,
        mem_mb=1000,
        disk_mb=1000,
    params:
        settings=settings(),
        code=code("example_data"),
    script:
        "../../scripts/example_data.py"


rule sample_sweep:
    """Draw a batch of models, and sample each by HMC at the largest size."""
    output:
        samples=samples_file("sweep_d{d}_trials{first}-{last}"),
        record=record_file("sample_sweep_d{d}_trials{first}-{last}"),
    log:
        log_file("sample_sweep_d{d}_trials{first}-{last}"),
    priority: 2
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        runtime=lambda wildcards: minutes(*batch_size(wildcards)),
        mem_mb=lambda wildcards: megabytes(*batch_size(wildcards)),
        disk_mb=1000,
    params:
        settings=settings("seed", "replicate", "sampler", "sweep.samples_per_dimension.max"),
        code=code("sample_sweep"),
    script:
        "../../scripts/sample_sweep.py"


rule estimate_sweep:
    """Fit a batch at every size."""
    input:
        samples=samples_file("sweep_d{d}_trials{first}-{last}"),
    output:
        estimates=estimates_file("sweep_d{d}_trials{first}-{last}"),
        record=record_file("estimate_sweep_d{d}_trials{first}-{last}"),
    log:
        log_file("estimate_sweep_d{d}_trials{first}-{last}"),
    priority: 1
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        runtime=lambda wildcards: minutes(*batch_size(wildcards)),
        mem_mb=lambda wildcards: megabytes(*batch_size(wildcards)),
        disk_mb=1000,
    params:
        settings=settings("sweep.samples_per_dimension"),
        code=code("estimate"),
    script:
        "../../scripts/estimate.py"


rule sweep_data:
    """Tabulate mse and Q.95."""
    input:
        estimates=[estimates_file(batch) for batch in sweep_batches()],
    output:
        **figure_data("figure3", ["sweep"]),
        trials=out("results/sweep_trials.csv"),
        record=record_file("sweep_data"),
    log:
        log_file("sweep_data"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        runtime=5,
        mem_mb=1000,
        disk_mb=1000,
    params:
        settings=settings(),
        code=code("sweep_data"),
    script:
        "../../scripts/sweep_data.py"


rule draw_figure3:
    """Draw Figure 3."""
    input:
        **tables("figure3"),
    output:
        **figure_files("figure3"),
        record=record_file("draw_figure3"),
    log:
        log_file("draw_figure3"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        runtime=5,
        mem_mb=1000,
        disk_mb=1000,
    params:
        settings=settings("plots.dpi"),
        code=code("draw_figure3"),
    script:
        "../../scripts/draw_figure3.py"
