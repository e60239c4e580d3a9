"""Read vibration recordings from the files that loggers, scopes and analysis programs write."""

from ._recording import Recording, read_recording
from ._recording import read_series as read_series
from ._recording import read_without as read_without

__all__ = ["Recording", "read_recording"]
