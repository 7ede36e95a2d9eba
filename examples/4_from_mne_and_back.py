"""
From MNE, and back to mne-connectivity
======================================

``fit_recording`` takes a Raw or Epochs as it is, and respects its bad channels and annotations.
``to_mne`` returns a container that mne-connectivity can draw.

O2 is marked bad, so it is missing from the circle. The two bright lines are the two true links.
"""

import matplotlib.pyplot as plt
import mne
import numpy as np
from mne_connectivity.viz import plot_connectivity_circle

import phasecoupling as pc

names = ["F3", "F4", "C3", "C4", "P3", "P4", "O1", "O2"]
signals = np.random.default_rng(0).standard_normal((8, 20_000))
signals[4] += np.roll(signals[0], 2)
signals[3] += np.roll(signals[2], 1)
raw = mne.io.RawArray(1e-5 * signals, mne.create_info(names, 100, "eeg"), verbose="error")
raw.info["bads"] = ["O2"]

fit = pc.fit_recording(raw, band=(8, 12))

strength = np.abs(fit.to_mne().get_data("dense")).squeeze()
plot_connectivity_circle(strength, fit.names, fontsize_names=14, linewidth=3, show=False)
plt.show()
