"""Read Excel workbooks, each sheet as the text that it would be saved as.

The time and memory taken depend on the cells that hold a value. Empty cells with a style, and
strings and styles that no cell uses, are passed over. ``openpyxl.load_workbook`` would build them
all, so only openpyxl's parsers of the workbook and of a sheet are used.
"""

import datetime
import html
import io
import re
import warnings
import zipfile
from array import array
from collections.abc import Iterable, Iterator
from dataclasses import replace
from functools import lru_cache
from itertools import accumulate, chain, groupby, islice, repeat
from typing import IO, Any
from xml.etree import ElementTree

from .. import _limits
from .._channel import Channel
from .._columns import mark_signals
from .._input import PIECE, Input, Scratch, decoded, parsing, read_at, require
from .._labels import is_named
from .._text import Layout, NoRowsError, in_blocks, is_word, read_settings, read_table

Row = tuple[int, dict[int, object]]  # its number from 1, and its values by their column from 0

_KIND = "Excel"
_MOST_SETTINGS = 100  # rows of a short sheet, which beside a longer one holds settings
_METADATA = r"(.* )?(meta ?(data)?|info(rmation)?|settings|config(uration)?|properties)( .*)?"
_STRING_START = re.compile(r"<(?:\w+:)?si\b")


class _SharedStrings:
    """The strings that cells refer to by number. Each is parsed when a cell first asks for it."""

    def __init__(self, part: IO[bytes], scratch: Scratch) -> None:
        self._pieces, self._rest = decoded(part, PIECE), ""
        self._scratch, self._ends = scratch, array("q", [0])
        self._text = lru_cache(2**12)(self._parse)

    def __getitem__(self, index: int) -> str:
        return self._text(index + 1)  # what stands before the first string is stored too

    def _parse(self, index: int) -> str:
        while len(self._ends) < index + 2:
            piece = next(self._pieces, None)
            if piece is None and not self._rest:
                raise IndexError(f"a cell refers to string {index - 1}, which is not there")
            text = self._rest + ("<si" if piece is None else piece)  # which ends the last string
            *whole, self._rest = _STRING_START.split(text)
            _limits.LINE.check(len(self._rest), "a cell")
            stored = list(map(str.encode, whole))
            self._ends.extend(accumulate(map(len, stored), initial=self._ends.pop()))
            self._scratch.append(b"".join(stored))
        start, end = self._ends[index : index + 2]
        markup = read_at(self._scratch.file, start, end - start).decode()
        markup = re.split(r"<(?:\w+:)?rPh\b", markup)[0]  # a guide to pronunciation follows
        texts = re.findall(r"<(?:\w+:)?t\b[^>]*>([^<]*)", markup)
        return html.unescape("".join(texts)).replace("x005F_", "")


def read_xlsx(file: Input) -> list[Channel]:
    """Read a workbook of Excel 2007 or later, row by row."""
    excel = require("openpyxl.reader.excel", "XLSX")
    parse = require("openpyxl.worksheet._reader", "XLSX").WorkSheetParser

    def rows(name: str) -> Iterator[Row]:
        parser = parse(archive.open(name), strings, True, book.wb.epoch, *dates)
        for number, cells in parser.parse():
            yield number, {cell["column"] - 1: cell["value"] for cell in cells}

    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")  # about styles and extensions
        with parsing(_KIND):
            book = excel.ExcelReader(file.file, keep_links=False)
            archive = file.stack.enter_context(book.archive)
            size = sum(one.file_size for one in archive.infolist())
            _limits.BYTES.check(size, "unpacked, the file")
            book.read_manifest()
            book.read_workbook()
            part = book.package.find(excel.SHARED_STRINGS)
            strings = part and _SharedStrings(archive.open(part.PartName[1:]), Scratch(file.stack))
            dates = _date_styles(archive)
            sheets = {
                sheet.name: rows(link.target)
                for sheet, link in book.parser.find_sheets()
                if link.target in book.valid_files and "chartsheet" not in link.Type
            }
        return _read_sheets(sheets, file)


def _date_styles(archive: zipfile.ZipFile) -> list[set[int]]:
    """Return the numbers of the styles that show a date or a time, and of those for durations."""
    numbers = require("openpyxl.styles.numbers", "XLSX")
    codes, styles = dict(numbers.BUILTIN_FORMATS), []
    has_styles = "xl/styles.xml" in archive.namelist()
    for _, node in ElementTree.iterparse(archive.open("xl/styles.xml")) if has_styles else ():
        tag, number = node.tag.rpartition("}")[2], int(node.get("numFmtId", 0))
        if tag == "numFmt":
            codes[number] = node.get("formatCode")
        elif tag == "xf":
            styles.append(number)
        elif tag == "cellStyleXfs":  # these were named styles, and those of cells follow
            styles.clear()
        elif tag == "cellXfs":
            break
        node.clear()
    tests = numbers.is_date_format, numbers.is_timedelta_format
    kinds = [{number for number, code in codes.items() if test(code)} for test in tests]
    return [{style for style, number in enumerate(styles) if number in kind} for kind in kinds]


def read_xls(file: Input) -> list[Channel]:
    """Read a workbook of Excel 2003 or earlier, which has at most 65,536 rows."""
    xlrd = require("xlrd", "XLS")
    with parsing(_KIND):
        content = read_at(file.file, 0, file.size)
        book = xlrd.open_workbook(file_contents=content, logfile=io.StringIO(), ragged_rows=True)

    def value(cell: Any) -> object:
        if cell.ctype == xlrd.XL_CELL_DATE:
            return xlrd.xldate_as_datetime(cell.value, book.datemode)
        if cell.ctype == xlrd.XL_CELL_BOOLEAN:
            return bool(cell.value)
        return "#N/A" if cell.ctype == xlrd.XL_CELL_ERROR else cell.value

    def rows(sheet: Any) -> Iterator[Row]:
        return enumerate((dict(enumerate(map(value, row))) for row in sheet.get_rows()), 1)

    return _read_sheets({sheet.name: rows(sheet) for sheet in book.sheets()}, file)


def _read_sheets(sheets: dict[str, Iterator[Row]], file: Input) -> list[Channel]:
    """Read the sheets that look most like samples, and search the others for settings."""
    readers = {name: _lines(rows) for name, rows in sheets.items()}
    starts = {name: list(islice(lines, 10 * _MOST_SETTINGS)) for name, lines in readers.items()}

    def unlike_samples(name: str) -> tuple[bool, bool, bool]:
        """A list of properties has other words in each row, and a table of samples has not."""
        rows = [line.split("\t")[:4] for line in starts[name][: 2 * _MOST_SETTINGS] if line]
        lists_keys = 2 * len({tuple(filter(is_word, row)) for row in rows}) > len(rows)
        return is_named(name, _METADATA), len(starts[name]) <= _MOST_SETTINGS, lists_keys

    ranks = {name: unlike_samples(name) for name in starts}
    for _, names in groupby(sorted(ranks, key=ranks.__getitem__), ranks.get):
        found = {name: _table(name, chain(starts[name], readers[name]), file) for name in names}
        if tables := {name: table for name, table in found.items() if table}:
            break
    else:
        raise ValueError("no sheet has rows of numbers. Put each channel in a column of its own.")
    others = {name: start for name, start in starts.items() if name not in tables and start}
    numbered = [each for lines in others.values() for each in enumerate(lines, 1)]
    rates, unit = read_settings(numbered, Layout("\t", ()))
    file.notes += [f"sheet {name!r} is read for settings only." for name in others]
    for name, table in tables.items():
        for column in table:
            column.scope = (name,)
            if rates and not column.rates:
                column.rates, column.axis_unit = rates, unit
    return [channel for table in tables.values() for channel in mark_signals(table)]


def _table(name: str, lines: Iterable[str], file: Input) -> list[Channel]:
    try:
        return read_table(in_blocks(lines), file.scratch, replace(file.options, delimiter="\t"))
    except NoRowsError:
        return []
    except ValueError as error:
        raise ValueError(f"in sheet {name!r}, {error}") from error.__cause__


def _lines(rows: Iterator[Row]) -> Iterator[str]:
    """Yield a line for each row up to the last with a value. A run of empty columns becomes one."""
    with parsing(_KIND):
        filled, last = ((number, texts) for number, row in rows if (texts := _texts(row))), 0
        start = list(islice(filled, _MOST_SETTINGS + 1))
        used = {column - gap for _, row in start for column in row for gap in (0, 1)}
        blank = dict.fromkeys(sorted(used - {-1}), "")
        for number, row in chain(start, filled):
            _limits.ITEMS.check(number, "a sheet")
            yield from repeat("", number - last - 1)
            yield "\t".join((blank | row).values())
            last = number


def _texts(row: dict[int, object]) -> dict[int, str]:
    return {column: text for column, value in row.items() if (text := _text(value))}


def _text(value: object) -> str:
    if isinstance(value, datetime.timedelta):
        value = datetime.datetime.min + value
    if isinstance(value, datetime.datetime | datetime.time):
        return value.isoformat(timespec="milliseconds")
    return "" if value is None else " ".join(str(value).replace('"', "'").split())
