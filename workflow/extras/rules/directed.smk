# The targets `directed` and `directed_calibration`.

DIRECTED_BATCHES = 4
EVENT_SCENARIOS = ["noise", "evoked", *(["real"] if REAL_STUDY else []), "varying", "jittered"]
EVENT_SCENARIOS += ["gains", "reference", "louder", "noisier", "link", "weaker_link"]


rule directed:
    """Figures 2 and 4 with one-way couplings. It is not part of the default run."""
    output:
        edges=supplement("directed"),
        pdf="<figures>/directed.pdf",
        png="<figures>/directed.png",
    log:
        **logs("directed"),
    conda:
        ENVIRONMENT
    resources:
        **LONG,
    params:
        **tracked_extra(
            "directed", "seed", "replicate", "directed", "grid", "oscillators.links", "plots.dpi"
        ),
    script:
        "../scripts/directed.py"


rule directed_calibration:
    """The error rates of the flow, of angles, of events and of spectra."""
    input:
        supplement("calibration_directed"),
        supplement("calibration_angles"),
        supplement("calibration_events"),
        supplement("calibration_bands"),


rule calibrate_directed:
    """Draw a batch of the family's networks, and count the true and false links of the flow."""
    input:
        REAL_STUDY,
    output:
        counts="<results>/calibration/directed_{batch}.csv",
    log:
        **logs("calibrate_directed_{batch}"),
    conda:
        ENVIRONMENT
    resources:
        **LONG,
    params:
        **tracked_extra(
            "calibrate_directed",
            "seed",
            "replicate",
            "calibration.directed",
            "calibration.family.neurolib",
        ),
        batches=DIRECTED_BATCHES,
    script:
        "../scripts/calibrate_directed.py"


use rule family_rates as directed_rates with:
    input:
        counts=supplement("calibration_directed_counts"),
    output:
        rates=supplement("calibration_directed"),
    log:
        **logs("directed_rates"),


rule calibrate_angles:
    """Fit independent angles of several shapes."""
    output:
        rates=supplement("calibration_angles"),
    log:
        **logs("calibrate_angles"),
    conda:
        ENVIRONMENT
    resources:
        **LONG,
    params:
        **tracked_extra("calibrate_angles", "seed", "replicate", "calibration.events"),
    script:
        "../scripts/calibrate_angles.py"


rule calibrate_events:
    """Scan against a baseline many times, in one scenario."""
    input:
        lambda w: REAL_STUDY if w.scenario == "real" else [],
    output:
        rates="<results>/calibration/events_{scenario}.csv",
    log:
        **logs("calibrate_events_{scenario}"),
    conda:
        ENVIRONMENT
    resources:
        **LONG,
    params:
        **tracked_extra("calibrate_events", "seed", "replicate", "calibration.scans"),
    script:
        "../scripts/calibrate_events.py"


rule calibrate_bands:
    """Count the false pairs of spectrum, delays and scan, under one kind of mixing."""
    input:
        REAL_STUDY,
    output:
        rates="<results>/calibration/bands_{mixing}.csv",
    log:
        **logs("calibrate_bands_{mixing}"),
    conda:
        ENVIRONMENT
    resources:
        **LONG,
    params:
        **tracked_extra("calibrate_bands", "seed", "replicate", "calibration.bands"),
    script:
        "../scripts/calibrate_bands.py"
