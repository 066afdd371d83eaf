"""A count runs the code that is there now, and a stored run belongs to the code that began it."""

import ctypes
import py_compile
import sys
from dataclasses import replace
from types import ModuleType

import numba
import numpy as np
import pytest
from counting import trusted
from tmframe_animals import ANIMALS

from tmframe import SQUARE, InputError, Model, ModelError, Payload, count
from tmframe._engine.native import own_bound
from tmframe._model.code_hash import Unknowable, frozen_hash
from tmframe._plugins.registry import load_registry
from tmframe._runs.storage import directory
from tmframe._runs.storage.documents import read_document, write_document

pytestmark = pytest.mark.usefixtures("entry_points_read_afresh")
PLUGIN = """
import tmframe, tmframe_animals
{imports}

@tmframe.hookimpl
def tmframe_models():
    return [tmframe.Model({name!r}, tmframe_animals.ANIMALS, description=word())]
"""
IMPORTS = {
    "from rules import WORD\ndef word(): return WORD": "rules.py",
    "import lib.rules\ndef word(): return lib.rules.WORD": "lib/rules.py",
    "from lib import rules\ndef word(): return rules.WORD": "lib/rules.py",
    "import between\ndef word(): return between.WORD": "rules.py",
    "def word():\n    import rules\n    return rules.WORD": "rules.py",
}
INDIRECT = {
    "import importlib\nw = importlib.import_module('rules').WORD\ndef word(): return w": "rules.py",
    "import sys\nsys.path += [__file__[:-4] + 'lib']\nimport far\ndef word(): return far.WORD": "lib/far.py",
}


def lay_out(folder, name, imports, word):
    helper = folder / (IMPORTS | INDIRECT)[imports]
    helper.parent.mkdir(parents=True, exist_ok=True)
    helper.write_text(f"WORD = {word!r}")
    (folder / "between.py").write_text("from rules import WORD")
    (folder / f"{name}.py").write_text(PLUGIN.format(name=name, imports=imports))
    return folder / f"{name}.py"


def words(*files):
    registry = load_registry(files)
    assert registry.faults == []
    return [registry.model(file.stem).description for file in files]


@pytest.mark.parametrize("imports", IMPORTS | INDIRECT)
def test_helpers_are_each_folders_own_and_fresh(tmp_path, imports):
    a, b = (lay_out(tmp_path / "one", name, imports, "old") for name in "ab")
    c = lay_out(tmp_path / "two", "c", imports, "two")
    assert words(a, c) + words(b) == ["old", "two", "old"]
    lay_out(tmp_path / "one", "a", imports, "new")
    assert words(b) + words(c, a) == ["new", "two", "new"]
    assert not {"rules", "lib", "between", "far"} & set(sys.modules)


@pytest.mark.parametrize("imports", IMPORTS)
def test_a_helper_yields_to_no_other_module_or_bytecode(tmp_path, monkeypatch, imports):
    other = ModuleType("rules")
    monkeypatch.setitem(sys.modules, "rules", other)
    file = lay_out(tmp_path, "a", imports, "old")
    py_compile.compile(
        tmp_path / IMPORTS[imports], invalidation_mode=py_compile.PycInvalidationMode.UNCHECKED_HASH
    )
    lay_out(tmp_path, "a", imports, "new")
    assert words(file) == ["new"]
    assert sys.modules["rules"] is other


def test_files_beside_a_plugin_do_not_stand_for_libraries(tmp_path):
    for name in ("random.py", "tmframe.py"):
        (tmp_path / name).write_text("raise SystemExit")
    (tmp_path / "numpy").mkdir()
    imports = "import random, numpy, pluggy\ndef word(): return pluggy.__name__ + numpy.pi.hex()[:3]"
    (tmp_path / "pluggy.py").write_text(PLUGIN.format(name="pluggy", imports=imports))
    assert words(tmp_path / "pluggy.py") == ["pluggy0x1"]


def test_a_hook_in_a_class_is_sent_to_module_level(tmp_path):
    source = "import tmframe\nclass P:\n    @tmframe.hookimpl\n    def tmframe_models(self): return []"
    (tmp_path / "a.py").write_text(source)
    assert "put the hook at module level" in load_registry([tmp_path / "a.py"]).faults[0]


def bound_from(source, cost):
    settings = ModuleType("settings")
    settings.COST = cost
    names = {"COST": cost, "TABLE": np.array([0, cost]), "settings": settings, "numba": numba}
    exec(source, names)
    return names["bound"]


@pytest.mark.parametrize(
    "source",
    [
        "def bound(b): return sum([COST for role in b.roles])",
        "def bound(b): return TABLE[1]",
        "def bound(b): return settings.COST",
        "def bound(b, cost=COST): return cost",
        "PAIR = (0, (1, COST))\ndef bound(b): return PAIR[1][1]",
        "bound = (lambda cost: lambda b: cost)(COST)",
        "def cost(module): return module.COST\ndef bound(b): return cost(settings)",
        "@numba.njit\ndef cost(): return COST\ndef bound(b): return sum([cost() for _ in b.roles])",
        "import enum\nclass E(enum.IntEnum): A = COST\ndef bound(b): return E.A.value",
    ],
)
def test_a_bounds_hash_follows_all_that_it_reads_and_nothing_else(source):
    same = [frozen_hash(bound_from(text, 0)) for text in (source, f"# a comment\nroles = object()\n{source}")]
    assert same[0] == same[1] != frozen_hash(bound_from(source, 1))


def test_what_cannot_be_looked_into_is_known_only_by_its_identity():
    opaque = ctypes.CFUNCTYPE(ctypes.c_int)(lambda: 0)
    with pytest.raises(Unknowable):
        frozen_hash(lambda b: opaque())
    assert frozen_hash(lambda b: opaque(), []) == frozen_hash(lambda b: opaque(), [])


@pytest.mark.usefixtures("without_quick_check")
def test_a_bound_is_compiled_again_when_a_constant_changes_and_only_then():
    source = "@numba.njit\ndef cost(): return TABLE[1]\nsettings.cost = cost\n"
    bound = bound_from(source + "def bound(b): return sum([settings.cost() + COST for role in b.roles])", 1)
    model = Model("mine", ANIMALS, symmetry=SQUARE, bounds={"columns": bound}, sweep="columns")
    with pytest.raises(ModelError, match="columns bound"):
        count(model, 5)
    bound.__globals__["COST"] = bound.__globals__["TABLE"][1] = 0
    assert count(model, 5)[5] == 63
    compiled = len(own_bound._compiled)
    assert count(model, 6)[6] == 216
    assert len(own_bound._compiled) == compiled


def test_a_bound_is_compiled_once_for_all_processes(monkeypatch):
    walks = count("walks", 9)
    monkeypatch.setattr(own_bound, "_compiled", {})
    monkeypatch.setattr("tmframe._engine.native.bound_compiler.compile_bound", None)
    assert count("walks", 9) == walks


def test_a_stored_run_belongs_to_its_span(tmp_path):
    short, right = (Model("mine", ANIMALS, span=lambda n, most=most: min(n, most)) for most in (12, 99))
    count(trusted(short), 14, width=2, run_dir=tmp_path)
    with pytest.raises(InputError, match="changed its span"):
        count(right, 14, width=2, run_dir=tmp_path)


WIDE = 20


def wrong_when_wide(boundary):
    return 99 if len(boundary.roles) > WIDE else 0


def test_a_stored_run_belongs_to_its_bound_under_any_python(tmp_path, monkeypatch):
    model = Model("mine", ANIMALS, bounds={"columns": wrong_when_wide}, sweep="columns")
    first = count(model, 5, run_dir=tmp_path)
    for python in (sys.implementation.cache_tag, "another"):
        monkeypatch.setattr(sys.implementation, "cache_tag", python)
        with monkeypatch.context() as patch:
            patch.setitem(globals(), "WIDE", 30)
            for edited in (model, replace(model, bounds={})):
                with pytest.raises(InputError, match="changed its own bound"):
                    count(edited, 5, run_dir=tmp_path)
        assert count(model, 5, run_dir=tmp_path) == first


def test_a_stored_run_belongs_to_its_payload_at_every_site(tmp_path):
    def beyond(x):
        update = lambda m: {"H": {"H": 1, "A": int(m.occupied and m.x == x)}}  # noqa: E731
        return Payload("far", series={"H": 0}, update=update, read=lambda n: {"h": {"H": 1}}, factor=abs)

    count("animals", 16, width=1, payloads=[beyond(14)], run_dir=tmp_path)
    with pytest.raises(InputError, match="changed its payloads"):
        count("animals", 16, width=1, payloads=[beyond(15)], run_dir=tmp_path)


def test_a_run_without_claims_resumes_and_gains_them(tmp_path):
    first = count("trees", 6, run_dir=tmp_path)
    manifest = read_document(tmp_path / directory.MANIFEST)
    write_document(
        tmp_path / directory.MANIFEST, {key: manifest[key] for key in manifest.keys() - {"claims"}}
    )
    assert count("trees", 6, run_dir=tmp_path) == first
    assert read_document(tmp_path / directory.MANIFEST) == manifest
