"""The model of phases given their amplitudes."""
