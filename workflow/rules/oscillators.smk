# Figure 2 and its Kuramoto twin: three oscillators in a chain.


rule simulate_oscillators:
    """Integrate the equations of motion."""
    output:
        samples=samples_file("{system}"),
        record=record_file("sample_{system}"),
    log:
        log_file("sample_{system}"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        runtime=minutes(*chain_size()),
        mem_mb=megabytes(*chain_size()),
        disk_mb=1000,
    params:
        settings=settings(
            "seed",
            "replicate",
            "oscillators.links",
            "oscillators.samples",
            "oscillators.seeds",
            "oscillators.{system}",
        ),
        code=code("simulate_oscillators"),
    script:
        "../../scripts/simulate_oscillators.py"


rule estimate_oscillators:
    """Fit each seed's phases."""
    input:
        samples=samples_file("{system}"),
    output:
        estimates=estimates_file("{system}"),
        record=record_file("estimate_{system}"),
    log:
        log_file("estimate_{system}"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        runtime=minutes(*chain_size()),
        mem_mb=megabytes(*chain_size()),
        disk_mb=1000,
    params:
        settings=settings(),
        code=code("estimate"),
    script:
        "../../scripts/estimate.py"


rule sample_fitted:
    """Sample the first seed's fitted model by HMC."""
    input:
        estimates=estimates_file("{system}"),
    output:
        samples=samples_file("fitted_{system}"),
        record=record_file("sample_fitted_{system}"),
    log:
        log_file("sample_fitted_{system}"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        runtime=minutes(CONFIG["oscillators"]["model_samples"], 3),
        mem_mb=megabytes(CONFIG["oscillators"]["model_samples"], 3),
        disk_mb=1000,
    params:
        settings=settings("seed", "replicate", "sampler", "oscillators.model_samples"),
        code=code("sample_fitted"),
    script:
        "../../scripts/sample_fitted.py"


rule figure2_data:
    """Tabulate the distributions and networks."""
    input:
        data=lambda wildcards: samples_file(SYSTEMS[wildcards.figure]),
        model=lambda wildcards: samples_file(f"fitted_{SYSTEMS[wildcards.figure]}"),
        estimates=lambda wildcards: estimates_file(SYSTEMS[wildcards.figure]),
    output:
        **figure_data("{figure}", FIGURE_TABLES["figure2"], "Figure 2"),
        record=record_file("{figure}_data"),
    log:
        log_file("{figure}_data"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        runtime=minutes(*chain_size()),
        mem_mb=megabytes(*chain_size()),
        disk_mb=1000,
    params:
        settings=settings("oscillators.bins"),
        code=code("figure2_data"),
    script:
        "../../scripts/figure2_data.py"


rule draw_figure2:
    """Draw Figure 2, or its Kuramoto twin."""
    input:
        **tables("{figure}", FIGURE_TABLES["figure2"]),
    output:
        **figure_files("{figure}", "figure2", "Figure 2"),
        record=record_file("draw_{figure}"),
    log:
        log_file("draw_{figure}"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        runtime=5,
        mem_mb=1000,
        disk_mb=1000,
    params:
        settings=settings("plots.dpi"),
        code=code("draw_figure2"),
        system=lambda wildcards: SYSTEMS[wildcards.figure],
    script:
        "../../scripts/draw_figure2.py"
