"""Test a fault classifier on each machine of a manifest, after training it on the others.

    python examples/cross_machine.py recordings.csv

The manifest has a row for each file, with the columns file, label, point, rpm and bearing.
"""

import sys

from sklearn.model_selection import LeaveOneGroupOut, cross_val_score

from sklearn_csc import FaultClassifier, read_manifest

if len(sys.argv) != 2:
    sys.exit(__doc__)

X, y, groups = read_manifest(sys.argv[1])
scores = cross_val_score(
    FaultClassifier(), X, y, groups=groups, cv=LeaveOneGroupOut(), scoring="balanced_accuracy"
)

for point, score in zip(sorted(set(groups)), scores, strict=True):
    print(f"{point}: {score:.2f}")
