# The target `calibration`.

# Scenarios whose names start with "real" draw on real recordings, and are skipped without them.
REAL_TABLE = CONFIG["calibration"]["real_study"]
REAL_STUDY = [str(ROOT / REAL_TABLE)] if REAL_TABLE and (ROOT / REAL_TABLE).is_file() else []
PAGE_TABLES = ["family", "harder", "directed", "angles", "events", "signals", "networks", "groups"]
PAGE_TABLES += ["scalp", "bands", "changes", "study_changes"]
PAGE_TABLES += ["hidden", "delays", "designs_simulated", *(["designs_real"] if REAL_STUDY else [])]


rule calibration:
    """False-positive rates and power of the edge tests, on data whose truth is known."""
    input:
        "<figures>/calibration_family.png",
        supplement("calibration_harder"),
        supplement("calibration_scalp"),
        supplement("calibration_study_changes"),
        supplement("calibration_networks"),
        "<figures>/calibration.png",
        "<figures>/calibration_signals.png",
        supplement("calibration_groups"),
        supplement("calibration_delays"),
        supplement("calibration_hidden"),
        supplement("calibration_designs_simulated"),
        [supplement("calibration_designs_real")] if REAL_STUDY else [],


rule calibration_page:
    """Write the tables of docs/calibration.md, and the README's headline. It always runs."""
    input:
        tables=[
            supplement("calibration"),
            *(supplement(f"calibration_{name}") for name in PAGE_TABLES),
        ],
        figures=[f"<figures>/{name}.png" for name in ("calibration", "calibration_family")],
    log:
        **logs("calibration_page"),
    conda:
        ENVIRONMENT
    resources:
        **SMALL,
    params:
        root=lambda wildcards: str(ROOT),
    script:
        "../scripts/calibration_page.py"


rule calibrate:
    """Run every calibration setting for one number of channels."""
    output:
        rates="<results>/calibration/d{d}.csv",
    log:
        **logs("calibrate_d{d}"),
    conda:
        ENVIRONMENT
    resources:
        runtime=120,
        mem_mb=lambda wildcards: 1000 + int(wildcards.d) ** 4 // 25000,
        disk_mb=1000,
    params:
        **tracked_extra(
            "calibrate",
            "seed",
            "replicate",
            "calibration.durations",
            "calibration.bandwidths",
            "calibration.pairs",
            "calibration.min_repeats",
        ),
    script:
        "../scripts/calibrate.py"


rule draw_calibration:
    """Draw the calibration experiment."""
    input:
        rates=supplement("calibration"),
    output:
        **supplement_figure("calibration"),
    log:
        **logs("draw_calibration"),
    conda:
        ENVIRONMENT
    resources:
        **SMALL,
    params:
        **tracked_extra("draw_calibration", "plots.dpi"),
    script:
        "../scripts/draw_calibration.py"


rule calibrate_signals:
    """Test the edges of one kind of known network."""
    input:
        lambda w: REAL_STUDY if w.scenario.startswith("real") else [],
    output:
        rates="<results>/calibration/signals_{scenario}.csv",
    log:
        **logs("calibrate_signals_{scenario}"),
    conda:
        ENVIRONMENT
    resources:
        **LONG,
    params:
        **tracked_extra("calibrate_signals", "seed", "replicate", "calibration.signals"),
    script:
        "../scripts/calibrate_signals.py"


rule draw_signal_calibration:
    """Draw the error rates on signals."""
    input:
        rates=supplement("calibration_signals"),
    output:
        **supplement_figure("calibration_signals"),
    log:
        **logs("draw_signal_calibration"),
    conda:
        ENVIRONMENT
    resources:
        **SMALL,
    params:
        **tracked_extra("draw_signal_calibration", "plots.dpi"),
    script:
        "../scripts/draw_signal_calibration.py"


rule calibrate_groups:
    """Test one kind of study, or of regions."""
    input:
        lambda w: REAL_STUDY if w.scenario.startswith("real") else [],
    output:
        rates="<results>/calibration/groups_{scenario}.csv",
    log:
        **logs("calibrate_groups_{scenario}"),
    conda:
        ENVIRONMENT
    resources:
        **LONG,
    params:
        **tracked_extra(
            "calibrate_groups",
            "seed",
            "replicate",
            "calibration.groups.pool",
            "calibration.groups.studies",
        ),
    script:
        "../scripts/calibrate_groups.py"


rule calibrate_delays:
    """Estimate the delays of one kind of known network."""
    input:
        lambda w: REAL_STUDY if w.scenario.startswith("real") else [],
    output:
        rates="<results>/calibration/delays_{scenario}.csv",
    log:
        **logs("calibrate_delays_{scenario}"),
    conda:
        ENVIRONMENT
    resources:
        **LONG,
    params:
        **tracked_extra("calibrate_delays", "seed", "replicate", "calibration.delays"),
    script:
        "../scripts/calibrate_delays.py"


rule calibrate_family:
    """Draw a batch of networks at random, and count their true and false edges."""
    input:
        REAL_STUDY,
    output:
        counts="<results>/calibration/family_{batch}.csv",
    log:
        **logs("calibrate_family_{batch}"),
    conda:
        ENVIRONMENT
    resources:
        **LONG,
    params:
        **tracked_extra("calibrate_family", "seed", "replicate", "calibration.family"),
    script:
        "../scripts/calibrate_family.py"


rule family_rates:
    """Sum the counts over each kind of network."""
    input:
        counts=supplement("calibration_family_counts"),
    output:
        rates=supplement("calibration_family"),
    log:
        **logs("family_rates"),
    conda:
        ENVIRONMENT
    resources:
        **SMALL,
    params:
        **tracked_extra("family_rates"),
    script:
        "../scripts/family_rates.py"


rule draw_family:
    """Draw the false share and the power in each kind of network."""
    input:
        rates=supplement("calibration_family"),
    output:
        **supplement_figure("calibration_family"),
    log:
        **logs("draw_family"),
    conda:
        ENVIRONMENT
    resources:
        **SMALL,
    params:
        **tracked_extra("draw_family", "plots.dpi"),
    script:
        "../scripts/draw_family.py"


rule calibrate_harder:
    """Count the true and false edges in one kind of network beyond the family."""
    output:
        rates="<results>/calibration/harder_{scenario}.csv",
    log:
        **logs("calibrate_harder_{scenario}"),
    conda:
        ENVIRONMENT
    resources:
        **LONG,
    params:
        **tracked_extra("calibrate_harder", "seed", "replicate", "calibration.harder"),
    script:
        "../scripts/calibrate_harder.py"


rule calibrate_scalp:
    """Count the direct edges in scalp EEG of independent sources."""
    output:
        rates=supplement("calibration_scalp"),
    log:
        **logs("calibrate_scalp"),
    conda:
        ENVIRONMENT
    resources:
        **LONG,
    params:
        **tracked_extra("calibrate_scalp", "seed", "replicate", "calibration.scalp"),
    script:
        "../scripts/calibrate_scalp.py"


rule calibrate_networks:
    """Run a test of the whole network many times, in one scenario."""
    input:
        lambda w: REAL_STUDY if w.scenario.startswith("real") else [],
    output:
        rates="<results>/calibration/networks_{scenario}.csv",
    log:
        **logs("calibrate_networks_{scenario}"),
    conda:
        ENVIRONMENT
    resources:
        **LONG,
    params:
        **tracked_extra("calibrate_networks", "seed", "replicate", "calibration.networks.repeats"),
    script:
        "../scripts/calibrate_networks.py"


rule calibrate_designs:
    """Test a formula's term in many studies of simulated or real subjects."""
    input:
        lambda w: REAL_STUDY if w.source == "real" else [],
    output:
        rates=supplement("calibration_designs_{source}"),
    log:
        **logs("calibrate_designs_{source}"),
    conda:
        ENVIRONMENT
    resources:
        **LONG,
    params:
        **tracked_extra("calibrate_designs", "seed", "replicate", "calibration.networks.repeats"),
    script:
        "../scripts/calibrate_designs.py"


rule calibrate_hidden:
    """Find hidden states, and the drivers of envelopes and units, where they are known."""
    input:
        REAL_STUDY,
    output:
        rates=supplement("calibration_hidden"),
    log:
        **logs("calibrate_hidden"),
    conda:
        ENVIRONMENT
    resources:
        **LONG,
    params:
        **tracked_extra("calibrate_hidden", "seed", "replicate", "calibration.networks.repeats"),
    script:
        "../scripts/calibrate_hidden.py"
