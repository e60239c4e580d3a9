"""The transformer from signals to features that compare across machines."""

from collections.abc import Mapping
from functools import partial
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted

from .._batches import (
    check_batch,
    check_input_features,
    check_shaft_frequencies,
    explain_shortness,
    map_rows,
    row_lengths,
)
from .._validation import SignalTooShortError, warn
from ..detection import (
    STRENGTHS,
    SignatureOptions,
    blind_spot,
    check_options,
    check_record,
    signature,
)
from ..machine import Fault, Kinematics, describe_faults
from ..speed import Speed


class FaultSignature(TransformerMixin, BaseEstimator):
    """Turn each signal into the strengths of each fault's harmonics and sidebands.

    Lines are read in the robust view of `diagnose`: impulses are limited, slip is searched, and
    shaft harmonics do not count. Each feature is the square root of a strength, a correlation
    between 0 and about 0.6 with no unit, so features compare across speeds, sampling rates, sensors
    and machines. The speed must be right to within `tolerance`.

    For each fault there are ``harmonic_1`` to ``harmonic_3``, ``sidebands`` (their nearest ones:
    at the cage's rate for a ball, else at the shaft's), and ``overall`` (from `Finding.strength`).
    The features of several channels are averaged.

    Parameters
    ----------
    fs : float
        The sampling rate in Hz.
    fault_orders : dict of str to float
        Fault frequencies as multiples of the shaft's, as from ``Bearing.fault_frequencies(1)``.
    shaft_frequency : float or Speed, optional
        In Hz, for all rows. Or pass one per row to `fit` and `transform`, which request it from
        scikit-learn's metadata routing by default.
    tolerance, impulse_limit
        As for `diagnose`.
    n_jobs, verbose
        As for `RobustSpectralCoherence`.

    Examples
    --------
    >>> from sklearn_csc import FaultSignature, datasets
    >>> X = [datasets.impulse_train(fault_frequency=f) for f in (72, 108)]
    >>> X += datasets.gaussian_noise(random_state=0)
    >>> signature = FaultSignature(25_000, {"outer": 3.6, "inner": 5.4})
    >>> features = signature.fit_transform(X, shaft_frequency=[20, 30])
    >>> signature.get_feature_names_out()[features.argmax(axis=1)].tolist()
    ['outer_overall', 'outer_overall']
    """

    __metadata_request__fit: ClassVar = {"shaft_frequency": True}
    __metadata_request__transform: ClassVar = {"shaft_frequency": True}

    def __init__(
        self,
        fs: float,
        fault_orders: Mapping[str, float],
        *,
        shaft_frequency: float | Speed | None = None,
        tolerance: float = 0.02,
        impulse_limit: float | None = 3.0,
        n_jobs: int | None = None,
        verbose: int = 0,
    ) -> None:
        self.fs = fs
        self.fault_orders = fault_orders
        self.shaft_frequency = shaft_frequency
        self.tolerance = tolerance
        self.impulse_limit = impulse_limit
        self.n_jobs = n_jobs
        self.verbose = verbose

    def fit(self, X: ArrayLike, y: Any = None, shaft_frequency: Any = None) -> Self:
        """Check the options against the signals. Nothing is learnt.

        Parameters
        ----------
        X : array-like of shape (signals, time) or (signals, channels, time), or list of arrays
        y : ignored
        shaft_frequency : float, Speed or one of them per row, optional
            As for `transform`.
        """
        signals = check_batch(self, X, reset=True, ragged=True)
        check_options(self.fs, self.tolerance, self.impulse_limit)
        if shaft_frequency is not None or self.shaft_frequency is not None:
            self._speeds_and_turns(signals, shaft_frequency)
        self.signal_shape_ = signals[0].shape
        self.fault_names_ = [fault.name for fault in self._orders()]
        return self

    def transform(self, X: ArrayLike, shaft_frequency: Any = None) -> NDArray[np.float64]:
        """Return each row's features.

        Parameters
        ----------
        X : array-like of shape (signals, time) or (signals, channels, time), or list of arrays
        shaft_frequency : float, Speed or one of them per row, optional
            In Hz. By default, the transformer's own.

        Warns
        -----
        UserWarning
            If the rows are too short to tell a fault from the shaft's harmonics.
        """
        check_is_fitted(self, "fault_names_")
        signals, orders = check_batch(self, X, reset=False, ragged=True), self._orders()
        speeds, turns = self._speeds_and_turns(signals, shaft_frequency)
        if message := blind_spot(orders, turns):
            warn(message)
        machine = Kinematics(tuple(orders), (1.0,))
        options = SignatureOptions(float(self.fs), machine, 1.0, self.tolerance, self.impulse_limit)
        return map_rows(
            partial(_signatures, options),
            signals,
            speeds,
            n_features=len(STRENGTHS) * len(orders),
            n_jobs=self.n_jobs,
            label=type(self).__name__ if self.verbose else None,
        )

    def fit_transform(
        self, X: ArrayLike, y: Any = None, shaft_frequency: Any = None
    ) -> NDArray[np.float64]:
        """Fit, then transform, with the same `shaft_frequency`."""
        return self.fit(X, y, shaft_frequency).transform(X, shaft_frequency)

    def get_feature_names_out(self, input_features: Any = None) -> NDArray[np.object_]:
        """Names such as ``outer_harmonic_1``."""
        check_is_fitted(self, "fault_names_")
        check_input_features(self, input_features)
        return np.array([f"{a}_{b}" for a in self.fault_names_ for b in STRENGTHS], dtype=object)

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.three_d_array = True
        return tags

    def _orders(self) -> list[Fault]:
        return describe_faults(self.fault_orders, 1.0, "fault_orders")

    def _speeds_and_turns(self, signals: NDArray[Any], given: Any) -> tuple[NDArray[Any], float]:
        """One checked speed per row, and the fewest turns that a row holds."""
        speeds, lengths = check_shaft_frequencies(self, given, len(signals)), row_lengths(signals)
        turns = np.array(
            [
                speed.turns(seconds) if isinstance(speed, Speed) else speed * seconds
                for speed, seconds in zip(speeds, lengths / self.fs, strict=True)
            ]
        )
        means = turns * self.fs / lengths
        try:
            for k in (turns.argmin(), means.argmax()):
                faults = [fault.at_speed(max(means[k], 1e-9)) for fault in self._orders()]
                check_record(lengths[k], self.fs, faults)
        except SignalTooShortError as error:
            raise explain_shortness(signals, error) from None
        return speeds, float(turns.min())


def _signatures(
    options: SignatureOptions, X: NDArray[Any], speeds: NDArray[Any], _: int
) -> tuple[NDArray[np.float64], NDArray[np.bool_]]:
    rows = [np.atleast_2d(row) for row in X]
    features = [
        np.mean([signature(x, options._replace(speed=speed)).ravel() for x in channels], axis=0)
        for channels, speed in zip(rows, speeds.tolist(), strict=True)
    ]
    return np.array(features), np.array(
        [(row.min(axis=1) == row.max(axis=1)).any() for row in rows]
    )
