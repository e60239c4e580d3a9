"""Repeat the study of Żuławiński, Antoni, Zimroz and Wyłomańska: tables on screen, figures on disk.

The quick mode uses 2 seeds, a 128-point FFT and sampled Kendall. The full mode uses 5 seeds and
the paper's exact settings.
"""

import argparse
from pathlib import Path

import experiments
from variants import MODES

from sklearn_csc import read_recording

parser = argparse.ArgumentParser(prog="python examples/paper_study", description=__doc__)
parser.add_argument("--mode", choices=MODES, default="quick")
parser.add_argument("--output", type=Path, default=Path("study"), help="folder for the figures")
parser.add_argument("--recording", help="a healthy recording, to which impulses are added")
parser.add_argument("--fs", type=float, help="its sampling rate, if the file has none")
parser.add_argument("--channel", default="0")
given = parser.parse_args()
try:
    recording = given.recording and read_recording(
        given.recording, channel=given.channel, fs=given.fs
    )
    given.output.mkdir(parents=True, exist_ok=True)
except (ValueError, OSError, ImportError) as error:
    parser.error(str(error))

mode = MODES[given.mode]
experiments.cases(mode, given.output, faulty=True)
experiments.cases(mode, given.output, faulty=False)
experiments.sweeps(mode, given.output)
if recording:
    experiments.added_impulses(mode, given.output, recording)
print(f"\nThe figures are in {given.output}")
