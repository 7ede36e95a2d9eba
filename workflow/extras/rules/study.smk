# A study: the recordings in `study.source`, and the tests across their subjects.

MEMBERS = CONFIG["members"]
REGIONS = CONFIG["study"]["regions"]


rule fit_member:
    """Fill the cache with one recording's fit. If it cannot be fitted, its folder says why."""
    input:
        # Their dates do not matter: the member's settings hold a checksum of their content.
        lambda w: ancient(input_files(MEMBERS[w.name]["recording"])),
    output:
        folder=directory("<results>/fits/{name}"),
    log:
        **logs("fit_member_{name}"),
    conda:
        ENVIRONMENT
    resources:
        runtime=CONFIG["study"]["options"].get("runtime", 60),
        mem_mb=CONFIG["study"]["options"].get("mem_mb", 4000),
        disk_mb=1000,
    params:
        **tracked_extra("fit_member", "output_dir", "members.{name}"),
    script:
        "../scripts/fit_member.py"


rule answer_study:
    """Write each recording's report, and test each edge across subjects."""
    input:
        fits=[f"<results>/fits/{name}" for name in MEMBERS],
        regions=[os.path.expanduser(REGIONS)] if REGIONS else [],
    output:
        STUDY_ANSWER,
        [directory(f"<results>/study/{name}") for name in MEMBERS],
    log:
        **logs("answer_study"),
    conda:
        ENVIRONMENT
    resources:
        runtime=120,
        # It holds every fit, and a fit is no larger than its recording.
        mem_mb=int(2000 + sum(job["size"] for job in MEMBERS.values()) / 1e6),
        disk_mb=1000,
    params:
        **tracked_extra("answer_study", "output_dir", "study", "plan"),
    script:
        "../scripts/answer_study.py"


rule calibrate_study_changes:
    """How often a study calls a pair changed, where only noise, gain or power differ."""
    output:
        rates=supplement("calibration_study_changes"),
    log:
        **logs("calibrate_study_changes"),
    conda:
        ENVIRONMENT
    resources:
        **LONG,
    params:
        **tracked_extra(
            "calibrate_study_changes",
            "seed",
            "replicate",
            "calibration.study_changes.networks",
            "calibration.study_changes.studies",
        ),
    script:
        "../scripts/calibrate_study_changes.py"
