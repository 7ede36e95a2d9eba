"""Networks, oscillators and recordings whose truth is known."""
