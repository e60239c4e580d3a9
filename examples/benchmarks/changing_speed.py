"""`diagnose` with a measured Speed, on spliced, warped and simulated changes of speed."""

import argparse
import warnings
from functools import partial
from pathlib import Path

import numpy as np
from measuring import allocated_bytes, best_times
from noises import FS, make_noise
from public_data import Record, add_folder, load_records
from warping import WARPS, spoil, warp

from sklearn_csc import Bearing, Diagnosis, Speed, datasets, diagnose, estimate_speed

BEARING = Bearing.from_name("6205")
ORDERS = BEARING.fault_frequencies(1)
NOISES = ("Gaussian", "S", "knocks")
SECONDS = 6
STEADY, DOUBLING = (
    Speed.from_rpm(np.linspace(*rpm, 61), 10) for rpm in ((1350, 1350), (900, 1800))
)
ERRORS = {"sound": (0, 0), "lost": (0.05, 0), "doubled": (0, 0.05), "both": (0.05, 0.05)}


def answer(result: Diagnosis) -> str:
    return result.verdict if result.status == "fault" else result.status


def strength(results: list[Diagnosis]) -> float:
    return np.mean([f.strength for each in results for f in each.findings if f.name == "outer"])


def spliced(records: list[Record]) -> None:
    print("Harbin records at three speeds, joined end to end")
    for label in ("healthy", "inner", "outer"):
        parts = [each for each in records if each.rig == "hit" and each.label == label]
        if not parts:
            continue
        parts.sort(key=lambda each: each.shaft_frequency)
        x, fs = np.concatenate([each.x for each in parts]), parts[0].fs
        # The three healthy records were all made at 1200 rpm, whatever their names say.
        speeds = {"listed": [each.shaft_frequency for each in parts]}
        if label == "healthy":
            found = [estimate_speed(each.x, fs, (8, 24), machine=each.bearing) for each in parts]
            speeds["found"] = [each.frequency(0) for each in found]
        for title, rates in speeds.items():
            turns = np.repeat(rates, [len(each.x) for each in parts]).cumsum() / fs
            speed = Speed.from_tachometer(turns % 1 < 0.1, fs)
            result = diagnose(x, fs, parts[0].bearing, shaft_frequency=speed)
            rpm = ", ".join(f"{60 * rate:.0f}" for rate in rates)
            print(f"  {label:8} at the {title:6} {rpm:16} rpm: {answer(result)}")


def warped(records: list[Record], list_them: bool) -> None:
    def at(record: Record, x: np.ndarray, speed: float | Speed) -> str:
        return answer(diagnose(x, record.fs, record.bearing, shaft_frequency=speed))

    long = [each for each in records if len(each.x) / each.fs * each.shaft_frequency >= 10]
    right = [each for each in long if at(each, each.x, each.shaft_frequency) == each.label]
    faulty = [each for each in right if each.label != "healthy"]
    healthy = [each for each in right if each.label == "healthy"]
    print(f"\nWarped by ±10%: right answers, of the {len(faulty)} faults named when steady")
    print(
        f"{'pulses':8}" + "".join(f"{name:>9}" for name in ERRORS) + f"  healthy, of {len(healthy)}"
    )
    for shape in WARPS:
        counts, misses = dict.fromkeys([*ERRORS, "healthy"], 0), []
        for seed, record in enumerate(right):
            x, pulses = warp(record, shape)
            for name in ERRORS if record.label != "healthy" else ["healthy"]:
                speed = Speed.from_pulses(spoil(pulses, *ERRORS.get(name, (0, 0)), seed))
                counts[name] += (found := at(record, x, speed)) == record.label
                misses += [f"    {record.name}, {name}: {found}"] * (found != record.label)
        print(f"{shape:8}" + "".join(f"{count:9}" for count in counts.values()))
        print(*misses * list_them, sep="\n", end="\n" * bool(misses and list_them))


def simulate(speed: Speed, seconds: float, noise: str, seed: int, amplitude: float) -> Diagnosis:
    """Outer-race impacts that slip by 0.5%; or noise alone, with an `amplitude` of 0."""
    x = make_noise(noise, n_times := round(seconds * FS), (seed, n_times, round(amplitude)))
    x += datasets.impulse_train(
        n_times,
        fault_frequency=ORDERS["outer"],
        amplitude=amplitude,
        jitter=0.005,
        speed=speed,
        random_state=seed,
    )
    return diagnose(x, FS, BEARING, shaft_frequency=22.5 if speed is STEADY else speed)


def simulated(speeds: dict[str, tuple[Speed, float]], n_trials: int) -> None:
    few = max(n_trials // 10, 1)
    print(
        f"\nSimulated: named of {few}, strength over steady, p < 0.01 in {n_trials} of noise alone"
    )
    for noise in NOISES:
        steady = strength([simulate(STEADY, SECONDS, noise, seed, 45) for seed in range(few)])
        for name, (speed, seconds) in speeds.items():
            faulty = [simulate(speed, seconds, noise, seed, 45) for seed in range(few)]
            sound = [simulate(speed, seconds, noise, seed, 0) for seed in range(n_trials)]
            named = sum(answer(result) == "outer" for result in faulty)
            alarms = sum(min(each.p_value for each in result.findings) < 0.01 for result in sound)
            print(f"  {name:10}{noise:10}{named:4}{strength(faulty) / steady:8.2f}{alarms:6}")


def tachometers() -> None:
    times = np.arange(SECONDS * FS) / FS
    rpm = 1500 + 150 * np.sin(2 * np.pi * times / 2.5)
    true = Speed.from_rpm(rpm, FS)
    x = make_noise("S", len(times), (0,))
    x += datasets.impulse_train(len(x), fault_frequency=ORDERS["outer"], speed=true)
    turns = np.arange(0.5, true.turns(SECONDS) - 1)
    at = partial(np.interp, xp=true.turns(times), fp=times)
    jitter = np.random.default_rng(0).normal(0, 0.03, len(turns))
    stripes = np.add.outer(turns, [0, 0.22, 0.53, 0.78]).ravel()
    teeth = np.add.outer(turns, np.arange(58) / 60).ravel()
    speeds = {
        "exact": true,
        "5% lost and 5% doubled": Speed.from_pulses(spoil(at(turns), 0.05, 0.05, 0)),
        "jitter of 3% of a turn": Speed.from_pulses(at(turns + jitter)),
        "four uneven stripes": Speed.from_pulses(at(stripes), pulses_per_revolution=4),
        "a 60-2 wheel": Speed.from_pulses(at(teeth), pulses_per_revolution=60),
        "rpm at 10 Hz": Speed.from_rpm(rpm[:: FS // 10], 10),
        "rpm that reads 3% high": Speed.from_rpm(1.03 * rpm[:: FS // 10], 10),
        "rpm at 1 Hz": Speed.from_rpm(rpm[::FS], 1),
        "pulse count 2, for 1": Speed.from_pulses(at(turns), pulses_per_revolution=2),
        "pulse count 1, for 4": Speed.from_pulses(at(stripes)),
    }
    print("\nA speed that swings by ±10% every 2.5 s: share of the strength kept")
    results = {
        name: diagnose(x, FS, BEARING, shaft_frequency=each) for name, each in speeds.items()
    }
    for name, result in results.items():
        print(
            f"  {name:26}{strength([result]) / strength([results['exact']]):6.2f}  {answer(result)}"
        )


def turboshaft(folder: Path) -> None:
    bearing = Bearing.from_orders(outer=8.22, inner=10.78, ball=7.05, cage=0.43)
    print("\nTurboshaft, unlabelled, with its own pulses")
    for path in sorted(folder.glob("turboshaft_*.npz")):
        with np.load(path) as file:
            speed = Speed.from_pulses(file["pulse_times"], pulses_per_revolution=1 / 5.095238)
            result = diagnose(file["x"], float(file["fs"]), bearing, shaft_frequency=speed)
        print(f"  {path.name}: {answer(result)} at {result.shaft_frequency:.1f} Hz")


def cost(seconds: float) -> None:
    print("\nWith a doubling speed: time over that at a steady one, and bytes held per sample")
    for duration in (6, 60):
        speed = Speed.from_rpm(np.linspace(900, 1800, 10 * duration + 1), 10)
        calls = []
        for moving, given in ((speed, speed), (STEADY, 22.5)):
            x = make_noise("S", duration * FS, (0,))
            x += datasets.impulse_train(len(x), fault_frequency=ORDERS["outer"], speed=moving)
            calls.append(partial(diagnose, x, FS, BEARING, shaft_frequency=given))
        changing, steady = best_times(*calls, seconds=seconds)
        print(f"  {duration:3} s{changing / steady:8.2f}{allocated_bytes(calls[0]) / len(x):8.0f}")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add_folder(parser)
    parser.add_argument("--trials", type=int, default=20, help="of each noise")
    parser.add_argument("--seconds", type=float, default=3, help="for each timing")
    parser.add_argument("--list", action="store_true", help="name the records that were missed")
    given = parser.parse_args()
    warnings.simplefilter("ignore", UserWarning)
    speeds = {"doubling": (DOUBLING, float(SECONDS))}
    if given.folder is not None:
        records = load_records(given.folder)
        spliced(records)
        warped(records, given.list)
        if (tacho := given.folder / "more" / "tacho").is_dir():
            turboshaft(tacho)
            speeds["real run"] = (Speed.from_pulses(np.loadtxt(tacho / "run_up_and_down.txt")), 17)
    simulated(speeds, given.trials)
    tachometers()
    cost(given.seconds)


if __name__ == "__main__":
    main()
