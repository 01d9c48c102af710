"""The LLVM instructions behind lanes.py, written with Numba's extension interface. Kernels never import this file.

Real lanes are one LLVM vector of floats, and complex lanes are a pair of them. The *parts* of a value are a list of its
vectors: the real part and, if it has one, the imaginary part. An *emitter* takes llvmlite's builder and its operands,
appends instructions to the function that is being compiled, and returns their result.
"""

import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, make_attribute_wrapper, models, register_model, type_callable

LANES = 16
Parts = list[Any]
BinaryEmitter = Callable[[Any, Parts, Parts], Parts]
UnaryEmitter = Callable[..., Any]  # takes the builder, and then each part

_FLOATS = ir.VectorType(ir.FloatType(), LANES)
_INTEGERS = ir.VectorType(ir.IntType(32), LANES)
_ZEROS, _ONES = _FLOATS(None), _FLOATS([1.0] * LANES)
_FLOAT_BYTES = 4  # also all the alignment that a vector in an array can count on
_MANTISSA_BITS, _EXPONENT_BIAS = _INTEGERS([23] * LANES), _INTEGERS([127] * LANES)  # of an IEEE 754 single
_MAY_FUSE = ("contract",)  # lets LLVM make one instruction of a multiplication and an addition


class RealLanes(types.Type):
    pass


class ComplexLanes(types.Type):
    pass


real_lanes, complex_lanes = RealLanes("real_lanes"), ComplexLanes("complex_lanes")


@register_model(RealLanes)
class _RealLayout(models.PrimitiveModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, _FLOATS)


@register_model(ComplexLanes)
class _ComplexLayout(models.StructModel):
    def __init__(self, manager: Any, kind: Any) -> None:
        super().__init__(manager, kind, [("real", real_lanes), ("imag", real_lanes)])


make_attribute_wrapper(ComplexLanes, "real", "real")
make_attribute_wrapper(ComplexLanes, "imag", "imag")


def parts_of(context: Any, builder: Any, kind: Any, value: Any) -> Parts:
    """Of a value whose Numba type is ``kind``. A plain number is copied into every lane."""
    if kind == real_lanes:
        return [value]
    if kind == complex_lanes:
        return [builder.extract_value(value, index) for index in (0, 1)]
    if isinstance(kind, types.Complex):
        numbers, kind = [builder.extract_value(value, index) for index in (0, 1)], kind.underlying_float
    else:
        numbers = [value]
    return [_broadcast(builder, context.cast(builder, number, kind, types.float32)) for number in numbers]


def value_of(builder: Any, parts: Parts) -> Any:
    """The inverse of ``parts_of``."""
    return parts[0] if len(parts) == 1 else cgutils.make_anonymous_struct(builder, parts)


def _broadcast(builder: Any, number: Any) -> Any:
    in_first_lane = builder.insert_element(_FLOATS(ir.Undefined), number, cgutils.int32_t(0))
    return builder.shuffle_vector(in_first_lane, in_first_lane, _INTEGERS(None))


# Operations on two values.


def define_binary(emit: BinaryEmitter, *functions: Any) -> None:
    """Teach Numba these functions of two arguments, for the case that at least one of the two is lanes."""
    lanes = RealLanes, ComplexLanes

    def result_type(a: Any, b: Any) -> Any:
        if not all(isinstance(x, (*lanes, types.Number)) for x in (a, b)):
            return None
        if not any(isinstance(x, lanes) for x in (a, b)):
            return None
        return complex_lanes if any(isinstance(x, ComplexLanes | types.Complex) for x in (a, b)) else real_lanes

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        builder.function.attributes.add("optsize")  # loops over antennas are too short to gain from unrolling
        a, b = (parts_of(context, builder, kind, value) for kind, value in zip(signature.args, values, strict=True))
        return value_of(builder, emit(builder, a, b))

    for function in functions:
        type_callable(function)(lambda context: result_type)
        for kind in lanes:
            for pair in ((kind, RealLanes), (kind, ComplexLanes), (kind, types.Number), (types.Number, kind)):
                lower_builtin(function, *pair)(lower)


def add(builder: Any, a: Parts, b: Parts) -> Parts:
    return [builder.fadd(x, y, flags=_MAY_FUSE) for x, y in _part_by_part(a, b)]


def subtract(builder: Any, a: Parts, b: Parts) -> Parts:
    return [builder.fsub(x, y, flags=_MAY_FUSE) for x, y in _part_by_part(a, b)]


def _part_by_part(a: Parts, b: Parts) -> list[tuple[Any, Any]]:
    """Beside a complex value, a real one gets an imaginary part of zero."""
    return list(zip([*a, _ZEROS], [*b, _ZEROS], strict=False))[: max(len(a), len(b))]


def multiply(builder: Any, a: Parts, b: Parts) -> Parts:
    products = [builder.fmul(x, y, flags=_MAY_FUSE) for x in a for y in b]
    if len(a) == 1 or len(b) == 1:
        return products
    real_real, real_imag, imag_real, imag_imag = products
    return [builder.fsub(real_real, imag_imag, flags=_MAY_FUSE), builder.fadd(real_imag, imag_real, flags=_MAY_FUSE)]


def divide_by_real(builder: Any, a: Parts, b: Parts) -> Parts:
    (divisor,) = b
    return [builder.fdiv(x, divisor) for x in a]


def indicator(relation: str) -> BinaryEmitter:
    """1 where the relation holds between two real values, and 0 elsewhere."""
    return lambda builder, a, b: [builder.select(builder.fcmp_ordered(relation, *a, *b), _ONES, _ZEROS)]


def choice(relation: str) -> BinaryEmitter:
    """The first of two real values where the relation holds, and the second elsewhere."""
    return lambda builder, a, b: [builder.select(builder.fcmp_ordered(relation, *a, *b), *a, *b)]


# Operations on one value.


def to_complex(builder: Any, x: Any, y: Any = _ZEROS) -> Any:
    return value_of(builder, [x, y])


def conjugate(builder: Any, x: Any, y: Any) -> Any:
    return value_of(builder, [x, builder.fneg(y)])


def llvm_function(name: str) -> UnaryEmitter:
    """One of LLVM's own functions, such as ``sqrt``, in its vector form."""

    def emit(builder: Any, x: Any) -> Any:
        kind = ir.FunctionType(_FLOATS, [_FLOATS])
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{LANES}f32"), [x])

    return emit


def exponent(builder: Any, x: Any) -> Any:
    """Reads the exponent's bits of a positive float."""
    biased = builder.lshr(builder.bitcast(x, _INTEGERS), _MANTISSA_BITS)
    return builder.sitofp(builder.sub(biased, _EXPONENT_BIAS), _FLOATS)


def power_of_two(builder: Any, x: Any) -> Any:
    """Writes a whole number into the exponent's bits."""
    biased = builder.add(builder.fptosi(x, _INTEGERS), _EXPONENT_BIAS)
    return builder.bitcast(builder.shl(biased, _MANTISSA_BITS), _FLOATS)


def reduction(combine: BinaryEmitter) -> UnaryEmitter:
    """Combines all lanes into one number: each with the lane 8 places away, then 4, 2 and 1."""

    def emit(builder: Any, x: Any) -> Any:
        for distance in (8, 4, 2, 1):
            partners = builder.shuffle_vector(x, x, _INTEGERS([lane ^ distance for lane in range(LANES)]))
            (x,) = combine(builder, [x], [partners])
        return builder.extract_element(x, cgutils.int32_t(0))

    return emit


# Memory.


def address_in(context: Any, builder: Any, kind: Any, array: Any, index: Any) -> Any:
    """Of ``array[index]``, for a contiguous array with one axis."""
    assert kind.layout == "C" and kind.ndim == 1
    return builder.gep(context.make_array(kind)(context, builder, array).data, [index])


def load_vector(builder: Any, address: Any) -> Any:
    return builder.load(builder.bitcast(address, _FLOATS.as_pointer()), align=_FLOAT_BYTES)


def store_vector(builder: Any, vector: Any, address: Any) -> None:
    builder.store(vector, builder.bitcast(address, _FLOATS.as_pointer()), align=_FLOAT_BYTES)


def gather(builder: Any, address: Callable[[int], Any], stride: Any) -> Any:
    """Loads each lane from ``address(lane)``. At run time, a ``stride`` of 0 or 1 chooses a single load instead."""
    equal, consecutive, scattered, done = (builder.append_basic_block() for _ in range(4))
    switch = builder.switch(stride, scattered)
    switch.add_case(0, equal)
    switch.add_case(1, consecutive)
    result = cgutils.alloca_once(builder, _FLOATS)
    with builder.goto_block(equal):
        builder.store(_broadcast(builder, builder.load(address(0))), result)
        builder.branch(done)
    with builder.goto_block(consecutive):
        builder.store(load_vector(builder, address(0)), result)
        builder.branch(done)
    with builder.goto_block(scattered):
        vector = _FLOATS(ir.Undefined)
        for lane in range(LANES):
            vector = builder.insert_element(vector, builder.load(address(lane)), cgutils.int32_t(lane))
        builder.store(vector, result)
        builder.branch(done)
    builder.position_at_end(done)
    return builder.load(result)


def define_indexing(table: types.Array) -> None:
    """``array[i, j]`` for arrays of this type. No index counts from the end: testing for that slows a short loop."""

    def address(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        array_type, index_types = signature.args[:2]
        given = zip(cgutils.unpack_tuple(builder, values[1]), index_types, strict=True)
        indices = [context.cast(builder, index, kind, types.intp) for index, kind in given]
        array = context.make_array(array_type)(context, builder, values[0])
        return cgutils.get_item_pointer(context, builder, array_type, array, indices)

    @lower_builtin(operator.getitem, table, types.BaseTuple)
    def get(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(address(context, builder, signature, values), align=_FLOAT_BYTES)

    @lower_builtin(operator.setitem, table, types.BaseTuple, table.dtype)
    def put(context: Any, builder: Any, signature: Any, values: Any) -> None:
        builder.store(values[2], address(context, builder, signature, values), align=_FLOAT_BYTES)


def array_view(context: Any, builder: Any, source_type: Any, array: Any, view_type: Any, floats: int) -> Any:
    """The same memory without the last axis, as elements of so many ``floats`` each. The view keeps it alive."""
    source = context.make_array(source_type)(context, builder, array)
    view = context.make_array(view_type)(context, builder)
    context.populate_array(
        view,
        data=builder.bitcast(source.data, view.data.type),
        shape=cgutils.unpack_tuple(builder, source.shape)[:-1],
        strides=cgutils.unpack_tuple(builder, source.strides)[:-1],
        itemsize=cgutils.intp_t(_FLOAT_BYTES * floats),
        meminfo=source.meminfo,
    )
    context.nrt.incref(builder, view_type, view._getvalue())
    return view._getvalue()
