# Figure 4: a grid in two states.


rule sample_grid:
    """Draw the grid's couplings, and sample one state by HMC."""
    output:
        samples=samples_file("grid_state{state}"),
        record=record_file("sample_grid_state{state}"),
    log:
        log_file("sample_grid_state{state}"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        runtime=minutes(*grid_size()),
        mem_mb=megabytes(*grid_size()),
        disk_mb=1000,
    params:
        settings=grid_settings,
        code=code("sample_grid"),
    script:
        "../../scripts/sample_grid.py"


rule estimate_grid:
    """Fit one state."""
    input:
        samples=samples_file("grid_state{state}"),
    output:
        estimates=estimates_file("grid_state{state}"),
        record=record_file("estimate_grid_state{state}"),
    log:
        log_file("estimate_grid_state{state}"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        runtime=minutes(*grid_size()),
        mem_mb=megabytes(*grid_size()),
        disk_mb=1000,
    params:
        settings=settings(),
        code=code("estimate"),
    script:
        "../../scripts/estimate.py"


rule figure4_data:
    """Tabulate both states and their difference."""
    input:
        state0=estimates_file("grid_state0"),
        state1=estimates_file("grid_state1"),
    output:
        **figure_data("figure4"),
        record=record_file("figure4_data"),
    log:
        log_file("figure4_data"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        runtime=5,
        mem_mb=1000,
        disk_mb=1000,
    params:
        settings=settings(),
        code=code("figure4_data"),
    script:
        "../../scripts/figure4_data.py"


rule draw_figure4:
    """Draw Figure 4."""
    input:
        **tables("figure4"),
    output:
        **figure_files("figure4"),
        record=record_file("draw_figure4"),
    log:
        log_file("draw_figure4"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        runtime=5,
        mem_mb=1000,
        disk_mb=1000,
    params:
        settings=settings("plots.dpi", "plots.edge_threshold", "plots.max_edges"),
        code=code("draw_figure4"),
    script:
        "../../scripts/draw_figure4.py"
