"""Preparing signals: limiting impulses, and cutting recordings into windows."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any, Self

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import ArrayLike, NDArray
from sklearn import get_config
from sklearn.base import BaseEstimator, OneToOneFeatureMixin, TransformerMixin
from sklearn.utils import Tags

from ._batches import (
    as_records,
    check_recordings,
    check_rows,
    naming_cell,
    recorded_span,
)
from ._compute import blocks
from ._envelope import limit_impulses
from ._validation import BLOCK_SAMPLES, check_count, check_positive, check_real
from .speed import Speed, cut_speed

__all__ = ["ImpulseLimiter", "segment"]


class ImpulseLimiter(OneToOneFeatureMixin, TransformerMixin, BaseEstimator):
    """Clip each signal at a few robust standard deviations from its own median.

    In heavy-tailed noise this lets any estimator see weaker faults. ``X`` takes the same forms as
    for `RobustSpectralCoherence`, and nothing is learnt from it. Each channel is clipped by itself.
    Padding at a signal's ends is left as it is, and does not count towards its spread.

    Parameters
    ----------
    limit : float, default=3.0
        In robust standard deviations: 1.4826 times the median absolute deviation. If that is 0,
        as in a mostly silent signal, it is taken over the samples that differ from the median.

    Attributes
    ----------
    signal_shape_ : tuple of int
        The shape of the shortest row of ``X``. With one channel it is (time,).

    See Also
    --------
    RobustSpectralCoherence : The step that usually follows.

    Examples
    --------
    >>> from sklearn_csc import ImpulseLimiter
    >>> ImpulseLimiter().fit_transform([[0, 1, -1, 100, 0]]).round(2).tolist()
    [[0.0, 1.0, -1.0, 4.45, 0.0]]
    """

    _columns: tuple[Any, ...] = ()  # of rows that carry their machine

    def __init__(self, limit: float = 3.0) -> None:
        self.limit = limit

    def fit(self, X: Any, y: Any = None) -> Self:
        """Check ``limit`` and the signals.

        Parameters
        ----------
        X : array-like, list or DataFrame
        y : ignored

        Returns
        -------
        self : ImpulseLimiter
        """
        check_positive("limit", self.limit)
        rows = check_rows(self, X, reset=True)
        self.signal_shape_, self._columns = rows.shape, _columns_of(rows.records or [])
        return self

    def transform(self, X: Any) -> Any:
        """Clip the signals.

        Parameters
        ----------
        X : array-like, list or DataFrame

        Returns
        -------
        ndarray, list of dict or DataFrame
            An array of the shape of ``X``, or for unequal recordings an array of arrays. Rows that
            carry their machine come back as such rows, with only their ``"signal"`` changed. Under
            ``set_output(transform="pandas")``, several channels become a column of arrays each.
        """
        limit, rows = check_positive("limit", self.limit), check_rows(self, X, reset=False)
        if rows.is_ragged:
            each = (_limit_recorded(signal[None], limit)[0] for signal in rows.signals)
            limited = np.fromiter(each, object, len(rows))
        else:
            limited = np.empty(rows.signals.shape)
            for which in blocks(len(rows), BLOCK_SAMPLES // limited[0].size):
                limited[which] = _limit_recorded(rows.signals[which], limit)
        output = getattr(self, "_sklearn_output_config", {}).get("transform")
        if (output or get_config()["transform_output"]) != "default":
            return self._for_table(limited, rows.records)
        if rows.records is None:
            return limited
        pairs = zip(rows.records, limited, strict=True)
        return _like(X, [{**record, "signal": signal} for record, signal in pairs])

    def get_feature_names_out(self, input_features: Any = None) -> NDArray[np.object_]:
        """The names of the input's columns, or ``recording`` for a column of whole recordings."""
        if hasattr(self, "signal_shape_") and not hasattr(self, "n_features_in_"):
            return np.array(self._columns or ["recording"], dtype=object)
        return super().get_feature_names_out(input_features)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.three_d_array = True
        tags.requires_fit = False
        return tags

    def _for_table(self, limited: NDArray[Any], records: list[Mapping[Any, Any]] | None) -> Any:
        """What scikit-learn can make a table of, and then label by `get_feature_names_out`."""
        columns, fitted = _columns_of(records or []), hasattr(self, "signal_shape_")
        from_array = hasattr(self, "n_features_in_")
        if fitted and (set(columns) != set(self._columns) or (from_array and limited.ndim == 1)):
            raise ValueError(
                "ImpulseLimiter is set to return a table with the columns that X had in fit, but X "
                "now has another form or other columns. Pass it as in fit, or call "
                "set_output(transform='default') on this step."
            )
        if records is not None:
            rows = zip(records, limited, strict=True)
            names = self._columns or columns
            return [{name: row.get(name) for name in names} | {"signal": x} for row, x in rows]
        if fitted and not from_array:
            return np.fromiter(limited, object, len(limited))
        if limited.ndim == 3 and limited.shape[1] > 1:
            channels = np.fromiter(limited.reshape(-1, limited.shape[-1]), object)
            return channels.reshape(limited.shape[:2])
        return limited.reshape(len(limited), -1)


def _limit_recorded(signals: NDArray[Any], limit: float) -> NDArray[np.float64]:
    """Clip an array of signals, each by the spread of the samples between its paddings."""
    out = limit_impulses(signals, limit)
    for k, signal in enumerate(signals):
        start, stop = recorded_span(signal)
        if stop - start < signal.shape[-1]:
            out[k] = signal
            out[k, ..., start:stop] = limit_impulses(signal[..., start:stop], limit)
    return out


def _columns_of(records: list[Mapping[Any, Any]]) -> tuple[Any, ...]:
    return tuple({name: None for record in records for name in record})


def _like(X: Any, records: list[dict[Any, Any]], sources: Any = slice(None)) -> Any:
    """New rows as a DataFrame if those of `X` were, where `sources` are the rows they came from."""
    if not hasattr(X, "iloc") or "signal" not in getattr(X, "columns", ()):
        return records
    table = X.iloc[sources].copy()
    table["signal"] = np.fromiter((record["signal"] for record in records), object)
    if any(isinstance(record.get("shaft_frequency"), Speed) for record in records):
        table["shaft_frequency"] = [record["shaft_frequency"] for record in records]
    return table


def segment(
    recordings: Iterable[Any], length: int, *, step: int | None = None, y: ArrayLike | None = None
) -> tuple[Any, NDArray[Any] | None, NDArray[np.intp]]:
    """Cut recordings of any lengths into equal windows, and remember where each came from.

    Parameters
    ----------
    recordings : iterable or DataFrame
        Each is a `Recording`, or an array of shape (time,) or (channels, time). Or they are rows
        that carry their machine: a DataFrame or a list of dicts, with a ``"signal"``.
    length : int
        Samples in a window, at each recording's own rate. What is left at the end is dropped.
    step : int, optional
        Samples from one window's start to the next. By default ``length``.
    y : array-like of shape (n_recordings,), optional
        A label, or any other value, for each recording.

    Returns
    -------
    X : ndarray, list of dict or DataFrame
        An array of shape (windows, length) or (windows, channels, length). For rows, a row for each
        window, with the other values of its recording. A `Speed` among them is cut to the window,
        which takes the row's ``"fs"``.
    y : ndarray of shape (windows,), or None
        Each window's label.
    groups : ndarray of shape (windows,)
        The index of each window's recording. With ``GroupKFold``, windows of one recording never
        land on both sides of a split.

    Examples
    --------
    >>> from sklearn_csc import segment
    >>> X, y, groups = segment([[1, 2, 3, 4, 5], [6, 7]], 2, y=["ok", "bad"])
    >>> X.tolist(), y.tolist(), groups.tolist()
    ([[1, 2], [3, 4], [6, 7]], ['ok', 'ok', 'bad'], [0, 0, 1])
    >>> segment([{"signal": [1, 2, 3, 4], "fs": 100}], 2)[0]
    [{'signal': array([1, 2]), 'fs': 100}, {'signal': array([3, 4]), 'fs': 100}]
    """
    length = check_count("length", length)
    step = length if step is None else check_count("step", step)
    if isinstance(recordings, Iterator):
        recordings = list(recordings)
    records = as_records(recordings)
    signals = _as_signals(recordings) if records is None else check_recordings(records)
    for k, signal in enumerate(signals):
        if signal.shape[-1] < length:
            raise ValueError(
                f"recordings[{k}] has {signal.shape[-1]} samples along its last axis, fewer than "
                f"length={length}. Lower length, leave that recording out, or transpose it."
            )
    if y is not None and np.shape(y)[:1] != (len(signals),):
        raise ValueError(
            f"y has shape {np.shape(y)}, but there are {len(signals)} recordings. Pass one label "
            "per recording."
        )
    windows = [
        np.moveaxis(sliding_window_view(s, length, -1)[..., ::step, :], -2, 0) for s in signals
    ]
    groups = np.repeat(np.arange(len(signals)), [len(each) for each in windows])
    labels = None if y is None else np.asarray(y)[groups]
    if records is None:
        return np.concatenate(windows), labels, groups

    rows = [
        _window_row(records[row], row, window, k * step)
        for row, each in enumerate(windows)
        for k, window in enumerate(each)
    ]
    X = _like(recordings, rows, groups)
    return X if X is rows else X.reset_index(drop=True), labels, groups


def _window_row(
    record: Mapping[Any, Any], row: int, window: NDArray[Any], start: int
) -> dict[Any, Any]:
    """The row for a `window` that begins at sample `start` of a recording."""
    cut = {**record, "signal": window.copy()}
    if isinstance(speed := record.get("shaft_frequency"), Speed):
        with naming_cell(row, "fs"):
            fs = check_positive(
                "To cut a Speed takes the row's sampling rate. fs", record.get("fs")
            )
        cut["shaft_frequency"] = cut_speed(speed, start / fs, (start + window.shape[-1]) / fs)
    return cut


def _as_signals(recordings: Any) -> list[NDArray[Any]]:
    """Arrays of one layout and sampling rate, from what `segment` takes besides rows."""
    if hasattr(recordings, "columns"):
        recordings = np.asarray(recordings)
    elif hasattr(recordings, "fs") or (
        getattr(recordings, "ndim", None) == 1 and recordings.dtype != object
    ):
        recordings = [recordings]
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
            "Resample them to one, or pass rows such as {'signal': r.data, 'fs': r.fs}."
        )
    if len({signal.ndim for signal in signals}) > 1:  # (1, time) is the same as (time,)
        signals = [signal[0] if signal.shape[:-1] == (1,) else signal for signal in signals]
    layouts = {signal.shape[:-1] for signal in signals}
    if len(layouts) != 1 or any(signal.ndim not in (1, 2) for signal in signals):
        raise ValueError(
            f"The recordings have shapes {[signal.shape for signal in signals[:5]]}. Pass a list "
            "of arrays that are all (time,), or all (channels, time) with the same channels."
        )
    return signals
