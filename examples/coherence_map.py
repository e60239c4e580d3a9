"""
A coherence map
===============

A damaged bearing knocks 30 times a second, and each knock rings near 5 kHz. Random impulses hide
the knocks in the waveform, but the map shows both their rate and their band.
"""

import matplotlib.pyplot as plt
import numpy as np

from sklearn_csc import datasets, spectral_coherence
from sklearn_csc.plotting import AmplitudeRatioDisplay

fs, band = 25_000, (3500, 6500)
fault = datasets.impulse_train(fault_frequency=30)
x = fault + datasets.stable_noise(random_state=0)

_, ax = plt.subplots(figsize=(7, 2.6), layout="constrained")
times = np.arange(len(x)) / fs
ax.plot(times, x, color="silver", linewidth=0.7, label="the recording")
ax.plot(times, fault, linewidth=0.7, label="the fault within it")
ax.set(xlim=(0, 0.5), ylim=(-300, 300), xlabel="time (s)", ylabel="acceleration")
ax.legend(loc="upper right", ncols=2)

# %%
# Each cell of the map says how strongly the energy at one frequency (upwards) rises and falls at
# one rate (across). The fault makes a line at its rate, and at each multiple of that rate.

coherence = spectral_coherence(x, fs, cyclic_range=(3, 100))
coherence.plot(band=band)

# %%
# The amplitude ratio R_γ is the map's mean over the band, divided by the mean of the whole map.
# τ_γ is the share of R_γ that lies on a rate and its multiples. Here it is about 0.01 by chance.

AmplitudeRatioDisplay.from_map(coherence, band=band, fault_frequency=30)
for rate in (30, 37):
    print(f"tau at {rate} Hz: {coherence.tau(rate, band):.2f}")
plt.show()
# sphinx_gallery_thumbnail_number = 2
