"""Loading plugins: installed ones, plain files, and those that fail or clash."""

import re
import sys
from dataclasses import replace

import pytest

from tmframe import InputError, count
from tmframe._model.origin import Origin
from tmframe._plugins.registry import load_registry

pytestmark = pytest.mark.usefixtures("entry_points_read_afresh")

GOOD = """
from tmframe import Model, hookimpl
from tmframe_animals import ANIMALS

@hookimpl
def tmframe_models():
    return [Model({name!r}, ANIMALS)]
"""
FAULTS = [
    ("import no_such_module_anywhere", r"ModuleNotFoundError at .*\.py, line 1"),
    ("\ndef broken(:", r"SyntaxError at .*\.py, line 2"),
    ("import sys\nsys.exit(3)", "SystemExit"),
    (GOOD.format(name="two words"), "cannot name a model"),
    (GOOD.format(name="mine").replace("@hookimpl", ""), "offers nothing"),
    (
        GOOD.format(name="mine").replace("def tmframe_models", "def tmframe_model"),
        "tmframe_model is not a hook",
    ),
    (GOOD.format(name="mine").replace("ANIMALS)]", "ANIMALS), 3]"), "returned 3 where a Model belongs"),
    (GOOD.format(name="animals"), r"takes the name 'animals', which tmframe_animals \(tmframe\) has"),
]


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Lay out a distribution as pip would, in a folder on the path."""
    names = []

    def install(name, source):
        names.append(name)
        (tmp_path / f"{name}.py").write_text(source)
        record = tmp_path / f"{name}-1.dist-info"
        record.mkdir()
        (record / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {name}\nVersion: 1\n")
        (record / "entry_points.txt").write_text(f"[tmframe]\n{name} = {name}\n")
        monkeypatch.syspath_prepend(tmp_path)

    yield install
    for name in names:
        sys.modules.pop(name, None)


@pytest.mark.parametrize(("source", "message"), FAULTS)
def test_a_faulty_package_is_named_and_leaves_the_others_working(install, source, message):
    install("aaa_faulty", source)
    install("zzz_sound", GOOD.format(name="sound"))
    registry = load_registry()
    [problem] = registry.faults
    assert re.search(f"aaa_faulty.*{message}", problem)
    assert "mine" not in registry.models
    assert registry.model("animals").origin.plugin == "tmframe_animals (tmframe)"
    assert registry.model("sound").origin == Origin("zzz_sound (zzz_sound)", shipped=False)


@pytest.mark.parametrize(("source", "message"), [fault for fault in FAULTS if "takes" not in fault[1]])
def test_a_faulty_file_is_reported_by_name_and_no_other_model_stands_in(tmp_path, source, message):
    (tmp_path / "faulty.py").write_text(source)
    registry = load_registry([tmp_path / "faulty.py"])
    (problem,) = registry.faults
    assert re.search(f"faulty.py.*{message}", problem)
    with pytest.raises(InputError, match=r"faulty\.py cannot be used"):
        registry.model("trees")


def test_a_fault_in_a_constructor_names_the_plugins_line(tmp_path):
    (tmp_path / "bare.py").write_text("import tmframe\ntmframe.Model('bare', print)\n")
    assert "bare.py, line 2" in load_registry([tmp_path / "bare.py"]).faults[0]


def test_a_files_name_wins_with_one_line_and_the_result_names_the_file(tmp_path):
    (tmp_path / "clash.py").write_text(GOOD.format(name="trees"))
    with pytest.warns(UserWarning, match=r"trees is that of .*clash\.py here") as lines:
        series = count("trees", 4, plugins=tmp_path / "clash.py")
    assert (series[4], series.provenance["plugin"], len(lines)) == (19, "clash.py", 1)


def test_a_name_that_two_files_take_counts_neither_model(tmp_path):
    for name in "ab":
        (tmp_path / f"{name}.py").write_text(GOOD.format(name="mine"))
    with pytest.raises(InputError, match=r"b\.py cannot be used"):
        load_registry(sorted(tmp_path.iterdir())).model("mine")


def test_only_an_unchanged_shipped_model_is_trusted():
    trees = load_registry().model("trees")
    assert trees.with_parameters(max_degree=2).on("honeycomb").origin.shipped
    assert not replace(trees, span=len).origin.shipped


def test_a_file_is_read_afresh_and_leaves_no_trace(tmp_path):
    path, before = tmp_path / "my model.py", list(sys.path)
    for name in ("first", "other"):
        path.write_text(GOOD.format(name=name))
        assert set(load_registry([path, path]).models) - set(load_registry().models) == {name}
    assert sys.path == before
    assert list(tmp_path.iterdir()) == [path]


def test_a_missing_file_is_refused(tmp_path):
    with pytest.raises(InputError, match="Cannot read the plugin file"):
        load_registry([tmp_path / "absent.py"])


def test_an_unknown_name_gets_a_suggestion():
    registry = load_registry()
    with pytest.raises(InputError, match="did you mean animals"):
        registry.model("animal")
    with pytest.raises(InputError, match="choose from area, bond-perimeter, contacts, end-to-end, gyration"):
        registry.payload("xyz")
