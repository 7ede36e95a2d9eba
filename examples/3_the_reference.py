"""
The effect of the reference
===========================

Sixteen channels have three links, and were recorded against a noisy reference electrode.

On the left, the reference makes every pair look coupled. In the middle, the other channels explain
most of that, but a haze remains. On the right, the reference-free fit shows the three links alone.
"""

import matplotlib.pyplot as plt
import numpy as np

import phasecoupling as pc

rng = np.random.default_rng(0)
signals = rng.standard_normal((30_000, 16))
for driver, follower in [(0, 5), (3, 12), (8, 9)]:
    signals[:, follower] += 0.7 * np.roll(signals[:, driver], 1)
signals -= 2 * rng.standard_normal((30_000, 1))

recorded, free = (
    pc.fit_recording(signals, (8, 12), sfreq=100, reference=reference).edges()
    for reference in ("recorded", "free")
)

panels = {
    "PLV": recorded["plv"],
    "As recorded": recorded["partial_coherence"],
    "Reference-free": free["partial_coherence"],
}
figure, row = plt.subplots(1, 3, figsize=(8, 2.8), layout="constrained")
for axes, (title, values) in zip(row, panels.items(), strict=True):
    matrix = np.zeros((16, 16))
    matrix[np.triu_indices(16, 1)] = values
    image = axes.imshow(matrix + matrix.T, vmin=0, vmax=0.8, cmap="magma_r")
    axes.set(title=title, xlabel="Channel", xticks=[0, 5, 10, 15], yticks=[0, 5, 10, 15])
figure.colorbar(image, label="Strength")
plt.show()
