"""What is asked of one file."""

from dataclasses import dataclass, field
from datetime import datetime
from pathlib import Path

from ._result import Result
from ._sought import Sought
from ._source import Source
from ._times import time_in_path


@dataclass(frozen=True)
class Task:
    """A file, how to read it, what to look for, and where and when it was recorded."""

    path: Path
    source: Source = field(default_factory=Source)
    sought: Sought = field(default_factory=Sought)
    point: str | None = None
    time: datetime | None = None
    origin: str = ""  # its manifest and its row there
    error: str | None = None  # what is wrong with that row
    label: str = ""
    bearing: str | None = None  # which of a machine's bearings the label speaks of

    def result(self, error: str | None = None) -> Result:
        """The fields that the results of all its channels share."""
        file = str(self.path)
        return Result(file, point=self.point, time=self.time or time_in_path(file), error=error)
