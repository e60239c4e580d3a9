"""From one record to a diagnosis."""

from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._compute import count_workers
from .._constants import FEWEST_PERIODS, TRACKED_TOLERANCE
from .._envelope import HIGHEST_FAULT, Record
from .._validation import check_fraction, check_interval, check_positive, check_signal, warn
from ..coherence import make_estimator
from ..machine import Bearing, Fault, Kinematics, Machine, describe_machine
from ..speed import Speed
from ._condition import assess
from ._decision import Baseline, Doubt, conclude, doubts_of_sensor
from ._request import MAX_TOLERANCE, check_options, check_record
from ._results import Diagnosis
from ._search import Settings, search_record
from ._sketch import make_picture
from ._speed_search import estimate_speed

_USUAL_RHYTHM = 160.0  # Hz: with no fault given, the window is that for a motor's bearing
_USUAL_ORDER = 6.0


def diagnose(
    x: ArrayLike,
    fs: float,
    fault_frequencies: Bearing | Machine | Kinematics | Mapping[str, float] | float | None = None,
    *,
    shaft_frequency: float | tuple[float, float] | Speed | None = None,
    speed_tolerance: float = 0.05,
    steady: bool = True,
    baseline: Iterable[Diagnosis] | Diagnosis | None = None,
    tolerance: float = 0.02,
    false_alarm_rate: float = 0.01,
    estimator: str | Callable[..., Any] = "rank_envelope",
    trim: float = 0.025,
    pairs_per_frame: int | None = 32,
    impulse_limit: float | None = 3.0,
    n_jobs: int | None = None,
) -> Diagnosis:
    """Say whether a vibration record shows a bearing fault, shows health, or cannot tell.

    It needs no training and no tuning. The window, the band that rings, the shaft's exact speed
    and the bearing's slip are all found from the record.

    Parameters
    ----------
    x : array-like of shape (n_times,)
        One channel. A hundred fault periods or more are best. Where the machine is off for part
        of the record, the rest is diagnosed.
    fs : float
        The sampling rate in Hz.
    fault_frequencies : Bearing, Machine, dict of str to float, float or None, default=None
        What to look for. A dict holds frequencies in Hz at `shaft_frequency`, which must then be
        a number or None; names with "outer", "inner", "ball" or "cage" in them (or "BPFO", "BPFI",
        "BSF", "FTF") are known by their kind. One number is named ``"fault"``. With None, the
        strong rhythms are listed in `Diagnosis.unexplained`.
    shaft_frequency : float, (float, float) or Speed, optional
        In Hz (rpm / 60): a number, a range in which `estimate_speed` is to find it, or a `Speed`,
        which may change. Without it the shaft's own harmonics can pass for a fault.
    speed_tolerance : float, default=0.05
        How far, as a fraction, a `shaft_frequency` that is a number may be off. The speed is
        measured within it, and the fault frequencies follow.
    steady : bool, default=True
        With a range: False tracks a changing speed from the vibration alone. Experimental.
    baseline : Diagnosis or iterable of Diagnosis, optional
        Of the same machine and sensor in health. ``"fault"`` then means a rise over these.
    tolerance : float, default=0.02
        Slip: how far, as a fraction, a fault's frequency may lie from where the speed puts it.
    false_alarm_rate : float, default=0.01
        The chance that noise alone gives any finding above ``"none"``.
    estimator, trim, pairs_per_frame
        As for `spectral_coherence`. The estimator gives the p-value, frequency and band. The
        strength always comes from the rank envelope, so levels mean the same for all.
    impulse_limit : float or None, default=3.0
        As for `ImpulseLimiter`, in the robust view. None leaves the signal as it is.
    n_jobs : int, optional
        The number of threads, by joblib's conventions.

    Returns
    -------
    Diagnosis
        Each of its `reasons` and `notes` is also issued as a warning.

    See Also
    --------
    FaultSignature : Strengths as features for a classifier.
    spectral_coherence : The map on which a diagnosis rests.

    Notes
    -----
    Each impact makes the machine ring, so the signal's envelope has lines at the impacts' rate and
    its multiples. The envelope is seen in two views: ranked, which random impulses cannot swamp,
    and with steady tones removed, which gears cannot mislead. Each family of lines goes to the
    source that explains it best, and a fault's share is set against what sound bearings show.

    References
    ----------
    Randall and Antoni, "Rolling element bearing diagnostics: a tutorial", Mechanical Systems and
    Signal Processing 25, 2011.

    Examples
    --------
    >>> from sklearn_csc import Bearing, datasets, diagnose
    >>> x = datasets.impulse_train(fault_frequency=108) + datasets.stable_noise(random_state=0)
    >>> result = diagnose(x, 25_000, Bearing.from_name("6205"), shaft_frequency=29.95)
    >>> result.status, result.verdict, round(result.findings[0].frequency)
    ('fault', 'outer', 108)
    """
    signal = check_signal(x)
    check_options(fs, tolerance, impulse_limit)
    check_fraction("speed_tolerance", speed_tolerance, MAX_TOLERANCE)
    check_fraction("false_alarm_rate", false_alarm_rate, 1, zero=False)
    fs = float(fs)
    machine, speed = _machine_and_speed(signal, fs, fault_frequencies, shaft_frequency, steady)
    history = Baseline.checked(baseline, machine.faults)

    record = Record.whole(signal, fs)
    if speed is not None:
        record = record.following(speed)
        machine = machine.at_speed(record.mean_speed)
    rhythms = _rhythms(machine, record)
    knocking = [fault.frequency for fault in machine.faults if fault.kind != "cage"]
    record = record.while_running(fs / min(knocking or rhythms[:1]))
    condition = assess(signal, record.spans)

    settings = Settings(
        slip=tolerance,
        speed_tolerance=min(speed_tolerance, TRACKED_TOLERANCE) if speed else speed_tolerance,
        false_alarm_rate=false_alarm_rate,
        n_trials=max(len(machine.faults), 1) * (speed._n_trials if speed else 1),
        impulse_limit=impulse_limit,
        choose_estimator=partial(
            make_estimator, estimator=estimator, trim=trim, pairs_per_frame=pairs_per_frame
        ),
        n_threads=count_workers(n_jobs),
    )
    search = search_record(record, machine, rhythms, settings)

    doubts = list(doubts_of_sensor(condition, fs, history.is_far_louder(condition.rms)))
    if speed and speed._doubt:
        doubts.append(Doubt("ambiguous", speed._doubt, blinding=True))
    if speed and speed._caveat:
        doubts.append(Doubt("unsteady", speed._caveat))
    conclusion = conclude(search, history, settings, doubts)
    # One reason of each cause is enough. The findings' notes have the others.
    reasons: dict[str, str] = {}
    for doubt in conclusion.doubts:
        if not doubt.minor:
            reasons.setdefault(doubt.cause, doubt.text)
    diagnosis = Diagnosis(
        findings=conclusion.findings,
        fs=fs,
        duration=len(signal) / fs,
        shaft_frequency=search.machine.shafts[0] if machine.shafts else None,
        _picture=make_picture(signal, search, conclusion.shown, false_alarm_rate),
        reasons=list(reasons.values()),
        notes=[doubt.text for doubt in conclusion.doubts if doubt.minor],
        unexplained=conclusion.unexplained,
        rms=condition.rms,
        peak=condition.peak,
        kurtosis=condition.kurtosis,
        _causes=tuple(reasons),
    )
    diagnosis.notes.extend(history.warnings(diagnosis))
    for message in diagnosis.reasons + diagnosis.notes:
        if not (speed and message in (speed._doubt, speed._caveat)):  # said when it was made
            warn(message)
    return diagnosis


def _machine_and_speed(
    signal: NDArray[Any], fs: float, faults: Any, shaft: Any, steady: bool
) -> tuple[Kinematics, Speed | None]:
    """The machine in Hz and None; or the machine in orders, and the Speed to follow."""
    is_range = np.ndim(shaft) > 0
    if not steady and not is_range:
        raise ValueError(
            f"steady=False tracks the speed within a range, but shaft_frequency={shaft!r}. Pass "
            "(low, high) in Hz, or leave steady as it is."
        )
    if not is_range and not isinstance(shaft, Speed):
        number = None if shaft is None else check_positive("shaft_frequency", shaft)
        return describe_machine(faults, number, "fault_frequencies"), None
    orders = describe_machine(faults, 1.0, "fault_frequencies")
    if orders.faults and isinstance(faults, Mapping | int | float | np.number):
        raise ValueError(
            f"fault_frequencies={faults!r} are in Hz, which holds at one speed only, but "
            "shaft_frequency is a range or a Speed. Pass a Bearing or a Machine; "
            "Bearing.from_orders takes multiples of the shaft's speed."
        )
    if is_range:
        span = check_interval("shaft_frequency", shaft)
        shaft = estimate_speed(signal, fs, span, machine=orders, steady=steady)
    return orders, shaft


def _rhythms(machine: Kinematics, record: Record) -> list[float]:
    """The frequencies that the windows must suit: each fault's, or else usual ones."""
    if machine.faults:
        check_record(record.longest, record.fs, machine.faults)
        return [fault.frequency for fault in machine.faults]
    usual = _USUAL_ORDER * machine.shafts[0] if machine.shafts else _USUAL_RHYTHM
    duration = record.longest / record.fs
    fastest = min(max(usual, FEWEST_PERIODS / max(duration, 1e-9)), HIGHEST_FAULT / 4 * record.fs)
    check_record(record.longest, record.fs, [Fault("any rhythm", fastest)])
    return [fastest, fastest / 5]
