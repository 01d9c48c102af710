"""Two number types for Numba, real and complex, each of which holds sixteen samples in one vector.

A compiler vectorises only an innermost loop, and ours run over antennas, whose count is known at run time alone. With
these types a kernel is written for one sample, and every operation in it is a vector instruction, on any processor.
They mix with plain numbers, which count for every lane. A comparison gives 1 or 0. Precision is single.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeAlias

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic, lower_builtin, make_attribute_wrapper, models, register_model, type_callable

LANES = 16
Real: TypeAlias = Any  # for annotations
Complex: TypeAlias = Any
_FLOATS, _INTEGERS = ir.VectorType(ir.FloatType(), LANES), ir.VectorType(ir.IntType(32), LANES)
_FUSE = ("contract",)


class RealLanes(types.Type):
    pass


class ComplexLanes(types.Type):
    pass


real_lanes, complex_lanes = RealLanes("real_lanes"), ComplexLanes("complex_lanes")
register_model(RealLanes)(lambda manager, kind: models.PrimitiveModel(manager, kind, _FLOATS))
register_model(ComplexLanes)(
    lambda manager, kind: models.StructModel(manager, kind, [("real", real_lanes), ("imag", real_lanes)])
)
make_attribute_wrapper(ComplexLanes, "real", "real")
make_attribute_wrapper(ComplexLanes, "imag", "imag")


def _parts(context: Any, builder: Any, kind: Any, value: Any) -> list[Any]:
    """The vectors of a value: its real part and, if it has one, its imaginary part."""
    if kind == real_lanes:
        return [value]
    if kind == complex_lanes:
        return [builder.extract_value(value, index) for index in (0, 1)]
    if isinstance(kind, types.Complex):
        parts = (builder.extract_value(value, index) for index in (0, 1))
        return [_parts(context, builder, kind.underlying_float, part)[0] for part in parts]
    single = context.cast(builder, value, kind, types.float32)
    first = builder.insert_element(_FLOATS(ir.Undefined), single, cgutils.int32_t(0))
    return [builder.shuffle_vector(first, first, _INTEGERS(None))]


def _value(builder: Any, parts: list[Any]) -> Any:
    return parts[0] if len(parts) == 1 else cgutils.make_anonymous_struct(builder, parts)


def _sum(instruction: str) -> Callable[..., list[Any]]:
    def emit(builder: Any, a: list[Any], b: list[Any]) -> list[Any]:
        a, b = (parts + [_FLOATS(None)] * (max(len(a), len(b)) - len(parts)) for parts in (a, b))
        return [getattr(builder, instruction)(x, y, flags=_FUSE) for x, y in zip(a, b, strict=True)]

    return emit


def _product(builder: Any, a: list[Any], b: list[Any]) -> list[Any]:
    terms = [builder.fmul(x, y, flags=_FUSE) for x in a for y in b]
    if len(terms) < 4:
        return terms
    return [builder.fsub(terms[0], terms[3], flags=_FUSE), builder.fadd(terms[1], terms[2], flags=_FUSE)]


def _quotient(builder: Any, a: list[Any], b: list[Any]) -> list[Any]:
    (divisor,) = b
    return [builder.fdiv(x, divisor) for x in a]


def _compared(relation: str, choose: bool = False) -> Callable[..., list[Any]]:
    def emit(builder: Any, a: list[Any], b: list[Any]) -> list[Any]:
        outcomes = (*a, *b) if choose else (_FLOATS([1.0] * LANES), _FLOATS(None))
        return [builder.select(builder.fcmp_ordered(relation, *a, *b), *outcomes)]

    return emit


def _binary(emit: Callable[..., list[Any]], *functions: Any) -> None:
    def result(a: Any, b: Any) -> Any:
        ours, numbers = (RealLanes, ComplexLanes), (RealLanes, ComplexLanes, types.Number)
        if not (isinstance(a, numbers) and isinstance(b, numbers) and (isinstance(a, ours) or isinstance(b, ours))):
            return None
        return complex_lanes if any(isinstance(x, ComplexLanes | types.Complex) for x in (a, b)) else real_lanes

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        builder.function.attributes.add("optsize")  # loops over antennas are too short to gain from unrolling
        parts = (_parts(context, builder, *pair) for pair in zip(signature.args, values, strict=True))
        return _value(builder, emit(builder, *parts))

    for function in functions:
        type_callable(function)(lambda context: result)
        for ours in (RealLanes, ComplexLanes):
            for pair in ((ours, RealLanes), (ours, ComplexLanes), (ours, types.Number), (types.Number, ours)):
                lower_builtin(function, *pair)(lower)


def maximum(a: Real, b: Real) -> Real:
    """Lane by lane. Like all here, it exists only inside a kernel."""


def minimum(a: Real, b: Real) -> Real:
    """Lane by lane."""


_binary(_sum("fadd"), operator.add, operator.iadd)
_binary(_sum("fsub"), operator.sub, operator.isub)
_binary(_product, operator.mul, operator.imul)
_binary(_quotient, operator.truediv)
_binary(_compared("<"), operator.lt)
_binary(_compared("<="), operator.le)
_binary(_compared(">", choose=True), maximum)
_binary(_compared("<", choose=True), minimum)


def _unary(result: Any, emit: Callable[..., Any]) -> Any:
    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return emit(builder, *_parts(context, builder, signature.args[0], values[0]))

    return intrinsic(lambda _, x: (result(x), lower))


def _llvm(name: str) -> Callable[..., Any]:
    def emit(builder: Any, x: Any) -> Any:
        kind = ir.FunctionType(_FLOATS, [_FLOATS])
        return builder.call(cgutils.get_or_insert_function(builder.module, kind, f"llvm.{name}.v{LANES}f32"), [x])

    return emit


def _folded(combine: Callable[..., Any]) -> Callable[..., Any]:
    def emit(builder: Any, x: Any) -> Any:
        for step in (8, 4, 2, 1):
            x = combine(builder, [x], [builder.shuffle_vector(x, x, _INTEGERS([i ^ step for i in range(LANES)]))])[0]
        return builder.extract_element(x, cgutils.int32_t(0))

    return emit


def _exponent(builder: Any, x: Any) -> Any:
    biased = builder.lshr(builder.bitcast(x, _INTEGERS), _INTEGERS([23] * LANES))
    return builder.sitofp(builder.sub(biased, _INTEGERS([127] * LANES)), _FLOATS)


def _power_of_two(builder: Any, x: Any) -> Any:
    biased = builder.add(builder.fptosi(x, _INTEGERS), _INTEGERS([127] * LANES))
    return builder.bitcast(builder.shl(biased, _INTEGERS([23] * LANES)), _FLOATS)


real = _unary(real_lanes, lambda builder, x: x)  # a plain number, in every lane
as_complex = _unary(complex_lanes, lambda builder, x, y=None: _value(builder, [x, y or _FLOATS(None)]))
conj = _unary(complex_lanes, lambda builder, x, y: _value(builder, [x, builder.fneg(y)]))
sqrt, absolute, nearest = (_unary(real_lanes, _llvm(name)) for name in ("sqrt", "fabs", "rint"))
exponent = _unary(real_lanes, _exponent)  # floor(log2 x), for x > 0
power_of_two = _unary(real_lanes, _power_of_two)  # 2^x, for whole x from -126 to 127
total = _unary(types.float32, _folded(_sum("fadd")))  # over the lanes
greatest = _unary(types.float32, _folded(_compared(">", choose=True)))


@intrinsic
def cartesian(_: Any, x: Any, y: Any) -> Any:
    """x + iy."""
    return complex_lanes(real_lanes, real_lanes), lambda context, builder, signature, xy: _value(builder, list(xy))


def _address(context: Any, builder: Any, kind: Any, array: Any, index: Any) -> Any:
    assert kind.layout == "C" and kind.ndim == 1
    return builder.gep(context.make_array(kind)(context, builder, array).data, [index])


@intrinsic
def load(_: Any, array: Any, start: Any) -> Any:
    """``array[start : start + LANES]``."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.load(builder.bitcast(_address(context, builder, array, *values), _FLOATS.as_pointer()), align=4)

    return real_lanes(array, types.intp), lower


@intrinsic
def store(_: Any, array: Any, start: Any, lanes: Any) -> Any:
    """``array[start : start + LANES] = lanes``."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        address = builder.bitcast(_address(context, builder, array, *values[:2]), _FLOATS.as_pointer())
        builder.store(values[2], address, align=4)

    return types.void(array, types.intp, real_lanes), lower


@intrinsic
def gather(_: Any, array: Any, indices: Any) -> Any:
    """``array[indices[:LANES]]``. One more index follows those: their stride, if it is 0 or 1, which is quicker."""

    def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        def index(lane: int) -> Any:
            return builder.load(_address(context, builder, indices, values[1], cgutils.int32_t(lane)))

        def address(lane: int) -> Any:
            return _address(context, builder, array, values[0], index(lane))

        blocks = [builder.append_basic_block() for _ in range(4)]
        stride, result = builder.switch(index(LANES), blocks[2]), cgutils.alloca_once(builder, _FLOATS)
        stride.add_case(0, blocks[0])
        stride.add_case(1, blocks[1])
        with builder.goto_block(blocks[0]):
            builder.store(*_parts(context, builder, types.float32, builder.load(address(0))), result)
            builder.branch(blocks[3])
        with builder.goto_block(blocks[1]):
            builder.store(builder.load(builder.bitcast(address(0), _FLOATS.as_pointer()), align=4), result)
            builder.branch(blocks[3])
        with builder.goto_block(blocks[2]):
            lanes = _FLOATS(ir.Undefined)
            for lane in range(LANES):
                lanes = builder.insert_element(lanes, builder.load(address(lane)), cgutils.int32_t(lane))
            builder.store(lanes, result)
            builder.branch(blocks[3])
        builder.position_at_end(blocks[3])
        return builder.load(result)

    return real_lanes(array, indices), lower


def _element(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    """The address of ``array[i, j]``. No index counts from the end: that test takes much of a short loop's time."""
    (kind, index_kinds, *_), indices = signature.args, cgutils.unpack_tuple(builder, values[1])
    indices = [context.cast(builder, *pair, types.intp) for pair in zip(indices, index_kinds, strict=True)]
    return cgutils.get_item_pointer(
        context, builder, kind, context.make_array(kind)(context, builder, values[0]), indices
    )


def _get(context: Any, builder: Any, signature: Any, values: Any) -> Any:
    return builder.load(_element(context, builder, signature, values), align=4)


def _set(context: Any, builder: Any, signature: Any, values: Any) -> None:
    builder.store(values[2], _element(context, builder, signature, values), align=4)


def _viewer(element: Any, floats: int) -> Any:
    table = types.Array(element, 2, "C", aligned=False)
    lower_builtin(operator.getitem, table, types.BaseTuple)(_get)
    lower_builtin(operator.setitem, table, types.BaseTuple, element)(_set)

    def typed(_: Any, numbers: Any) -> Any:
        result = types.Array(element, numbers.ndim - 1, "C", aligned=False)

        def lower(context: Any, builder: Any, signature: Any, values: Any) -> Any:
            source = context.make_array(numbers)(context, builder, values[0])
            view = context.make_array(result)(context, builder)
            shape, strides = (cgutils.unpack_tuple(builder, sizes)[:-1] for sizes in (source.shape, source.strides))
            data = builder.bitcast(source.data, view.data.type)
            size, owner = cgutils.intp_t(4 * floats), source.meminfo
            context.populate_array(view, data=data, shape=shape, strides=strides, itemsize=size, meminfo=owner)
            context.nrt.incref(builder, result, view._getvalue())
            return view._getvalue()

        return result(numbers), lower

    return intrinsic(typed)


# A float32 array whose last axis is LANES long, or twice that, as an array of lanes without that axis.
real_view, complex_view = _viewer(real_lanes, LANES), _viewer(complex_lanes, 2 * LANES)
