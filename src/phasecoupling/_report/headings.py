"""What a page calls each column."""

_HEADINGS = {
    "band": "Band (Hz)",
    "frequency": "Frequency (Hz)",
    "time": "Time (s)",
    "kappa": "Coupling",
    "kappa_unpenalised": "Unpenalised",
    "se_kappa": "SE",
    "mu": "Phase (rad)",
    "mu_unpenalised": "Phase, unpenalised (rad)",
    "se_mu": "SE, phase",
    "lagged": "Lagged part",
    "plv": "PLV",
    "p_value": "p",
    "q_value": "q",
    "p_fwer": "Family-wise p",
    "p_network": "Network p",
    "via": "Could be via",
    "kappa_a": "Coupling, A",
    "kappa_b": "Coupling, B",
    "partial_coherence_a": "Partial coh., A",
    "partial_coherence_b": "Partial coh., B",
    "se_real": "SE, real",
    "se_imag": "SE, lagged",
    "plv_change": "PLV, B \N{MINUS SIGN} A",
    "contrast": "Comparison",
    "gain": "Change in strength",
    "effect_low": "From",
    "effect_high": "To",
    "standardised": "In SDs",
    "offset": "Phase (rad)",
    "power_change_a": "Power a (dB)",
    "power_change_b": "Power b (dB)",
    "band_power_db": "Band power (dB)",
    "p_lagged_network": "p, lag in the network",
}


def heading(column: object) -> str:
    name = str(column)
    if name.startswith(("p_", "q_")):
        return _HEADINGS.get(name, f"{name[0]}, {name[2:].replace('_', ' ')}")
    return _HEADINGS.get(name, name[:1].upper() + name[1:].replace("_", " "))
