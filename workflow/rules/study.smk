# A study: the recordings in `study.source`, and the tests across their subjects.


rule fit_member:
    """Fit one recording of a study. If it cannot be fitted, its folder says why."""
    input:
        member_files,
    output:
        folder=directory(out("results/study/{name}")),
    log:
        **logs("fit_member_{name}"),
    conda:
        ENVIRONMENT
    resources:
        runtime=CONFIG["study"]["options"].get("runtime", 60),
        mem_mb=CONFIG["study"]["options"].get("mem_mb", 4000),
        disk_mb=1000,
    params:
        **tracked("fit_member", "members.{name}"),
    script:
        "../../scripts/fit_member.py"


rule answer_study:
    """Test each edge across subjects."""
    input:
        fits=member_folders(),
        regions=regions_file,
    output:
        answer_files(),
    log:
        **logs("answer_study"),
    conda:
        ENVIRONMENT
    resources:
        runtime=120,
        mem_mb=answer_megabytes,
        disk_mb=1000,
    params:
        **tracked("answer_study", "study", "plan"),
    script:
        "../../scripts/answer_study.py"
