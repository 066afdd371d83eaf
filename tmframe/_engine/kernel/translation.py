"""Having numba translate the kernel to LLVM's language, and do no more.

Left to itself, numba links each function with all that it calls, and makes machine code of the result. That
takes as long as the translation, and is of no use here, since the kernel is optimised as a whole.

The functions in APART are about half of the work, and a second process translates them meanwhile. They
return nothing, so their annotations tell a caller all that it needs to know.
"""

import ast
import gc
import inspect
from typing import Any

from llvmlite import binding as llvm
from numba import types
from numba.core.codegen import JITCodeLibrary
from numba.core.registry import cpu_target

from tmframe._engine.encoding import job
from tmframe._engine.kernel.blocks import Block
from tmframe._engine.kernel.bounds import find_limits
from tmframe._engine.kernel.language.pointers import StructureType, type_of
from tmframe._engine.kernel.polynomials import add_pairs
from tmframe._engine.kernel.run import run
from tmframe._engine.kernel.transform import transform
from tmframe._engine.native.loader import align_stack

APART: tuple[Any, ...] = add_pairs, transform, find_limits


def translated(words: int, apart: bool) -> Any:
    """Return a module with the functions in APART, or else with all others. These and `run` keep their names.

    The process can run no compiled code afterwards.
    """
    parts: list[Any] = []
    _divert(parts)
    names = dict(_translate(function, words, with_body=apart) for function in APART)
    if not apart:
        parts.clear()
        names.update([_translate(run, words, with_body=True)])
    for part in parts:
        for function in part.functions:
            if names.get(function.name) == find_limits.__name__:
                align_stack(function)
    module, *others = (llvm.parse_assembly(str(part)) for part in parts)
    for other in others:
        module.link_in(other)
    for function in module.functions:
        if function.name in names:
            function.name = names[function.name]
        elif not function.is_declaration:
            function.linkage = "internal"
    return module


def _divert(parts: list[Any]) -> None:
    """Have numba put each function that it translates into `parts`."""

    class Library(JITCodeLibrary):  # type: ignore[misc]
        def add_ir_module(self, module: Any) -> None:
            parts.append(module)

        def finalize(self) -> None:
            self._finalized = True

        def get_pointer_to_function(self, name: str) -> int:
            return 0

    gc.disable()  # numba makes millions of objects, and frees few
    cpu_target.target_context.refresh()  # which compiles numba's own runtime
    codegen = cpu_target.target_context.codegen()
    codegen._library_class, codegen.set_env = Library, lambda name, environment: None


def _translate(function: Any, words: int, with_body: bool) -> tuple[str, str]:
    """Translate a function for the types in its annotations alone. Returns numba's name for it, and ours."""
    (definition,) = ast.parse(inspect.getsource(function.py_func)).body
    assert isinstance(definition, ast.FunctionDef)
    kinds = {each.arg: ast.unparse(each.annotation or each) for each in definition.args.args}
    arguments = tuple(_type(kind, words) for kind in kinds.values())
    if not with_body:
        function.py_func.__code__ = eval(f"lambda {', '.join(kinds)}: None").__code__
    function.compile(types.none(*arguments))
    function.disable_compile()
    return function.overloads[arguments].fndesc.mangled_name, definition.name


def _type(kind: str, words: int) -> Any:
    if kind == "Block":
        return types.NamedTuple([type_of(field, words) for field in ("Keys", "Words", "int")], Block)
    if isinstance(structure := getattr(job, kind, None), type) and structure is not int:
        return StructureType(structure, words)
    return type_of(kind, words)
