"""
A changing speed
================

A shaft speeds up from 900 to 1800 rpm, so the rate of a fault's knocks doubles too. Counted per
turn of the shaft, in *orders*, that rate stays the same.
"""

import warnings

import matplotlib.pyplot as plt
import numpy as np

from sklearn_csc import Bearing, Speed, datasets, diagnose

fs, seconds = 20_000, 4
bearing = Bearing.from_name("6205")
true_speed = Speed.from_rpm(np.linspace(900, 1800, 100 * seconds + 1), fs=100)
turns = true_speed.turns(np.arange(seconds * fs) / fs)

impacts = datasets.impulse_train(
    len(turns),
    fs,
    fault_frequency=bearing.fault_frequencies(1)["inner"],  # per turn
    modulation_frequency=1,  # through the load zone once a turn
    speed=true_speed,
)
unbalance = 3 * np.sin(2 * np.pi * turns)
vibration = impacts + unbalance + datasets.stable_noise(len(turns), random_state=0)

# %%
# The tachometer gives one pulse a turn. It is noisy, and misses two pulses.

pulses = (turns % 1 > 0.95) & ~np.isin(turns // 1, [20, 55])
tachometer = 5 * pulses + datasets.gaussian_noise(len(turns), std=0.3, random_state=1)
speed = Speed.from_tachometer(tachometer, fs)
print(speed, *speed.repairs, sep="\n")

# %%
# At the mean speed the fault's lines are smeared. The tachometer makes them sharp, and so does
# tracking the speed within a range, which is experimental.

ways = {
    "at the mean speed": {"shaft_frequency": 22.5},
    "with the tachometer": {"shaft_frequency": speed},
    "tracked from the vibration": {"shaft_frequency": (13, 33), "steady": False},
}
results = {}
for title, options in ways.items():
    with warnings.catch_warnings(action="ignore"):  # a diagnosis also holds them, as its reasons
        results[title] = result = diagnose(vibration, fs, bearing, **options)
    print(f"{title:28}{result.verdict if result.status == 'fault' else result.status}")

results["with the tachometer"].plot()
plt.show()
