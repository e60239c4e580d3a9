"""What compiled code stands on: compilation, vectors, threads, ranks and selection.

Nothing here knows of signals or bearings. Arrays go in, and arrays come out.
"""

from ._buckets import MIN_BUCKETED, N_BUCKETS, rank_by_buckets
from ._jit import helper, kernel
from ._llvm import LANES
from ._memory import aligned_zeros, load, pack, padded, store
from ._products import ROW_MULTIPLE, STRIP_BYTES, add_products
from ._ranks import rank_in_place
from ._selection import ROW_STEP, find_cut
from ._threads import blocks, count_workers, run, without_cached_properties
from ._vectors import (
    count_greater,
    has_wide_registers,
    keep_first,
    largest,
    maximum,
    minimum,
    rsqrt,
    splat,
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
