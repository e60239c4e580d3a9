"""
The estimators compared
=======================

A few large impulses dominate the sums of the classical estimator, ``"sample"``. The others use
signs, trimmed means or ranks, and still show the fault. The signal is the paper's Case 3: a 30 Hz
fault in α-stable noise.
"""

import matplotlib.pyplot as plt

from sklearn_csc import datasets, spectral_coherence
from sklearn_csc.plotting import ComparisonDisplay

fs, band = 25_000, (3500, 6500)
x = datasets.make_case(3, random_state=0)

options = {
    "sample": {},
    "ncv": {},
    "rank_envelope": {},
    "trimmed": {"trim": 0.025},
    "spearman": {},
    "kendall": {"pairs_per_frame": 64},  # far quicker than all pairs
}
maps = {
    name: spectral_coherence(x, fs, estimator=name, cyclic_range=(3, 100), **extra)
    for name, extra in options.items()
}

# %%
# Under each map is its amplitude ratio R_γ: the mean over the marked band, divided by the mean of
# the whole map. The default estimator is ``"rank_envelope"``.

for names in (list(maps)[:3], list(maps)[3:]):
    ComparisonDisplay({name: maps[name] for name in names}, band=band, fault_frequency=30).plot()

# %%
# τ_γ is the share of R_γ that lies on the fault's rate and its multiples. Higher is clearer.

for name, coherence in maps.items():
    print(f"{name:14} {coherence.tau(30, band):.2f}")
plt.show()
