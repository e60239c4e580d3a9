"""`diagnose` on the clear race faults when something is wrong with the record or the request.

Clear means named as recorded. Ramps are made by resampling, and clipping keeps the middle 60%.
"""

import warnings
from collections import Counter
from dataclasses import replace

import numpy as np
from public_data import Record, load_records, parse_folder
from rigs import judged
from scipy.signal import butter, resample_poly, sosfilt

from sklearn_csc import datasets


def switched_off(record: Record) -> Record:
    """For its first half, the sensor hears only its own noise."""
    x, half = record.x - record.x.mean(), len(record.x) // 2
    x[:half] = datasets.gaussian_noise(half, std=0.02 * x.std(), random_state=0)
    return replace(record, x=x)


def ramped(record: Record) -> Record:
    places = np.cumsum(np.linspace(0.95, 1.05, len(record.x)))
    fine = resample_poly(record.x, 4, 1)
    return replace(record, x=np.interp(4 * places[:-2], np.arange(len(fine)), fine))


def low_passed(record: Record) -> Record:
    """A sensor that stops at 1 kHz, and the converter's own noise."""
    x = sosfilt(butter(8, 1000, fs=record.fs, output="sos"), record.x - record.x.mean())
    return replace(record, x=x + datasets.gaussian_noise(len(x), std=x.std() / 100, random_state=0))


MISHAPS = {
    "speed 3% high": lambda r: replace(r, shaft_frequency=1.03 * r.shaft_frequency),
    "speed 3% low": lambda r: replace(r, shaft_frequency=0.97 * r.shaft_frequency),
    "off for half": switched_off,
    "fs doubled": lambda r: replace(r, fs=2 * r.fs),
    "1 kHz filter": low_passed,
    "stuck buffer": lambda r: replace(r, x=np.resize(r.x[:1024], len(r.x))),
    "10% ramp": ramped,
    "hard clipping": lambda r: replace(r, x=r.x.clip(*np.quantile(r.x, [0.2, 0.8]))),
}


def main() -> None:
    warnings.simplefilter("ignore", UserWarning)
    races = [r for r in load_records(parse_folder(__doc__)) if r.label in ("outer", "inner")]
    clear = [record for record in races if judged(record) == "named"]
    columns = ("named", "inconclusive", "missed", "wrong")
    print(f"{f'of {len(clear)}':16}" + "".join(f"{column:>14}" for column in columns))
    for name, spoil in MISHAPS.items():
        counts = Counter(judged(spoil(record)) for record in clear)
        print(f"{name:16}" + "".join(f"{counts[column]:14}" for column in columns))


if __name__ == "__main__":
    main()
