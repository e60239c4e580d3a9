"""The transformer from signals to features that compare across machines."""

from collections.abc import Sequence
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import NDArray
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from .._batches import Rows, check_input_features, check_rows, map_rows, name_rows
from .._validation import SignalTooShortError, check_choice, warn
from ..detection import (
    EXTENDED,
    STRENGTHS,
    SignatureOptions,
    blind_spot,
    check_options,
    check_record,
    signature,
)
from ..machine import Kinematics
from ..speed import Speed


class FaultSignature(TransformerMixin, BaseEstimator):
    """Turn each signal into a few features for each fault of its bearing.

    The features have no unit and are read at each fault's own frequency, so they compare across
    speeds, sampling rates, sensors and bearings. They come from the same analysis as `diagnose`:
    the shaft's speed is measured within 5% of the one given, impulses are limited, slip is
    searched, and the lines of the shaft and of a stronger fault do not count.

    ``X`` is an array of shape (signals, time) or (signals, channels, time), or a list of
    recordings of any lengths. It may also hold rows that carry their machine: a list of dicts or a
    DataFrame, with ``"signal"`` and any of ``"fs"``, ``"shaft_frequency"`` and ``"bearing"``. A
    row's value goes before the parameter here.

    Parameters
    ----------
    fs : float, optional
        The sampling rate in Hz.
    fault_orders : Bearing, Machine, str or dict of str to float, optional
        The bearing, its designation such as ``"6205"``, or its fault frequencies as multiples of
        the shaft's.
    shaft_frequency : float or Speed, optional
        In Hz, for all rows. One per row may also be passed to ``fit`` and ``transform``, which
        request it from scikit-learn's metadata routing by default.
    extended : bool, default=False
        Whether to add eight readings, among them those that `FaultClassifier` uses. They carry over
        to other machines better, and lose less to noise.
    combine_channels : {"mean", "max", "concatenate"}, default="mean"
        Take each feature's mean or greatest value over the channels, or set the channels' features
        side by side. The mean dilutes a fault that only one channel shows.
    tolerance : float, default=0.02
        Slip: how far, as a fraction, a fault's frequency may lie from where the speed puts it.
    impulse_limit : float or None, default=3.0
        Samples are clipped at so many robust standard deviations. None leaves them as they are.
    cache_size : float, default=128
        The most memory, in MB, in which features are kept for later calls; 0 keeps none. All
        estimators in a process share this store, so cross-validation reads each row only once.
    n_jobs : int, optional
        The number of workers among which the rows are shared, by joblib's conventions.
    verbose : int, default=0
        Above 0, a progress bar is shown.

    Attributes
    ----------
    fault_names_ : list of str
        The faults that have features: those that every row's bearing had in ``fit``.
    signal_shape_ : tuple of int
        The shape of the shortest row of ``X``. With one channel it is (time,).

    See Also
    --------
    FaultClassifier : From signals to labels in one step.

    Notes
    -----
    Each fault has five *strengths*. Each is the square root of the share of the ranked envelope's
    variance that lies in some lines of its spectrum, from 0 to about 0.6.

    ``harmonic_1``, ``harmonic_2``, ``harmonic_3``
        The lines at the fault frequency and its multiples.
    ``sidebands``
        The nearest line to either side of those: a turn of the cage away for a ball, and otherwise
        a turn of the shaft.
    ``overall``
        All of its lines, as in ``Finding.strength``.

    With ``extended``, eight more follow. A line's *height* is ``log(1 + a)``, where a is its
    amplitude over the local median of the spectrum: about 1 in noise, and 2 to 3.5 for a clear
    fault.

    ``log_envelope_1``, ``log_envelope_2``, ``log_envelope_3``
        The harmonics' heights in the spectrum of the logarithm of the envelope above 500 Hz.
    ``tone_free``
        Their weighted mean in the envelope of the signal without its steady tones.
    ``bursts``
        The envelope's correlation with itself one period later, for impacts that come in short
        bursts and leave no line. A damaged ball reads about 0.3. Races read 0, as does the cage.
    ``height``
        The greatest height in any of those three, or in the ranked envelope. It allows for what
        impulsive noise takes from the lines.
    ``excess``
        How far ``height`` exceeds both that of every other fault and 1.6, or else 0.
    ``impulsiveness``
        From 0.1 in Gaussian noise to 1 where 3% of the samples or more lie beyond three robust
        standard deviations. It is the same for all faults.

    Examples
    --------
    >>> from sklearn_csc import FaultSignature, datasets
    >>> noise = datasets.gaussian_noise(random_state=0)
    >>> X = [
    ...     {"signal": noise + datasets.impulse_train(fault_frequency=72), "shaft_frequency": 20},
    ...     {"signal": noise + datasets.impulse_train(fault_frequency=162), "shaft_frequency": 30},
    ... ]
    >>> signature = FaultSignature(25_000, "6205")
    >>> features = signature.fit_transform(X)
    >>> signature.get_feature_names_out()[features.argmax(axis=1)].tolist()
    ['outer_overall', 'inner_overall']
    """

    __metadata_request__fit: ClassVar = {"shaft_frequency": True}
    __metadata_request__transform: ClassVar = {"shaft_frequency": True}

    # Models that releases 0.1 and 0.2 pickled have none of these.
    extended: bool = False
    combine_channels: str = "mean"
    cache_size: float = 128

    def __init__(
        self,
        fs: float | None = None,
        fault_orders: Any = None,
        *,
        shaft_frequency: float | Speed | None = None,
        extended: bool = False,
        combine_channels: str = "mean",
        tolerance: float = 0.02,
        impulse_limit: float | None = 3.0,
        cache_size: float = 128,
        n_jobs: int | None = None,
        verbose: int = 0,
    ) -> None:
        self.fs = fs
        self.fault_orders = fault_orders
        self.shaft_frequency = shaft_frequency
        self.extended = extended
        self.combine_channels = combine_channels
        self.tolerance = tolerance
        self.impulse_limit = impulse_limit
        self.cache_size = cache_size
        self.n_jobs = n_jobs
        self.verbose = verbose

    def fit(self, X: Any, y: Any = None, shaft_frequency: Any = None) -> Self:
        """Check the options against the signals, and note the faults' names. Nothing is learnt.

        Parameters
        ----------
        X : array-like, list or DataFrame
            The signals, or rows that carry them.
        y : ignored
        shaft_frequency : float, Speed, or one of them per row, optional
            As for ``transform``.

        Returns
        -------
        self : FaultSignature
        """
        rows = check_rows(self, X, reset=True)
        check_options(rows.rates()[0], self.tolerance, self.impulse_limit)
        check_choice("combine_channels", self.combine_channels, ("mean", "max", "concatenate"))
        machines = rows.machines("fault_orders")
        names, present = list_faults(machines)
        if rows.records or shaft_frequency is not None or self.shaft_frequency is not None:
            _count_turns(rows, machines, rows.speeds(shaft_frequency))
        self.fault_names_ = [
            name for name, rows in zip(names, present.T, strict=True) if rows.all()
        ]
        if not self.fault_names_:
            raise ValueError(
                f"The rows' bearings have the faults {names}, but none of these is in every row. "
                "Give a fault the same name in all rows, or use FaultClassifier."
            )
        if left_out := [name for name in names if name not in self.fault_names_]:
            lacking = name_rows(present.sum(axis=1) < len(names))
            warn(
                f"The faults {left_out} get no features, since the bearing of {lacking} lacks one."
            )
        self.signal_shape_ = rows.shape
        return self

    def transform(self, X: Any, shaft_frequency: Any = None) -> NDArray[np.float64]:
        """Compute the features of each row.

        Parameters
        ----------
        X : array-like, list or DataFrame
            The signals: an array shaped as in ``fit``, or recordings or rows of any lengths.
        shaft_frequency : float, Speed, or one of them per row, optional
            In Hz, in place of the transformer's own.

        Returns
        -------
        ndarray of shape (n_signals, n_features)
            The columns are those of ``get_feature_names_out``.

        Warns
        -----
        UserWarning
            If the rows are too short to tell a fault from the shaft's harmonics.
        """
        check_is_fitted(self, "fault_names_")
        rows = check_rows(self, X, reset=False)
        if self.combine_channels == "concatenate" and rows.shape[:-1] != self.signal_shape_[:-1]:
            raise ValueError(
                f"The rows of X have shape {rows.shape}, but had {self.signal_shape_} in fit. With "
                "combine_channels='concatenate', keep the same channels."
            )
        machines, names = rows.machines("fault_orders"), self.fault_names_
        for row, machine in enumerate(machines):
            if missing := set(names) - {fault.name for fault in machine.faults}:
                raise ValueError(
                    f"In row {row} of X, the bearing lacks {sorted(missing)}. Give it all the "
                    f"faults that were fitted, {names}, or fit with fewer."
                )
        readings = read_faults(rows, machines, names, self._parts(), shaft_frequency)
        if self.combine_channels != "concatenate":
            readings = readings.max(axis=1) if self.combine_channels == "max" else readings.mean(1)
        return readings.reshape(len(rows), -1)

    def fit_transform(
        self, X: Any, y: Any = None, shaft_frequency: Any = None
    ) -> NDArray[np.float64]:
        """Fit, then transform, with the same ``shaft_frequency``."""
        return self.fit(X, y, shaft_frequency).transform(X, shaft_frequency)

    def get_feature_names_out(self, input_features: Any = None) -> NDArray[np.object_]:
        """Return names such as ``outer_harmonic_1``, or ``outer_harmonic_1_ch2`` for a channel."""
        check_is_fitted(self, "fault_names_")
        check_input_features(self, input_features)
        names = [f"{fault}_{part}" for fault in self.fault_names_ for part in self._parts()]
        if self.combine_channels == "concatenate" and len(self.signal_shape_) == 2:
            names = [f"{name}_ch{k}" for k in range(self.signal_shape_[0]) for name in names]
        return np.array(names, dtype=object)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.three_d_array = True
        return tags

    def _parts(self) -> tuple[str, ...]:
        return STRENGTHS + EXTENDED if self.extended else STRENGTHS


def list_faults(machines: Sequence[Kinematics]) -> tuple[list[str], NDArray[np.bool_]]:
    """Return the names of all faults, and which of them each machine has: (machines, names)."""
    own = [[fault.name for fault in machine.faults] for machine in machines]
    if not all(own):
        raise ValueError(f"The machine of row {own.index([])} has no bearing. Give it one.")
    names = list(dict.fromkeys(name for each in own for name in each))
    return names, np.array([[name in each for name in names] for each in own])


def read_faults(
    rows: Rows,
    machines: Sequence[Kinematics],
    names: Sequence[str],
    parts: tuple[str, ...],
    shaft_frequency: Any = None,
) -> NDArray[np.float64]:
    """Return the readings `parts` of the faults `names`, of shape (rows, channels, names, parts).

    A fault that a row's machine lacks reads 0. The options are those of ``rows.estimator``: its
    ``tolerance``, ``impulse_limit``, ``cache_size``, ``n_jobs`` and ``verbose``.
    """
    estimator, rates, speeds = rows.estimator, rows.rates(), rows.speeds(shaft_frequency)
    check_options(rates[0], estimator.tolerance, estimator.impulse_limit)
    turns = _count_turns(rows, machines, speeds)
    for row in turns.argsort():
        wanted = [fault for fault in machines[row].faults if fault.name in names]
        if wanted and (message := blind_spot(wanted, turns[row])):
            warn(message)
            break
    common = estimator.tolerance, estimator.impulse_limit, parts
    settings = [
        (SignatureOptions(*each, *common), tuple(names))
        for each in zip(rates.tolist(), machines, speeds, strict=True)
    ]
    label = type(estimator).__name__ if estimator.verbose else None
    options = {"cache_size": estimator.cache_size, "n_jobs": estimator.n_jobs, "label": label}
    return map_rows(_read_signals, rows, settings, **options)


def _count_turns(
    rows: Rows, machines: Sequence[Kinematics], speeds: Sequence[float | Speed]
) -> NDArray[np.float64]:
    """Return the turns of the shaft in each row, once it is sure that the row can be analysed."""
    turns = np.empty(len(rows))
    for row, (fs, speed) in enumerate(zip(rows.rates(), speeds, strict=True)):
        seconds = rows.lengths[row] / fs
        turns[row] = speed.turns(seconds) if isinstance(speed, Speed) else speed * seconds
        faults = machines[row].at_speed(max(turns[row] / seconds, 1e-9)).faults
        try:
            check_record(rows.lengths[row], fs, faults)
        except SignalTooShortError as error:
            raise rows.explain_shortness(error, row) from None
        except ValueError as error:
            raise ValueError(f"In row {row} of X, at shaft_frequency={speed!r}: {error}") from None
    return turns


def _read_signals(
    signals: NDArray[Any], setting: tuple[SignatureOptions, tuple[str, ...]], _n_threads: int
) -> NDArray[np.float64]:
    """Do the work of `read_faults` for `signals` of shape (signals, channels, time)."""
    options, names = setting
    chosen = [[fault.name == name for fault in options.machine.faults] for name in names]
    return np.array(chosen) @ np.array([[signature(x, options) for x in row] for row in signals])
