"""Read Parquet tables through pyarrow, one column and one batch of rows at a time."""

import json
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import numpy as np

from .. import _limits
from .._channel import BLOCK, NO_SAMPLES, Channel, Samples
from .._columns import Codes, mark_signals, may_be_key
from .._input import Input, parsing, require
from .._labels import Rate, rates_from_scalar
from .._text import StampReader, as_bytes, is_stamp

_KIND = "Parquet"
_NUMERIC = ("integer", "floating", "decimal", "timestamp", "duration", "time")


def read_parquet(file: Input) -> list[Channel]:
    """Read the columns of numbers and times, with the rate that the metadata states."""
    arrow, parquet = require("pyarrow", _KIND), require("pyarrow.parquet", _KIND)
    with parsing(_KIND):
        table = parquet.ParquetFile(file.file, buffer_size=2**20, pre_buffer=False)
        schema = table.schema_arrow
        _limits.CHANNELS.check(len(schema))
        columns = [one for field in schema if (one := _column(table, field, arrow.types))]
        rates = _rates(schema.metadata)
    for column in columns:
        column.rates = column.rates or rates
    return mark_signals(columns)


def _column(table: Any, field: Any, types: Any) -> Channel | None:
    def batches() -> Iterator[Any]:
        found = table.iter_batches(BLOCK, columns=[field.name], use_threads=False)
        return (batch.column(0) for batch in found)

    def numbers() -> Iterator[np.ndarray]:
        for batch in batches():
            batch = batch.dictionary_decode() if types.is_dictionary(batch.type) else batch
            batch = batch.cast("float64") if types.is_decimal(kind) else batch
            if types.is_time(kind):
                batch = batch.cast("time64[ns]").cast("int64").cast("duration[ns]")
            yield batch.to_numpy(zero_copy_only=False)

    kind = field.type.value_type if types.is_dictionary(field.type) else field.type
    length = table.metadata.num_rows
    if types.is_nested(kind):
        flaw = "holds lists or records, instead of one number in each row"
        return Channel(field.name, NO_SAMPLES, flaw=flaw)
    if any(getattr(types, f"is_{name}")(kind) for name in _NUMERIC):
        return Channel(field.name, Samples.of(numbers, length), rates=_rates(field.metadata))
    if not length or not (types.is_string(kind) or types.is_large_string(kind)):
        return None

    # Text is read only if it holds time stamps, or the names of channels in long format.
    def words() -> Iterator[list[str]]:
        return (list(map(str, batch.to_pylist())) for batch in batches())

    def seconds() -> Iterator[np.ndarray]:
        return map(StampReader().read, map(as_bytes, words()))

    def codes() -> Iterator[np.ndarray]:
        return (np.array([known[word] for word in block]) for block in words())

    first, known = next(words())[:200], Codes()
    if all(map(is_stamp, first)):
        return Channel("time stamp", Samples.of(seconds, length), unit="s")
    if not may_be_key(field.name, first):
        return None
    for _ in codes():  # to learn all the names
        pass
    return Channel(field.name, Samples.of(codes, length), labels=list(known))


def _rates(metadata: dict[bytes, bytes] | None) -> list[Rate]:
    settings = {key.decode(errors="replace"): value for key, value in (metadata or {}).items()}
    with suppress(KeyError, ValueError, TypeError):
        settings |= json.loads(settings["PANDAS_ATTRS"])
    return [rate for name, value in settings.items() for rate in rates_from_scalar(name, value)]
