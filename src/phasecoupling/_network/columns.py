"""What the columns mean that several questions share."""

EDGES = {
    "channel_a, channel_b": "The pair's two channels.",
    "kappa, mu": (
        "The coupling's strength, and the preferred phase of a minus b in radians. Both are from "
        "the penalised fit."
    ),
    "plv": "The phase-locking value.",
    "partial_coherence": (
        "The strength from 0 to 1. Unlike kappa, it does not grow with band power."
    ),
    "verdict": "Direct, zero-lag, undecided, not found or not tested.",
    "p_direct, q_direct": (
        "The test that the pair is linked directly, and its false discovery rate."
    ),
    "p_no_leakage, q_no_leakage": (
        "The same test if nothing leaks, as --leakage keep assumes. A pair that passes only this, "
        "and has no lagged part, is zero-lag."
    ),
    "via": "The middle channel of the pair's strongest path of two steps.",
    "withheld": (
        "Why the pair cannot be direct: sharp waves, a spike waveform, a rhythm beside the band, "
        "or bridged electrodes. The column is there only if one was found."
    ),
    "p_value, q_value": "The test that the pair is dependent, and its false discovery rate.",
    "p_lagged, q_lagged": "The same test of the lagged part alone.",
    "p_phase, p_amplitude": (
        "Each model's own test. p_value is the larger, unless that would deny a direct edge. "
        "p_phase is empty where only the amplitude model is tested."
    ),
    "kappa_unpenalised, mu_unpenalised": "The estimate that is tested.",
    "se_kappa, se_mu, se_real, se_imag": "The standard errors of the estimate that is tested.",
    "kappa_sum, mu_sum": "With --sums, the coupling of the sum of the two phases.",
    "selected": "With --sparse, whether the lasso kept the edge. It is no test.",
}
REGIONS = {
    "region_a, region_b": "The two regions.",
    "statistic": "The mean standardised square of their edges.",
    "p_value, q_value": (
        "The test that any of their edges is not zero, and its false discovery rate."
    ),
    "edges": "How many edges join them.",
}
NETWORK = {
    "network_tests": {
        "test": "The test's name.",
        "statistic": "The sum over all edges, as a multiple of what chance gives.",
        "p_value": "Of the whole network.",
    },
    "network_channels": {
        "test": "The test's name.",
        "channel": "The channel.",
        "statistic": "The sum over its edges, as a multiple of what chance gives.",
        "p_fwer": "The family-wise p-value, which allows for all channels.",
    },
}


def shared(*names: str) -> dict[str, str]:
    """The entries of `EDGES` that start with these columns."""
    return {key: text for key, text in EDGES.items() if key.split(", ")[0] in names}
