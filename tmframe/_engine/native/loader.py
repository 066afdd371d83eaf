"""The kernel as machine code: compiled by numba once, then loaded from a cache without numba.

numba's own cache would go stale when a helper in another file changes, and importing numba takes
longer than a small count. So the object code is kept under a hash of everything that it depends
on. A model's own bound is kept and linked in the same way.
"""

import contextlib
import ctypes
import hashlib
import os
import shutil
import sys
import threading
import time
from collections.abc import Callable, Iterable
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

from llvmlite import binding as llvm

from tmframe._engine.encoding.arrays import LINE
from tmframe._engine.encoding.job import CHECKED
from tmframe._errors import RunError, TmframeError
from tmframe._files import check_writable, user_cache, write_atomically

Say = Callable[[str], None]
Kernel = Callable[[int], None]  # takes the address of a `job.Job`; releases the GIL

ENTRY = "tmframe_run"
UNUSED_DAYS = 30  # after which another version's folder is removed
_PACKAGE = Path(__file__).parents[2]
_SOURCES = (
    "_engine/kernel/**/*.py",
    "_engine/encoding/job.py",
    "_engine/encoding/layout.py",
    "_engine/native/loader.py",
    "_rules/entries.py",
)
_lock = threading.Lock()
_loaded: dict[int, tuple[Kernel, Any]] = {}


def silent(message: str) -> None:
    pass


def prepare(sizes: Iterable[int], say: Say = silent) -> None:
    """Load the kernels for keys of so many words. `say` hears of it if any must be compiled first."""
    with _lock:
        codes = {words: cached(_name(words)) for words in sizes if words not in _loaded}
        if missing := [words for words, code in codes.items() if code is None]:
            keeps, bits = _can_keep(), " and ".join(str(64 * words) for words in missing)
            how_often = "once on this machine; that takes under a minute."
            if not keeps:
                how_often = "as every run must until TMFRAME_CACHE_DIR names a folder that can keep it."
            say(f"Compiling the kernel for keys of {bits} bits, {how_often}")
            for words, code in zip(missing, _compile(missing), strict=True):
                codes[words] = code
                if keeps and not store(_name(words), code):
                    say(f"Cannot keep it in {cache_folder()}: point TMFRAME_CACHE_DIR elsewhere.")
        _loaded.update({words: _kernel(code) for words, code in codes.items() if code})


def kernel(words: int) -> Kernel:
    if words not in _loaded:
        prepare([words])
    return _loaded[words][0]


def cache_folder() -> Path:
    """Return the folder of this version's kernels. Raises OSError for a user with no home."""
    if not (root := os.environ.get("TMFRAME_CACHE_DIR") or user_cache()):
        raise FileNotFoundError("there is no cache folder")
    return Path(root) / f"kernel-{code_hash()}"


def _can_keep() -> bool:
    try:
        cache_folder().mkdir(parents=True, exist_ok=True)
        check_writable(cache_folder() / _name(1))
    except (OSError, TmframeError):
        return False
    return True


@cache
def code_hash() -> str:
    digest = hashlib.sha256()
    for path in sorted(path for pattern in _SOURCES for path in _PACKAGE.glob(pattern)):
        digest.update(hashlib.sha256(path.read_bytes()).digest())
    digest.update(repr((CHECKED, processor(), metadata.version("numba"), llvm.llvm_version_info)).encode())
    return digest.hexdigest()[:24]


def processor() -> tuple[str, str, str]:
    """Return the target, which numba's NUMBA_CPU_NAME and NUMBA_CPU_FEATURES override."""
    name, features = os.environ.get("NUMBA_CPU_NAME"), os.environ.get("NUMBA_CPU_FEATURES")
    if features is None:
        features = ""
        with contextlib.suppress(RuntimeError):  # LLVM cannot tell on some systems
            features = "" if name == "generic" else llvm.get_host_cpu_features().flatten()
    return llvm.get_process_triple(), name or llvm.get_host_cpu_name(), features


def target_machine() -> Any:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    triple, name, features = processor()
    target = llvm.Target.from_triple(triple)
    reloc = {"x86": "static", "ppc": "pic"}.get(target.name[:3], "default")
    return target.create_target_machine(name, features, opt=3, reloc=reloc, codemodel="jitdefault", jit=True)


def align_stack(function: Any) -> None:
    """Have a function of llvmlite's keep the vectors that it spills within cache lines.

    Otherwise a sweep is up to a third slower, depending on where a thread's stack happens to lie.
    """
    function.attributes.add("nounwind")  # llvmlite writes the alignment only beside another attribute
    function.attributes.alignstack = LINE


def _name(words: int) -> str:
    return f"keys-{words}.bin"


def cached(name: str) -> bytes | None:
    """Return what was stored under this name, unless it is missing or damaged."""
    try:
        stored = (cache_folder() / name).read_bytes()
    except OSError:
        return None
    with contextlib.suppress(OSError):
        os.utime(cache_folder())  # it is in use
    return stored[32:] if hashlib.sha256(stored[32:]).digest() == stored[:32] else None


def store(name: str, code: bytes) -> bool:
    """Keep something beside the kernel, with a checksum, and say whether that worked."""
    try:
        cache_folder().mkdir(parents=True, exist_ok=True)
        write_atomically(cache_folder() / name, hashlib.sha256(code).digest() + code)
    except (OSError, TmframeError):
        return False
    for folder in cache_folder().parent.glob("kernel-" + "[0-9a-f]" * 24):
        with contextlib.suppress(OSError):
            if time.time() - folder.stat().st_mtime > UNUSED_DAYS * 86400:
                shutil.rmtree(folder)
    return True


def _compile(sizes: list[int]) -> list[bytes]:
    """Compile in other processes, which can be stopped at once and take numba's memory with them."""
    import subprocess

    # numba is told not to optimise each function, since the whole module is optimised at the end.
    kept = "NUMBA_CPU_NAME", "NUMBA_CPU_FEATURES"
    settings = {key: os.environ[key] for key in os.environ if key in kept or not key.startswith("NUMBA_")}
    search_path = [str(_PACKAGE.parent), *map(os.path.abspath, filter(None, sys.path))]
    settings |= {"NUMBA_OPT": "0", "PYTHONPATH": os.pathsep.join(search_path)}
    with contextlib.ExitStack() as stack:
        lifeline, held = os.pipe()  # a compiler ends with its input, so with this process, however that ends
        stack.callback(os.close, lifeline)
        stack.callback(os.close, held)
        compilers = []
        for words in sizes:
            command = [sys.executable, "-P", "-m", "tmframe._engine.kernel", str(words)]
            compiler = subprocess.Popen(
                command,
                cwd=_PACKAGE,  # numba would take settings from a .numba_config.yaml in the user's folder
                env=settings,
                stdin=lifeline,
                stdout=subprocess.PIPE,
                stderr=subprocess.PIPE,
            )
            compilers.append(stack.enter_context(compiler))
            stack.callback(compiler.kill)
        outputs = [compiler.communicate() for compiler in compilers]
    for compiler, (_, errors) in zip(compilers, outputs, strict=True):
        if compiler.returncode:
            cause = errors.decode(errors="replace").strip()[-600:] or f"exit status {compiler.returncode}"
            raise RunError(
                f"The kernel failed to compile; `pip check` tells if numba's version fits: {cause}"
            )
    return [bytes.fromhex(output.split()[-1].decode()) for output, _ in outputs]


def link(code: bytes) -> tuple[int, object]:
    """Return the address of ENTRY in this object code, with what keeps it valid."""
    engine = llvm.create_mcjit_compiler(llvm.parse_assembly(""), target_machine())
    engine.add_object_file(llvm.ObjectFileRef.from_data(code))
    engine.finalize_object()
    return engine.get_function_address(ENTRY), engine


def _kernel(code: bytes) -> tuple[Kernel, object]:
    address, engine = link(code)
    # numba's calling convention: a place for the result, one for an exception, then the arguments.
    function = ctypes.CFUNCTYPE(ctypes.c_int32, *[ctypes.c_void_p] * 3)(address)
    unused = (ctypes.c_int64 * 2)()

    def call(job: int) -> None:
        if function(unused, unused, job):
            raise AssertionError("the kernel raised an exception")

    return call, engine
