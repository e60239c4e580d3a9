"""The limits on how large, wide and deep a file may be. docs/formats.md lists the same figures."""

from dataclasses import dataclass


class LimitError(ValueError):
    """The file exceeds a limit, though it may be sound."""


class OutOfMemoryError(MemoryError, ValueError):
    """The file does not fit in memory. Whoever catches refusals catches this one too."""


@dataclass(frozen=True)
class Limit:
    """The most of something that is read, and what to do with a file that has more."""

    most: int
    what: str
    remedy: str

    def check(self, count: int, holder: str = "the file") -> None:
        if count > self.most:
            raise LimitError(
                f"{holder} exceeds the limit of {self.most:,} {self.what}. {self.remedy}"
            )


BYTES = Limit(2**35, "bytes (32 GiB)", "Split the recording.")
SAMPLES = Limit(
    2**31,
    "samples (16 GiB in memory)",
    "Choose fewer channels with `channel` (--channel), or split the recording.",
)
CHANNELS = Limit(2**16, "channels", "Save the signals that you need in a file of their own.")
ITEMS = Limit(2**20, "variables, fields and cells", "Save the signals as plain arrays.")
NESTING = Limit(32, "levels of nesting", "Save the signals as plain arrays.")
LINE = Limit(2**20, "characters in a line", "Save one sample per line.")
CHANNEL_LINE = Limit(2**27, "characters in a line of samples", "Save one sample per line.")
