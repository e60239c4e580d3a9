"""Open text files whatever they were saved as."""

import codecs
from pathlib import Path
from typing import TextIO

_MARKS = {
    codecs.BOM_UTF8: "utf-8-sig",
    codecs.BOM_UTF32_LE: "utf-32",  # before UTF-16, whose mark it begins with
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}


def open_text(path: Path) -> TextIO:
    """Open a file for reading as text, with every kind of line end turned into ``\\n``."""
    with path.open("rb") as file:
        encoding = encoding_of(file.read(1 << 16))
    return path.open(encoding=encoding, errors="replace")


def encoding_of(start: bytes) -> str:
    """Name the encoding of a file that starts with these bytes.

    All Windows code pages are read as the Western one. They agree on digits and separators, so
    only the spelling of names can suffer.
    """
    for mark, encoding in _MARKS.items():
        if start.startswith(mark):
            return encoding
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 > 20 * min(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    try:
        codecs.getincrementaldecoder("utf-8")().decode(start)
    except UnicodeDecodeError:
        return "cp1252"
    return "utf-8"
