# Claims, sampler diagnostics, provenance and the regression check.


rule diagnostics:
    """Gather the diagnostics of every HMC run."""
    input:
        samples=[samples_file(run) for run in hmc_runs()],
    output:
        table=out("results/diagnostics.csv"),
        page=reported(out("results/diagnostics.html"), "diagnostics", "Sampler diagnostics"),
        record=record_file("diagnostics"),
    log:
        log_file("diagnostics"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        runtime=5,
        mem_mb=1000,
        disk_mb=1000,
    params:
        settings=settings(),
        code=code("diagnostics"),
    script:
        "../../scripts/diagnostics.py"


rule claims:
    """Judge each quantitative claim of the paper."""
    input:
        figure1_summary=tables("figure1")["summary"],
        figure1_marginals=tables("figure1")["marginals"],
        figure1_difference=tables("figure1")["difference"],
        figure2_network=tables("figure2")["network"],
        figure3_sweep=tables("figure3")["sweep"],
        figure4_edges=tables("figure4")["edges"],
        diagnostics=out("results/diagnostics.csv"),
        hamiltonian=estimates_file("hamiltonian"),
        kuramoto=estimates_file("kuramoto"),
        example=estimates_file("example"),
        state0=estimates_file("grid_state0"),
        state1=estimates_file("grid_state1"),
    output:
        table=reported(out("results/claims.csv"), "claims", "Claims"),
        markdown=out("results/claims.md"),
        page=reported(out("results/claims.html"), "claims", "Claims"),
        record=record_file("claims"),
    log:
        log_file("claims"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        runtime=5,
        mem_mb=1000,
        disk_mb=1000,
    params:
        settings=settings("claims", "plots.edge_threshold"),
        code=code("claims"),
    script:
        "../../scripts/claims.py"


rule provenance:
    """Record what made each output."""
    input:
        records=all_records(),
    output:
        provenance=reported(out("results/provenance.json"), "provenance", "Provenance"),
    log:
        log_file("provenance"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        runtime=5,
        mem_mb=1000,
        disk_mb=1000,
    params:
        config=lambda wildcards: CONFIG,
        root=lambda wildcards: str(ROOT),
        origin=lambda wildcards: origin(ROOT),
    script:
        "../../scripts/provenance.py"


rule figure_data:
    """Every table that a figure of the paper is drawn from."""
    input:
        all_tables(),


rule check:
    """Compare the figure data with the references. Having no output, it always runs."""
    input:
        tables=all_tables(),
        records=figure_data_records(),
    log:
        log_file("check"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        runtime=5,
        mem_mb=1000,
        disk_mb=1000,
    params:
        config=lambda wildcards: CONFIG,
        root=lambda wildcards: str(ROOT),
    script:
        "../../scripts/check.py"
