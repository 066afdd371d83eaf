"""The commands for writing a model."""

import subprocess
import sys
import tomllib
from pathlib import Path
from xml.etree import ElementTree

import pytest
from tmframe_trees import TREES

from tmframe import Rule
from tmframe._rules import tabulated
from tmframe.cli import main

pytestmark = pytest.mark.usefixtures("entry_points_read_afresh")

PLUGIN = """
from dataclasses import replace
from tmframe import *
from tmframe_animals import ANIMALS
from tmframe_polygons import still_needed, tmframe_models as polygons
from tmframe_trees import trees

def edited(name, old, new):
    return Model(name, Rule.from_table(str(ANIMALS).replace(old, new)), definition=bool)

def untyped(boundary):
    return len(sorted(set(boundary.roles), key=None, nonsense=1)) if boundary.kink > 99 else 0

def directed(kink):
    return [Outcome(False)] + [Outcome(True)] * (kink.lower.live or kink.upper.live)

@hookimpl
def tmframe_models():
    return [
        edited("overline", "00~ 20", "00 20"),
        edited("hat", "23^", "23"),
        replace(trees(), name="cycles", rule=ANIMALS.without_occupied("23", "24", "34")),
        replace(polygons()[0], name="high", bounds={"columns": lambda b: still_needed(b) + 1}),
        Model("lopsided", Rule(directed, start=Outcome(True)), symmetry=SQUARE),
        Model("untyped", ANIMALS, bounds={"columns": untyped}),
        Model("doubled", ANIMALS, definition=lambda sites: 2),
    ]
"""


@pytest.fixture
def run(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "80")
    Path("my.py").write_text(PLUGIN)

    def run(line, *words, status=0):
        monkeypatch.setattr(sys, "argv", ["tmframe", *line.split(), *words])
        try:
            code = main()
        except SystemExit as stop:
            code = stop.code
        out, err = capsys.readouterr()
        assert (code or 0) == status, err
        return " ".join(err.split()) if status else out

    return run


def test_rules_prints_a_table_that_reads_back(run):
    assert tabulated(Rule.from_table(run("rules trees"))).cells == tabulated(TREES).cells
    assert "a is 1" in run("rules trees --set max_degree=2")
    assert "(t+1)" in run("rules site-perimeter")


def test_step_prints_targets_and_reasons(run):
    assert run("step animals 102023404 --at 4").splitlines()[1:] == [
        "empty     102002404",
        "occupied  102023404",
    ]
    assert "would close a cycle" in run("step trees 102023404 --at 4")
    assert "refused: it would cut a component off" in run("step animals 102023404 --at 0")
    assert "the object is complete  (retires, upper retires)" in run("step polygons 24 --at 0")
    assert "11  (not joined to upper, n+1)" in run("step bond-animals 11 --at 0")
    assert "every 2 needs its 4" in run("step animals 20 --at 0", status=2)


def test_check_says_how_far_it_agrees(run):
    out = run("check trees -n 4 --set max_degree=2 --payload contacts")
    assert out.endswith("trees (max_degree=2) with contacts agrees to n = 4.\n")
    assert "Cells that the counts never exercised" in out


@pytest.mark.parametrize(
    ("model", "words"),
    [
        ("overline", "[table] Cell 20 has 00 as its empty outcome, which lacks the overline"),
        ("hat", "[table] Cell 22 has 23 as its occupied outcome, which lacks the hat"),
        ("cycles", "cell 33 occupied"),
        ("high -n 4", "[bound] The columns bound overestimates"),
        ("lopsided -n 4", "[symmetry] The model claims the mirror"),
        ("untyped -n 2", "my.py, line 12"),
    ],
)
def test_check_exits_1_and_names_the_cause(run, model, words):
    assert words in run(f"check {model} --plugin my.py", status=1)


def test_a_malformed_table_is_refused_before_any_count(run):
    assert "Cell 22" in run("count hat -n 5 --plugin my.py", status=2)


@pytest.mark.parametrize("line", ["check absent", "check animals -n 0", "check animals --payload absent"])
def test_check_exits_2_on_bad_input(run, line):
    assert "fails the check" not in run(line, status=2)


def test_draw_in_text(run):
    assert run("draw polygons -n 4") == "polygons, n = 4: 1 object\n\n#-#\n| |\n#-#\n"
    assert run("draw polygons -n 5") == "polygons, n = 5: 0 objects\n"
    assert run("draw doubled -n 1 --plugin my.py") == "doubled, n = 1: 2 objects\n\n#\nx2\n"
    out = run("draw trees -n 5")
    assert out.count("#") == 5 * 55
    assert max(map(len, out.splitlines())) <= 80


def test_draw_in_svg_replaces_only_its_own_drawings(run):
    for model, element, number in [("trees", "polygon", 18 * 4), ("bond-trees", "line", 87 * 4)]:
        run(f"draw {model} -n 4 -o out.svg")
        assert len(ElementTree.parse("out.svg").findall(f"{{*}}g/{{*}}{element}")) == number
    Path("mine.svg").write_text("<svg/>")
    assert "not a drawing" in run("draw trees -n 4 -o mine.svg", status=2)
    assert "end it in .svg" in run("draw trees -n 4 -o my.py", status=2)
    assert (Path("mine.svg").read_text(), Path("my.py").read_text()) == ("<svg/>", PLUGIN)


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("draw animals -n 13", "take a --sample"),
        ("draw animals -n 3 -o absent/out.svg", "folder does not exist"),
    ],
)
def test_draw_refuses(run, line, words):
    assert words in run(line, status=2)


def test_a_new_plugin_passes_its_own_tests(run):
    run("new-plugin my-model")
    project = tomllib.loads(Path("my-model/pyproject.toml").read_text())["project"]
    assert project["dependencies"] == []
    assert project["entry-points"]["tmframe"] == {"my-model": "tmframe_my_model"}
    tests = subprocess.run([sys.executable, "-m", "pytest", "my-model"], capture_output=True, text=True)
    assert "3 passed" in tests.stdout


@pytest.mark.parametrize("name", ["../up", "a b", 'a"b', "1st", "a--b", "animals", "bonds", "mine"])
def test_new_plugin_refuses_a_bad_or_taken_name(run, name):
    Path("mine").mkdir()
    assert name in run("new-plugin", name, status=2)
    assert sorted(map(str, Path().rglob("*"))) == ["mine", "my.py"]


def test_looking_at_a_table_loads_no_compiler():
    script = (
        "import sys; from tmframe import testing; from tmframe.cli import kit; kit.rules('trees');"
        "testing.check('trees', 3, engine=False); print('numba' in sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout.endswith(
        "False\n"
    )
