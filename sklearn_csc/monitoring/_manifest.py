"""A manifest: a table with one row per recording, as people save it from a spreadsheet."""

import csv
import io
import math
import os
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._validation import warn
from ..detection import estimate_speed
from ..machine import Bearing, Machine, kind_of, names_an_order
from ._results import composed, decode
from ._tasks import Acquisition, Parts, Task, expand
from ._times import day_comes_first, parse_time

_COLUMNS = (
    *("file", "fs", "channel", "rpm", "tacho", "pulses_per_rev", "rpm_channel"),
    *("machine", "bearing", "BPFO", "BPFI", "BSF", "FTF", "point", "time", "label"),
)
_DELIMITERS = ",;\t|"
_SURPLUS = ""  # the key of cells that lie beyond the last heading
_EXTENSION = re.compile(r"\.[a-z]\w{0,4}$", re.IGNORECASE)
_TOTALS = re.compile(r"(grand |sub)?totals?|sum|summe|gesamt|average|mean|count", re.IGNORECASE)
_UNIT = re.compile(r"\W*(k?hz|rpm|1/min|u/min|s|text|[ymdhs\W]{6,})?\W*", re.IGNORECASE)
_GROUPED = re.compile(r"[1-9]\d{0,2}([.,])\d{3}")
_MOST_GROUPED = 100_000  # "1.797" is likelier 1797 than 1.797, but "600.000" is 600


def read_manifest(
    path: str | os.PathLike[str],
) -> tuple[list[dict[str, Any]], NDArray[Any], NDArray[np.str_]]:
    """Read the labelled recordings that a manifest lists, for use with scikit-learn.

    Parameters
    ----------
    path : str or path-like
        A manifest, as ``sklearn-csc diagnose --manifest`` takes it: a CSV table with a row for
        each recording or folder of recordings. It needs the columns ``file`` and ``label``. It may
        have ``fs``, ``channel``, ``point``, the speed (``rpm``, ``rpm_channel``, or ``tacho`` and
        ``pulses_per_rev``) and the bearing (``bearing``, ``machine``, or the orders ``BPFO``,
        ``BPFI``, ``BSF`` and ``FTF``). Paths are relative to the manifest.

    Returns
    -------
    X : list of dict
        One row for each chosen channel of each recording. ``"signal"`` is an array of shape
        (n_times,), and ``"fs"`` its sampling rate in Hz. If the manifest gives them,
        ``"shaft_frequency"`` is a number of Hz or a `Speed`, and ``"bearing"`` is a `Bearing`, a
        `Machine` or a dict of orders. A range of rpm is searched with `estimate_speed`.
    y : ndarray of shape (n_rows,)
        The labels: integers if all of them are, else strings.
    groups : ndarray of str, of shape (n_rows,)
        Each row's measuring point. Without a ``point``, that is the file's path with a star for
        any date in it, so the channels of one file always stay together.

    Raises
    ------
    ValueError
        If a row has no label, a cell cannot be used or a recording cannot be read. The message
        names the row. No row is left out.

    See Also
    --------
    FaultClassifier : Learns from these rows, whatever their rates, speeds and bearings.
    segment : Cuts them into shorter rows.

    Notes
    -----
    If a machine file has several bearings, name the one that the label speaks of in the
    ``bearing`` column. Otherwise the row holds the whole `Machine`.

    Examples
    --------
    >>> import pathlib, tempfile
    >>> import numpy as np
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     np.save(pathlib.Path(folder, "a.npy"), np.sin(np.arange(12_000)))
    ...     path = pathlib.Path(folder, "recordings.csv")
    ...     _ = path.write_text("file,fs,rpm,point,label\\na.npy,12000,1500,pump,healthy")
    ...     X, y, groups = read_manifest(path)
    >>> X[0]["shaft_frequency"], y.tolist(), groups.tolist()
    (25.0, ['healthy'], ['pump'])
    """
    X, labels, groups = [], [], []
    for task in read_tasks(Path(path).expanduser(), Task(Path()), labelled=True):
        if task.error:
            raise ValueError(task.error)
        try:
            rows = _rows_of(task)
        except (ValueError, OSError) as error:
            raise ValueError(f"{task.origin}: {error}") from error
        X += rows
        labels += [task.label] * len(rows)
        groups += [task.result().place] * len(rows)
    whole = all(re.fullmatch(r"-?\d{1,9}", label) for label in labels)
    return X, np.array(labels, dtype=int if whole else str), np.array(groups)


def _rows_of(task: Task) -> list[dict[str, Any]]:
    """A row for each chosen channel of one recording, with what is known of its machine."""
    recording, speed = task.acquisition.read(task.path)
    machine = task.parts.in_orders
    rows = []
    for x in recording.data:
        row = {"signal": x, "fs": recording.fs, "shaft_frequency": speed}
        if isinstance(speed, tuple):
            row["shaft_frequency"] = estimate_speed(x, recording.fs, speed, machine=machine)
        row["bearing"] = task.parts.for_estimators(task.bearing)
        rows.append({key: value for key, value in row.items() if value is not None})
    return rows


def read_tasks(
    path: Path, defaults: Task, outputs: Iterable[Path] = (), *, labelled: bool = False
) -> list[Task]:
    """A task for each recording. Empty cells take `defaults`; a bad row gives a task in error.

    If `labelled`, the tasks are for the estimators: each needs a label, and none needs a speed.
    """
    delimiter, rows = _read_table(path)
    manifest = _Manifest(path.parent, delimiter, labelled)
    for number in manifest.stray_rows(rows):
        text = " ".join(rows.pop(number).values())
        warn(f"{path}, row {number}: {text!r} is no recording, and is passed over.")
    if not rows:
        raise ValueError(f"{path} lists no recordings. Add a row for each.")
    day_first = day_comes_first(row.get("time", "") for row in rows.values())
    if day_first is None:
        day_first = delimiter == ";"  # as the spreadsheets of most such countries save
        warn(
            f"{path}: its dates can be read two ways, and are taken as "
            f"{'day/month' if day_first else 'month/day'}. Write them as in 2026-03-07."
        )
    tasks = []
    for number, row in rows.items():
        point, origin = row.get("point", defaults.point), f"{path}, row {number}"
        task = replace(defaults, path=path, point=point, origin=origin)
        try:
            if "file" not in row:
                raise ValueError("it names no file. Fill the cell, or delete the row.")
            task = replace(task, path=manifest.locate(row["file"]))
            if "time" in row:
                task = replace(task, time=parse_time(row["time"], day_first))
            task = manifest.complete(task, row)
            tasks += [replace(task, path=file) for file in expand([task.path], outputs)]
        except (ValueError, OSError) as error:
            tasks.append(replace(task, error=f"{origin}: {error}"))
    return tasks


@dataclass(frozen=True)
class _Manifest:
    """What the rows of one manifest share."""

    folder: Path
    delimiter: str
    labelled: bool
    machines: dict[str, Parts] = field(default_factory=dict)

    def locate(self, cell: str) -> Path:
        """The path that a cell names, though another system may have spelt it."""
        plain = cell.replace("\\", "/")
        spellings = cell, plain, *(unicodedata.normalize(form, plain) for form in ("NFC", "NFD"))
        paths = [self.folder / each for each in spellings]
        return next(filter(os.path.exists, paths), paths[1])

    def stray_rows(self, rows: dict[int, dict[str, str]]) -> list[int]:
        """The rows that hold units, totals, remarks or the headings again.

        A row that may be meant for a recording is not among them, so that a missing file is still
        an error. Only a lone cell without an extension, in a table of files, is a remark.
        """
        names = {n: row.get("file", "") for n, row in rows.items()}
        found = {n for n, name in names.items() if name and os.path.exists(self.locate(name))}
        of_files = bool(found) and all(_EXTENSION.search(names[n]) for n in found)
        has_columns = all(len(rows[n]) > 1 for n in found)

        def is_stray(name: str, row: dict[str, str]) -> bool:
            if (
                name.startswith("#")
                or _heading(name) == "file"
                or _TOTALS.fullmatch(name.strip(":"))
            ):
                return True
            if _EXTENSION.search(name):
                return False
            if name.strip("-=_*`~.[]() "):
                return len(row) == 1 and of_files and (has_columns or " " in name)
            return all(_UNIT.fullmatch(cell) for cell in row.values())

        return [n for n, row in rows.items() if n not in found and is_stray(names[n], row)]

    def complete(self, task: Task, row: dict[str, str]) -> Task:
        if _SURPLUS in row:
            raise ValueError(
                f"it has more cells than headings. Quote any cell that holds {self.delimiter!r}."
            )
        acquisition, parts = self._acquisition(task.acquisition, row), self._parts(task, row)
        if not self.labelled:
            parts.check(acquisition)
        elif "label" not in row:
            raise ValueError("it has no label. Give every row one, in a column headed 'label'.")
        label, bearing = _plain(composed(row.get("label")) or ""), row.get("bearing")
        return replace(task, acquisition=acquisition, parts=parts, label=label, bearing=bearing)

    def _acquisition(self, acquisition: Acquisition, row: dict[str, str]) -> Acquisition:
        given: dict[str, Any] = {
            name: self._number(name, row[name]) for name in ("fs", "pulses_per_rev") if name in row
        }
        if "rpm" in row:
            given["rpm"] = self._rpm(row["rpm"])
        if "channel" in row:
            given["channel"] = [_plain(row["channel"])]
        if "tacho" in row or "rpm_channel" in row:
            given |= {name: _plain(row.get(name, "")) or None for name in ("tacho", "rpm_channel")}
        return replace(acquisition, **given)

    def _parts(self, task: Task, row: dict[str, str]) -> Parts:
        """A machine file goes before orders, and orders before a designation."""
        if name := row.get("machine"):
            if name not in self.machines:
                self.machines[name] = Parts(Machine.from_toml(self.locate(name)))
            return self.machines[name]
        try:
            orders = {name: self._number(name, row[name]) for name in filter(names_an_order, row)}
            if {"outer", "inner"} <= set(map(kind_of, orders)):
                return Parts(bearings={"": Bearing.from_orders(**orders)})
            if orders:
                return Parts(orders=list(orders.items()))
            if "bearing" in row:
                return Parts(bearings={"": Bearing.from_name(_plain(row["bearing"]))})
        except ValueError as error:
            if self.labelled:
                raise
            # Release 0.2 passed over these columns, so its manifests may hold any remark there.
            warn(f"{task.origin}: its bearing is not used: {error}")
        return task.parts

    def _rpm(self, cell: str) -> float | tuple[float, float]:
        if ":" not in cell:
            return self._number("rpm", cell)
        low, high = (self._number("rpm", part) for part in cell.split(":", 1))
        if low >= high:
            raise ValueError(f"rpm {cell!r} is no range. Write LOW:HIGH, the lower speed first.")
        return low, high

    def _number(self, column: str, cell: str) -> float:
        text = re.sub(r"[\s'’]|(rpm|hz)$", "", unicodedata.normalize("NFKC", cell).lower())
        # The delimiter tells the decimal mark: a point beside commas, a comma beside semicolons.
        # An order has three decimals, and no thousands.
        if not names_an_order(column) and (grouped := _GROUPED.fullmatch(text)):
            whole = text.replace(grouped[1], "")
            if self.delimiter == grouped[1] == ",":
                text = whole
            elif (self.delimiter, grouped[1]) not in ((",", "."), (";", ",")):
                text = whole if int(whole) < _MOST_GROUPED else f"{int(whole) / 1000:g}"
                warn(
                    f"The manifest's {column} {cell!r} can be read two ways, and is taken as "
                    f"{text}. Write it without a thousands separator, and not with three decimals."
                )
        elif "." in text and "," in text:
            text = text.replace(min(".,", key=text.index), "")
        try:
            value = float(text.replace(",", "."))
        except ValueError:
            value = math.nan
        if not 0 < value < math.inf:
            raise ValueError(f"{column} {cell!r} is not a number above 0.")
        return value


def _plain(cell: str) -> str:
    """A column of whole numbers that has empty cells is often saved with "0.0" for 0."""
    return re.sub(r"^(-?\d+)[.,]0+$", r"\1", cell)


def _read_table(path: Path) -> tuple[str, dict[int, dict[str, str]]]:
    """The delimiter, and the filled cells of each row, by the number that a spreadsheet shows."""
    text, code_page = decode(path.read_bytes())
    text = text.replace("\0", "")
    if code_page and (name := re.search(r"[\w ]{0,20}[^\0-\x7f][^,;\t|\r\n]{0,20}", text)):
        warn(
            f"{path} is not all UTF-8, and is read in the code page {code_page}, which gives "
            f"{name[0]!r}. If names come out wrong, save it as 'CSV UTF-8'."
        )
    for delimiter in _DELIMITERS:
        rows = _split(text, delimiter)
        # A title, or Excel's "sep=;", may stand above the headings.
        for start, cells in enumerate(rows):
            if "file" in (headings := [_heading(cell) for cell in cells]):
                _check_headings(path, headings)
                filled = {
                    n: _cells(headings, row) for n, row in enumerate(rows, 1) if n > start + 1
                }
                return delimiter, {number: row for number, row in filled.items() if row}
    raise ValueError(
        f"{path} has no column headed 'file'. Save it as CSV, with a first row of headings from: "
        f"{', '.join(_COLUMNS)}."
    )


def _split(text: str, delimiter: str) -> list[list[str]]:
    """A quoted cell may run over lines, but a stray quote must not swallow the rows after it."""
    try:
        return list(csv.reader(io.StringIO(text, newline=""), delimiter=delimiter, strict=True))
    except csv.Error:
        lines = [line[: csv.field_size_limit()] for line in text.splitlines()]
        return [next(csv.reader([line], delimiter=delimiter)) for line in lines]


def _heading(cell: str) -> str:
    """A column's name without its unit. An order keeps a unit of Hz, and is then not used."""
    name = cell.strip().lower()
    if not kind_of(name):
        name = re.sub(r"\s*[(\[](hz|rpm|1/min)[)\]]$", "", name)
    name = re.sub(r"[\s-]+", "_", name)
    return name.upper() if re.search("bpf[oi]|bsf|ftf", name) and names_an_order(name) else name


def _is_used(heading: str) -> bool:
    return heading in _COLUMNS or names_an_order(heading)


def _check_headings(path: Path, headings: list[str]) -> None:
    if twice := [name for name in headings if _is_used(name) and headings.count(name) > 1]:
        raise ValueError(f"{path} has two columns headed {twice[0]!r}. Remove one.")
    if unknown := [name for name in headings if name and not _is_used(name)]:
        warn(
            f"{path}: these columns are not used: {', '.join(unknown)}. Those that are: "
            f"{', '.join(_COLUMNS)}."
        )


def _cells(headings: list[str], row: list[str]) -> dict[str, str]:
    cells = {name: cell.strip() for name, cell in zip(headings, row, strict=False) if name}
    cells[_SURPLUS] = "".join(row[len(headings) :]).strip()
    return {name: cell for name, cell in cells.items() if cell}
