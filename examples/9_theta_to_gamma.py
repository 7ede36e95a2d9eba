"""
Theta to gamma
==============

Three sites pass a theta rhythm along, from A to B to C. The theta of A alone drives the amplitude
of gamma at C.

By the phase-locking value, in grey, the gamma follows the theta of all three sites. The partial
coherence, in blue, names the true driver.
"""

import matplotlib.pyplot as plt
import mne
import numpy as np

import phasecoupling as pc

rng = np.random.default_rng(0)
theta, gamma = (
    mne.filter.filter_data(rng.standard_normal((3, 60_000)), 400, *band, verbose="error")
    for band in [(4, 8), (70, 130)]
)
theta /= theta.std()
for site in (1, 2):
    theta[site] = 0.5 * theta[site] + 0.85 * np.roll(theta[site - 1], 5)
gamma[2] *= np.exp(0.3 * theta[0])

fit = pc.fit_recording(theta + gamma, (4, 8), sfreq=400, names=list("ABC"), envelopes=(80, 120))

edges = fit.edges().query("channel_b == 'C envelope'").set_index("channel_a").loc[list("ABC")]
edges[["plv", "partial_coherence"]].plot.bar(color=["grey", "tab:blue"], rot=0)
plt.xlabel("Site of the theta rhythm")
plt.ylabel("Coupling to the gamma envelope at C")
plt.show()
