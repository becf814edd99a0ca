"""A numba type that holds one number for each of several runs, and computes on all of them at once.

Code written for `Lanes` reads as code for one run and compiles to vector instructions. Nothing is
reassociated or fused, so a run's result does not depend on its lane or its neighbours. The Python bodies
below say what each operation does to one lane; the kernel gets the LLVM that is registered after them.
"""

import math
import operator
from collections.abc import Callable
from functools import reduce
from typing import Any, TypeAlias, TypeVar, cast

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_jitable, register_model, type_callable

from validation.arrays import Floats

WIDTH = 8

Lanes: TypeAlias = float
_Function = TypeVar("_Function", bound=Callable[..., Any])


def inlined(function: _Function) -> _Function:
    """Make a function a piece of the kernel."""
    return cast(_Function, register_jitable(forceinline=True, error_model="numpy", _nrt=False)(function))


def spread(number: float) -> Lanes:
    """The same number in every lane."""
    return number


def if_positive(test: Lanes, then: Lanes, otherwise: Lanes) -> Lanes:
    """A branch that each lane takes for itself. NaN is not positive."""
    return then if test > 0 else otherwise


def any_positive(test: Lanes) -> bool:
    """Whether any lane is, so that a loop goes on until all are done."""
    return test > 0


def gather(array: Floats, first_run: int, row: int, column: int) -> Lanes:
    """One element of each run from `first_run` on. Lanes beyond the last run repeat it."""
    return float(array[first_run, row, column])


def looked_up(table: Floats, index: Lanes) -> Lanes:
    """For each lane, the entry at the whole part of its index, which must lie within the table."""
    return float(table[int(index)])


def scatter(array: Floats, first_run: int, row: int, values: tuple[Lanes, ...]) -> None:
    """Write the start of a row of each run from `first_run` on."""
    array[first_run, row, : len(values)] = values


class LanesType(types.Type):  # type: ignore[misc]  # numba has no type hints
    """What numba calls `Lanes`."""


_LANES = LanesType("lanes")
_VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)
register_model(LanesType)(lambda manager, kind: models.PrimitiveModel(manager, kind, _VECTOR))


def _packed(builder: Any, numbers: list[Any]) -> Any:
    vector = ir.Constant(_VECTOR, ir.Undefined)
    for lane, number in enumerate(numbers):
        vector = builder.insert_element(vector, number, ir.IntType(32)(lane))
    return vector


def _unpacked(builder: Any, vector: Any) -> list[Any]:
    return [builder.extract_element(vector, ir.IntType(32)(lane)) for lane in range(WIDTH)]


def _call(builder: Any, name: str, *arguments: Any) -> Any:
    kind = ir.FunctionType(arguments[0].type, [argument.type for argument in arguments])
    return builder.call(cgutils.get_or_insert_function(builder.module, kind, name), arguments)


def _define(
    function: Callable[..., Any], typer: Callable[..., Any], forms: list[Any], emit: Callable[..., Any]
) -> None:
    """Teach numba `function` on lanes. `emit` is given vectors: plain numbers are spread first."""

    def lower(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vectors = [
            value
            if kind == _LANES
            else _packed(builder, [context.cast(builder, value, kind, types.float64)] * WIDTH)
            for value, kind in zip(arguments, signature.args, strict=True)
        ]
        return emit(builder, *vectors)

    type_callable(function)(lambda context: typer)
    for form in forms:
        lower_builtin(function, *form)(lower)


def _unary(function: Callable[..., Any], emit: Callable[..., Any]) -> None:
    _define(function, lambda a: _LANES if a == _LANES else None, [(LanesType,)], emit)


def _binary(function: Callable[..., Any], emit: Callable[..., Any]) -> None:
    forms = [(LanesType, LanesType), (LanesType, types.Number), (types.Number, LanesType)]
    _define(function, lambda a, b: _LANES if _LANES in (a, b) else None, forms, emit)


def _any_positive(builder: Any, test: Any) -> Any:
    return reduce(
        builder.or_, _unpacked(builder, builder.fcmp_ordered(">", test, ir.Constant(_VECTOR, None)))
    )


def _select(builder: Any, test: Any, then: Any, otherwise: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", test, ir.Constant(_VECTOR, None)), then, otherwise)


_binary(operator.add, ir.IRBuilder.fadd)
_binary(operator.sub, ir.IRBuilder.fsub)
_binary(operator.mul, ir.IRBuilder.fmul)
_binary(operator.truediv, ir.IRBuilder.fdiv)
_unary(operator.neg, ir.IRBuilder.fneg)
_unary(math.sqrt, lambda builder, x: _call(builder, f"llvm.sqrt.v{WIDTH}f64", x))
_unary(math.floor, lambda builder, x: _call(builder, f"llvm.floor.v{WIDTH}f64", x))
_unary(math.exp, lambda builder, x: _call(builder, f"llvm.exp.v{WIDTH}f64", x))
_define(any_positive, lambda test: types.boolean, [(LanesType,)], _any_positive)
_define(spread, lambda number: _LANES, [(types.Number,)], lambda builder, vector: vector)
_define(if_positive, lambda test, then, otherwise: _LANES, [(LanesType, types.Any, types.Any)], _select)


def _rows(context: Any, builder: Any, signature: Any, arguments: Any) -> list[Any]:
    """For each lane, the address of the start of its row in a C-ordered array."""
    array = context.make_array(signature.args[0])(context, builder, arguments[0])
    first_run, row = (context.cast(builder, arguments[i], signature.args[i], types.intp) for i in (1, 2))
    n_runs, n_rows, n_columns = cgutils.unpack_tuple(builder, array.shape)
    last_run = builder.sub(n_runs, n_runs.type(1))
    addresses = []
    for lane in range(WIDTH):
        run = builder.add(first_run, first_run.type(lane))
        run = builder.select(builder.icmp_signed("<", run, n_runs), run, last_run)
        offset = builder.mul(builder.add(builder.mul(run, n_rows), row), n_columns)
        addresses.append(builder.gep(array.data, [offset]))
    return addresses


def _lower_gather(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    rows = _rows(context, builder, signature, arguments)
    return _packed(builder, [builder.load(builder.gep(row, [arguments[3]])) for row in rows])


def _lower_looked_up(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    table = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    indices = _unpacked(builder, builder.fptosi(arguments[1], ir.VectorType(ir.IntType(32), WIDTH)))
    return _packed(builder, [builder.load(builder.gep(table, [index])) for index in indices])


def _lower_scatter(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    columns = [_unpacked(builder, vector) for vector in cgutils.unpack_tuple(builder, arguments[3])]
    for lane, row in enumerate(_rows(context, builder, signature, arguments)):
        for index, column in enumerate(columns):
            builder.store(column[lane], builder.gep(row, [ir.IntType(32)(index)]))
    return context.get_dummy_value()


type_callable(gather)(lambda context: lambda array, first_run, row, column: _LANES)
type_callable(looked_up)(lambda context: lambda table, index: _LANES)
type_callable(scatter)(lambda context: lambda array, first_run, row, values: types.none)
lower_builtin(gather, types.Array, types.Integer, types.Integer, types.Integer)(_lower_gather)
lower_builtin(looked_up, types.Array, LanesType)(_lower_looked_up)
lower_builtin(scatter, types.Array, types.Integer, types.Integer, types.UniTuple)(_lower_scatter)
