"""The power spectrogram of Hann frames that overlap by three quarters.

A diagnosis uses short windows, for which a plain sum over many frames at once outruns an FFT of
each. The window is symmetric, so a frame's even part needs only cosines, and its odd part sines.
"""

from functools import lru_cache

import numpy as np
import scipy.fft
from numpy.typing import NDArray

from .._compute import LANES, aligned_zeros, blocks, kernel, load, padded, splat, store, zeros
from ..coherence import hann

_LONGEST_DIRECT = 400  # samples of a window
_CHUNK = 2**16  # samples of frames that are transformed at once, and so stay in cache


def spectrogram(samples: NDArray[np.float32], nperseg: int) -> NDArray[np.float32]:
    """Bins 2 to ``nperseg/2 - 1`` of each frame, of shape (bins, frames). 4 divides `nperseg`."""
    hop, half = nperseg // 4, nperseg // 2
    count = (len(samples) - nperseg) // hop + 1
    out = np.empty((half - 2, count), np.float32)
    if nperseg <= _LONGEST_DIRECT:
        phases = np.zeros((hop, padded(count) + 3), np.float32)
        phases[:, : count + 3] = samples[: (count + 3) * hop].reshape(-1, hop).T
        _sum_frames(phases, _waves(nperseg), aligned_zeros((half + 1, 2 * LANES)), out)
        return out
    frames = np.lib.stride_tricks.sliding_window_view(samples, nperseg)[::hop]
    window = hann(nperseg).astype(np.float32)
    for which in blocks(count, max(_CHUNK // nperseg, 16)):
        spectra = scipy.fft.rfft(frames[which] * window)[:, 2:half]
        out[:, which] = (spectra.real**2 + spectra.imag**2).T
    return out


@lru_cache(maxsize=16)
def _waves(nperseg: int) -> NDArray[np.float32]:
    """The window times each bin's cosine and sine from a frame's middle on: (bins, half, 2)."""
    half = nperseg // 2
    angles = 2 * np.pi / nperseg * np.outer(np.arange(2, half), np.arange(half))
    waves = np.stack([np.cos(angles), np.sin(angles)], axis=-1) * hann(nperseg)[half:, None]
    waves[:, 0] /= 2  # the middle sample is folded onto itself
    return waves.astype(np.float32)


@kernel
def _sum_frames(
    phases: NDArray[np.float32],
    waves: NDArray[np.float32],
    parts: NDArray[np.float32],
    out: NDArray[np.float32],
) -> None:
    """Sample m of frame i is ``phases[m % hop, i + m // hop]``. The bins are even in number."""
    hop, half, count = len(phases), waves.shape[1], out.shape[1]
    for i in range(0, count, LANES):
        for m in range(half):
            after = load(phases, ((half + m) % hop, i + (half + m) // hop))
            before = load(phases, ((half - m) % hop, i + (half - m) // hop))
            store(parts, (m, 0), after + before)
            store(parts, (m, LANES), after - before)
        for k in range(0, len(out), 2):
            a = b = c = d = zeros()
            for m in range(half):
                even, odd = load(parts, (m, 0)), load(parts, (m, LANES))
                a, b = a + splat(waves[k, m, 0]) * even, b + splat(waves[k, m, 1]) * odd
                c, d = c + splat(waves[k + 1, m, 0]) * even, d + splat(waves[k + 1, m, 1]) * odd
            if i + LANES <= count:
                store(out, (k, i), a * a + b * b)
                store(out, (k + 1, i), c * c + d * d)
            else:
                store(parts, (half, 0), a * a + b * b)
                store(parts, (half, LANES), c * c + d * d)
                for j in range(count - i):
                    out[k, i + j], out[k + 1, i + j] = parts[half, j], parts[half, LANES + j]
