"""How the kernel reaches memory: pointers, and the structures of `job`.

In the checked build a pointer also holds the two ends of its array, and any access outside them traps.
"""

import ctypes
import operator
from collections.abc import Callable
from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.core.typing.templates import AttributeTemplate, infer_getattr
from numba.extending import lower_getattr_generic, lower_setattr_generic, register_model, type_callable

from tmframe._engine.encoding import job
from tmframe._engine.encoding.job import CHECKED, structure
from tmframe._engine.kernel.language import vectors as ops
from tmframe._engine.kernel.language.vectors import WORD, primitive

BYTE = ir.IntType(8)
_BITS = {"Bytes": 8, "Shorts": 16, "Ints": 32, "Words": 64}


class PointerType(ops.Plain):
    """Narrow integers are widened to int64 as they are read, so that no arithmetic mixes types."""

    def __init__(self, bits: int, item: Any = types.int64) -> None:
        self.item = item
        stored = ir.ArrayType(BYTE, bits // 8) if isinstance(item, StructureType) else ir.IntType(bits)
        bare = stored.as_pointer()
        llvm = ir.LiteralStructType([bare, WORD, WORD]) if CHECKED else bare
        super().__init__(f"pointer{bits}_{item}", llvm)


class StructureType(ops.Plain):
    def __init__(self, described: type, words: int) -> None:
        self.held = structure(described)
        self.fields = {name: type_of(kind, words) for name, kind in described.__annotations__.items()}
        super().__init__(f"{described.__name__}{words}", BYTE.as_pointer())


def type_of(kind: str, words: int) -> Any:
    if kind.startswith("Pointer["):
        item = StructureType(getattr(job, kind.removeprefix("Pointer[")[:-1]), words)
        return PointerType(8 * ctypes.sizeof(item.held), item)
    if kind in _BITS:
        return PointerType(_BITS[kind])
    return {
        "int": types.int64,
        "Key": ops.KeyType(words),
        "Keys": PointerType(64 * words, ops.KeyType(words)),
    }[kind]


for _kind in (PointerType, StructureType):
    register_model(_kind)(ops.PlainModel)


def _bare(builder: Any, pointer: Any) -> Any:
    return builder.extract_value(pointer, 0) if CHECKED else pointer


def _from_address(builder: Any, kind: PointerType, address: Any) -> Any:
    """See `arrays.address`."""
    if CHECKED:
        return builder.load(builder.inttoptr(address, kind.llvm.as_pointer()), align=8)
    return builder.inttoptr(address, kind.llvm)


def _moved(builder: Any, pointer: Any, offset: Any) -> Any:
    moved = builder.gep(_bare(builder, pointer), [offset])
    return builder.insert_value(pointer, moved, 0) if CHECKED else moved


def _size(kind: Any) -> int:
    return int(kind.count * _size(kind.element) if hasattr(kind, "count") else kind.width // 8)


def _place(builder: Any, pointer: Any, kind: Any = None) -> Any:
    """Return where to read or write one of the pointer's items, or a value of another `kind`."""
    place = _bare(builder, pointer)
    kind = kind or place.type.pointee
    if CHECKED:
        start = builder.ptrtoint(place, WORD)
        before = builder.icmp_signed("<", start, builder.extract_value(pointer, 1))
        stop = builder.add(start, WORD(_size(kind)))
        past = builder.icmp_signed(">", stop, builder.extract_value(pointer, 2))
        with builder.if_then(builder.or_(before, past), likely=False):
            _call_void(builder, "llvm.trap")
            builder.unreachable()
    return builder.bitcast(place, kind.as_pointer())


def _call_void(builder: Any, name: str, *values: Any) -> None:
    signature = ir.FunctionType(ir.VoidType(), [value.type for value in values])
    builder.call(cgutils.get_or_insert_function(builder.module, signature, name), values)


# Fields.


@infer_getattr
class _Fields(AttributeTemplate):  # type: ignore[misc]
    key = StructureType

    def generic_resolve(self, kind: StructureType, name: str) -> Any:
        return kind.fields.get(name)


def _field(builder: Any, kind: StructureType, value: Any, name: str, stored: Any) -> Any:
    return builder.bitcast(builder.gep(value, [WORD(getattr(kind.held, name).offset)]), stored.as_pointer())


@lower_getattr_generic(StructureType)  # type: ignore[untyped-decorator]
def _get_field(context: Any, builder: Any, kind: StructureType, value: Any, name: str) -> Any:
    field = kind.fields[name]
    stored = WORD if CHECKED and isinstance(field, PointerType) else context.get_value_type(field)
    found = builder.load(_field(builder, kind, value, name, stored), align=8)
    return _from_address(builder, field, found) if CHECKED and isinstance(field, PointerType) else found


@lower_setattr_generic(StructureType)  # type: ignore[untyped-decorator]
def _set_field(context: Any, builder: Any, signature: Any, values: Any, name: str) -> None:
    builder.store(
        ops.fit(builder, values[1], WORD), _field(builder, signature.args[0], values[0], name, WORD)
    )


# Items.


def _read(builder: Any, pointer: Any, index: Any) -> Any:
    place = _place(builder, _moved(builder, pointer, index))
    if isinstance(place.type.pointee, ir.ArrayType):  # a structure stands for its address
        return builder.bitcast(place, BYTE.as_pointer())
    value = builder.load(place, align=1)
    return builder.sext(value, WORD) if value.type.width < 64 else value


def _write(builder: Any, pointer: Any, index: Any, value: Any) -> None:
    place = _place(builder, _moved(builder, pointer, index))
    builder.store(ops.fit(builder, value, place.type.pointee), place, align=1)


def _only_pointers(result: Callable[[PointerType], Any]) -> Any:
    return lambda context: lambda p, index, value=None: result(p) if isinstance(p, PointerType) else None


type_callable(operator.getitem)(_only_pointers(lambda pointer: pointer.item))
ops.lower(operator.getitem, _read, PointerType, types.Integer)
type_callable(operator.setitem)(_only_pointers(lambda pointer: types.none))
ops.lower(operator.setitem, _write, PointerType, types.Integer, types.Any)
for _add in (operator.add, operator.iadd):
    type_callable(_add)(_only_pointers(lambda pointer: pointer))
    ops.lower(_add, _moved, PointerType, types.Integer)


# Addresses.

_WORDS, _BYTES = PointerType(64), PointerType(8)


def _as_bytes(builder: Any, pointer: Any) -> Any:
    found = builder.bitcast(_bare(builder, pointer), BYTE.as_pointer())
    if not CHECKED:
        return found
    ends = (builder.extract_value(pointer, i) for i in (1, 2))
    return cgutils.make_anonymous_struct(builder, [found, *ends])


def _prefetch(builder: Any, pointer: Any) -> None:
    place = builder.bitcast(_bare(builder, pointer), BYTE.as_pointer())
    _call_void(builder, "llvm.prefetch.p0", place, *map(ir.IntType(32), (0, 3, 1)))


as_bytes = primitive(_BYTES, _as_bytes)
words_at = primitive(_WORDS, lambda b, address: _from_address(b, _WORDS, address))
prefetch = primitive(types.none, _prefetch)
call_address = primitive(  # (address, structure): a C function from that to an int64
    types.int64,
    lambda b, address, value: b.call(
        b.inttoptr(address, ir.FunctionType(WORD, [value.type]).as_pointer()), [value]
    ),
)


# Vectors.


def _load(builder: Any, pointer: Any, kind: Any) -> Any:
    return builder.load(_place(builder, pointer, kind), align=1)


def _store(builder: Any, pointer: Any, value: Any) -> None:
    builder.store(value, _place(builder, pointer, value.type), align=1)


def _shuffle(builder: Any, left: Any, right: Any, picks: list[int]) -> Any:
    return builder.shuffle_vector(left, right, ir.VectorType(ir.IntType(32), len(picks))(picks))


def _transpose(builder: Any, keys: Any, planes: Any) -> None:
    """Make four perfect shuffles within 16-byte halves. SSE, AVX2 and NEON do each in one instruction."""
    words = _bare(builder, keys).type.pointee.width // 64
    first = _place(builder, keys, ir.ArrayType(ir.VectorType(WORD, 2 * words), 16))
    pairs = [builder.load(builder.gep(first, [WORD(0), WORD(i)]), align=1) for i in range(16)]
    zips = [[h + start + i + side for h in (0, 16) for i in range(8) for side in (0, 32)] for start in (0, 8)]
    for word in range(words):
        picks = [word, words + word, 2 * words + word, 3 * words + word]
        rows = [_shuffle(builder, pairs[i], pairs[i + 8], picks) for i in range(8)]
        rows = [builder.bitcast(row, ir.VectorType(BYTE, 32)) for row in rows]
        for _ in range(4):
            rows = [_shuffle(builder, rows[i], rows[i + 4], each) for i in range(4) for each in zips]
        for i, row in enumerate(rows, 8 * word):
            _store(builder, _moved(builder, planes, WORD(ops.BATCH * i)), row)


load_word = primitive(types.int64, lambda b, pointer: _load(b, pointer, WORD))
load_bytes = primitive(ops.BYTES, lambda b, pointer: _load(b, pointer, ops.BYTES.llvm))
load_terms = primitive(ops.TERMS, lambda b, pointer: _load(b, pointer, ops.TERMS.llvm))
load_shorts = primitive(  # eight of them, each widened to a word
    ops.TERMS, lambda b, pointer: b.zext(_load(b, pointer, ir.VectorType(ir.IntType(16), 8)), ops.TERMS.llvm)
)
store = primitive(types.none, _store)
transpose = primitive(types.none, _transpose)  # (32 keys, planes): byte j of key i to planes[BATCH j + i]
