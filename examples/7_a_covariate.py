"""
A study with a covariate
========================

In 20 people, the link from A to B grows with age. The patients are older than the controls, so a
plain comparison of the groups finds a difference.

The formula tests each term given the other. It finds the effect of age, and none of the group. In
the picture, both groups lie on one line.
"""

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd

import phasecoupling as pc

rng = np.random.default_rng(0)
people = pd.DataFrame({"group": ["control"] * 10 + ["patient"] * 10})
people["age"] = rng.uniform(20, 55, 20) + 25 * (people["group"] == "patient")
fits = []
for age in people["age"]:
    signals = rng.standard_normal((12_000, 3))
    signals[:, 1] += age / 80 * np.roll(signals[:, 0], 1)
    fits.append(pc.fit_recording(signals, sfreq=100, names=list("ABC"), penalty=0.01, check=False))

for formula, term in [("~ group", "group"), ("~ group + age", "group"), ("~ group + age", "age")]:
    edges = pc.group_test(fits, design=people, formula=formula, term=term, strength=True)
    print(f"{term} in {formula}: A-B has q = {edges['q_value'][0]:.2g}")

people["strength"] = [fit.edges()["partial_coherence"][0] for fit in fits]
for group, own in people.groupby("group"):
    plt.plot(own["age"], own["strength"], "o", label=group)
plt.xlabel("Age (years)")
plt.ylabel("Partial coherence of A and B")
plt.legend()
plt.show()
