"""Compile the kernel for keys of the given number of words, and print its object code in hexadecimal."""

import os
import sys
import threading
from typing import Any

from llvmlite import binding as llvm

from tmframe._engine.encoding.job import CHECKED, Job
from tmframe._engine.kernel.language.pointers import StructureType
from tmframe._engine.kernel.run import run
from tmframe._engine.native.loader import ENTRY, target_machine


def object_code(words: int) -> bytes:
    dispatcher: Any = run
    arguments = (StructureType(Job, words),)
    dispatcher.compile(arguments)
    module = llvm.parse_assembly(dispatcher.inspect_llvm(arguments))
    entry = dispatcher.overloads[arguments].fndesc.mangled_name
    for function in module.functions:
        if function.name == entry:
            function.name = ENTRY
        elif not function.is_declaration:
            function.linkage = "internal"

    machine = target_machine()
    options = llvm.create_pipeline_tuning_options(speed_level=1 if CHECKED else 3)
    options.loop_vectorization, options.slp_vectorization = True, False
    options.loop_unrolling = False  # the passes are short of registers as it is
    builder = llvm.create_pass_builder(machine, options)
    builder.getModulePassManager().run(module, builder)
    foreign = [f.name for f in module.functions if f.is_declaration and not f.name.startswith("llvm.")]
    assert not foreign, f"the kernel must run without numba, but it calls {foreign}"
    return bytes(machine.emit_object(module))


def end_with_input() -> None:
    """End this process once its standard input closes, as it does when the parent ends.

    The waiting thread reads a copy. On Windows, a library that is being loaded looks at standard input,
    and would hang while a thread is blocked on it.
    """
    lifeline = os.dup(0)
    with open(os.devnull, "rb") as nothing:
        os.dup2(nothing.fileno(), 0)

    def wait() -> None:
        os.read(lifeline, 1)
        os._exit(1)

    threading.Thread(target=wait, daemon=True).start()


if __name__ == "__main__":
    end_with_input()
    print(object_code(int(sys.argv[1])).hex())
