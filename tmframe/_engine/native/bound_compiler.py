"""Compiling a model's own bound with numba, for the kernel to call on a chunk of signatures at a time."""

import re
import types
from typing import Any

import numba
import numpy as np
from llvmlite import binding as llvm
from llvmlite import ir
from numba.core.errors import NumbaError
from numba.core.runtime.nrtdynmod import _meminfo_struct_type
from numba.extending import intrinsic, is_jitted

from tmframe._engine.encoding.job import Query, structure
from tmframe._engine.encoding.layout import FIRST_SIDE, LAST_SIDE
from tmframe._engine.native.lanes import LANES, WIDTH, as_lanes
from tmframe._engine.native.loader import ENTRY, align_stack, target_machine
from tmframe._errors import InputError, ModelError
from tmframe._model.code_hash import ATTRIBUTES, GLOBALS, is_library, names_in
from tmframe._model.model import Boundary, is_branch_free
from tmframe._rules.letters import MAX_STATE

_LIMIT, _COUNT, _SLOTS, _KINK, _MISSING, _CULPRIT, _LETTERS, _LIMITS, _SLACK = (
    getattr(structure(Query), name).offset // 8
    for name in ("limit", "count", "slots", "kink", "missing", "culprit", "letters", "limits", "slack")
)
_SHOWN = MAX_STATE << 3 | FIRST_SIDE | LAST_SIDE  # what a Boundary shows of a signature's first letter
_ALIGNED = 64  # bytes: more than numba aligns an array to, and than its header takes
_SIGNATURE = numba.int64(numba.types.CPointer(numba.int64))


def compile_bound(function: types.FunctionType, model: str) -> Any:
    """Return object code that runs without numba if there can be any, and else a `numba.cfunc`."""
    if numba.config.DISABLE_JIT:
        raise InputError(f"The bound of {model} must be compiled: unset NUMBA_DISABLE_JIT.")
    try:
        inner = _in_lanes(function) if is_branch_free(function) else _on_chunks(function)
        return _standing_alone(inner) or _guarded(inner)
    except NumbaError as error:
        raise ModelError(f"numba cannot compile the bound of {model}{_explain(function, error)}") from error


def _explain(function: types.FunctionType, error: NumbaError) -> str:
    text = re.sub(r"\x1b\[[0-9;]*m", "", str(error))
    code = function.__code__
    named = re.findall(r'File "(.+)", line (\d+)', text)
    places = [place for place in named if "bound_compiler" not in place[0]]
    file, line = places[0] if places else (code.co_filename, code.co_firstlineno)
    lines = [row.strip() for row in text.split("\n") if row.strip() and not row.startswith("Failed in")]
    cause = " ".join(lines[:2] if lines[0].endswith(":") else lines[:1])
    advice = "use only integers, loops and the boundary's fields"
    if is_branch_free(function):
        advice = (
            "a branch_free bound may only add, subtract, multiply and compare what it reads from the sites"
        )
    return f", at {file}, line {line}: {cause} ({advice})."


def _jitted(function: types.FunctionType, done: dict[Any, Any]) -> Any:
    """Compile a copy of a function and of the helpers that it calls, all with checks on every index."""
    if function not in done:
        code, names = function.__code__, dict(function.__globals__)
        cells = [(types.CellType(), cell.cell_contents) for cell in function.__closure__ or ()]
        copy = types.FunctionType(code, names, None, function.__defaults__, tuple(cell for cell, _ in cells))
        done[function] = numba.njit(copy, boundscheck=True, forceinline=True)
        attributes = names_in(code, *ATTRIBUTES)
        for cell, value in cells:
            cell.cell_contents = _copied(value, attributes, done)
        for name in names_in(code, *GLOBALS) & names.keys():
            names[name] = _copied(names[name], attributes, done)
    return done[function]


def _copied(value: Any, attributes: frozenset[str], done: dict[Any, Any]) -> Any:
    """Copy a value as it is now. A helper that numba has compiled before may hold older constants."""
    value = value.py_func if is_jitted(value) else value
    if isinstance(value, np.ndarray):  # numba keeps only the address of a large one
        return value.copy("K")
    if type(value) is tuple:
        return tuple(_copied(item, attributes, done) for item in value)
    if is_library(value):
        return value
    if isinstance(value, types.FunctionType):
        return _jitted(value, done)
    if isinstance(value, types.ModuleType):
        module = types.ModuleType(value.__name__)
        vars(module).update(vars(value))
        for name in attributes & vars(value).keys():
            setattr(module, name, _copied(getattr(value, name), attributes - {name}, done))
        return module
    return value


@intrinsic  # type: ignore[untyped-decorator]
def _pointer(context: Any, word: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.inttoptr(values[0], context.get_value_type(numba.types.voidptr))

    return numba.types.voidptr(word), emit


def _typed(function: types.FunctionType, sites: Any) -> Any:
    """Compile a bound for boundaries whose roles and tags are arrays of this type."""
    bound, flag, word = _jitted(function, {}), numba.boolean, numba.int64
    bound.compile((numba.types.NamedTuple((sites, sites, word, word, flag, flag, word), Boundary),))
    if not isinstance(result := bound.nopython_signatures[0].return_type, numba.types.Integer | type(LANES)):
        code = function.__code__
        raise ModelError(
            f"The bound at {code.co_filename}, line {code.co_firstlineno} returns {result}: "
            "it must always return an integer."
        )
    return bound


def _on_chunks(function: types.FunctionType) -> Any:
    """Compile a function of a `job.Query`, which applies the bound to each of its signatures."""
    bound = _typed(function, numba.int8[::1])

    def on_chunk(query: Any) -> int:
        count, slots = query[_COUNT], query[_SLOTS]
        letters = numba.carray(_pointer(query[_LETTERS]), (count, 1 + 2 * slots), np.int8)
        limits = numba.carray(_pointer(query[_LIMITS]), count, np.int16)
        for i in range(count):
            query[_CULPRIT] = i
            low, roles, tags = letters[i, 0], letters[i, 1 : 1 + slots], letters[i, 1 + slots :]
            state = int(np.int64(low) >> 3 & MAX_STATE)
            first, last = not low & FIRST_SIDE, not low & LAST_SIDE
            boundary = Boundary(roles, tags, query[_KINK], query[_MISSING], first, last, state)
            limits[i] = max(query[_LIMIT] + 1 - max(np.int64(bound(boundary)) - query[_SLACK], 0), 0)
        return 1

    return numba.njit(_SIGNATURE)(on_chunk)


def _in_lanes(function: types.FunctionType) -> Any:
    """Do as `_on_chunks`, for batches of signatures that have the same state and sides."""
    bound = _typed(function, numba.types.Array(LANES, 1, "C", aligned=False))

    def on_chunk(query: Any) -> int:
        count, slots = query[_COUNT], query[_SLOTS]
        letters = numba.carray(_pointer(query[_LETTERS]), (count, 1 + 2 * slots), np.uint8)
        limits = numba.carray(_pointer(query[_LIMITS]), count, np.int16)
        rows, waiting = np.empty((1 + 2 * slots, WIDTH), np.int16), np.empty((2, count + 1), np.uint32)
        for i in range(count):
            waiting[0, i] = i
        while count:
            query[_CULPRIT] = waiting[0, 0]
            low, alike, others = letters[waiting[0, 0], 0] & _SHOWN, 0, 0
            for k in range(count):
                waiting[0, others] = waiting[1, alike] = i = waiting[0, k]
                alike += letters[i, 0] & _SHOWN == low
                others = k + 1 - alike
            first, last, state = not low & FIRST_SIDE, not low & LAST_SIDE, int(np.int64(low) >> 3)
            for at in range(0, alike, WIDTH):
                size = min(alike - at, WIDTH)
                for lane in range(size):
                    i = waiting[1, at + lane]
                    for place in range(1 + 2 * slots):
                        rows[place, lane] = letters[i, place]
                sites = as_lanes(rows)
                roles, tags = sites[1 : 1 + slots], sites[1 + slots :]
                sites[0] = bound(Boundary(roles, tags, query[_KINK], query[_MISSING], first, last, state))
                for lane in range(size):
                    need = max(rows[0, lane] - query[_SLACK], 0)
                    limits[waiting[1, at + lane]] = max(query[_LIMIT] + 1 - need, 0)
            count = others
        return 1

    return numba.njit(_SIGNATURE)(on_chunk)


def _guarded(inner: Any) -> Any:
    """Return a C function that gives 1 only if `inner` has reached its end, so that no exception is lost."""

    def guarded(query: Any) -> int:
        try:
            return inner(query)  # type: ignore[no-any-return]
        except Exception:
            return 0

    return numba.cfunc(_SIGNATURE)(guarded)


def _standing_alone(inner: Any) -> bytes | None:
    """Return the object code of such a C function, unless it needs numba or an address in this process."""
    (result,), context = inner.overloads.values(), inner.targetctx
    if result.library.has_dynamic_globals:
        return None
    wrapper, word = context.create_module(ENTRY), ir.IntType(64)
    entry = ir.Function(wrapper, ir.FunctionType(word, [context.get_value_type(_SIGNATURE.args[0])]), ENTRY)
    align_stack(entry)
    builder, callee = (
        ir.IRBuilder(entry.append_basic_block()),
        context.declare_function(wrapper, result.fndesc),
    )
    status, _ = context.call_conv.call_function(builder, callee, numba.int64, _SIGNATURE.args, entry.args)
    builder.ret(builder.zext(status.is_ok, word))
    _define_allocator(wrapper)
    _define_references(wrapper)
    module = llvm.parse_assembly(inner.inspect_llvm(_SIGNATURE.args))
    module.link_in(llvm.parse_assembly(str(wrapper)))
    for each in (*module.functions, *module.global_variables):
        if each.name != ENTRY and not each.is_declaration:
            each.linkage = "internal"
    machine = target_machine()
    passes = llvm.create_pass_builder(machine, llvm.create_pipeline_tuning_options(speed_level=3))
    passes.getModulePassManager().run(module, passes)
    foreign = [
        each.name
        for each in (*module.functions, *module.global_variables)
        if each.is_declaration and not each.name.startswith("llvm.")
    ]
    return None if set(foreign) - {"malloc", "calloc", "free"} else bytes(machine.emit_object(module))


def _define_allocator(module: Any) -> None:
    """Let a bound make arrays without numba's runtime. One block of the C library holds a header and data."""
    word, pointer, header = ir.IntType(64), ir.IntType(8).as_pointer(), _meminfo_struct_type
    malloc = ir.Function(module, ir.FunctionType(pointer, [word]), "malloc")
    allocate = ir.Function(
        module, ir.FunctionType(pointer, [word, ir.IntType(32)]), "NRT_MemInfo_alloc_aligned"
    )
    builder = ir.IRBuilder(allocate.append_basic_block())
    block = builder.call(malloc, [builder.add(allocate.args[0], word(2 * _ALIGNED))])
    with builder.if_then(builder.icmp_unsigned("!=", block, pointer(None))):  # numba's caller raises if not
        gap = builder.and_(builder.neg(builder.ptrtoint(block, word)), word(_ALIGNED - 1))
        data = builder.gep(block, [builder.add(gap, word(_ALIGNED))])
        fields = builder.insert_value(
            builder.insert_value(header(None), word(1), 0), data, 3
        )  # one reference
        builder.store(fields, builder.bitcast(block, header.as_pointer()))
    builder.ret(block)


def _define_references(module: Any) -> None:
    """Count an array's references in plain code that LLVM can fold away.

    numba's own counting is atomic, and takes most of a small bound's time. No other thread sees these arrays.
    """
    word, pointer = ir.IntType(64), ir.IntType(8).as_pointer()
    free = ir.Function(module, ir.FunctionType(ir.VoidType(), [pointer]), "free")
    for name, change in (("NRT_incref", 1), ("NRT_decref", -1)):
        function = ir.Function(module, free.ftype, name)
        builder, (block,) = ir.IRBuilder(function.append_basic_block()), function.args
        with builder.if_then(builder.icmp_unsigned("!=", block, pointer(None))):
            place = builder.bitcast(block, word.as_pointer())
            builder.store(references := builder.add(builder.load(place), word(change)), place)
            if change < 0:
                with builder.if_then(builder.icmp_unsigned("==", references, word(0))):
                    builder.call(free, [block])
        builder.ret_void()
