"""What the kernel needs beyond numba's own types: wide keys and vectors.

Every operation is plain LLVM IR, which LLVM lowers to whatever the processor has.
"""

import operator
from collections.abc import Callable, Sequence
from typing import Any, TypeVar, cast

from llvmlite import ir
from numba import njit, types
from numba.core import cgutils
from numba.extending import lower_builtin, models, register_model, type_callable

from tmframe._engine.encoding.job import MOST_BATCH
from tmframe._engine.native.loader import processor

F = TypeVar("F", bound=Callable[..., Any])
Emit = Callable[..., Any]
WORD = ir.IntType(64)
BATCH = MOST_BATCH if "+avx512bw" in processor()[2] else 32  # keys that the bounds take at once


def compiled(function: F) -> F:
    """Compile a kernel function: no GIL, no allocation, no exceptions, no entry from Python.

    numba would compile it again for each constant integer that it is called with. LLVM does that better.
    """
    options = {"nogil": True, "_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    dispatcher = njit(error_model="numpy", **options)(function)
    for_types = dispatcher.get_call_template
    dispatcher.get_call_template = lambda kinds, named: for_types(tuple(map(_any_integer, kinds)), named)
    return cast(F, dispatcher)


def _any_integer(kind: Any) -> Any:
    return types.int64 if isinstance(kind, types.IntegerLiteral) else kind


def switch(functions: Sequence[F]) -> Callable[..., Any]:
    """Make one function of several that are called alike. Its first argument says which to call."""
    first, *others = functions
    rest = switch(others) if others else None

    def only(which: int, *arguments: Any) -> Any:
        return first(*arguments)

    def either(which: int, *arguments: Any) -> Any:
        return rest(which - 1, *arguments) if which else first(*arguments)  # type: ignore[misc]

    return compiled(either if others else only)


class Plain(types.Type):  # type: ignore[misc]
    """A numba type that is one LLVM value."""

    def __init__(self, name: str, llvm: Any) -> None:
        self.llvm = llvm
        super().__init__(name)


class KeyType(Plain):
    def __init__(self, words: int) -> None:
        super().__init__(f"key{words}", ir.IntType(64 * words))


class VectorType(Plain):
    def __init__(self, bits: int, lanes: int) -> None:
        super().__init__(f"vector{bits}x{lanes}", ir.VectorType(ir.IntType(bits), lanes))


class PlainModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: Plain) -> None:
        super().__init__(manager, kind, kind.llvm)


for _kind in (KeyType, VectorType):
    register_model(_kind)(PlainModel)


def fit(builder: Any, value: Any, target: Any) -> Any:
    """Convert an integer to another width, to a key (filled with zeros), or to every lane of a vector."""
    if value.type == target:
        return value
    if isinstance(target, ir.VectorType):
        one = builder.insert_element(target(ir.Undefined), fit(builder, value, target.element), WORD(0))
        return builder.shuffle_vector(one, one, ir.VectorType(ir.IntType(32), target.count)(None))
    return builder.trunc(value, target) if value.type.width > target.width else builder.zext(value, target)


def _call(builder: Any, name: str, *values: Any, result: Any = None) -> Any:
    kind = values[0].type
    suffix = f"v{kind.count}{kind.element}" if isinstance(kind, ir.VectorType) else str(kind)
    signature = ir.FunctionType(result or kind, [value.type for value in values])
    function = cgutils.get_or_insert_function(builder.module, signature, f"llvm.{name}.{suffix}")
    return builder.call(function, values)


def lower(function: Any, emit: Emit, *kinds: Any) -> None:
    def lowered(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        result = emit(builder, *values)
        return context.get_dummy_value() if signature.return_type == types.none else result

    lower_builtin(function, *kinds)(lowered)


def primitive(result: Any, emit: Emit) -> Any:
    """Define a function for kernels. `result` is its type, or the index of the argument with that type."""

    def function(*arguments: Any) -> Any:
        raise NotImplementedError("only compiled code can call this")

    def typer(a: Any, b: Any = None, c: Any = None) -> Any:
        return types.unliteral((a, b, c)[result]) if isinstance(result, int) else result

    type_callable(function)(lambda context: typer)
    lower(function, emit, types.VarArg(types.Any))
    return function


# Operators. Keys and vectors are unsigned, and an integer operand is converted to fit.

BYTES, TERMS = VectorType(8, BATCH), VectorType(64, 8)
_ARITHMETIC = {
    "and_": (operator.and_, operator.iand),
    "or_": (operator.or_, operator.ior),
    "xor": (operator.xor, operator.ixor),
    "add": (operator.add, operator.iadd),
    "sub": (operator.sub, operator.isub),
    "shl": (operator.lshift, operator.ilshift),
    "lshr": (operator.rshift, operator.irshift),
}
_COMPARISONS = {"==": operator.eq, "!=": operator.ne, "<": operator.lt, ">=": operator.ge}


def _operator(function: Any, emit: Emit, compares: bool) -> None:
    def typer(left: Any, right: Any) -> Any:
        fits = right == left or isinstance(right, types.Integer)
        if not (isinstance(left, KeyType | VectorType) and fits):
            return None
        if not compares:
            return left
        return types.boolean if isinstance(left, KeyType) else VectorType(1, left.llvm.count)

    type_callable(function)(lambda context: typer)
    for kind in (KeyType, VectorType):
        for other in (kind, types.Integer):
            lower(function, lambda b, left, right: emit(b, left, fit(b, right, left.type)), kind, other)


def _define_operators() -> None:
    for name, functions in _ARITHMETIC.items():
        for function in functions:
            _operator(function, lambda b, x, y, name=name: getattr(b, name)(x, y), compares=False)
    for sign, comparison in _COMPARISONS.items():
        _operator(comparison, lambda b, x, y, sign=sign: b.icmp_unsigned(sign, x, y), compares=True)
    type_callable(operator.invert)(
        lambda context: lambda x: x if isinstance(x, KeyType | VectorType) else None
    )
    for kind in (KeyType, VectorType):
        lower(operator.invert, lambda b, x: b.xor(x, fit(b, ir.IntType(256)(-1), x.type)), kind)


_define_operators()


# Keys.

low_word = primitive(types.int64, lambda b, key: fit(b, key, WORD))
as_key = primitive(0, lambda b, like, word: fit(b, word, like.type))  # (a key of that type, the word)
key_bits = primitive(types.int64, lambda b, key: WORD(key.type.width))
reversed_bits = primitive(0, lambda b, key: _call(b, "bitreverse", key))


def _highest_bit(builder: Any, key: Any) -> Any:
    zeros = _call(builder, "ctlz", builder.or_(key, key.type(1)), ir.IntType(1)(1))
    return builder.and_(key, builder.lshr(key.type(1 << (key.type.width - 1)), zeros))


def _zeros(name: str) -> Any:
    return primitive(types.int64, lambda b, key: fit(b, _call(b, name, key, ir.IntType(1)(0)), WORD))


ones = primitive(types.int64, lambda b, key: fit(b, _call(b, "ctpop", key), WORD))
highest_bit = primitive(0, _highest_bit)  # 0 for 0
leading_zeros, trailing_zeros = _zeros("ctlz"), _zeros("cttz")


# Words.


def _product_high(builder: Any, a: Any, b: Any) -> Any:
    wide = ir.IntType(128)
    product = builder.mul(builder.zext(a, wide), builder.zext(b, wide))
    return builder.trunc(builder.lshr(product, wide(64)), WORD)


product_high = primitive(types.int64, _product_high)  # the upper word of an unsigned product
opaque = primitive(  # a word unchanged, of which LLVM then knows nothing, and so makes no branch
    types.int64, lambda b, word: b.asm(ir.FunctionType(WORD, [WORD]), "", "=r,0", [word], False)
)
top_bits = primitive(types.int64, lambda b, word, bits: b.lshr(word, b.sub(WORD(64), bits)))


# Vectors. `select` also serves for words and keys, as a choice without a branch.


def _widen(builder: Any, value: Any) -> Any:
    return builder.zext(value, ir.VectorType(ir.IntType(16), BATCH))


def _reduce(name: str) -> Any:
    def emit(builder: Any, value: Any) -> Any:
        return fit(builder, _call(builder, f"vector.reduce.{name}", value, result=value.type.element), WORD)

    return primitive(types.int64, emit)


def _pairwise(name: str) -> Any:
    return primitive(0, lambda b, left, right: _call(b, name, left, fit(b, right, left.type)))


def _least_shorts(builder: Any, left: Any, right: Any) -> Any:
    shorts = ir.VectorType(ir.IntType(16), 32)
    least = _call(builder, "umin", *(builder.bitcast(x, shorts) for x in (left, right)))
    return builder.bitcast(least, left.type)


least_shorts = primitive(0, _least_shorts)  # the minimum of each 16-bit field
all_bytes = primitive(BYTES, lambda b, value: fit(b, value, BYTES.llvm))
all_terms = primitive(TERMS, lambda b, value: fit(b, value, TERMS.llvm))
counting_from = primitive(TERMS, lambda b, at: b.add(fit(b, at, TERMS.llvm), TERMS.llvm(list(range(8)))))
select = primitive(1, lambda b, mask, yes, no: b.select(mask, yes, fit(b, no, yes.type)))
minimum, maximum, minus_to_zero = _pairwise("umin"), _pairwise("umax"), _pairwise("usub.sat")
negative = primitive(VectorType(1, 8), lambda b, terms: b.icmp_signed("<", terms, terms.type(None)))
greatest, any_bits = _reduce("umax"), _reduce("or")
widened = primitive(VectorType(16, BATCH), _widen)
times = primitive(0, lambda b, value, factor: b.mul(value, fit(b, factor, value.type)))


# Whole keys side by side in a vector of words. Its last argument is any key of their type.


def _all_keys(builder: Any, key: Any) -> Any:
    return builder.bitcast(fit(builder, key, ir.VectorType(key.type, 512 // key.type.width)), TERMS.llvm)


def _key_shift(own: str, other: str, step: int) -> Any:
    """Define a shift by fewer than 64 bits, in which each word takes some from its neighbour in the key."""

    def emit(builder: Any, keys: Any, bits: Any, like: Any) -> Any:
        words = like.type.width // 64
        picks = [i + step if 0 <= i % words + step < words else 8 for i in range(8)]
        beside = builder.shuffle_vector(keys, keys.type(None), ir.VectorType(ir.IntType(32), 8)(picks))
        spilling = getattr(builder, other)(beside, fit(builder, builder.sub(WORD(64), bits), keys.type))
        return builder.or_(getattr(builder, own)(keys, fit(builder, bits, keys.type)), spilling)

    return primitive(0, emit)


all_keys = primitive(TERMS, _all_keys)
keys_up, keys_down = _key_shift("shl", "lshr", -1), _key_shift("lshr", "shl", 1)
