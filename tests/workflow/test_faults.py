"""The quick check passes, and catches real faults."""

import pytest

LIBRARY = "src/phasecoupling/"
ESTIMATE = LIBRARY + "_estimation/estimator.py", "(unpack(solution.packed))"
FAULTS = {
    "K conjugated": (*ESTIMATE, "(unpack(solution.packed).conj())", "estimate_imag"),
    "K scaled by 1.1": (*ESTIMATE, "(1.1 * unpack(solution.packed))", "estimate_real"),
    "force flipped": (
        LIBRARY + "_sampling/trajectory.py",
        "moves[i] + kick",
        "moves[i] - kick",
        "table figure2_network, column estimate_real",
    ),
    "wrong temperature": (
        LIBRARY + "_sampling/hmc.py",
        "Dynamics(model.coupling, count)",
        "Dynamics(model.coupling / 1.2, count)",
        "table figure4_edges, column correlation_real",
    ),
    "link missing": (
        "scripts/sample_grid.py",
        'job["grid.added_links"]',
        'job["grid.added_links"][:-1]',
        "row [panel=state1 site_a=25 site_b=62]",
    ),
}


def test_the_check_passes_and_runs_each_time(project):
    project.snakemake("check")
    (project.root / "quick/results/figure_data/stray.csv").write_text("a\n1\n")
    assert "extra table stray" in project.snakemake("check", succeed=False)


@pytest.mark.parametrize("fault", FAULTS)
def test_the_check_catches(project, fault):
    *edit, evidence = FAULTS[fault]
    project.edit(*edit)
    output = project.snakemake("check", succeed=False)
    assert "differ from the 'quick' references" in output
    assert evidence in output


def test_the_check_refuses_another_config(project):
    output = project.snakemake("check", overlay="figure1: {bins: 20}", succeed=False)
    assert "figure1.bins is 20, but they were made with 24" in output
