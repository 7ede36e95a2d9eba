# Figure 1: two sites of a recording, filtered, and their phases.


if CONFIG["figure1"]["recording"] is None:

    rule simulate_ecog:
        output:
            recording=samples_file("figure1_recording"),
            record=record_file("figure1_recording"),
        log:
            log_file("figure1_recording"),
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            runtime=5,
            mem_mb=1000,
            disk_mb=1000,
        params:
            settings=settings("seed", "figure1.simulation", "figure1.channels"),
            code=code("simulate_ecog"),
        script:
            "../../scripts/simulate_ecog.py"

else:

    rule read_ecog:
        input:
            source_files(CONFIG["figure1"]["recording"], CONFIG["figure1"]["layout"]),
        output:
            recording=samples_file("figure1_recording"),
            record=record_file("figure1_recording"),
        log:
            log_file("figure1_recording"),
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            runtime=10,
            mem_mb=2000,
            disk_mb=1000,
        params:
            settings=settings("figure1.recording", "figure1.channels", "figure1.layout"),
            code=code("read_ecog"),
        script:
            "../../scripts/read_ecog.py"


rule figure1_data:
    """Filter, take the Hilbert phase, and tabulate."""
    input:
        recording=samples_file("figure1_recording"),
    output:
        **figure_data("figure1"),
        record=record_file("figure1_data"),
    log:
        log_file("figure1_data"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        runtime=5,
        mem_mb=1000,
        disk_mb=1000,
    params:
        settings=settings("figure1.band", "figure1.bins", "figure1.trace_seconds"),
        code=code("figure1_data"),
    script:
        "../../scripts/figure1_data.py"


rule draw_figure1:
    """Draw Figure 1."""
    input:
        **tables("figure1"),
    output:
        **figure_files("figure1"),
        record=record_file("draw_figure1"),
    log:
        log_file("draw_figure1"),
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        runtime=5,
        mem_mb=1000,
        disk_mb=1000,
    params:
        settings=settings("plots.dpi"),
        code=code("draw_figure1"),
    script:
        "../../scripts/draw_figure1.py"
