"""
Learning across machines
========================

Three simulated machines differ in bearing, speed, resonance and sampling rate. A classifier is
tested on each, after training on the other two.
"""

import matplotlib.pyplot as plt
from sklearn.metrics import ConfusionMatrixDisplay, balanced_accuracy_score
from sklearn.model_selection import LeaveOneGroupOut, cross_val_predict

from sklearn_csc import Bearing, FaultClassifier, FaultSignature, datasets

machines = {  # the bearing, and in Hz the shaft's speed, the resonance and the sampling rate
    "pump": (Bearing.from_orders(outer=3.585, inner=5.415), 29.9, 3000, 12_000),
    "fan": (Bearing.from_orders(outer=4.25, inner=6.75), 24.6, 5200, 20_000),
    "mill": (Bearing.from_orders(outer=6.3, inner=8.7), 16.5, 2200, 10_000),
}
labels = ["healthy", "outer", "inner"]

# %%
# Each row holds one second of signal and what is known of its machine. For recordings in files,
# `sklearn_csc.read_manifest` makes such rows.

X, y, groups = [], [], []
for name, (bearing, speed, resonance, fs) in machines.items():
    for amplitude in (20, 25, 30, 35, 40):
        for label in labels:
            x = datasets.stable_noise(fs, random_state=len(X))
            if label != "healthy":
                rate = bearing.fault_frequencies(speed)[label]
                x += datasets.impulse_train(
                    fs, fs, fault_frequency=rate, carrier_frequency=resonance, amplitude=amplitude
                )
            X.append({"signal": x, "fs": fs, "shaft_frequency": speed, "bearing": bearing})
            y.append(label)
            groups.append(name)

predicted = cross_val_predict(FaultClassifier(), X, y, groups=groups, cv=LeaveOneGroupOut())
print(f"Balanced accuracy on unseen machines: {balanced_accuracy_score(y, predicted):.2f}")

# %%
# This works because each fault is read at its own frequency on its own machine, as the height of
# its lines over the background. `sklearn_csc.FaultSignature` gives those heights as features.

signature = FaultSignature(extended=True).fit(X)
features = dict(zip(signature.get_feature_names_out(), signature.transform(X).T, strict=True))

_, (left, right) = plt.subplots(1, 2, figsize=(8.5, 3.8), layout="constrained")
for label, marker in zip(labels, "o^s", strict=True):
    rows = [each == label for each in y]
    heights = features["outer_height"][rows], features["inner_height"][rows]
    left.scatter(*heights, marker=marker, label=label)
left.set(xlabel="outer_height", ylabel="inner_height", title="All three machines")
left.legend()
ConfusionMatrixDisplay.from_predictions(y, predicted, ax=right, cmap="Blues", colorbar=False)
right.set_title("One machine left out")
plt.show()
