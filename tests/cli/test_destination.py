"""-o and --plot destroy nothing."""

import os
import shutil
import tempfile
from pathlib import Path

import pytest
from counting import last_column, printed, published, refusal, tmframe_command
from typer.testing import CliRunner

from tmframe import RunError, read_series
from tmframe._runs import driver
from tmframe._series import FORMATS
from tmframe.cli import app

EXAMPLE = Path(__file__).parents[2] / "docs" / "examples" / "directed.py"


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def run(command):
    result = CliRunner().invoke(app, command.split())
    assert result.exit_code == 0, result.exception
    return result.stdout


def refused(command, monkeypatch):
    """The message, once it is known that no count began and that no file changed."""
    before = {path: path.read_bytes() for path in Path().rglob("*") if path.is_file()}
    monkeypatch.setattr(driver, "_Run", None)
    message = refusal(*command.split())
    assert {path: path.read_bytes() for path in before} == before
    return message


@pytest.mark.parametrize("link", [None, os.link, os.symlink])
def test_the_plugin_is_kept_under_any_name(link, monkeypatch):
    shutil.copy(EXAMPLE, "mine.py")
    if link:
        link("mine.py", "other")
    command = f"count directed -n 3 --plugin mine.py -o {'other' if link else './mine.py'}"
    assert "this command reads" in refused(command, monkeypatch)
    assert "Python file" in refused("count animals -n 3 -o mine.py", monkeypatch)


def test_a_run_directory_is_kept_but_may_hold_the_result(monkeypatch):
    run("count animals -n 5 --run-dir d -o a.txt")
    run("resume d -o d/result.txt")
    (folder,) = Path("d").glob("run-*")
    for path in ("d/tmframe-run.json", folder / "status.json"):
        assert "run directory" in refused(f"resume d -o {path}", monkeypatch)
    assert "run directory" in refused("count animals -n 5 --run-dir e -o e", monkeypatch)


@pytest.mark.parametrize(
    ("command", "words"),
    [
        ("convert t.svg --format json -o t.svg", "this command reads"),
        ("evaluate t.svg --at contacts=1 -o t.svg", "this command reads"),
        ("percolation t.svg -o t.svg", "this command reads"),
        ("evaluate t.svg --plot t.svg", "this command reads"),
        ("analyse t.svg --plot t.svg", "this command reads"),
        ("amplitude t.svg --exponent 0 --plot t.svg", "this command reads"),
        ("analyse a.txt --plot t.svg", "holds a series"),
        ("evaluate t.svg --at contacts=1 -o p.png --plot ./p.png", "both go to"),
        ("evaluate t.svg --at contacts=2 -o a.txt", "other terms"),
        ("convert a.txt --format rows -o t.svg", "other columns"),
    ],
)
def test_inputs_and_other_results_are_kept(command, words, monkeypatch):
    run("count animals -n 5 --payload contacts -o t.svg")
    run("count animals -n 5 -o a.txt")
    assert words in refused(command, monkeypatch)


def test_a_file_on_standard_input_is_an_input():
    Path("a.txt").write_text("1 1\n2 2\n")
    with open("a.txt") as stream:
        done = tmframe_command("convert", "-", "--format", "csv", "-o", "a.txt", stdin=stream)
    assert (done.returncode, Path("a.txt").read_text()) == (2, "1 1\n2 2\n")


@pytest.mark.parametrize("format", FORMATS)
@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("trees -n 6", "animals -n 40"),
        ("animals -n 8", "animals -n 7"),
        ("animals -n 6", "animals -n 30 --lattice triangular"),
        ("animals -n 6 --payload gyration", "animals -n 30"),
        ("animals -n 6", "animals -n 30 --width 3"),
    ],
)
def test_another_result_is_refused_before_the_count(first, second, format, monkeypatch):
    run(f"count {first} --format {format} -o a")
    assert "-o would replace 'a'" in refused(f"count {second} -o a", monkeypatch)


def test_another_model_is_known_by_its_header_and_a_b_file_drops_columns(monkeypatch):
    run("count trees -n 3 -o a")
    run("count trees -n 3 --payload gyration -o b")
    assert "model: trees" in refused("count animals -n 9 -o a", monkeypatch)
    assert "other columns" in refused("count trees -n 9 --payload gyration --format bfile -o b", monkeypatch)


def test_numbers_that_cannot_be_read_are_kept(monkeypatch):
    Path("a").write_text("1 1\n2 2\n4 19\n5 6e\n")
    assert "cannot be read" in refused("count animals -n 9 -o a", monkeypatch)


@pytest.mark.parametrize("format", FORMATS)
def test_a_result_that_holds_all_of_the_old_one_replaces_it(format):
    Path("a").write_text("to do\n")
    for options in (f"-n 8 --format {format}", f"-n 12 --format {format}", "-n 12", "-n 14"):
        run(f"count polygons {options} -o a")
    run("count polygons -n 14 --payload gyration -o a")
    assert last_column(read_series("a").column("count")) == published("polygons", 14)


def test_a_difference_in_late_terms_loses_neither_result(tmp_path, monkeypatch):
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    old = "".join(f"{n} {term + (n == 12)}\n" for (n,), term in published("animals", 12).items())
    Path("a").write_text(old)
    result = CliRunner().invoke(app, "count animals -n 13 -o a")
    (saved,) = tmp_path.glob("tmframe-result-*")
    assert isinstance(result.exception, RunError)
    assert str(saved) in str(result.exception)
    assert printed(result.stdout) == last_column(read_series(saved)) == published("animals", 13)
    assert Path("a").read_text() == old


def test_a_dash_is_standard_output():
    run("count animals -n 4 -o a")
    assert printed(run("count animals -n 4 -o -")) == published("animals", 4)
    assert printed(run("convert a --format rows -o -")) == published("animals", 4)
    assert run("draw animals -n 2 -o -") == run("draw animals -n 2")
    assert os.listdir() == ["a"]
