"""What reading a file gives."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray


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
