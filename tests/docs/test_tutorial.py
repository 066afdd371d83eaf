"""The tutorial's files and commands, and the partial symmetries that its models have."""

import re
import runpy
from collections import Counter
from dataclasses import replace
from math import comb
from pathlib import Path

import pytest
from counting import EXAMPLES
from typer.testing import CliRunner

import tmframe
from tmframe._plugins.registry import load_registry
from tmframe.cli import app

TUTORIAL = "".join(
    (EXAMPLES.parent / page).read_text(encoding="utf-8") for page in ("tutorial.md", "regions.md")
)
COMMANDS = re.findall(r"^\$ tmframe (.*)\n((?:(?!\$ |```).*\n)*)", TUTORIAL, re.MULTILINE)
SWEEPS = ["diagonal", "columns"]


@pytest.fixture
def run(monkeypatch):
    monkeypatch.chdir(EXAMPLES)
    monkeypatch.setenv("COLUMNS", "80")
    return lambda line: CliRunner().invoke(app, line.split(), catch_exceptions=False)


def test_the_page_shows_each_file_as_it_is():
    shown = re.findall(r"```python\n(.*?)```", TUTORIAL, re.DOTALL)
    assert sorted(shown) == sorted(path.read_text() for path in EXAMPLES.glob("*.py"))
    assert len((EXAMPLES / "directed.py").read_text().splitlines()) < 20
    assert len((EXAMPLES / "runs.py").read_text().splitlines()) < 40
    assert len(COMMANDS) == TUTORIAL.count("$ tmframe")


@pytest.mark.parametrize(("line", "shown"), COMMANDS, ids=[line for line, _ in COMMANDS])
def test_each_command_prints_what_the_page_shows(run, line, shown):
    result = run(line)
    assert result.exit_code == 0
    assert re.fullmatch(r"(.*\n)*".join(map(re.escape, shown.split("...\n"))), result.stdout)


def test_the_failure_is_as_the_page_shows(run, tmp_path):
    (tmp_path / "wrong.py").write_text(Path("directed.py").read_text().replace(" or kink.upper.live", ""))
    result = CliRunner().invoke(app, ["check", "directed", "-q", "--plugin", str(tmp_path / "wrong.py")])
    assert result.exit_code == 1
    assert " ".join(result.stderr.split()) in " ".join(TUTORIAL.split())


def test_the_tutorials_own_tests_pass():
    tests = [
        test for name, test in runpy.run_path(str(EXAMPLES / "test_directed.py")).items() if "test_" in name
    ]
    assert len(tests) == 3
    for test in tests:
        test()


def test_the_bound_saves_work(run):
    plain, bounded = (
        run(f"count {name} -n 20 --plugin {name}.py --sweep columns --stats")
        for name in ("directed", "bounded")
    )
    steps = [int(re.search(r"state_steps=(\d+)", result.stderr)[1]) for result in (plain, bounded)]
    assert steps[1] < 0.8 * steps[0]


@pytest.mark.parametrize("sweep", SWEEPS)
def test_directed_animals_have_only_the_transpose(sweep):
    directed = load_registry([EXAMPLES / "directed.py"]).model("directed")
    a005773 = {(n,): (sum(comb(n - 1, k) * comb(k, k // 2) for k in range(n)),) for n in range(1, 21)}
    for limit in range(1, 21):
        rows = tmframe.count(directed, limit, sweep=sweep, threads=1).rows
        assert rows == {key: value for key, value in a005773.items() if key[0] <= limit}


@pytest.mark.parametrize("sweep", SWEEPS)
def test_horizontal_contacts_have_only_the_mirror(sweep):
    horizontal, n = load_registry([EXAMPLES / "horizontal.py"]).payload("horizontal"), 13
    series = tmframe.count("animals", n, payloads=[horizontal, "contacts"], sweep=sweep, threads=1)
    unfolded = [replace(horizontal, mirror=False), "contacts"]
    assert series == tmframe.count("animals", n, payloads=unfolded, sweep=sweep, threads=1)

    by_contacts = Counter()
    for (size, h, contacts), (count,) in series.rows.items():
        assert series[size, contacts - h, contacts] == count  # the transpose, which the count did not use
        by_contacts[size, contacts] += count
    symmetric = tmframe.count("animals", n, payloads=["contacts"], threads=1)
    assert by_contacts == {key: count for key, (count,) in symmetric.rows.items()}
