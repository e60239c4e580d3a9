"""Explicit SIMD for numba kernels: 64-byte vectors of floats with ``+``, ``-`` and ``*``.

LLVM maps each vector onto whatever the processor has (one AVX-512 register, two of AVX2, four of
NEON), so a loop written with these is vectorised everywhere, with no reliance on the optimiser.
Each ``@intrinsic`` below is called from a kernel without its first argument.

An array that is not contiguous, or not of the vector's type, is refused when the kernel is
compiled. With ``NUMBA_BOUNDSCHECK=1``, so is, as the kernel runs, a vector that leaves its row.
"""

import math
import operator
from collections.abc import Callable
from typing import Any

import numpy as np
from llvmlite import ir
from numba import TypingError, config, types
from numba.core import cgutils
from numba.extending import intrinsic, models, overload, register_model
from numpy.typing import DTypeLike, NDArray

from ._jit import helper

BYTES = 64
LANES: int = BYTES // 4  # of float32; a float64 vector has half as many
INT, LONG = ir.IntType(32), ir.IntType(64)


class Vector(types.Type):
    def __init__(self, dtype: Any) -> None:
        if dtype not in (types.float32, types.float64):
            raise TypingError(f"A vector holds float32 or float64, not {dtype}.")
        self.dtype = dtype
        element = ir.FloatType() if dtype == types.float32 else ir.DoubleType()
        self.llvm = ir.VectorType(element, 8 * BYTES // dtype.bitwidth)
        super().__init__(name=f"Vector({dtype})")


@register_model(Vector)
class _VectorModel(models.PrimitiveModel):
    def __init__(self, manager: Any, vector: Vector) -> None:
        super().__init__(manager, vector, vector.llvm)


def _call(builder: Any, name: str, result: Any, *args: Any, flags: tuple[str, ...] = ()) -> Any:
    signature = ir.FunctionType(result, [arg.type for arg in args])
    function = cgutils.get_or_insert_function(builder.module, signature, name)
    return builder.call(function, args, fastmath=flags)


def _has_feature(context: Any, name: str) -> bool:
    return f"+{name}" in context.codegen().magic_tuple()[2].split(",")


def _as_integer(builder: Any, mask: Any) -> Any:
    return builder.zext(builder.bitcast(mask, ir.IntType(mask.type.count)), LONG)


def _broadcast(builder: Any, value: Any, count: int) -> Any:
    empty = ir.VectorType(value.type, count)(ir.Undefined)
    first = builder.insert_element(empty, value, INT(0))
    return builder.shuffle_vector(first, empty, ir.VectorType(INT, count)(None))


def _check_vectors(*vectors: Any, dtype: Any = None) -> None:
    """Refuse, when a kernel is compiled, anything but vectors of one type."""
    expected = vectors[0] if dtype is None else Vector(dtype)
    if not isinstance(expected, Vector) or any(vector != expected for vector in vectors):
        wanted = f"vectors of {dtype or 'one type'}"
        raise TypingError(f"Expected {wanted}, not {', '.join(map(str, vectors))}.")


# Arithmetic and comparisons.


@intrinsic
def has_wide_registers(_: Any) -> Any:
    """Whether a vector is one register of 32, so that a loop can keep a dozen sums in them."""
    return types.boolean(), lambda context, *_: ir.IntType(1)(int(_has_feature(context, "avx512f")))


def _suffix(vector: Vector) -> str:
    return f"v{vector.llvm.count}f{vector.dtype.bitwidth}"


@intrinsic
def splat(_: Any, value: Any) -> Any:
    """A vector with the float `value` in every lane."""
    vector = Vector(value)
    return vector(value), lambda _, builder, __, args: _broadcast(
        builder, args[0], vector.llvm.count
    )


@intrinsic
def zeros(_: Any) -> Any:
    """A float32 vector of zeros."""
    vector = Vector(types.float32)
    return vector(), lambda *_: vector.llvm(None)


def _reduction(name: str) -> Any:
    @intrinsic
    def reduce(_: Any, vector: Any) -> Any:
        _check_vectors(vector)

        def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            element = vector.llvm.element
            start = [element(0)] if name == "fadd" else []
            function = f"llvm.vector.reduce.{name}.{_suffix(vector)}"
            return _call(builder, function, element, *start, *args, flags=("reassoc", "nnan"))

        return vector.dtype(vector), build

    return reduce


# From a vector without NaN to one float.
total, smallest, largest = _reduction("fadd"), _reduction("fmin"), _reduction("fmax")


@intrinsic
def keep_first(_: Any, vector: Any, count: Any) -> Any:
    """`vector` with every lane from `count` on set to zero."""
    _check_vectors(vector)

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        lanes = vector.llvm.count
        limit = _broadcast(builder, context.cast(builder, args[1], count, types.int32), lanes)
        kept = builder.icmp_signed("<", ir.VectorType(INT, lanes)(list(range(lanes))), limit)
        return builder.select(kept, args[0], vector.llvm(None))

    return vector(vector, count), build


@intrinsic
def where_greater(_: Any, left: Any, right: Any, then: Any, otherwise: Any) -> Any:
    """Lane by lane, ``then if left > right else otherwise``."""
    _check_vectors(left, right, then, otherwise)

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.select(builder.fcmp_ordered(">", args[0], args[1]), args[2], args[3])

    return then(left, right, then, otherwise), build


@helper
def minimum(left: Any, right: Any) -> Any:
    """The lesser of each pair of lanes; `right` if either is NaN."""
    return where_greater(right, left, left, right)


@helper
def maximum(left: Any, right: Any) -> Any:
    """The greater of each pair of lanes; `right` if either is NaN."""
    return where_greater(left, right, left, right)


@intrinsic
def count_greater(_: Any, left: Any, right: Any) -> Any:
    """The number of lanes in which ``left > right``."""
    _check_vectors(left, right)

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        return builder.ctpop(_as_integer(builder, builder.fcmp_ordered(">", *args)))

    return types.int64(left, right), build


@intrinsic
def lowest_bit(_: Any, bits: Any) -> Any:
    """The position of the lowest bit that is set."""
    return bits(bits), lambda _, builder, __, args: builder.cttz(args[0], cgutils.true_bit)


@intrinsic
def rsqrt(_: Any, vector: Any) -> Any:
    """``1 / sqrt(vector)`` for positive float32 lanes, to a relative error of 6e-5 or better."""
    _check_vectors(vector, dtype=types.float32)

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        kind = vector.llvm
        if _has_feature(context, "avx512f"):
            every_lane = ir.IntType(16)(-1)
            return _call(builder, "llvm.x86.avx512.rsqrt14.ps.512", kind, *args, *args, every_lane)
        root = _call(builder, f"llvm.sqrt.{_suffix(vector)}", kind, *args, flags=("fast",))
        return builder.fdiv(kind([1.0] * kind.count), root, flags=("fast",))

    return vector(vector), build


def _define_operator(instruction: str, *operators: Callable[..., Any]) -> None:
    @intrinsic
    def apply(_: Any, left: Any, right: Any) -> Any:
        def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            return getattr(builder, instruction)(*args, flags=("contract",))

        return left(left, right), build

    def select(left: Any, right: Any) -> Any:
        def implementation(left: Any, right: Any) -> Any:
            return apply(left, right)

        return implementation if isinstance(left, Vector) and left == right else None

    for function in operators:
        overload(function, jit_options={"forceinline": True})(select)


_define_operator("fadd", operator.add, operator.iadd)
_define_operator("fsub", operator.sub, operator.isub)
_define_operator("fmul", operator.mul, operator.imul)


# Vectors to and from arrays.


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
    _check_vectors(vector)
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
    _check_vectors(vector, key, low, high, dtype=types.float32)
    _check_place(array, index, types.float32, writing=True)

    def build(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        values, kind = args[2], vector.llvm
        above = builder.fcmp_ordered(">", args[3], args[4])
        between = builder.and_(above, builder.fcmp_ordered("<", args[3], args[5]))
        chosen = builder.select(args[6], between, builder.not_(between))
        if _has_feature(context, "avx512f"):
            name = "llvm.x86.avx512.mask.compress.v16f32"
            packed = _call(builder, name, kind, values, values, chosen)
            builder.store(packed, _address(context, builder, signature, args), align=4)
            return builder.ctpop(_as_integer(builder, chosen))
        start = _element(context, builder, signature, args, LANES)
        mask, count = _as_integer(builder, chosen), LONG(0)
        if _has_feature(context, "avx2"):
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
        packed = _call(builder, "llvm.x86.avx2.permps", half.type, half, order)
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
        bits = _broadcast(builder, context.cast(builder, args[2], shift, types.int32), LANES)
        these, following = (
            builder.load(
                builder.bitcast(builder.gep(pointer, [INT(i)]), kind.as_pointer()), align=4
            )
            for i in (0, 1)
        )
        differences = builder.lshr(builder.xor(these, following), bits)
        return _as_integer(builder, builder.icmp_signed("==", differences, kind(None)))

    return types.int64(array, index, shift), build
