"""The library's messages in the command's own terms.

Errors, warnings and reasons name Python's arguments and classes. Every one of them passes through
`in_command_terms` on its way to the user, which names the flag instead.
"""

import re
from functools import lru_cache

# An argument's flag is its name with dashes, unless it is listed here with another.
_FLAGS = {
    name: "--" + name.replace("_", "-")
    for name in (
        *("fs", "channel", "delimiter", "skip_rows", "ignore_time_base", "baseline", "tolerance"),
        *("speed_tolerance", "threshold_scale", "estimator", "nperseg", "cyclic_range"),
    )
} | {
    "shaft_frequency": "--rpm",
    "frequency_range": "--rpm",
    "fault_frequencies": "--fault",
    "pulses_per_revolution": "--pulses-per-rev",
    "n_jobs": "--jobs",
}
# These are plain words too. They are arguments only in backticks, before "=", or after "raise".
_WORDS = ("channel", "delimiter", "baseline", "tolerance", "estimator")
# Advice that a flag's name alone does not put right: patterns, and what replaces them.
_PHRASES = {
    r"([Cc])heck that (speeds are|shaft_frequency is) in Hz,? (and )?not rpm": (
        r"\1heck that --rpm is in rpm, --fs in Hz and each --order per turn"
    ),
    r"Check that shaft_frequency is in Hz, and that a Speed's": "Check --rpm, and that --tacho's",
    r"frequency_range=\(.*?\) is too wide to search. Pass the lowest and the highest speed in Hz": (
        "The range of --rpm is too wide to search. Give the lowest and the highest speed"
    ),
    r"the limit of fs/8 =": "an eighth of the sampling rate,",
    r"shaft_frequency=rpm / 60": "--rpm",
    r"a Speed from a tachometer( \(--tacho\))?": "a tachometer's channel with --tacho",
    r"For pulse times use Speed.from_pulses, and for rpm Speed.from_rpm": (
        "For a log of the speed, use --rpm-channel"
    ),
    r"; for a tachometer's waveform, use Speed.from_tachometer": ", or a tachometer's waveform",
    r"\b(the|a) Speed\b": r"\1 speed's channel",
    r"\bin a Machine\b": "as the key mains in a machine file (--machine)",
    r"the number of pulses per revolution": "--pulses-per-rev",
    r", or use cyclic_unit='hz'": "",
    r"-1 for all cores, or None": "or -1 for all cores",
    r"Raise noverlap, shorten nperseg": "Shorten nperseg",
    r"(Lower noverlap|Narrow cyclic_range|Set segment_length)\b[^.]*": (
        "Narrow cyclic_range, or shorten the recording"
    ),
    r"(?<![\w/.-])x has (?=\d+ samples)": "The record has ",
    # The readers of files name both the argument and the flag.
    r"`\w+` with `\w+` \((--[\w-]+), (--[\w-]+)\)": r"\1 with \2",
    r"`\w+` \((--[\w-]+)\)": r"\1",
}
# Quoted names and the parts of a path are the user's own, and stay as they are.
_ARGUMENT = re.compile(
    rf"""(?<!\w)'[^']*'(?!\w)
    | (?<![\w/\\.*\[-]) (?P<tick>`*) (?P<name>{"|".join(_FLAGS)}) (?P=tick)
      (?![\w/\\\]-]|\.\w|=\S*[/\\]|=\S*\.[a-z])""",
    re.VERBOSE,
)


@lru_cache(1024)  # a history repeats a few messages many times
def in_command_terms(message: str) -> str:
    """`message` with flags in place of the library's arguments and classes."""
    for pattern, replacement in _PHRASES.items():
        message = re.sub(pattern, replacement, message)
    return _ARGUMENT.sub(_flag, message)


def _flag(match: re.Match[str]) -> str:
    name, before, after = match["name"], match.string[: match.start()], match.string[match.end() :]
    is_marked = match["tick"] or after.startswith("=") or before.lower().endswith("raise ")
    return _FLAGS[name] if name in _FLAGS and (is_marked or name not in _WORDS) else match[0]
