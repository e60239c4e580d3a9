"""Plain, slow float64 versions of every estimator, written straight from the definitions."""

import numpy as np
from scipy.signal import get_window
from scipy.stats import rankdata


def shifted_spectra(x, fs, cyclic_frequency, window, hop, nfft):
    """Y and X, each of shape (frequencies, frames)."""
    times = np.arange(0, len(x) - len(window) + 1, hop)[:, None] + np.arange(len(window))
    frames = window * (x - np.median(x))[times]
    turn = np.exp(1j * np.pi * cyclic_frequency * times / fs)
    return [np.fft.fft(frames * t, nfft)[:, : nfft // 2 + 1].T for t in (turn.conj(), turn)]


def divide(top, bottom):
    return np.divide(top, bottom, out=np.zeros_like(top), where=bottom != 0)


def sign(z):
    return divide(z, abs(z))


def ranks(values):
    return rankdata(values, axis=-1) - (values.shape[-1] + 1) / 2


def pearson(Y, X):
    power = (abs(Y) ** 2).sum(-1) * (abs(X) ** 2).sum(-1)
    return divide(abs((Y * X.conj()).sum(-1)), np.sqrt(power))


def sample(Y, X):
    return pearson(Y, X) ** 2


def trimmed(Y, X, trim=0.025):
    count = Y.shape[-1]
    dropped = int(trim * count)

    def T(values):
        return np.sort(values)[:, dropped : count - dropped].mean(-1)

    a, b, c, d = Y.real, Y.imag, X.real, X.imag
    top = (T(a * c) + T(b * d)) ** 2 + (T(b * c) - T(a * d)) ** 2
    return divide(top, (T(a * a) + T(b * b)) * (T(c * c) + T(d * d)))


def kendall(Y, X, pairs_per_frame=None):
    count = Y.shape[-1]
    i, k = np.triu_indices(count, 1)
    if pairs_per_frame is not None:
        order = np.random.RandomState(0).permutation(count)
        i = np.tile(order, pairs_per_frame)
        k = np.concatenate([np.roll(order, -step) for step in range(1, pairs_per_frame + 1)])
    rho = (sign(Y[:, i] - Y[:, k]) * sign(X[:, i] - X[:, k]).conj()).mean(-1)
    return np.sin(np.pi * abs(rho) / 2) ** 2


def spearman(Y, X):
    rho = pearson(ranks(Y.real) + 1j * ranks(Y.imag), ranks(X.real) + 1j * ranks(X.imag))
    return (2 * np.sin(np.pi * rho / 6)) ** 2


def ncv(Y, X):
    return divide(abs((Y * sign(X).conj()).sum(-1)), abs(X).sum(-1)) ** 2


def coherence(x, fs, cyclic, estimator, *, nperseg, noverlap, nfft=None, window="hann", **options):
    """The map at the cyclic frequencies `cyclic`. `noverlap` counts samples."""
    hop = nperseg - noverlap
    framing = get_window(window, nperseg), hop, nfft or nperseg
    if estimator == "rank_envelope":
        r = ranks(abs(shifted_spectra(x, fs, 0, *framing)[1]))
        count = r.shape[1]
        spectrum = r @ np.exp(-2j * np.pi * np.outer(np.arange(count) * hop, cyclic) / fs)
        return divide(abs(spectrum) ** 2, count * (r**2).sum(-1, keepdims=True))
    statistic = globals()[estimator]
    columns = [statistic(*shifted_spectra(x, fs, e, *framing), **options) for e in cyclic]
    return np.column_stack(columns)
