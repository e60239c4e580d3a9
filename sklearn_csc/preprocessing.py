"""Preparing signals: limiting impulses, and cutting recordings into windows."""

from collections.abc import Iterable
from typing import Any, Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike, NDArray
from sklearn.base import BaseEstimator, OneToOneFeatureMixin, TransformerMixin
from sklearn.utils import Tags

from ._batches import check_batch, is_ragged, recorded_spans
from ._compute import blocks
from ._envelope import limit_impulses
from ._validation import BLOCK_SAMPLES, check_count, check_positive, check_real

__all__ = ["ImpulseLimiter", "segment"]


class ImpulseLimiter(OneToOneFeatureMixin, TransformerMixin, BaseEstimator):
    """Clip each signal at a few robust standard deviations from its own median.

    In heavy-tailed noise this lets any estimator see weaker faults. `X` is (signals, time),
    (signals, channels, time) or a list of recordings of any lengths, and nothing is learnt from
    it. Padding at a signal's ends is left as it is, and does not count towards its spread.

    Parameters
    ----------
    limit : float, default=3.0
        In robust standard deviations: 1.4826 times the median absolute deviation. If that is 0,
        as in a mostly silent signal, it is taken over the samples that differ from the median.

    Attributes
    ----------
    signal_shape_ : tuple of int
        The shape of the first row of `X`.

    See Also
    --------
    RobustSpectralCoherence : The step that usually follows.

    Examples
    --------
    >>> from sklearn_csc import ImpulseLimiter
    >>> ImpulseLimiter().fit_transform([[0, 1, -1, 100, 0]]).round(2).tolist()
    [[0.0, 1.0, -1.0, 4.45, 0.0]]
    """

    def __init__(self, limit: float = 3.0) -> None:
        self.limit = limit

    def fit(self, X: ArrayLike, y: Any = None) -> Self:
        """Check `limit` and `X`. `y` is ignored."""
        check_positive("limit", self.limit)
        self.signal_shape_ = check_batch(self, X, reset=True, ragged=True)[0].shape
        return self

    def transform(self, X: ArrayLike) -> NDArray[Any]:
        """Return the clipped signals, in the shape of `X`; unequal ones as an array of arrays."""
        limit = check_positive("limit", self.limit)
        signals = check_batch(self, X, reset=False, ragged=True)
        if is_ragged(signals):
            limited = (_limit_recorded(row[None], limit)[0] for row in signals)
            return np.fromiter(limited, object, len(signals))
        out = np.empty(signals.shape)
        for rows in blocks(len(signals), BLOCK_SAMPLES // signals[0].size):
            out[rows] = _limit_recorded(signals[rows], limit)
        return out

    def get_feature_names_out(self, input_features: Any = None) -> NDArray[np.object_]:
        """The names of the input's columns, or ``recording`` for a column of whole recordings."""
        if hasattr(self, "signal_shape_") and not hasattr(self, "n_features_in_"):
            return np.array(["recording"], dtype=object)
        return super().get_feature_names_out(input_features)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.three_d_array = True
        tags.requires_fit = False
        return tags


def _limit_recorded(signals: NDArray[Any], limit: float) -> NDArray[np.float64]:
    out, spans = limit_impulses(signals, limit), recorded_spans(signals)
    for k in np.flatnonzero(np.diff(spans) < signals.shape[-1]):
        out[k], recorded = signals[k], slice(*spans[k])
        out[k, ..., recorded] = limit_impulses(signals[k, ..., recorded], limit)
    return out


def segment(
    recordings: Iterable[Any], length: int, *, step: int | None = None, y: ArrayLike | None = None
) -> tuple[NDArray[Any], NDArray[Any] | None, NDArray[np.intp]]:
    """Cut recordings of any lengths into equal windows, and remember where each came from.

    Parameters
    ----------
    recordings : iterable
        Each is a `Recording`, or an array of shape (time,) or (channels, time).
    length : int
        Samples in a window. What is left at the end of a recording is dropped.
    step : int, optional
        Samples from one window's start to the next. By default `length`.
    y : array-like of shape (n_recordings,), optional
        A label, or any other value, for each recording.

    Returns
    -------
    X : ndarray of shape (windows, length) or (windows, channels, length)
    y : ndarray of shape (windows,), or None
    groups : ndarray of shape (windows,)
        The index of each window's recording. With `GroupKFold`, windows of one recording never
        land on both sides of a split; ``speeds[groups]`` spreads any value over the windows.

    Examples
    --------
    >>> from sklearn_csc import segment
    >>> X, y, groups = segment([[1, 2, 3, 4, 5], [6, 7]], 2, y=["ok", "bad"])
    >>> X.tolist(), y.tolist(), groups.tolist()
    ([[1, 2], [3, 4], [6, 7]], ['ok', 'ok', 'bad'], [0, 0, 1])
    """
    length = check_count("length", length)
    step = length if step is None else check_count("step", step)
    signals = _as_signals(recordings)
    for k, signal in enumerate(signals):
        if signal.shape[-1] < length:
            raise ValueError(
                f"recordings[{k}] has {signal.shape[-1]} samples along its last axis, fewer than "
                f"length={length}. Lower length, leave that recording out, or transpose it."
            )
    windows = [
        np.moveaxis(sliding_window_view(s, length, -1)[..., ::step, :], -2, 0) for s in signals
    ]
    groups = np.repeat(np.arange(len(signals)), [len(each) for each in windows])
    if y is not None and np.shape(y)[:1] != (len(signals),):
        raise ValueError(
            f"y has shape {np.shape(y)}, but there are {len(signals)} recordings. Pass one label "
            "per recording."
        )
    return np.concatenate(windows), None if y is None else np.asarray(y)[groups], groups


def _as_signals(recordings: Any) -> list[NDArray[Any]]:
    if hasattr(recordings, "fs") or (
        getattr(recordings, "ndim", None) == 1 and recordings.dtype != object
    ):
        recordings = [recordings]
    elif hasattr(recordings, "columns"):
        recordings = np.asarray(recordings)
    signals, rates = [], set()
    for k, recording in enumerate(recordings):
        if hasattr(recording, "fs"):
            rates.add(recording.fs)
            recording = recording.data[0] if len(recording.data) == 1 else recording.data
        check_real(f"recordings[{k}]", recording)
        signals.append(np.asarray(recording))
    if rates and max(rates) > 1.001 * min(rates):
        raise ValueError(
            f"The recordings have sampling rates from {min(rates):g} to {max(rates):g} Hz. "
            "Resample them to one, for example with scipy.signal.resample_poly."
        )
    layouts = {signal.shape[:-1] for signal in signals}
    if len(layouts) != 1 or any(signal.ndim not in (1, 2) for signal in signals):
        raise ValueError(
            f"The recordings have shapes {[signal.shape for signal in signals[:5]]}. Pass a list "
            "of arrays that are all (time,), or all (channels, time) with the same channels."
        )
    return signals
