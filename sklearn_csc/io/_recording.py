"""Read a file into a `Recording`.

Reading has four steps. A reader in `_formats` lists the file's channels without loading them,
`_loading` finds those that the user asked for, `_sampling` settles their sampling rate, and
`_loading` then copies their samples into one array.
"""

import os
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._validation import warn
from . import _limits
from ._channel import Channel
from ._formats import read_channels
from ._input import CHANNEL, Input, ReadOptions, Scratch
from ._loading import check_usable, load, load_series, name_uniquely, select, select_series
from ._sampling import TimeBase, own_time_base, shared_time_base

_MOST_WARNINGS = 20


@dataclass(frozen=True, eq=False)
class Recording:
    """Signals of one length and one sampling rate, as returned by :func:`read_recording`.

    Attributes
    ----------
    data : ndarray of shape (channels, time)
        The samples as float64, all finite.
    fs : float
        The sampling rate in Hz.
    channels : tuple of str
        The name of each row of `data`. A channel that the file does not name is called by its
        position: ``"0"``, ``"1"`` and so on.
    """

    data: NDArray[np.float64] = field(repr=False)
    fs: float
    channels: tuple[str, ...]


def read_recording(
    path: str | os.PathLike[str],
    *,
    channel: str | int | Sequence[str | int] | None = None,
    fs: float | None = None,
    ignore_time_base: bool = False,
    skip_rows: int | None = None,
    delimiter: str | None = None,
) -> Recording:
    """Read signals and their sampling rate from a file.

    The format is recognised from the content: WAV, FLAC, MAT, NPY, NPZ, HDF5, Parquet, Excel,
    delimited text, LabVIEW LVM, TDMS or UFF 58, gzipped or not. FLAC, MAT v7.3, HDF5, Parquet,
    Excel and TDMS need the ``io`` extra.

    Parameters
    ----------
    path : str or path-like
        The file.
    channel : str, int or list of them, optional
        The channels to read: by name, by a pattern such as ``"*DE_time"``, or by position from 0.
        Time and index columns and scalars are not channels. A string of digits that is no
        channel's name is a position. By default all channels are read.
    fs : float, optional
        The sampling rate in Hz, needed if the file holds none. It wins, with a warning, over a
        rate that rests on an assumed unit or on coarse or uneven time stamps, and over any rate
        within 1% of it.
    ignore_time_base : bool, default=False
        Disregard all that the file says about time: its rate, its stamps and its gaps. The
        samples are taken as evenly spaced at `fs`, which must be given.
    skip_rows : int, optional
        The number of lines to pass over unread at the top of a text file, or of each sheet of a
        workbook. The names of the columns may follow them.
    delimiter : str, optional
        The character between the columns of a text file. ``" "`` stands for any run of white
        space. By default it is found from the rows.

    Returns
    -------
    Recording
        ``data`` of shape (channels, time), ``fs`` and ``channels``. Integer audio samples are
        scaled to ±1; all other values are as stored.

    Raises
    ------
    ValueError
        If the file is damaged, ambiguous or past a limit, a channel is not there, the channels
        differ in length or rate, or the sampling rate is missing or contradicted. The message
        names the option that gets past the refusal, if one does.
    MemoryError
        If the chosen channels do not fit in memory. This error is a ValueError too.
    FileNotFoundError, IsADirectoryError
        If `path` is not a file.
    ImportError
        If the format needs a library that is not installed.

    Warns
    -----
    UserWarning
        If the rate is assumed, uncertain or implausible, the time steps jitter, missing samples
        are filled, or part of the file is left out.

    See Also
    --------
    sklearn_csc.diagnose : Look for bearing faults in a row of ``data``.

    Notes
    -----
    Every fault frequency scales with the sampling rate, so a wrong rate hides a fault. That is why
    a rate is never guessed without a warning. docs/formats.md gives the rules and the limits.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     path = pathlib.Path(folder, "pump.csv")
    ...     _ = path.write_text("time (ms);acc\\n0;0,5\\n0,25;-1,5\\n0,5;2\\n")
    ...     recording = read_recording(path)
    >>> recording
    Recording(fs=4000.0, channels=('acc',))
    >>> recording.data
    array([[ 0.5, -1.5,  2. ]])
    """
    time = {"fs": fs, "ignore_time_base": ignore_time_base}
    return read_without(path, (), channel=channel, skip_rows=skip_rows, delimiter=delimiter, **time)


def read_without(
    path: str | os.PathLike[str], excluded: Sequence[str], *, channel: object = None, **options: Any
) -> Recording:
    """Read as `read_recording` does, without the series that `read_series` finds as `excluded`."""
    checked = ReadOptions(**options)
    keys = channel if isinstance(channel, list | tuple) else [channel]
    if all(isinstance(key, str) for key in keys):
        checked.names = [str(key) for key in keys]
    with _opened(path, checked) as (file, channels):
        chosen = select(channels, channel, excluded)
        time_base = shared_time_base(check_usable(chosen), checked)
        data = load(chosen, time_base.dropped)
    _warn(file, chosen, time_base)
    return Recording(data, time_base.fs, tuple(one.name for one in chosen))


def read_series(
    path: str | os.PathLike[str], channel: str | int, **options: Any
) -> tuple[str, NDArray[np.float64], float | None]:
    """Return the name, the values and the rate, if it has one, of one series in a file.

    It may be what `read_recording` takes for an axis or a setting, such as the times of a
    tachometer's pulses or a constant speed. The options are those of `read_recording`. `fs` and
    `ignore_time_base` speak of the vibration, so they apply only to a series that is as long as
    the longest signal.
    """
    with _opened(path, ReadOptions(**options)) as (file, channels):
        (series,) = check_usable([select_series(channels, channel)])
        if len(series) < max((len(one) for one in channels if one.is_signal), default=0):
            file.options = ReadOptions()
        time_base = own_time_base(series, file.options)
        values = load_series(series, time_base.dropped)
    _warn(file, [series], time_base)
    return series.name, values, time_base.fs or None


@contextmanager
def _opened(
    path: str | os.PathLike[str], options: ReadOptions
) -> Iterator[tuple[Input, list[Channel]]]:
    """Keep a file open while its channels are in use, and put its name before every error."""
    file = _existing_file(path)
    try:
        with ExitStack() as stack, np.errstate(all="ignore"):  # values are checked once loaded
            _limits.BYTES.check(file.stat().st_size)
            raw = Input(stack.enter_context(file.open("rb")), file, options, stack, Scratch(stack))
            yield raw, name_uniquely(read_channels(raw))
    except MemoryError as error:
        raise _limits.OutOfMemoryError(
            f"{file}: there is not enough memory to read it{f' ({error})' if str(error) else ''}. "
            f"Choose fewer channels with {CHANNEL}, or split the recording."
        ) from None
    except ValueError as error:
        raise ValueError(f"{file}: {error}") from error.__cause__
    except ImportError as error:
        raise ImportError(f"{file}: {error}", name=error.name) from error.__cause__


def _existing_file(path: str | os.PathLike[str]) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise ValueError(f"path must be a file's name, got a {type(path).__name__}.")
    file = Path(path).expanduser()
    if file.is_dir():
        raise IsADirectoryError(f"{file} is a folder. Name one recording in it.")
    if not file.exists():
        raise FileNotFoundError(f"{file}: no such file. Check the name and the folder.")
    if not file.is_file():
        raise ValueError(f"{file} is a pipe or a device. Save the recording to a file first.")
    return file


def _warn(file: Input, channels: list[Channel], time_base: TimeBase) -> None:
    own = [note for channel in channels for note in channel.notes]
    notes = list(dict.fromkeys(time_base.notes + own + file.notes))
    if n_hidden := len(notes[_MOST_WARNINGS:]):
        notes[_MOST_WARNINGS:] = [f"{n_hidden} more warnings are not shown."]
    for note in notes:
        warn(f"{file.path}: {note}")
