"""The `diagnose` function: its checks on the request, and the steps from record to result."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._compute import count_workers
from .._constants import (
    FEWEST_PERIODS,
    LEAST_BANDWIDTH,
    SEGMENT_PERIODS,
    SLOW_SHAFT,
    SLOWER_RHYTHMS,
    TRACKED_TOLERANCE,
    USUAL_FREQUENCY,
    USUAL_ORDER,
)
from .._envelope import HIGHEST_FAULT, Record
from .._validation import (
    SignalTooShortError,
    check_fraction,
    check_interval,
    check_positive,
    check_signal,
    check_within,
    warn,
)
from ..coherence import make_estimator
from ..machine import Bearing, Fault, Kinematics, Machine, describe_machine
from ..speed import Speed, reliability
from ._condition import assess
from ._decision import Doubt, conclude, doubts_of_record, longer_record
from ._picture import make_picture
from ._results import Diagnosis
from ._search import Settings, search_record
from ._speed_search import estimate_speed
from ._thresholds import Baseline

MAX_TOLERANCE = 0.2
_LEAST_PERIODS = 4  # of the fastest fault, for any analysis at all
_LEAST_SAMPLES = 128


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
    threshold_scale: float = 1.0,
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
        "BSF", "FTF") are known by their kind. One number is named ``"fault"``. With None, every
        clear rhythm is listed in `Diagnosis.unexplained`.
    shaft_frequency : float, (float, float) or Speed, optional
        In Hz (rpm / 60): a number, a range in which `estimate_speed` is to find it, or a `Speed`,
        which may change. Without it the shaft's own harmonics can pass for a fault.
    speed_tolerance : float, default=0.05
        How far, as a fraction, a speed that is a number or a log of rpm may be off. The speed is
        measured within it, and the fault frequencies follow.
    steady : bool, default=True
        With a range: False tracks a changing speed from the vibration alone. Experimental.
    baseline : Diagnosis or iterable of Diagnosis, optional
        Of the same machine and sensor in health. ``"fault"`` then means a rise over these.
    tolerance : float, default=0.02
        Slip: how far, as a fraction, a fault's frequency may lie from where the speed puts it.
    false_alarm_rate : float, default=0.01
        The chance that noise alone gives any finding above ``"none"``.
    threshold_scale : float, default=1.0
        A factor on every threshold. Below 1 the diagnosis reports lighter damage, and more sound
        bearings. With 0 any significant rhythm is a fault, which is the test of the paper.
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
    A damaged ball, which strikes in bursts and leaves no line, is also sought in the envelope's
    autocorrelation.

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
    history, trust = Baseline.checked(baseline, machine.faults), reliability(speed)

    record = Record.whole(signal, fs)
    if speed is not None:
        record = record.following(speed)
        machine = machine.at_speed(record.mean_speed)
    rhythms = _rhythms(machine, record)
    knocking = [fault.frequency for fault in machine.faults if fault.kind != "cage"]
    record = record.while_running(fs / min(knocking or rhythms[:2]))
    condition = assess(signal, fs, record.spans)
    # Pulses need no correction. In a filtered record, a fault's own tones would make a wrong one.
    if (speed and not trust.nominal) or condition.bandwidth < LEAST_BANDWIDTH <= fs / 2:
        speed_tolerance = min(speed_tolerance, TRACKED_TOLERANCE)

    settings = Settings(
        slip=tolerance,
        speed_tolerance=speed_tolerance,
        false_alarm_rate=false_alarm_rate,
        n_trials=max(len(machine.faults), 1) * trust.n_trials,
        impulse_limit=impulse_limit,
        choose_estimator=partial(
            make_estimator, estimator=estimator, trim=trim, pairs_per_frame=pairs_per_frame
        ),
        n_threads=count_workers(n_jobs),
        threshold_scale=check_within("threshold_scale", threshold_scale),
    )
    search = search_record(record, machine, rhythms, settings)
    doubts = [
        *doubts_of_record(condition, history, trust),
        *_doubts_of_unit(record, machine, settings),
    ]
    if trust.suspicion and not search.shaft.measured and machine.shafts[0] > SLOW_SHAFT:
        doubts.append(Doubt("count", "The vibration shows no lines of a shaft at the speed given."))
    conclusion = conclude(search, history, settings, doubts)

    # One reason of each cause is enough. The findings' notes have the others.
    reasons: dict[str, str] = {}
    for doubt in conclusion.doubts:
        if not doubt.minor:
            # The speed may know how it could have gone wrong by a factor.
            hint = trust.suspicion if doubt.cause in ("short", "count", "unexplained") else ""
            reasons.setdefault(doubt.cause, f"{doubt.text} {hint}".strip())
    diagnosis = Diagnosis(
        findings=conclusion.findings,
        fs=fs,
        duration=len(signal) / fs,
        shaft_frequency=search.machine.shafts[0] if machine.shafts else None,
        _picture=make_picture(signal, search, *conclusion.shown, false_alarm_rate),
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
        if message not in (trust.doubt, trust.caveat):  # those were issued with the Speed
            warn(message)
    return diagnosis


def check_options(fs: Any, tolerance: Any, impulse_limit: Any) -> None:
    """Refuse a sampling rate, a slip or a limiter's level that is out of range."""
    check_positive("fs", fs)
    check_fraction("tolerance", tolerance, MAX_TOLERANCE)
    if impulse_limit is not None:
        check_positive("impulse_limit", impulse_limit)


def check_record(n_times: int, fs: float, faults: Sequence[Fault]) -> None:
    """Refuse a record of `n_times` samples that cannot show the fastest of `faults`."""
    fastest = max(faults, key=lambda fault: fault.frequency)
    if fastest.frequency > HIGHEST_FAULT * fs:
        raise ValueError(
            f"The {fastest.name!r} frequency, {fastest.frequency:g} Hz, is above the limit of "
            f"fs/8 = {HIGHEST_FAULT * fs:g} Hz: its impacts cannot be told apart. Check "
            "that speeds are in Hz, not rpm, or record at a higher rate."
        )
    needed = max(math.ceil(_LEAST_PERIODS * fs / fastest.frequency), _LEAST_SAMPLES)
    if n_times < needed:
        raise SignalTooShortError(
            f"A record of {n_times} samples is too short to diagnose: {fastest.name!r} at "
            f"{fastest.frequency:.4g} Hz needs at least {needed}. {longer_record(fastest)}",
            needed,
        )


def _machine_and_speed(
    signal: NDArray[Any], fs: float, faults: Any, shaft: Any, steady: bool
) -> tuple[Kinematics, Speed | None]:
    """Return the machine in Hz and None, or else the machine in orders and the Speed to follow."""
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
    """Return the frequencies that the windows must suit: each fault's, or else usual ones."""
    if machine.faults:
        check_record(record.longest, record.fs, machine.faults)
        return [fault.frequency for fault in machine.faults]
    usual = USUAL_ORDER * machine.shafts[0] if machine.shafts else USUAL_FREQUENCY
    duration = record.longest / record.fs
    fastest = min(max(usual, FEWEST_PERIODS / max(duration, 1e-9)), HIGHEST_FAULT / 4 * record.fs)
    check_record(record.longest, record.fs, [Fault("any rhythm", fastest)])
    return [fastest / ratio for ratio in SLOWER_RHYTHMS]


def _doubts_of_unit(record: Record, machine: Kinematics, settings: Settings) -> Iterator[Doubt]:
    """Doubt a very low speed if a fault shows at 60 times that, as when Hz were given for rpm.

    The windows of so slow a shaft are too long to show that fault's rhythm at all, so an excerpt of
    the record is searched again.
    """
    if not machine.faults or not machine.shafts or machine.shafts[0] > SLOW_SHAFT:
        return
    faster = machine.at_speed(60)
    rhythms = [fault.frequency for fault in faster.faults]
    start, stop = record.spans[0]
    length = round(SEGMENT_PERIODS / 4 * record.fs / max(rhythms))
    if max(rhythms) <= HIGHEST_FAULT * record.fs and stop - start >= length:
        excerpt = Record.whole(record.samples[start : start + length], record.fs)
        search = search_record(excerpt, faster, rhythms, settings)
        first = conclude(search, Baseline([]), settings, []).findings[0]
        if first.level == "fault":
            rpm = 60 * machine.shafts[0]
            text = (
                f"The speed given is only {rpm:.4g} rpm, but a strong rhythm at "
                f"{first.frequency:.4g} Hz would be {first.name!r} at 60 times that, "
                f"{60 * rpm:.4g} rpm. Check the unit of the speed."
            )
            yield Doubt("unit", text)
