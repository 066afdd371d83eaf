"""The shape of the source, as docs/architecture.md draws it."""

import ast
from itertools import chain

import pytest
from counting import ROOT

PACKAGE = ROOT / "tmframe"

# Within each folder, a part may import only the parts that stand before it.
ORDER = {
    "": "_version _errors _compiling _files _oeis _lattices _rules _series _model _plugins _problem "
    "_brute _engine _symmetric _runs _matrix _api _matrix_api __init__ analysis testing cli __main__",
    "_engine": "__init__ encoding table proofs premises sweeps methods plan native states kernel",
    "_symmetric": "__init__ tallies plain rings records waiting listing_kernel listing outward_kernel "
    "outward cuts burnside",
    "_matrix": "__init__ automaton growth objects question",
    "_runs": "__init__ machine heap cap display resources stopping watch identity storage runners forecast "
    "preflight status driver symmetric counting",
}


def imports_of(path):
    """Every module of tmframe that a file names, even within a function, such as ("cli", "kit")."""
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom | ast.Import):
            assert not getattr(node, "level", 0), f"{path} has a relative import"
            for alias in node.names:
                top, *parts = filter(None, [*getattr(node, "module", "").split("."), *alias.name.split(".")])
                assert not top.startswith("tmframe_"), f"{path} imports a plugin"
                if top == "tmframe":
                    while parts and not any(
                        PACKAGE.joinpath(*parts).with_suffix(s).exists() for s in ("", ".py")
                    ):
                        parts.pop()
                    yield tuple(parts) or ("__init__",)


IMPORTS = {
    path.relative_to(PACKAGE).with_suffix("").parts: set(imports_of(path)) for path in PACKAGE.rglob("*.py")
}


@pytest.mark.parametrize("folder", ORDER)
def test_imports_point_one_way(folder):
    order, prefix = ORDER[folder].split(), (folder,) if folder else ()
    within = {module: module[len(prefix)] for module in IMPORTS if module[: len(prefix)] == prefix}
    assert set(within.values()) == set(order), "give each new part its place in ORDER"
    backwards = [
        (".".join(module), ".".join(target))
        for module, part in within.items()
        for target in IMPORTS[module]
        if target[: len(prefix)] == prefix
        and order.index((*target, "__init__")[len(prefix)]) > order.index(part)
    ]
    assert not backwards


def test_brute_force_shares_no_counting_code():
    used = chain.from_iterable(targets for module, targets in IMPORTS.items() if module[0] == "_brute")
    assert not {"_engine", "entries", "stepping"} & set(chain.from_iterable(used))


def test_plugins_use_only_public_names():
    for path in (ROOT / "plugins").glob("*/tmframe_*/*.py"):
        nodes = [
            node
            for node in ast.walk(ast.parse(path.read_text(encoding="utf-8")))
            if isinstance(node, ast.ImportFrom)
        ]
        assert not [node.module for node in nodes if (node.module or "").startswith("tmframe._")], path
