"""All that numba would freeze into a function's machine code, as a hash: its code, and what that reads."""

import dis
import hashlib
import inspect
import pickle
from collections.abc import Callable, Iterator
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

LIBRARIES = ("builtins", "math", "numba", "numpy", "operator")  # which numba knows, and nobody edits


class Unknowable(Exception):
    """The function reads something whose value cannot be written down."""


def frozen_hash(function: Any, spell: Callable[[CodeType], object] | None = None) -> str:
    """Equal only for functions that compile alike. `spell` describes code, by default as bytecode."""
    described = _Walk(spell or _bytecode).describe(function, frozenset())
    return hashlib.sha256(repr(described).encode()).hexdigest()[:16]


def source_hash(function: Any) -> str | None:
    """The same from the source, which outlasts a version of Python. None if there is none."""
    try:
        return frozen_hash(function, lambda code: inspect.getsource(code).strip())
    except (OSError, SyntaxError):
        return None


def is_library(value: Any) -> bool:
    name = value.__name__ if isinstance(value, ModuleType) else getattr(value, "__module__", None)
    return str(name).partition(".")[0] in LIBRARIES


def names_in(code: CodeType) -> Iterator[str]:
    """The globals and attributes that code names, also in its comprehensions and inner functions."""
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from names_in(constant)


def _bytecode(code: object) -> object:
    """Without places, comments and docstrings."""
    if not isinstance(code, CodeType):
        return sorted(map(repr, code)) if isinstance(code, frozenset) else code
    steps = [(step.opname, _bytecode(step.argval)) for step in dis.get_instructions(code)]
    return code.co_varnames[: code.co_argcount + code.co_kwonlyargcount], steps


class _Walk:
    def __init__(self, spell: Callable[[CodeType], object]) -> None:
        self._spell = spell
        self._seen: dict[object, int] = {}

    def describe(self, value: Any, names: frozenset[str]) -> object:
        """`names` are those by which the code at hand could reach into a module."""
        value = getattr(value, "py_func", value) if callable(value) else value
        if value is None or type(value) in (bool, int, float, complex, str, bytes):
            return value
        if isinstance(value, np.ndarray | np.generic):
            return value.dtype.descr, value.shape, hashlib.sha256(value.tobytes()).hexdigest()
        if isinstance(value, tuple):
            return getattr(value, "_fields", ()), [self.describe(item, names) for item in value]
        if is_library(value) and hasattr(value, "__name__"):
            return "library", value.__name__
        if not isinstance(value, FunctionType | ModuleType | type):
            return self._pickled(value)
        key = value if isinstance(value, FunctionType) else (value, names)
        if key in self._seen:
            return "again", self._seen[key]
        self._seen[key] = len(self._seen)
        if isinstance(value, FunctionType):
            return self._function(value)
        members = getattr(value, "__members__", None) if isinstance(value, type) else None
        if members:  # an enumeration
            return [(name, self.describe(member.value, names)) for name, member in members.items()]
        if isinstance(value, type) and issubclass(value, tuple):
            return getattr(value, "_fields", ()), repr(getattr(value, "_field_defaults", None))
        if isinstance(value, type):
            raise Unknowable
        return self._named(vars(value), names)

    def _function(self, function: FunctionType) -> object:
        names = frozenset(names_in(function.__code__))
        given = (*(function.__defaults__ or ()), *(function.__kwdefaults__ or {}).items())
        enclosed = tuple(cell.cell_contents for cell in function.__closure__ or ())
        return (
            self._spell(function.__code__),
            self.describe((given, enclosed), names),
            self._named(function.__globals__, names),
        )

    def _named(self, space: dict[str, Any], names: frozenset[str]) -> object:
        return [(name, self.describe(space[name], names)) for name in sorted(names & space.keys())]

    def _pickled(self, value: object) -> bytes:
        if callable(value):  # it would be pickled by its name
            raise Unknowable
        try:
            return pickle.dumps(value, protocol=4)
        except Exception:
            raise Unknowable from None
