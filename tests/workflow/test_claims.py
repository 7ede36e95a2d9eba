"""Each claim's measurement, on a case that is worked by hand."""

import numpy as np
import pandas as pd
import pytest
import yaml
from mutants import mutant
from projects import ROOT

from phasecoupling_paper import claims

FLAT = 1 / (2 * np.pi)


def matrix(k12, k23, k13=0):
    upper = np.array([[0, k12, k13], [0, 0, k23], [0, 0, 0]], complex)
    return upper + upper.conj().T


def fits(*estimates):
    return {
        "truth": np.array([matrix(2, 1)] * len(estimates)),
        "estimate": np.array(estimates)[:, None],
        "correlation": np.array([matrix(0.7, 0.6, 0.3 + 0.4j)] * len(estimates)),
        "sizes": [20_000],
    }


TABLES = {
    "figure1_marginals": pd.DataFrame(
        {"channel": [1, 1, 2, 2], "density": FLAT * np.array([1, 1, 1.2, 0.8])}
    ),
    "figure1_difference": FLAT * pd.DataFrame({"density": [1.5, 0.5], "von_mises": [1.4, 0.6]}),
    "diagnostics": pd.DataFrame(
        {"run": ["example", "fitted/hamiltonian"], "acceptance": [0.5, 0.88]}
    ),
    "figure2_network": pd.DataFrame(
        {
            "model_real": [0.5, 0.23],
            "model_imag": [0, 0.04],
            "correlation_real": [0.51, 0.2],
            "correlation_imag": 0,
        }
    ),
    "figure3_sweep": pd.DataFrame(
        {
            "dimension": [2, 4] * 2,
            "samples_per_dimension": [100, 100, 1000, 1000],
            "q95_mean": [0.9, 0.7, 0.96, 0.99],
        }
    ),
    "figure4_edges": pd.DataFrame(
        {
            "panel": "difference",
            "truth_real": [1, 1, 0, 0, 0],
            "estimate_real": [1, 0.1, 0.5, 0, 0],
            "correlation_real": [1, 0.9, 0.3, -0.25, 0.1],
            **dict.fromkeys(["truth_imag", "estimate_imag", "correlation_imag"], 0),
        }
    ),
}
ESTIMATES = {
    "hamiltonian": fits(matrix(2.02, 1.03, 0.04), matrix(2, 1), matrix(3, 1, 1)),
    "kuramoto": fits(matrix(2 + 0.2j, 1.05)),
    "example": fits(matrix(2, 1), matrix(2, 1.3), matrix(1, 0)),
    "state0": fits(matrix(2, 1.03)),
    "state1": fits(matrix(2, 1 + 0.3j)),
}
BY_HAND = {
    "flat_marginals": 0.1,  # the second site: half of the mean |density / flat - 1|
    "von_mises_difference": 0.05,
    "recovery_within_1_percent": 0.03,  # the worse links are off by 3%, 0 and 50%
    "no_indirect_coupling": 0.02,
    "indirect_correlation": 0.5,
    "kuramoto_similar": 0.1,
    "hmc_acceptance": 0.88,
    "model_matches_data": 0.05,
    "example_mse": 2 * 0.3**2 / 18,
    "example_q95": 5 / 6,  # the limit is 0.2, and one of six parts is off by 0.3
    "accurate_at_100_per_dimension": 0.7,
    "full_recovery_at_1000": 0.96,
    "grid_mse_state0": 2 * 0.03**2 / 18,
    "grid_mse_state1": 2 * 0.3**2 / 18,
    "grid_q95": 5 / 6,
    "difference_isolates_links": 0.5,
    "correlation_difference_dense": 2,
}


def values(module):
    return {claim.id: claim.ours for claim in module.measured(TABLES, ESTIMATES, 0.2)}


def test_each_measurement_on_a_case_worked_by_hand():
    assert values(claims) == pytest.approx(BY_HAND)


@pytest.mark.parametrize(
    ("worst", "best"),
    [
        (".max(axis=1)", ".min(axis=1)"),
        ("means.min()", "means.max()"),
        ("min(q95", "max(q95"),
        ("max(_from", "min(_from"),
    ],
)
def test_the_best_taken_for_the_worst_is_noticed(worst, best):
    assert values(mutant(claims, worst, best)) != pytest.approx(BY_HAND)


def test_every_claim_has_a_control_that_fails_and_a_quick_run_says_so(finished):
    results = finished.root / "quick/results"
    controls = pd.read_csv(results / "controls.csv")
    assert set(controls["id"]) == set(BY_HAND)
    assert set(controls["verdict"]) == {"not reproduced"}
    page = (results / "claims.md").read_text()
    for text in ("no test of the paper", "8,000 samples", "16 dimensions at most", "K = 0: 0.9"):
        assert text in page


def test_the_table_has_the_papers_values_and_a_verdict_by_each_criterion():
    criteria = yaml.safe_load((ROOT / "config.yaml").read_text())["claims"]
    table = claims.claims_table(claims.measured(TABLES, ESTIMATES, 0.2), criteria).set_index("id")
    assert table["paper"].tolist() == [
        *("flat", "quite well", 0.01, 0, "high", "similar", 0.9, "close", 0.0245, 0.89),
        *("highly accurate", 1, 0.00008, 0.0003, 1, 1, "dense"),
    ]
    assert table["claim"].str.len().min() > 20
    assert "20,000 samples" in table.loc["recovery_within_1_percent", "claim"]
    assert table["criterion"][["example_mse", "difference_isolates_links"]].tolist() == [
        "median over seeds; reproduced: the paper's value is between low and high; "
        "approximate: 0.01225 to 0.049",
        "share of the added links among that many largest entries; reproduced: 1; "
        "approximate: 0.6 to 1",
    ]
    assert table["criterion"].iloc[-1].endswith("reproduced: at least 30; approximate: at least 4")
    verdicts = table["verdict"][["hmc_acceptance", "model_matches_data", "grid_mse_state1"]]
    assert verdicts.tolist() == ["reproduced", "approximate", "not reproduced"]
    assert table.loc["example_mse", "verdict"] == "reproduced"  # by its spread alone
