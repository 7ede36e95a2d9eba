"""
Why the PLV misleads
====================

A drives B, B drives C, and C drives D. Each signal then holds a part of all those before it.

The phase-locking value, in grey, is well above zero for all six pairs. The partial coherence, in
blue, is large only for the three true links.
"""

import matplotlib.pyplot as plt
import numpy as np

import phasecoupling as pc

signals = np.random.default_rng(0).standard_normal((30_000, 4))
for site in range(1, 4):
    signals[:, site] += np.roll(signals[:, site - 1], 1)

edges = pc.fit_recording(signals, (8, 12), sfreq=100, names=list("ABCD")).edges()

edges.index = edges["channel_a"] + "-" + edges["channel_b"]
edges[["plv", "partial_coherence"]].plot.bar(color=["grey", "tab:blue"], rot=0, ylabel="Strength")
plt.show()
