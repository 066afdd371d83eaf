"""Running a plugin file, with the modules beside it as its own, and all of them as they are on disk now.

`import rules` in such a file means the `rules` of a private package that stands for its folder. So it
is never another folder's, nor one that the process has imported before, and it hides neither.
"""

import builtins
import hashlib
import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib import machinery
from importlib.machinery import ModuleSpec
from importlib.util import find_spec, module_from_spec
from pathlib import Path
from types import CodeType, ModuleType
from typing import Any

PRIVATE = "tmframe_beside_"  # how the name of such a package begins


class Folder:
    """This stands for a folder of plugin files. Making one forgets all that was imported from there."""

    def __init__(self, path: Path) -> None:
        self._path, self._package = path, PRIVATE + _digest(path)
        for name in [name for name in sys.modules if name.partition(".")[0] == self._package]:
            del sys.modules[name]
        spec = ModuleSpec(self._package, None, is_package=True)
        spec.submodule_search_locations = [str(path)]
        sys.modules[self._package] = module_from_spec(spec)
        self.builtins = vars(builtins) | {"__import__": self._import}
        _folders[self._package] = self
        if _Finder not in sys.meta_path:
            sys.meta_path.insert(0, _Finder)

    def run(self, source: bytes, path: Path) -> ModuleType:
        module = ModuleType(f"tmframe_file_{_digest(path)}")
        vars(module).update(__file__=str(path), __builtins__=self.builtins)
        sys.modules[module.__name__] = module
        with _searching(self._path):
            exec(compile(source, str(path), "exec"), vars(module))
        return module

    def _import(
        self, name: str, globals: Any = None, locals: Any = None, fromlist: Any = (), level: int = 0
    ) -> ModuleType:
        top = name.partition(".")[0]
        if level or not self._has(top, (globals or {}).get("__file__")):
            return builtins.__import__(name, globals, locals, fromlist, level)
        module = builtins.__import__(f"{self._package}.{name}", fromlist=fromlist)
        return module if fromlist else sys.modules[f"{self._package}.{top}"]

    def _has(self, name: str, importer: str | None) -> bool:
        """A helper cannot stand for Python's modules, for tmframe or for an installed package's files."""
        if name in sys.stdlib_module_names or name == "tmframe":
            return False
        spec = _find(name, [str(self._path)])
        if spec is None or any(self._path.glob(f"{name}-*.dist-info")):
            return False
        if spec.origin is None or spec.origin == importer:  # a bare folder, or a file that names itself
            other = find_spec(name)
            return other is None or other.origin in (None, spec.origin)
        return True


_folders: dict[str, Folder] = {}


class _Finder:
    @staticmethod
    def find_spec(name: str, path: Sequence[str] | None, target: object = None) -> ModuleSpec | None:
        return _find(name, path) if path and name.partition(".")[0] in _folders else None


class _Source(machinery.SourceFileLoader):
    def get_code(self, fullname: str) -> CodeType:
        """Compile the source. Python would trust its bytecode after an edit within the same second."""
        return self.source_to_code(self.get_data(self.path), self.path)

    def exec_module(self, module: ModuleType) -> None:
        vars(module)["__builtins__"] = _folders[self.name.partition(".")[0]].builtins
        super().exec_module(module)


def _find(name: str, folders: Sequence[str]) -> ModuleSpec | None:
    loaders = (machinery.ExtensionFileLoader, machinery.EXTENSION_SUFFIXES), (_Source, [".py"])
    return next(
        filter(None, (machinery.FileFinder(folder, *loaders).find_spec(name) for folder in folders)), None
    )


@contextmanager
def _searching(folder: Path) -> Iterator[None]:
    """Let a file find its folder through importlib or sys.path, and forget afterwards what it found."""
    known, search_path, no_bytecode = set(sys.modules), sys.path.copy(), sys.dont_write_bytecode
    sys.path.append(str(folder))
    sys.dont_write_bytecode = True
    try:
        yield
    finally:
        added = [os.path.abspath(entry) for entry in sys.path if entry not in search_path]
        sys.path[:], sys.dont_write_bytecode = search_path, no_bytecode
        for name in sorted(sys.modules.keys() - known, reverse=True):  # a package after its modules
            module = getattr(sys.modules[name], "__dict__", {})
            places = [module.get("__file__") or "", *module.get("__path__", ())]
            homes = {os.path.join(entry, *name.split(".")) for entry in added}
            if any(os.path.abspath(place).removesuffix(".py") in homes for place in places):
                del sys.modules[name]


def _digest(path: Path) -> str:
    return hashlib.sha256(os.fsencode(path)).hexdigest()[:12]
