"""The usual methods, for comparison: the squared-envelope and the log-envelope spectrum."""

import numpy as np
from scipy.signal import butter, hilbert, sosfilt

METHODS = ("squared envelope", "log envelope")


def envelope_spectrum(x: np.ndarray, log: bool = False, padding: int = 1) -> np.ndarray:
    power = np.abs(hilbert(x)) ** 2
    envelope = np.log(power + 1e-300) if log else power
    return np.abs(np.fft.rfft(envelope - envelope.mean(), padding * len(x))) ** 2


def envelope_scores(
    x: np.ndarray,
    fs: float,
    frequencies: list[float],
    method: str,
    band: tuple[float, float] | None = None,
) -> np.ndarray:
    """For each frequency, three harmonics over their local median, at the best slip within 2%."""
    x = x - np.median(x)
    if band is not None:
        x = sosfilt(butter(4, band, "bandpass", fs=fs, output="sos"), x)
    spectrum = envelope_spectrum(x, method == "log envelope", padding=2)
    scores = []
    for frequency in frequencies:
        place = frequency * 2 * len(x) / fs
        floors = [
            np.median(spectrum[round((h - 0.5) * place) : round((h + 0.5) * place)])
            for h in (1, 2, 3)
        ]
        columns = np.outer(np.linspace(0.98, 1.02, 401), (1, 2, 3)) * place
        scores.append((spectrum[columns.round().astype(int)] / floors).sum(axis=1).max())
    return np.array(scores)
