"""Split a LabVIEW measurement file into its segment headers and one table of all its rows."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from decimal import Decimal
from itertools import groupby

from .._encoding import pieces_of
from .._input import Input
from .._labels import is_named
from .._libraries import truncated
from .._options import SKIP_ROWS
from .._text import Kind, Layout, Rows, blocks_of, find_kinds, is_number, is_value, split
from ._detect import LVM_HEADINGS

_TAG = re.compile(r'"?(\*\*\*|(?!nan\b|inf\b)[^\W\d])', re.I)


@dataclass
class Segment:
    """The header above a run of rows."""

    line: int
    first_row: int
    tags: dict[str, list[str]] = field(default_factory=dict)

    @property
    def names(self) -> list[str]:
        return self.tags.get("x_value", [])

    def tag(self, name: str, column: int) -> str:
        """Return what a tag says about a column, or else about the one to its left."""
        cells = self.tags.get(name, []) + [""] * (column + 1)
        return cells[column] or (cells[column - 1] if column > 1 else "")

    def number(self, name: str, column: int) -> Decimal | None:
        text = self.tag(name, column).replace(",", ".")
        return (
            Decimal(text)
            if re.fullmatch(r"[-+]?(\d{1,30}|\d{0,30}\.\d{1,30})([eE][-+]?\d\d?)?", text)
            else None
        )


def read_segments(file: Input) -> tuple[Rows, list[Segment]]:
    """Return the rows of all segments, and their headers. The first includes the file's header."""
    headings = re.search(LVM_HEADINGS, next(pieces_of(file.file)))
    delimiter = headings[1] if headings else "\t"
    segments, table = [Segment(1, 0)], None
    for number, is_header, lines in _runs(file):
        if is_header:
            if table and table.n_rows > segments[-1].first_row:
                segments.append(Segment(number, table.n_rows))
            rows = (split(line, delimiter) for line in lines)
            segments[-1].tags |= {cells[0].lower(): cells for cells in rows}
        elif segments[0].names and any(re.search(r"\d", line) for line in lines):
            _check_same_channels(segments[0], segments[-1])
            table = table or Rows(_layout(segments[0], lines, delimiter), file.scratch)
            table.add(number, lines)
    if table is None:
        raise truncated("LVM", "it has a header but no samples")
    if segments[-1].first_row == table.n_rows:
        raise truncated("LVM", f"no samples follow the text at line {segments[-1].line}")
    return table, segments


def _runs(file: Input) -> Iterator[tuple[int, bool, list[str]]]:
    """Yield runs of header lines and runs of rows, each with its first line's number."""
    number = 1
    for block in _without_special_blocks(blocks_of(pieces_of(file.file))):
        has_tags = any(_is_tag(start) for start in {line[:4] for line in block})
        for is_header, group in groupby(block, _is_tag) if has_tags else [(False, block)]:
            lines = list(group)
            yield number, is_header, lines
            number += len(lines)


def _is_tag(line: str) -> bool:
    return _TAG.match(line) is not None


def _without_special_blocks(blocks: Iterator[list[str]]) -> Iterator[list[str]]:
    """Blank the lines in which a program keeps data of its own."""
    special = False
    for lines in blocks:
        if special or "***Start_Special***" in "".join(lines):
            for index, line in enumerate(lines):
                if special or "***Start_Special***" in line:
                    lines[index], special = "", "***End_Special***" not in line
        yield lines


def _check_same_channels(first: Segment, segment: Segment) -> None:
    if list(filter(None, segment.names)) != list(filter(None, first.names)):
        raise ValueError(
            f"line {segment.line} has text among the rows of numbers, and no header with the same "
            f"channels follows. Correct the line, or to read the rows below it, pass {SKIP_ROWS}."
        )


def _layout(segment: Segment, lines: list[str], delimiter: str) -> Layout:
    if delimiter == "," and segment.tags.get("decimal_separator", [])[1:3] == ["", ""]:
        raise ValueError("commas both separate columns and mark decimals. Save it with tabs.")
    rows = [cells for line in lines[:200] if any(map(is_value, cells := split(line, delimiter)))]
    kinds = [
        Kind.TEXT if is_named(name, "comment") else kind
        for name, kind in zip(segment.names, find_kinds(rows or [[""]]), strict=False)
    ]
    counts = {cell for cell in segment.tags.get("samples", []) if is_number(cell)}
    layout = Layout(delimiter, tuple(kinds), ragged=len(counts - {"0"}) > 1)
    if not layout.used:
        raise ValueError("the rows below the header hold no numbers. Export the file again.")
    return layout
