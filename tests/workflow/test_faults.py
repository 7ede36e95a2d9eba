"""The quick check passes, and catches real faults."""

import pytest

LIBRARY = "src/phasecoupling/"
ESTIMATE = LIBRARY + "_models/phase/equation4.py", "(unpack(solution.packed))"
FAULTS = {
    "K conjugated": (*ESTIMATE, "(unpack(solution.packed).conj())", "estimate_imag"),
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
    "K scaled by 1.02 in the script": (
        "scripts/estimate.py",
        "= found.coupling,",
        "= 1.02 * found.coupling,",
        "fixed samples, table figure4_edges, column estimate_real",
    ),
    "the truth as Figure 4's estimate": (
        "scripts/figure4_data.py",
        "fits[column]",
        'fits[column.replace("estimate", "truth")]',
        "[panel=state0], log of the error's norm: found -inf",
    ),
    "Q.95 at 0.06": (
        LIBRARY + "_core/metrics.py",
        "0.05 * 2",
        "0.06 * 2",
        "fixed samples, table figure3_sweep, column q95_mean",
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
