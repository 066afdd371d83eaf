"""What the tests of counting share: published values, and the command line as a user runs it."""

import os
import subprocess
import sys
from pathlib import Path

import pytest
from typer.testing import CliRunner

from tmframe import InputError
from tmframe._engine.plan import Plan
from tmframe._engine.states.small import run_small
from tmframe._model.origin import Origin, with_origin
from tmframe._plugins.registry import resolve
from tmframe._problem.asking import domain_of
from tmframe._problem.problem import Problem
from tmframe._problem.technique import Technique
from tmframe.cli import app

ROOT = Path(__file__).parents[1]
DATA = ROOT / "tests" / "data"
EXAMPLES = ROOT / "docs" / "examples"
COMMAND = [sys.executable, "-m", "tmframe"]


class Crash(BaseException):
    """Stands for the sudden death of the process: nothing in the product catches it."""


def scaled(quick, thorough):
    """A size, or a set of cases: the thorough one if TMFRAME_THOROUGH_TESTS is set."""
    return thorough if os.environ.get("TMFRAME_THOROUGH_TESTS") else quick


thorough = pytest.mark.skipif(scaled(True, False), reason="set TMFRAME_THOROUGH_TESTS to run it")


def published(name, limit=None):
    """{(n, further variables): value}"""
    lines = [line.split() for line in (DATA / f"{name}.txt").read_text().splitlines() if line[0] != "#"]
    rows = {tuple(map(int, words[:-1])): int(words[-1]) for words in lines}
    return {key: value for key, value in rows.items() if limit is None or key[0] <= limit}


def last_column(series, limit=None):
    return {key: values[-1] for key, values in series.rows.items() if limit is None or key[0] <= limit}


def printed(text):
    lines = [line.split() for line in text.splitlines() if not line.startswith("#")]
    return {tuple(map(int, words[:-1])): int(words[-1]) for words in lines}


def summed(series, *variables):
    """The counts, summed over all but these variables."""
    places = [series.variables.index(name) for name in variables]
    totals = {}
    for key, values in series.rows.items():
        kept = tuple(key[place] for place in places)
        totals[kept] = totals.get(kept, 0) + values[0]
    return totals


def tmframe_command(*arguments, env=None, **options):
    command = [*COMMAND, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, env=os.environ | (env or {}), **options)


def refusal(*arguments):
    """The words with which the command refuses bad input, before it prints anything."""
    result = CliRunner().invoke(app, list(map(str, arguments)))
    assert isinstance(result.exception, InputError), result.exception
    assert result.stdout == ""
    return str(result.exception)


def plan_of(model, n, payloads=(), **options):
    model, payloads = resolve(model, payloads, None, (), options.pop("lattice", None))
    domain = domain_of(model, *(options.pop(name, None) for name in ("by", "box", "width", "regions")))
    return Plan(Problem(model, n, tuple(payloads), domain), Technique(**options))


def small_count(*arguments, **options):
    """The rows of a count, with no preflight, no pilots and no fingerprint."""
    return run_small(plan_of(*arguments, **options))[0].totals.rows()


def up_to(n, rows):
    return {key: values for key, values in rows.items() if key[0] <= n}


def trusted(item):
    """A model or a payload whose claims a count takes on trust, as it does those of the shipped ones."""
    return with_origin(item, Origin(shipped=True))
