"""
Did the network change?
=======================

In the second recording, channel 0 gains three weak links. A minute is little data for 120 edges,
so we ask the whole network once.

A statistic of 1 is what chance gives. The change stands above each recording's own two halves,
which are its yardstick. The bars show which channels carry it.
"""

import matplotlib.pyplot as plt
import numpy as np

import phasecoupling as pc

before, after = np.random.default_rng(0).standard_normal((2, 6000, 16))
after[:, 1:4] += 0.45 * np.roll(after[:, :1], 2, axis=0)

fits = [pc.fit_recording(signals, (8, 12), sfreq=100, penalty=1) for signals in (before, after)]
test = pc.network_change(*fits)
print(test, test.halves, sep="\n")

plt.bar(test.channels["channel"], test.channels["statistic"])
plt.axhline(1, color="black", linestyle="--")
plt.xlabel("Channel")
plt.ylabel("Change, as a multiple of chance")
plt.show()
