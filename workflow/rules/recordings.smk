# Your own recordings, listed under `recordings` and `comparisons` in an overlay.


rule study:
    """Your recordings, comparisons and tests across subjects, without the paper."""
    input:
        study_targets(),
        study_provenance(),


use rule provenance as provenance_of_study with:
    input:
        study_targets(),
    output:
        provenance=out("results/study_provenance.json"),
    log:
        **logs("provenance_of_study"),


rule fit_recording:
    """What `phasecoupling fit` does."""
    input:
        recording_files,
    output:
        edges=out("results/recordings/{name}/edges.csv"),
        page=out("results/recordings/{name}/report.html"),
        graph=out("results/recordings/{name}/network.graphml"),
        fit=out("results/recordings/{name}/fit.npz"),
    log:
        **logs("fit_recording_{name}"),
    conda:
        ENVIRONMENT
    resources:
        runtime=study_resource("runtime", 60),
        mem_mb=study_resource("mem_mb", 4000),
        disk_mb=1000,
    params:
        **tracked("fit_recording", "recordings.{name}"),
    script:
        "../../scripts/fit_recording.py"


rule compare_recordings:
    """What `phasecoupling compare` does."""
    input:
        compared_files,
    output:
        edges=out("results/comparisons/{name}/edges.csv"),
        page=out("results/comparisons/{name}/report.html"),
        graph=out("results/comparisons/{name}/network.graphml"),
        fit_a=out("results/comparisons/{name}/fit_a.npz"),
        fit_b=out("results/comparisons/{name}/fit_b.npz"),
    log:
        **logs("compare_recordings_{name}"),
    conda:
        ENVIRONMENT
    resources:
        runtime=study_resource("runtime", 60),
        mem_mb=study_resource("mem_mb", 4000),
        disk_mb=1000,
    params:
        **tracked("compare_recordings", comparison_settings),
    script:
        "../../scripts/compare_recordings.py"
