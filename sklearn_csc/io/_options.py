"""What the user says about a file, and how messages name each option."""

from collections.abc import Sequence
from dataclasses import dataclass

from .._validation import check_count, is_number

FS = "`fs` (--fs)"
CHANNEL = "`channel` (--channel)"
SKIP_ROWS = "`skip_rows` (--skip-rows)"
DELIMITER = "`delimiter` (--delimiter)"
IGNORE_TIME_BASE = "`fs` with `ignore_time_base` (--fs, --ignore-time-base)"

# A tab is hard to type in a shell.
_SPELLED = {"\\t": "\t", "tab": "\t", "space": " ", "comma": ",", "semicolon": ";"}


@dataclass
class Options:
    """The checked options of `read_recording`."""

    fs: float | None = None
    ignore_time_base: bool = False
    skip_rows: int | None = None
    delimiter: str | None = None
    names: Sequence[str] = ()  # of all the channels that are wanted, if they were chosen by name

    def __post_init__(self) -> None:
        if self.fs is not None and not (is_number(self.fs) and self.fs > 0):
            raise ValueError(f"fs must be a finite number of Hz above 0, got {self.fs!r}.")
        if self.skip_rows is not None:
            self.skip_rows = check_count("skip_rows", self.skip_rows, 0)
        if self.delimiter is not None:
            self.delimiter = _check_delimiter(self.delimiter)


def _check_delimiter(given: object) -> str:
    delimiter = _SPELLED.get(given.lower(), given) if isinstance(given, str) else ""
    if len(delimiter) != 1 or delimiter.isalnum() or delimiter in '.+-"\r\n\0':
        raise ValueError(
            f"delimiter={given!r} is not valid. Pass one character that is no part of a number, "
            "such as ',' or ';', or 'tab' or 'space'."
        )
    return delimiter
