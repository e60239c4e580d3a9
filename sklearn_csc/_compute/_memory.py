"""Vectors to and from arrays.

An array that is not contiguous, or not of the vector's type, is refused when the kernel is
compiled. With ``NUMBA_BOUNDSCHECK=1``, so is, as the kernel runs, a vector that leaves its row.
"""

import math
from typing import Any

import numpy as np
from llvmlite import ir
from numba import TypingError, config, types
from numba.core import cgutils
from numba.extending import intrinsic
from numpy.typing import DTypeLike, NDArray

from ._llvm import (
    BYTES,
    INT,
    LANES,
    LONG,
    Vector,
    as_integer,
    broadcast,
    call,
    check_vectors,
    has_feature,
)


def padded(count: int, multiple: int = LANES) -> int:
    """Round `count` up to whole vectors."""
    return -(-count // multiple) * multiple


def aligned_zeros(shape: tuple[int, ...], dtype: DTypeLike = np.float32) -> NDArray[Any]:
    """Zeros that start on a vector boundary; a load that straddles one costs twice as much."""
    size = math.prod(shape) * np.dtype(dtype).itemsize
    raw = np.zeros(size + BYTES, np.uint8)
    start = -raw.__array_interface__["data"][0] % BYTES
    return raw[start : start + size].view(dtype).reshape(shape)


def _check_place(array: Any, index: Any, dtype: Any = None, *, writing: bool = False) -> None:
    if not isinstance(array, types.Array) or array.layout != "C":
        raise TypingError(f"Vectors need a C-contiguous array, not {array}.")
    if dtype is not None and array.dtype != dtype:
        raise TypingError(f"Expected an array of {dtype}, not {array}.")
    if writing and not array.mutable:
        raise TypingError(f"Cannot store into {array}.")
    whole = isinstance(index, types.BaseTuple) and all(isinstance(i, types.Integer) for i in index)
    if not whole or len(index) != array.ndim:
        raise TypingError(f"The index must be a tuple of {array.ndim} integers, not {index}.")


def _element(context: Any, builder: Any, signature: Any, args: Any, count: int) -> Any:
    """A pointer to ``array[index]``, from which `count` values will be touched."""
    array_type, index_type = signature.args[:2]
    array = context.make_array(array_type)(context, builder, args[0])
    index = [
        context.cast(builder, value, kind, types.intp)
        for value, kind in zip(cgutils.unpack_tuple(builder, args[1]), index_type, strict=True)
    ]
    if config.BOUNDSCHECK:
        shape = cgutils.unpack_tuple(builder, array.shape)
        last = builder.add(index[-1], index[-1].type(count - 1))
        for place, size in zip([*index, last], [*shape, shape[-1]], strict=True):
            cgutils.do_boundscheck(context, builder, place, size)
    return cgutils.get_item_pointer(context, builder, array_type, array, index)


def _address(context: Any, builder: Any, signature: Any, args: Any) -> Any:
    vector = Vector(signature.args[0].dtype).llvm
    pointer = _element(context, builder, signature, args, vector.count)
    return builder.bitcast(pointer, vector.as_pointer())


@intrinsic
def load(_: Any, array: Any, index: Any) -> Any:
    """The vector that starts at ``array[index]``, along the contiguous last axis."""
    _check_place(array, index)

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.load(_address(context, builder, signature, args), align=4)

    return Vector(array.dtype)(array, index), build


@intrinsic
def store(_: Any, array: Any, index: Any, vector: Any) -> Any:
    """Write `vector` from ``array[index]`` on."""
    check_vectors(vector)
    _check_place(array, index, vector.dtype, writing=True)

    def build(context: Any, builder: Any, signature: Any, args: Any) -> None:
        builder.store(args[2], _address(context, builder, signature, args), align=4)

    return types.void(array, index, vector), build


@intrinsic
def pack(
    _: Any, array: Any, index: Any, vector: Any, key: Any, low: Any, high: Any, inside: Any
) -> Any:
    """Store some lanes of a float32 vector side by side, from ``array[index]`` on.

    They are those with ``low < key < high`` if `inside` is true, and the others if not.
    Returns how many there are. A whole vector's room may be overwritten.
    """
    check_vectors(vector, key, low, high, dtype=types.float32)
    _check_place(array, index, types.float32, writing=True)

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        values, kind = args[2], vector.llvm
        above = builder.fcmp_ordered(">", args[3], args[4])
        between = builder.and_(above, builder.fcmp_ordered("<", args[3], args[5]))
        chosen = builder.select(args[6], between, builder.not_(between))
        if has_feature(context, "avx512f"):
            name = "llvm.x86.avx512.mask.compress.v16f32"
            packed = call(builder, name, kind, values, values, chosen)
            builder.store(packed, _address(context, builder, signature, args), align=4)
            return builder.ctpop(as_integer(builder, chosen))
        start = _element(context, builder, signature, args, LANES)
        mask, count = as_integer(builder, chosen), LONG(0)
        if has_feature(context, "avx2"):
            return _pack_by_table(builder, values, mask, start)
        for lane in range(LANES):
            builder.store(builder.extract_element(values, INT(lane)), builder.gep(start, [count]))
            count = builder.add(count, builder.and_(builder.lshr(mask, LONG(lane)), LONG(1)))
        return count

    return types.int64(array, index, vector, key, low, high, inside), build


def _pack_by_table(builder: Any, values: Any, mask: Any, start: Any) -> Any:
    """AVX2 cannot pack lanes, but it can permute eight: look up the permutation for each mask."""
    row, places = ir.VectorType(ir.IntType(8), 8), ir.VectorType(INT, 8)
    orders = [row(sorted(range(8), key=lambda i: not bits >> i & 1)) for bits in range(256)]
    table = cgutils.global_constant(builder, "packing_orders", ir.ArrayType(row, 256)(orders))
    count = LONG(0)
    for first in (0, 8):
        half = builder.shuffle_vector(values, values, places(list(range(first, first + 8))))
        bits = builder.and_(builder.lshr(mask, LONG(first)), LONG(255))
        order = builder.zext(builder.load(builder.gep(table, [LONG(0), bits])), places)
        packed = call(builder, "llvm.x86.avx2.permps", half.type, half, order)
        target = builder.bitcast(builder.gep(start, [count]), half.type.as_pointer())
        builder.store(packed, target, align=4)
        count = builder.add(count, builder.ctpop(bits))
    return count


@intrinsic
def shared_prefixes(_: Any, array: Any, index: Any, shift: Any) -> Any:
    """For `LANES` int32 values from ``array[index]`` on, a bit where ``value >> shift`` repeats."""
    _check_place(array, index, types.int32)

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        pointer = _element(context, builder, signature, args, LANES + 1)
        kind = ir.VectorType(INT, LANES)
        bits = broadcast(builder, context.cast(builder, args[2], shift, types.int32), LANES)
        these, following = (
            builder.load(
                builder.bitcast(builder.gep(pointer, [INT(i)]), kind.as_pointer()), align=4
            )
            for i in (0, 1)
        )
        differences = builder.lshr(builder.xor(these, following), bits)
        return as_integer(builder, builder.icmp_signed("==", differences, kind(None)))

    return types.int64(array, index, shift), build
