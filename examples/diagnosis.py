"""
A diagnosis
===========

From one recording, the bearing's type and the speed on the nameplate, ``diagnose`` names the
damaged part. It needs no training.
"""

import matplotlib.pyplot as plt
import numpy as np

from sklearn_csc import Bearing, datasets, diagnose

fs, shaft = 25_000, 29.6  # Hz
bearing = Bearing.from_name("6205")

# A sound machine has some unbalance, and here also random impulses.
times = np.arange(2 * fs) / fs
sound = sum(4 / k * np.sin(2 * np.pi * k * shaft * times) for k in (1, 2, 3))
sound += datasets.mixture_noise(random_state=0)

# Damage on the inner race passes through the load once a turn, so its knocks swell and fade.
rate = bearing.fault_frequencies(shaft)["inner"]
damage = datasets.impulse_train(
    fault_frequency=rate, modulation_frequency=shaft, modulation_depth=1
)

# %%
# The speed is given as 1800 rpm, although the shaft turns at 1776. The true speed is measured.

result = diagnose(sound + damage, fs, bearing, shaft_frequency=1800 / 60)
print(result)

# %%
# The lowest panel is the spectrum of the envelope, which is the signal's loudness from moment to
# moment. It has lines at the rate of the knocks and its multiples. Beside each are sidebands, one
# shaft frequency away, which come from the swelling.

result.plot()

# %%
# Without the damage, the same machine is healthy.

print(diagnose(sound, fs, bearing, shaft_frequency=1800 / 60).status)
plt.show()
