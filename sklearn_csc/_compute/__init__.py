"""Tools for compiled code: compilation, vectors, threads, ranks and a matrix product.

These work on plain arrays, and know nothing of signals or bearings.
"""

from ._jit import helper, kernel
from ._order import MIN_BUCKETED, N_BUCKETS, ROW_STEP, find_cut, rank_by_buckets, rank_in_place
from ._products import ROW_MULTIPLE, STRIP_BYTES, add_products
from ._threads import blocks, count_workers, run, without_cached_properties
from ._vectors import (
    LANES,
    aligned_zeros,
    count_greater,
    has_wide_registers,
    keep_first,
    largest,
    load,
    maximum,
    minimum,
    pack,
    padded,
    rsqrt,
    splat,
    store,
    total,
    where_greater,
    zeros,
)

__all__ = [
    "LANES",
    "MIN_BUCKETED",
    "N_BUCKETS",
    "ROW_MULTIPLE",
    "ROW_STEP",
    "STRIP_BYTES",
    "add_products",
    "aligned_zeros",
    "blocks",
    "count_greater",
    "count_workers",
    "find_cut",
    "has_wide_registers",
    "helper",
    "keep_first",
    "kernel",
    "largest",
    "load",
    "maximum",
    "minimum",
    "pack",
    "padded",
    "rank_by_buckets",
    "rank_in_place",
    "rsqrt",
    "run",
    "splat",
    "store",
    "total",
    "where_greater",
    "without_cached_properties",
    "zeros",
]
