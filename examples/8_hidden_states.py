"""
Hidden states
=============

Every 15 s, channel 0 switches from driving channel 1 to driving channel 2. ``states`` is told
neither when that happens, nor how many states there are.

The line is the probability of state 1, and the shading is the truth.
"""

import matplotlib.pyplot as plt
import numpy as np

import phasecoupling as pc

seconds = np.arange(18_000) / 100
second_state = seconds // 15 % 2 == 1
signals = np.random.default_rng(0).standard_normal((18_000, 4))
signals[:, 1] += ~second_state * np.roll(signals[:, 0], 1)
signals[:, 2] += second_state * np.roll(signals[:, 0], 1)

found = pc.states(signals, (8, 12), sfreq=100)
print(f"{found.n_states} states, which differ in their {found.differ_in}.")

plt.figure(figsize=(7, 2.8), layout="constrained")
plt.fill_between(seconds, second_state, color="lightgrey")
plt.plot(found.times, found.probabilities[:, 1])
plt.xlabel("Time (s)")
plt.ylabel("Probability of state 1")
plt.show()
