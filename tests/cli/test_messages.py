import json

import numpy as np
import pytest

from sklearn_csc.cli._messages import in_command_terms

from .conftest import MACHINE


@pytest.mark.parametrize(
    ("message", "expected"),
    [
        ("fs=12 conflicts. Pass `fs` (--fs).", "--fs=12 conflicts. Pass --fs."),
        ("It would be 'outer': raise tolerance.", "It would be 'outer': raise --tolerance."),
        ("Lower nperseg or cyclic_range.", "Lower --nperseg or --cyclic-range."),
        (
            "Give it in a Machine.",
            "Give it as the key mains in a machine file (--machine).",
        ),
    ],
)
def test_arguments_become_flags(message, expected):
    assert in_command_terms(message) == expected == in_command_terms(expected)


@pytest.mark.parametrize(
    "message",
    [
        "The file's channel 'fs' is no baseline. Compare with a baseline.",
        "fs/nperseg.wav and fs=12k.wav and fs=12/a [fs]: no such file.",
    ],
)
def test_names_and_plain_words_stay(message):
    assert in_command_terms(message) == message


def test_errors_speak_of_flags(command, record):
    np.save("a.npy", np.random.default_rng(0).normal(size=6000))
    _, out, err = command("diagnose", "a.npy", "--fs", 12, *MACHINE, "--json")
    assert json.loads(out)["error"] in err
    assert ("--fs in Hz" in err, "not rpm" in err) == (True, False)
    err = command("map", "a.npy", "--fs", 12_000, "--rpm", 600, "--cyclic-range", 1, 900)[2]
    assert ("--cyclic-range" in err, "_" in err) == (True, False)


def test_reasons_speak_of_flags(command, record):
    flags = "--fault", "outer=103", "--speed-tolerance", 0, "--json"
    (reason,) = json.loads(command("diagnose", record("a.wav", 60), *flags)[1])["reasons"]
    assert "--tolerance" in reason
