"""MATLAB files up to version 7."""

from pathlib import Path

from scipy.io import loadmat
from scipy.io.matlab import MatlabOpaque

from ._arrays import Unreadable, channels_in
from ._channel import Channel
from ._libraries import parsing

MATLAB_OBJECT = Unreadable(
    "is a MATLAB object, such as a table or a timeseries, instead of a plain array"
)


def read_mat(path: Path) -> list[Channel]:
    """Read variables, structs and cells."""
    with parsing("MAT"), path.open("rb") as file:
        loaded = loadmat(file, simplify_cells=True)
    return matlab_channels(
        {name: _mark_objects(value) for name, value in loaded.items() if not name.startswith("__")}
    )


def matlab_channels(variables: dict[str, object]) -> list[Channel]:
    """Return the signals. Objects beside them, mostly dates and strings, only get a warning."""
    channels = channels_in(variables)
    objects = [channel for channel in channels if channel.fault == MATLAB_OBJECT.fault]
    signals = [channel for channel in channels if channel not in objects]
    for signal in signals:
        signal.notes += [f"{one.name!r} is left out: it {one.fault}." for one in objects]
    return signals or objects


def _mark_objects(value: object) -> object:
    if isinstance(value, dict):
        return {name: _mark_objects(child) for name, child in value.items()}
    if isinstance(value, list):
        return [_mark_objects(child) for child in value]
    return MATLAB_OBJECT if isinstance(value, MatlabOpaque) else value
