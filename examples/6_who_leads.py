"""
Who leads?
==========

A leads B by 20 ms, and C leads B by 10 ms. ``delays`` reads that from the slope of the phase across
a wide band.

A positive delay means that the first channel leads. Only the direct links are drawn, each with its
95% interval, since the delay of an unlinked pair is noise.
"""

import matplotlib.pyplot as plt
import numpy as np

import phasecoupling as pc

signals = np.random.default_rng(0).standard_normal((6000, 3))
signals[:, 1] += 0.5 * np.roll(signals[:, 0], 2) + 0.5 * np.roll(signals[:, 2], 1)

links = pc.delays(signals, (8, 30), sfreq=100, names=list("ABC")).query("verdict == 'direct'")

pairs, error = links["channel_a"] + "-" + links["channel_b"], links["delay_high"] - links["delay"]
plt.bar(pairs, 1000 * links["delay"], 0.4, yerr=1000 * error, capsize=6)
plt.axhline(0, color="black")
plt.ylabel("Delay (ms)")
plt.show()
