"""
Direct or undecided
===================

A and B both drive C, and nothing links A to B. Yet once C is known, they depend on each other: if C
is large and A is small, B must be large.

So A-B has a tiny ``q_value``, although it is no link. Its verdict is "undecided", and ``via`` names
the channel that could have made it. Rest your claims on the verdict.
"""

import matplotlib.pyplot as plt
import numpy as np

import phasecoupling as pc

signals = np.random.default_rng(0).standard_normal((60_000, 4))
signals[:, 2] += 0.7 * np.roll(signals[:, 0], 1) + 0.7 * np.roll(signals[:, 1], 2)

edges = pc.fit_recording(signals, (8, 12), sfreq=100, names=list("ABCD")).edges()
print(edges[["channel_a", "channel_b", "q_value", "verdict", "via"]])

for verdict, own in edges.groupby("verdict"):
    plt.bar(own["channel_a"] + "-" + own["channel_b"], own["partial_coherence"], label=verdict)
plt.ylabel("Partial coherence")
plt.legend()
plt.show()
