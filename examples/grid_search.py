"""
A search for the best settings
==============================

The trimming constant and the window are tuned together, for a weak fault in heavy-tailed noise.
Each signal is mapped once for each pair of values, however many folds there are.
"""

import argparse

import matplotlib.pyplot as plt
import numpy as np
from sklearn.model_selection import GridSearchCV, train_test_split

from sklearn_csc import datasets, make_periodicity_pipeline

parser = argparse.ArgumentParser(description="Tune trim and nperseg, and draw grid-search.png.")
parser.add_argument("--signals", type=int, default=80, help="to simulate; at least 16")
n_signals = parser.parse_args().signals

X, y = datasets.make_signals(n_signals, 25_000, noise="stable", amplitude=25, random_state=0)
X_train, X_test, y_train, y_test = train_test_split(X, y, stratify=y, random_state=0)

# %%
# The fault knocks at 30 Hz and rings near 5 kHz, so only that band's rows are computed.

pipeline = make_periodicity_pipeline(
    25_000, 30, estimator="trimmed", frequency_range=(3500, 6500), noverlap=0.8, pos_label=1
)
windows, trims = [32, 128, 512], [0, 0.005, 0.025, 0.1]
grid = {"coherence__nperseg": windows, "coherence__trim": trims}
search = GridSearchCV(pipeline, grid, scoring="roc_auc", cv=5).fit(X_train, y_train)

print(f"The best is {search.best_params_}.")
print(f"Its ROC AUC on unseen signals: {search.score(X_test, y_test):.2f}")

# %%
# A trim of 0 is the classical estimator. The frame marks the best pair.

scores = search.cv_results_["mean_test_score"].reshape(len(windows), len(trims))
figure, ax = plt.subplots(figsize=(6, 3.6), layout="constrained")
image = ax.imshow(scores, cmap="Blues", vmin=0.5, vmax=1, origin="lower", aspect="auto")
for (row, column), score in np.ndenumerate(scores):
    colour = "white" if score > 0.8 else "black"
    ax.text(column, row, f"{score:.2f}", ha="center", va="center", color=colour)
row, column = divmod(search.best_index_, len(trims))
corner = column - 0.5, row - 0.5
ax.add_patch(plt.Rectangle(corner, 1, 1, fill=False, color="orange", lw=3, clip_on=False))
ax.set_xticks(range(len(trims)), trims)
ax.set_yticks(range(len(windows)), windows)
ax.set(xlabel="trim: the share dropped at each end", ylabel="nperseg: the window in samples")
ax.set_title("Telling a weak fault from α-stable noise")
figure.colorbar(image, label="cross-validated ROC AUC")
figure.savefig("grid-search.png", dpi=120)
