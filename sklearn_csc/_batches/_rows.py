"""Reading the ``X`` of a transformer: the signals, and what each row says of its machine.

``X`` takes one of three forms.

- An array of shape (signals, time) or (signals, channels, time). It is never copied.
- Recordings of any lengths, in a list, an object array or the columns of a table.
- Rows that carry their machine: dicts, or the rows of a table, with a ``"signal"`` and any of
  ``"fs"``, ``"shaft_frequency"`` and ``"bearing"``. Other entries are ignored.

`check_rows` turns each of them into `Rows`, which gives one checked value for every row.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray
from sklearn import get_config
from sklearn.base import OneToOneFeatureMixin
from sklearn.utils.validation import validate_data

from .._validation import (
    SignalTooShortError,
    check_finite,
    check_positive,
    check_real,
    check_signal,
    is_number,
    warn,
)
from ..machine import Bearing, Kinematics, describe_machine
from ..speed import Speed

_Value = TypeVar("_Value")
_MACHINE_COLUMNS = ("fs", "shaft_frequency", "bearing")
# What users are likely to call a column, expecting it to be read.
_OTHER_NAMES = {
    "fs": ("fs", "sr", "sample_rate", "sampling_rate"),
    "shaft_frequency": ("shaft_frequency", "rpm", "speed", "shaft_speed"),
    "bearing": ("bearing", "fault_orders", "machine"),
}
_LOWEST_RATE = 500  # Hz; in a column without a name, smaller numbers are speeds
_SHORTEST_PADDING = 32  # samples; less padding than this changes nothing
# Set on an estimator in fit: whether the rows' speeds were other than its own shaft_frequency.
_FITTED_PER_ROW = "_fitted_on_speeds_per_row"


@dataclass(frozen=True)
class Rows:
    """The checked ``X`` of one call to an estimator.

    A value that a row carries goes before the estimator's parameter of the same name.

    Attributes
    ----------
    estimator : estimator
        The one that was called.
    fitting : bool
        Whether the call is to ``fit``.
    signals : ndarray
        Finite samples: (signals, time), (signals, channels, time), or a 1-D object array whose
        entries are (time,) or (channels, time). All rows have the same number of channels.
    records : list of dict, or None
        The rows as they were given, if they carry their machine.
    """

    estimator: Any
    fitting: bool
    signals: NDArray[Any]
    records: list[Mapping[Any, Any]] | None = None

    def __len__(self) -> int:
        return len(self.signals)

    @property
    def is_ragged(self) -> bool:
        """Whether each recording is an array of its own."""
        return self.signals.ndim == 1

    @cached_property
    def lengths(self) -> NDArray[np.intp]:
        """The number of samples in each row."""
        if self.is_ragged:
            return np.array([row.shape[-1] for row in self.signals])
        return np.full(len(self), self.signals.shape[-1])

    @property
    def n_channels(self) -> int:
        return len(np.atleast_2d(self.signals[0]))

    @property
    def shape(self) -> tuple[int, ...]:
        """The shape of the shortest row. With one channel it is (time,), in either layout."""
        return _plain_shape((self.n_channels, int(self.lengths.min())))

    def has(self, column: str) -> bool:
        """Whether any row carries a value in `column`."""
        return any(not _is_missing(record.get(column)) for record in self.records or ())

    def rates(self) -> NDArray[np.float64]:
        """Each row's sampling rate in Hz."""
        return np.array(self._column("fs", self.estimator.fs, check_positive))

    def machines(self, parameter: str = "bearing") -> list[Kinematics]:
        """Each row's rhythms in orders. `parameter` is the estimator's name for its bearing."""
        return self._column("bearing", getattr(self.estimator, parameter), _in_orders, parameter)

    def speeds(self, passed: Any = None) -> list[float | Speed]:
        """Each row's shaft speed: a number in Hz, or a `Speed`.

        `passed` is the call's ``shaft_frequency`` argument: one speed, or one for each row. It goes
        after a row's own value, and before the estimator's.
        """
        own, carried = self.estimator.shaft_frequency, self.has("shaft_frequency")
        name = type(self.estimator).__name__
        if passed is None and own is None and self.records is None:
            raise ValueError(f"{name} needs the shaft's speed. {_how_to_pass_speeds()}")
        given = own if passed is None else passed
        if np.ndim(given) or isinstance(given, np.ndarray):
            given = _one_per_row(given, len(self))
        speeds = self._column("shaft_frequency", given, check_speed)

        if carried and passed is not None and np.any(np.array(speeds, object) != given):
            warn("The rows of X carry their speeds, so the shaft_frequency passed is not used.")
        if self.fitting:
            differ = np.ndim(own) == 0 and any(speed != own for speed in speeds)
            setattr(self.estimator, _FITTED_PER_ROW, differ)
        elif passed is None and not carried and getattr(self.estimator, _FITTED_PER_ROW, False):
            warn(
                f"{name} was fitted with each row's own speed, but these rows have none, and are "
                f"all read at shaft_frequency={own!r}. {_how_to_pass_speeds()}"
            )
        return speeds

    def explain_shortness(self, error: SignalTooShortError, row: int | None = None) -> ValueError:
        """The error to raise for a `row` that is too short, which often means swapped axes.

        By default the row is the shortest.
        """
        name, X = "X", self.signals
        if self.is_ragged:
            row = int(self.lengths.argmin()) if row is None else row
            name, X = f"X[{row}]" if self.records is None else f"The signal in row {row}", X[row]
        if X.ndim == 1 or X.shape[-2] < max(error.needed, X.shape[-1]):
            return ValueError(str(error) if name == "X" else f"{name}: {error}")
        remedy = "X.transpose(0, 2, 1)" if X.ndim == 3 else "X.T" if name == "X" else "its .T"
        return ValueError(
            f"{name} has shape {X.shape} and looks transposed: time must run along the last axis. "
            f"Pass {remedy}. Otherwise: {error}"
        )

    def _column(
        self, column: str, default: Any, check: Callable[[str, Any], _Value], parameter: str = ""
    ) -> list[_Value]:
        """Each row's value in `column`, or else `default`, which may be an array of one per row."""
        parameter, owner = parameter or column, type(self.estimator).__name__
        if self.records is None and default is None:
            raise ValueError(
                f"{owner} has {parameter}=None. Set it, or pass rows that carry it, such as "
                f"[{{'signal': x, {column!r}: ...}}]."
            )
        values, gaps = [], np.zeros(len(self), bool)
        per_row = column == "shaft_frequency" and isinstance(default, np.ndarray)
        checked: dict[int, _Value] = {}  # by identity: rows that share a value share the result
        for row, record in enumerate(self.records or [{}] * len(self)):
            if not _is_missing(value := record.get(column)):
                if id(value) not in checked:
                    with naming_cell(row, column):
                        checked[id(value)] = check(column, value)
            elif default is None:
                raise ValueError(
                    f"In row {row} of X, column {column!r} is missing or empty. Fill it, or set "
                    f"{owner}'s {parameter} for such rows. The row has {list(record)}."
                )
            else:
                gaps[row] = value is not None
                value = default[row] if per_row else default
                if id(value) not in checked:
                    name = f"{parameter}[{row}]" if per_row else parameter
                    checked[id(value)] = check(name, value)
            values.append(checked[id(value)])

        if gaps.any():
            warn(f"In {name_rows(gaps)} of X, column {column!r} is NaN, so {parameter} is used.")
        if self.records and not self.has(column):
            for key in self.records[0]:
                if key != column and str(key).lower() in _OTHER_NAMES[column]:
                    warn(
                        f"The column {key!r} of X is not read, and {parameter} is used. To give "
                        f"each row its own, call the column {column!r}. Rates and speeds are in Hz."
                    )
        return values


def check_rows(estimator: Any, X: Any, *, reset: bool) -> Rows:
    """Check the ``X`` of a call to `estimator`. `reset` is true in ``fit``, as in scikit-learn.

    Only an array has ``n_features_in_``, which must then be as in ``fit``. A list counts as an
    array if its rows all have one shape, which after ``fit`` is the estimator's ``signal_shape_``.
    """
    if reset:
        for name in ("n_features_in_", "feature_names_in_", _FITTED_PER_ROW):
            vars(estimator).pop(name, None)
    if (records := as_records(X)) is not None:
        return Rows(estimator, reset, check_recordings(records), records)
    if isinstance(X, list | tuple):
        if not _can_stack(estimator, X, reset):
            return Rows(estimator, reset, check_recordings(X))
        for row in X:
            check_real("X", row)
        X = np.asarray(X)
    elif (cells := _object_cells(X)) is not None:
        recordings = (
            cells if cells.ndim == 1 else [_join_channels(*row) for row in enumerate(cells)]
        )
        return Rows(estimator, reset, check_recordings(recordings))
    return Rows(estimator, reset, _check_array(estimator, X, reset))


def as_records(X: Any) -> list[Mapping[Any, Any]] | None:
    """The rows of `X` as dicts if they carry their machine, and None for the other forms."""
    if isinstance(X, Mapping) and not hasattr(X, "shape"):  # one kind of sparse matrix is a dict
        raise ValueError(
            "X is one dict, but must hold one for each row. Pass [X] for a single row, or "
            "pandas.DataFrame(X) for a dict of columns."
        )
    names = list(getattr(X, "columns", ()))
    if "signal" in names:
        columns = {name: list(X[name]) for name in names}
        n_signals = sum(np.ndim(cells[0]) > 0 for cells in columns.values() if cells)
        if n_signals > 1 and not columns.keys() & _MACHINE_COLUMNS:
            return None  # the columns are channels, of which one happens to be called "signal"
        rows = [
            dict(zip(columns, cells, strict=True)) for cells in zip(*columns.values(), strict=True)
        ]
        return list(rows) or None
    entries = X if isinstance(X, list | tuple) else _object_cells(X)
    if isinstance(entries, np.ndarray) and entries.ndim == 2:
        if entries.shape[1] > 1 and not all(np.ndim(cell) for cell in entries[0]):
            return _name_columns(entries, names)
        entries = entries[:, 0]
    if entries is None or not any(isinstance(entry, Mapping) for entry in entries):
        return None
    for row, entry in enumerate(entries):
        if not isinstance(entry, Mapping):
            raise ValueError(
                f"In X, row {row} is of type {type(entry).__name__}, but other rows are dicts. "
                "Pass it as {'signal': x}."
            )
    return list(entries)


def check_speed(name: str, speed: Any) -> float | Speed:
    """Return `speed`, if it is a `Speed` or a number of Hz above 0."""
    if isinstance(speed, Speed):
        return speed
    if not is_number(speed) or speed <= 0:
        raise ValueError(
            f"{name}={speed!r} is not valid. Pass a finite number above 0, in Hz, or a Speed."
        )
    return float(speed)


def check_input_features(estimator: Any, input_features: Any) -> None:
    """Check the argument of ``get_feature_names_out`` as scikit-learn's transformers do."""
    if hasattr(estimator, "n_features_in_"):  # only an array has columns to compare
        OneToOneFeatureMixin.get_feature_names_out(estimator, input_features)


def recorded_span(signal: NDArray[Any]) -> tuple[int, int]:
    """The (start, stop) of the samples between the paddings of one (channels, time) recording.

    Padding is a stretch at either end in which no channel changes. It need not be zero, since
    centring or clipping moves it. A coarsely quantised signal stands still between its impacts
    too, so padding must be twice as long as any such pause inside.
    """
    channels, length = np.atleast_2d(signal), signal.shape[-1]
    ends = channels[:, :_SHORTEST_PADDING], channels[:, -_SHORTEST_PADDING:]
    if all(end.item(0) != end.item(end.shape[1] - 1) for end in ends):
        return 0, length
    changes = np.flatnonzero((channels[:, 1:] != channels[:, :-1]).any(axis=0)) + 1
    if len(changes) < _SHORTEST_PADDING:
        return 0, length
    least = max(_SHORTEST_PADDING, 2 * np.diff(changes).max())
    start, stop = changes[[0, -1]].tolist()
    return start if start >= least else 0, stop if length - stop >= least else length


def name_rows(chosen: NDArray[np.bool_]) -> str:
    """The rows where `chosen` holds, for a message."""
    rows = np.flatnonzero(chosen)
    more = f" and {len(rows) - 10} more" if len(rows) > 10 else ""
    return f"row {', '.join(map(str, rows[:10]))}{more}"


@contextmanager
def naming_cell(row: int, column: str) -> Iterator[None]:
    """Add the row and the column to a ValueError."""
    try:
        yield
    except ValueError as error:
        raise ValueError(f"In row {row} of X, column {column!r}: {error}") from None


def _check_array(estimator: Any, X: Any, reset: bool) -> NDArray[Any]:
    check_real("X", X)
    shape = getattr(X, "shape", (1, 1))
    if len(shape) not in (2, 3):
        raise ValueError(
            f"X has shape {shape}, but must be (signals, time) or (signals, channels, time). "
            "Reshape your data: for one signal x, pass x.reshape(1, -1). For a Recording, pass "
            "its data."
        )
    # scikit-learn compares the second axis with that in fit, so one channel must have one layout
    # there: (signals, time), or in a model that release 0.1 or 0.2 fitted so, (signals, 1, time).
    one_channel = len(shape) == 3 and shape[1] == 1
    X = X[:, 0] if one_channel else X
    if not reset and getattr(estimator, "signal_shape_", ())[:-1] == (1,) and np.ndim(X) == 2:
        X = np.asarray(X)[:, None]
    X = validate_data(estimator, X, reset=reset, allow_nd=True, ensure_all_finite=False)
    if X.size == 0:
        raise ValueError(f"X has shape {X.shape}, and so no samples. Pass at least one channel.")
    check_finite("X", X)
    return X.reshape(len(X), *[1] * one_channel, *_plain_shape(X.shape[1:]))


def check_recordings(entries: Sequence[Any] | NDArray[Any]) -> NDArray[np.object_]:
    """The signals of `entries`, which are arrays or dicts, as a 1-D object array."""
    recordings = np.empty(len(entries), object)
    for row, entry in enumerate(entries):
        if isinstance(entry, Mapping):
            with naming_cell(row, "signal"):
                value = entry.get("signal")
                recordings[row] = _check_recording("The signal", value, recordings[0])
        else:
            recordings[row] = _check_recording(f"X[{row}]", entry, recordings[0])
    return recordings


def _check_recording(name: str, value: Any, first: NDArray[Any] | None) -> NDArray[Any]:
    """One recording, which must have as many channels as the `first`."""
    check_real(name, value)
    recording = np.asarray(value)
    if recording.ndim not in (1, 2) or recording.size == 0:
        found = f"has shape {recording.shape}" if recording.ndim else f"is {value!r}"
        raise ValueError(
            f"{name} {found}, but must be an array of samples: (time,) or (channels, time)."
        )
    if recording.ndim == 1:
        recording = check_signal(recording, name)
    elif recording.dtype.kind not in "biuf":
        recording = np.array([check_signal(channel, name) for channel in recording])
    else:
        check_finite(name, recording)
    if first is not None and len(np.atleast_2d(recording)) != len(np.atleast_2d(first)):
        raise ValueError(
            f"{name} has shape {recording.shape}, and the first has {first.shape}. Only their "
            "lengths may differ: give all the same channels, with time on the last axis."
        )
    return recording


def _plain_shape(shape: tuple[int, ...]) -> tuple[int, ...]:
    return shape[1:] if shape[:-1] == (1,) else shape


def _can_stack(estimator: Any, entries: Sequence[Any], reset: bool) -> bool:
    shapes = {np.shape(entry) for entry in entries}
    if len(shapes) > 1:
        return False
    if reset or shapes <= {()} or not hasattr(estimator, "signal_shape_"):
        return True
    same = _plain_shape(shapes.pop()) == _plain_shape(estimator.signal_shape_)
    return same and hasattr(estimator, "n_features_in_")


def _object_cells(X: Any) -> NDArray[np.object_] | None:
    """An array, a column or a table as an object array, if its first row holds arrays or dicts."""
    if not (isinstance(X, np.ndarray) or hasattr(X, "iloc")) or X.ndim not in (1, 2):
        return None
    first = np.asarray(getattr(X, "iloc", X)[:1])
    cells = list(first.flat) if first.dtype == object else []
    one_dict = len(cells) == 1 and isinstance(cells[0], Mapping)
    return np.asarray(X) if one_dict or any(map(np.ndim, cells)) else None


def _join_channels(row: int, cells: NDArray[np.object_]) -> Any:
    if len(cells) == 1:
        return cells[0]
    if len(shapes := {np.shape(cell) for cell in cells}) > 1:
        raise ValueError(
            f"The columns of X[{row}] have shapes {sorted(shapes)}. As the channels of one "
            "recording, they must be equally long. Select the columns that hold signals."
        )
    for cell in cells:
        check_real(f"X[{row}]", cell)
    return np.stack(list(cells))


def _name_columns(cells: NDArray[np.object_], given: list[Any]) -> list[Mapping[Any, Any]]:
    """Rows from a table whose names were lost, as in ``BaggingClassifier``, by what each holds."""
    names = []
    for column in cells.T:
        cell: Any = next((cell for cell in column if not _is_missing(cell)), None)
        if is_number(cell):
            names.append("fs" if cell >= _LOWEST_RATE else "shaft_frequency")
        elif isinstance(cell, Speed):
            names.append("shaft_frequency")
        else:
            names.append("signal" if np.ndim(cell) else "bearing")
    if given or len(set(names)) < len(names):
        raise ValueError(
            f"X mixes signals with other values, in {given or 'columns without names'}. Call the "
            "signals' column 'signal'. Where scikit-learn drops the names, keep only that and "
            f"{', '.join(map(repr, _MACHINE_COLUMNS))}, or pass one column of dicts."
        )
    warn(f"The columns of X have lost their names. By their values, they are taken as {names}.")
    return [dict(zip(names, row, strict=True)) for row in cells]


def _is_missing(value: Any) -> bool:
    """Whether `value` is None, or what pandas puts in an empty cell."""
    is_nan = isinstance(value, float | np.floating) and math.isnan(value)
    return value is None or is_nan or type(value).__name__ == "NAType"


def _one_per_row(speeds: Any, n_rows: int) -> NDArray[np.object_]:
    if np.shape(speeds) not in ((), (n_rows,)):
        raise ValueError(
            f"shaft_frequency has shape {np.shape(speeds)}, but X has {n_rows} rows. Pass one "
            "number or Speed, or one per row."
        )
    return np.broadcast_to(np.asarray(speeds, object), n_rows)


def _in_orders(name: str, bearing: Any) -> Kinematics:
    """The rhythms of a bearing's name, a `Bearing`, a `Machine` or a dict of orders."""
    if is_number(bearing) and bearing >= 1000:  # a designation, as read from a spreadsheet
        bearing = f"{bearing:g}"
    if isinstance(bearing, str):
        bearing = Bearing.from_name(bearing)
    return describe_machine(bearing, 1.0, name)


def _how_to_pass_speeds() -> str:
    rows = "let each row carry its own: [{'signal': x, 'shaft_frequency': 29.95}, ...]"
    if get_config()["enable_metadata_routing"]:
        return (
            f"Pass shaft_frequency to this call too, or {rows}. With routing, scikit-learn does "
            "not pass it on in cross_val_predict, or to a named score."
        )
    return (
        f"Set shaft_frequency to a number in Hz or a Speed, or {rows}. To pass one per row through "
        "a Pipeline takes sklearn.set_config(enable_metadata_routing=True)."
    )
