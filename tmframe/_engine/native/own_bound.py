"""A model's own bound, compiled for the kernel to call on a chunk of signatures at a time.

It is compiled afresh in each process, and again whenever its code or anything that it reads has changed.
numba never frees machine code, so it is not compiled again otherwise.
"""

import re
import types
from typing import Any

import numba
import numpy as np
from numba.core.errors import NumbaError
from numba.extending import intrinsic, is_jitted
from numpy.typing import NDArray

from tmframe._engine.encoding.job import Query, structure
from tmframe._engine.encoding.layout import FIRST_SIDE, LAST_SIDE
from tmframe._errors import InputError, ModelError, describe
from tmframe._model.code_hash import ATTRIBUTES, GLOBALS, frozen_hash, is_library, names_in
from tmframe._model.model import Boundary, Model
from tmframe._rules.letters import MAX_STATE

_LIMIT, _COUNT, _SLOTS, _KINK, _MISSING, _CULPRIT, _LETTERS, _LIMITS, _SLACK = (
    getattr(structure(Query), name).offset // 8
    for name in ("limit", "count", "slots", "kink", "missing", "culprit", "letters", "limits", "slack")
)
_compiled: dict[str, tuple[Any, list[object]]] = {}


class OwnBound:
    def __init__(self, owner: Model, sweep: str) -> None:
        model, function = owner.name, owner.bounds[sweep]
        self._model = model
        self._function = getattr(function, "py_func", function)
        if not isinstance(self._function, types.FunctionType):
            raise ModelError(f"The bound of {model} is {function!r}: it must be a plain function.")
        if numba.config.DISABLE_JIT:
            raise InputError(f"The bound of {model} must be compiled: unset NUMBA_DISABLE_JIT.")
        try:
            self._compiled = _compiled_for(self._function)
        except NumbaError as error:
            raise ModelError(f"numba cannot compile the bound of {model}{self._explain(error)}") from error
        self.address: int = self._compiled.address

    def failure(self, query: Any, letters: NDArray[np.int8]) -> ModelError:
        """Say why the bound failed on the signature that the query names. Plain Python tells the line."""
        row = letters[query.culprit * (1 + 2 * query.slots) :].tolist()
        roles, tags = row[1 : 1 + query.slots], row[1 + query.slots : 1 + 2 * query.slots]
        flags = not row[0] & FIRST_SIDE, not row[0] & LAST_SIDE, row[0] >> 3 & MAX_STATE
        boundary = Boundary(roles, tags, query.kink, query.missing, *flags)
        try:
            self._function(boundary)
            cause = "an exception"
        except Exception as error:
            cause = describe(error)
        return ModelError(f"On {boundary} the bound of {self._model} raised {cause}")

    def _explain(self, error: NumbaError) -> str:
        text = re.sub(r"\x1b\[[0-9;]*m", "", str(error))
        code = self._function.__code__
        named = re.findall(r'File "(.+)", line (\d+)', text)
        places = [place for place in named if "own_bound" not in place[0]]
        file, line = places[0] if places else (code.co_filename, code.co_firstlineno)
        lines = [row.strip() for row in text.split("\n") if row.strip() and not row.startswith("Failed in")]
        cause = " ".join(lines[:2] if lines[0].endswith(":") else lines[:1])
        return f", at {file}, line {line}: {cause} (use only integers, loops and the boundary's fields)."


def _compiled_for(function: types.FunctionType) -> Any:
    opaque: list[object] = []
    key = frozen_hash(function, opaque)
    if key not in _compiled:
        _compiled[key] = _compile(function), opaque
    return _compiled[key][0]


def _jitted(function: types.FunctionType, done: dict[Any, Any]) -> Any:
    """Compile a copy of a function and of the helpers that it calls, all with checks on every index."""
    if function not in done:
        code, names = function.__code__, dict(function.__globals__)
        cells = [(types.CellType(), cell.cell_contents) for cell in function.__closure__ or ()]
        copy = types.FunctionType(code, names, None, function.__defaults__, tuple(cell for cell, _ in cells))
        done[function] = numba.njit(copy, boundscheck=True)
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


def _compile(function: types.FunctionType) -> Any:
    """Compile a C function of a `job.Query`. It returns 1 only at its end, so no exception is lost."""
    bound = _jitted(function, {})
    sites: Any = np.zeros(1, np.int8)
    example = numba.typeof(Boundary(sites, sites, 0, 0, False, False, 0))
    bound.compile((example,))
    if not isinstance(bound.nopython_signatures[0].return_type, numba.types.Integer):
        code = function.__code__
        raise ModelError(
            f"The bound at {code.co_filename}, line {code.co_firstlineno} returns "
            f"{bound.nopython_signatures[0].return_type}: it must always return an integer."
        )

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

    inner = numba.njit(on_chunk)

    def guarded(query: Any) -> int:
        try:
            return inner(query)  # type: ignore[no-any-return]
        except Exception:
            return 0

    return numba.cfunc(numba.int64(numba.types.CPointer(numba.int64)))(guarded)
