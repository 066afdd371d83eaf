"""What the kernel needs beyond numba's own types: pointers, wide keys, vectors and the job.

Every operation is plain LLVM IR, which LLVM lowers to whatever the processor has.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeVar, cast

from llvmlite import ir
from numba import njit, types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import (
    lower_builtin,
    lower_getattr_generic,
    lower_setattr_generic,
    models,
    register_model,
    type_callable,
)

from tmframe._engine.job import Job, JobStructure

F = TypeVar("F", bound=Callable[..., Any])
Emit = Callable[..., Any]
WORD = ir.IntType(64)
LANES = 32  # keys that the bounds take at once


def compiled(function: F) -> F:
    """Compile a kernel function: no GIL, no allocation, no exceptions, no entry from Python."""
    options = {"nogil": True, "_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
    return cast(F, njit(error_model="numpy", **options)(function))


class _Plain(types.Type):  # type: ignore[misc]
    """A numba type that is one LLVM value."""

    def __init__(self, name: str, llvm: Any) -> None:
        self.llvm = llvm
        super().__init__(name)


class KeyType(_Plain):
    def __init__(self, words: int) -> None:
        super().__init__(f"key{words}", ir.IntType(64 * words))


class VectorType(_Plain):
    def __init__(self, bits: int, lanes: int) -> None:
        super().__init__(f"vector{bits}x{lanes}", ir.VectorType(ir.IntType(bits), lanes))


class PointerType(_Plain):
    """Narrow integers are widened to int64 as they are read, so that no arithmetic mixes types."""

    def __init__(self, bits: int, item: Any = types.int64) -> None:
        self.item, self.stored = item, ir.IntType(bits)
        super().__init__(f"pointer{bits}_{item}", self.stored.as_pointer())


class JobType(_Plain):
    def __init__(self, words: int) -> None:
        key = KeyType(words)
        kinds = {"int": types.int64, "Key": key, "Keys": PointerType(64 * words, key)}
        kinds |= {
            name: PointerType(8 << log) for log, name in enumerate(["Bytes", "Shorts", "Ints", "Words"])
        }
        self.fields = {name: kinds[kind] for name, kind in Job.__annotations__.items()}
        super().__init__(f"job{words}", ir.IntType(8).as_pointer())


class _PlainModel(models.PrimitiveModel):  # type: ignore[misc]
    def __init__(self, manager: Any, kind: _Plain) -> None:
        super().__init__(manager, kind, kind.llvm)


for _kind in (KeyType, VectorType, PointerType, JobType):
    register_model(_kind)(_PlainModel)


def _as(builder: Any, value: Any, target: Any) -> Any:
    """An integer as another width, as a key (filled with zeros), or in every lane of a vector."""
    if value.type == target:
        return value
    if isinstance(target, ir.VectorType):
        one = builder.insert_element(target(ir.Undefined), _as(builder, value, target.element), WORD(0))
        return builder.shuffle_vector(one, one, ir.VectorType(ir.IntType(32), target.count)(None))
    return builder.trunc(value, target) if value.type.width > target.width else builder.zext(value, target)


def _call(builder: Any, name: str, *values: Any, result: Any = None) -> Any:
    kind = values[0].type
    suffix = f"v{kind.count}{kind.element}" if isinstance(kind, ir.VectorType) else str(kind)
    signature = ir.FunctionType(result or kind, [value.type for value in values])
    return builder.call(
        cgutils.get_or_insert_function(builder.module, signature, f"llvm.{name}.{suffix}"), values
    )


def _lower(function: Any, emit: Emit, *kinds: Any) -> None:
    def lowered(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        result = emit(builder, *values)
        return context.get_dummy_value() if signature.return_type == types.none else result

    lower_builtin(function, *kinds)(lowered)


def _primitive(result: Any, emit: Emit) -> Any:
    """A function for kernels. `result` is its type, or the index of the argument that has that type."""

    def function(*arguments: Any) -> Any:
        raise NotImplementedError("only compiled code can call this")

    def typer(a: Any, b: Any = None, c: Any = None) -> Any:
        return types.unliteral((a, b, c)[result]) if isinstance(result, int) else result

    type_callable(function)(lambda context: typer)
    _lower(function, emit, types.VarArg(types.Any))
    return function


# The fields of a job.


@infer_getattr
class _JobFields(AttributeTemplate):  # type: ignore[misc]
    key = JobType

    def generic_resolve(self, job: JobType, name: str) -> Any:
        return job.fields.get(name)


def _field(context: Any, builder: Any, kind: JobType, job: Any, name: str) -> Any:
    place = builder.gep(job, [WORD(getattr(JobStructure, name).offset)])
    return builder.bitcast(place, context.get_value_type(kind.fields[name]).as_pointer())


@lower_getattr_generic(JobType)  # type: ignore[untyped-decorator]
def _get_field(context: Any, builder: Any, kind: JobType, job: Any, name: str) -> Any:
    return builder.load(_field(context, builder, kind, job, name), align=8)


@lower_setattr_generic(JobType)  # type: ignore[untyped-decorator]
def _set_field(context: Any, builder: Any, signature: Any, values: Any, name: str) -> None:
    builder.store(_as(builder, values[1], WORD), _field(context, builder, signature.args[0], values[0], name))


# Operators. Keys and vectors are unsigned, and an integer operand is converted to fit.

BYTES, MASK, TERMS = VectorType(8, LANES), VectorType(1, LANES), VectorType(64, 8)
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
        if not isinstance(left, KeyType | VectorType) or not (
            right == left or isinstance(right, types.Integer)
        ):
            return None
        if not compares:
            return left
        return types.boolean if isinstance(left, KeyType) else VectorType(1, left.llvm.count)

    type_callable(function)(lambda context: typer)
    for kind in (KeyType, VectorType):
        for other in (kind, types.Integer):
            _lower(function, lambda b, left, right: emit(b, left, _as(b, right, left.type)), kind, other)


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
        _lower(operator.invert, lambda b, x: b.xor(x, _as(b, ir.IntType(256)(-1), x.type)), kind)


def _define_pointers() -> None:
    def read(builder: Any, pointer: Any, index: Any) -> Any:
        value = builder.load(builder.gep(pointer, [index]), align=1)
        return builder.sext(value, WORD) if value.type.width < 64 else value

    def write(builder: Any, pointer: Any, index: Any, value: Any) -> None:
        builder.store(_as(builder, value, pointer.type.pointee), builder.gep(pointer, [index]), align=1)

    def only_pointers(result: Callable[[PointerType], Any]) -> Any:
        return lambda context: lambda p, index, value=None: result(p) if isinstance(p, PointerType) else None

    type_callable(operator.getitem)(only_pointers(lambda pointer: pointer.item))
    _lower(operator.getitem, read, PointerType, types.Integer)
    type_callable(operator.setitem)(only_pointers(lambda pointer: types.none))
    _lower(operator.setitem, write, PointerType, types.Integer, types.Any)
    for add in (operator.add, operator.iadd):
        type_callable(add)(only_pointers(lambda pointer: pointer))
        _lower(
            add, lambda builder, pointer, offset: builder.gep(pointer, [offset]), PointerType, types.Integer
        )


_define_operators()
_define_pointers()


# Pointers.


def _pointer_to(kind: PointerType) -> Any:
    def emit(builder: Any, value: Any) -> Any:
        return (builder.inttoptr if value.type == WORD else builder.bitcast)(value, kind.llvm)

    return _primitive(kind, emit)


words_at = _pointer_to(PointerType(64))  # from an address or from another pointer
ints_at = _pointer_to(PointerType(32))
prefetch = _primitive(
    types.none,
    lambda b, pointer: b.call(
        cgutils.get_or_insert_function(
            b.module,
            ir.FunctionType(ir.VoidType(), [pointer.type, *[ir.IntType(32)] * 3]),
            "llvm.prefetch.p0",
        ),
        [pointer, *map(ir.IntType(32), (0, 3, 1))],
    ),
)
call_address = _primitive(  # (address, job): a C function from the job to an int64
    types.int64,
    lambda b, address, job: b.call(
        b.inttoptr(address, ir.FunctionType(WORD, [job.type]).as_pointer()), [job]
    ),
)


# Keys.

low_word = _primitive(types.int64, lambda b, key: _as(b, key, WORD))
as_key = _primitive(0, lambda b, like, word: _as(b, word, like.type))  # (a key of that type, the word)
key_bits = _primitive(types.int64, lambda b, key: WORD(key.type.width))
reversed_bits = _primitive(0, lambda b, key: _call(b, "bitreverse", key))


def _highest_bit(builder: Any, key: Any) -> Any:
    zeros = _call(builder, "ctlz", builder.or_(key, key.type(1)), ir.IntType(1)(1))
    return builder.and_(key, builder.lshr(key.type(1 << (key.type.width - 1)), zeros))


highest_bit = _primitive(0, _highest_bit)  # 0 for 0


# Words.


def _product_high(builder: Any, a: Any, b: Any) -> Any:
    wide = ir.IntType(128)
    return builder.trunc(
        builder.lshr(builder.mul(builder.zext(a, wide), builder.zext(b, wide)), wide(64)), WORD
    )


product_high = _primitive(types.int64, _product_high)  # the upper word of an unsigned product
top_bits = _primitive(types.int64, lambda b, word, bits: b.lshr(word, b.sub(WORD(64), bits)))


# Vectors. `select` also serves for words and keys, as a choice without a branch.


def _load(kind: VectorType) -> Any:
    return _primitive(kind, lambda b, pointer: b.load(b.bitcast(pointer, kind.llvm.as_pointer()), align=1))


def _shuffle(builder: Any, left: Any, right: Any, picks: list[int]) -> Any:
    return builder.shuffle_vector(left, right, ir.VectorType(ir.IntType(32), len(picks))(picks))


def _transpose(builder: Any, words: Any, planes: Any) -> None:
    """Four perfect shuffles within 16-byte halves, which SSE, AVX2 and NEON each have as one instruction."""
    half = ir.VectorType(ir.IntType(8), 16).as_pointer()
    parts = [builder.load(builder.gep(builder.bitcast(words, half), [WORD(i)]), align=1) for i in range(16)]
    rows = [_shuffle(builder, parts[i], parts[i + 8], list(range(32))) for i in range(8)]
    zips = [[h + start + i + side for h in (0, 16) for i in range(8) for side in (0, 32)] for start in (0, 8)]
    for _ in range(4):
        rows = [_shuffle(builder, rows[i], rows[i + 4], picks) for i in range(4) for picks in zips]
    for i, row in enumerate(rows):
        builder.store(row, builder.gep(builder.bitcast(planes, row.type.as_pointer()), [WORD(i)]), align=1)


def _widen(builder: Any, value: Any) -> Any:
    return builder.zext(value, ir.VectorType(ir.IntType(16), LANES))


def _reduce(name: str) -> Any:
    def emit(builder: Any, value: Any) -> Any:
        return _as(builder, _call(builder, f"vector.reduce.{name}", value, result=value.type.element), WORD)

    return _primitive(types.int64, emit)


def _pairwise(name: str) -> Any:
    return _primitive(0, lambda b, left, right: _call(b, name, left, _as(b, right, left.type)))


def _least_shorts(builder: Any, left: Any, right: Any) -> Any:
    shorts = ir.VectorType(ir.IntType(16), 32)
    return builder.bitcast(
        _call(builder, "umin", *(builder.bitcast(x, shorts) for x in (left, right))), left.type
    )


def _load_shorts(builder: Any, pointer: Any) -> Any:
    eight = builder.bitcast(pointer, ir.VectorType(ir.IntType(16), 8).as_pointer())
    return builder.zext(builder.load(eight, align=1), TERMS.llvm)


least_shorts = _primitive(0, _least_shorts)  # the minimum of each 16-bit field
load_shorts = _primitive(TERMS, _load_shorts)  # eight of them, each widened to a word
load_bytes, load_terms = _load(BYTES), _load(TERMS)
store = _primitive(
    types.none, lambda b, at, value: b.store(value, b.bitcast(at, value.type.as_pointer()), align=1)
)
all_bytes = _primitive(BYTES, lambda b, value: _as(b, value, BYTES.llvm))
all_terms = _primitive(TERMS, lambda b, value: _as(b, value, TERMS.llvm))
counting_from = _primitive(TERMS, lambda b, at: b.add(_as(b, at, TERMS.llvm), TERMS.llvm(list(range(8)))))
select = _primitive(1, lambda b, mask, yes, no: b.select(mask, yes, _as(b, no, yes.type)))
minimum, maximum, minus_to_zero = _pairwise("umin"), _pairwise("umax"), _pairwise("usub.sat")
negative = _primitive(VectorType(1, 8), lambda b, terms: b.icmp_signed("<", terms, terms.type(None)))
greatest, any_bits = _reduce("umax"), _reduce("or")
widened = _primitive(VectorType(16, LANES), _widen)
times = _primitive(0, lambda b, value, factor: b.mul(value, _as(b, factor, value.type)))
transpose = _primitive(types.none, _transpose)  # (32 words, planes): byte j of word i to planes[32 j + i]
