"""Guessing exact forms, and scanning over a fugacity."""

import json
import math
import random
from fractions import Fraction

import pytest
import sympy
from counting import EXAMPLES, published, refusal, scaled
from typer.testing import CliRunner

import tmframe
from tmframe import Series, analysis
from tmframe.cli import app

X, N = sympy.symbols("x n")


def assert_all_hold(series, kinds):
    """Paste each formula into sympy, and try it on the terms."""
    guesses = analysis.guess(series)
    assert [each.kind for each in guesses] == kinds
    terms = {
        n // guesses[0].step: sympy.sympify(value)
        for n, value in series.items()
        if n % guesses[0].step == guesses[0].offset
    }
    known, last = sum(value * X**n for n, value in terms.items()), max(terms)
    for each in guesses:
        formula = sympy.sympify(each.sympy)
        if each.kind == "recurrence":
            rest = formula.subs(N, last).replace(sympy.Function("a"), lambda n: terms[n])
            assert rest == 0
            continue
        if each.kind == "rational":
            top, bottom = sympy.fraction(formula)
            rest = top - bottom * known
        else:
            rest = formula.subs(sympy.Function("F")(X), known).doit().subs(sympy.Symbol("F"), known)
        assert min(k for (k,) in sympy.Poly(rest, X).monoms()) >= last - 3
    return guesses


def test_directed_animals_are_algebraic(without_quick_check):
    series = tmframe.count("directed", 20, plugins=EXAMPLES / "directed.py")
    algebraic, *_ = assert_all_hold(series, ["algebraic", "differential", "recurrence"])
    closed = (sympy.sqrt((1 + X) / (1 - 3 * X)) - 1) / 2
    assert sympy.simplify(sympy.sympify(algebraic.sympy).subs("F", closed)) == 0


def test_column_convex_polyominoes_are_rational(without_quick_check):
    def counting_runs(kink):
        yield tmframe.Outcome(occupied=False)
        yield tmframe.Outcome(occupied=True, adds={"runs": not kink.upper.live})

    model = tmframe.Model("runs", tmframe.Rule(counting_runs, variables=["runs"]))
    table, convex = tmframe.count(model, 14, by="box"), dict.fromkeys(range(1, 15), 0)
    for (n, _, length, runs), value in table.items():
        convex[n] += value * (runs == length)
    rational, _ = assert_all_hold(Series(convex), ["rational", "recurrence"])
    assert rational.pari == "x*(1 - x)^3 / (1 - 5*x + 7*x^2 - 4*x^3)"


@pytest.mark.parametrize(
    ("terms", "kinds"),
    [
        ({n: math.factorial(n) for n in range(20)}, ["differential", "recurrence"]),
        ({2 * n + 1: math.comb(2 * n, n) ** 2 for n in range(2, 30)}, ["differential", "recurrence"]),
        (
            {n: Fraction(math.comb(2 * n, n), 3) for n in range(25)},
            ["algebraic", "differential", "recurrence"],
        ),
    ],
)
def test_other_forms(terms, kinds):
    assert_all_hold(Series(terms), kinds)


def test_nothing_fits_what_has_no_exact_form():
    for name in ("animals", "trees"):
        assert analysis.guess(published(name)) == []
    for seed in range(20):
        rng = random.Random(seed)
        values = [rng.randrange(1, [2**n + 2, 10, 3][seed % 3]) for n in range(20 + 2 * seed)]
        assert analysis.guess(values) == []


def test_guess_prints_forms_to_paste():
    fibonacci = "1, 1, 2, 3, 5, 8, 13, 21, 34, 55, 89, 144\n"
    assert "  OEIS:  G.f.: x / (1 - x - x^2).\n" in CliRunner().invoke(app, ["guess", "-"], fibonacci).stdout


def test_scan_finds_the_adsorption_of_walks(tmp_path):
    """N. R. Beaton, A. J. Guttmann and I. Jensen (2012) have 1.7756."""
    (file := tmp_path / "walks.txt").write_text(
        tmframe.count("walks", scaled(22, 28), from_wall=True).render()
    )
    command = [
        "scan",
        str(file),
        "--over",
        "wall=1..2.5",
        "--points",
        "3",
        "--plot",
        str(tmp_path / "scan.png"),
    ]
    report = json.loads(CliRunner().invoke(app, [*command, "--format", "json"]).stdout)
    assert report["transition"]["value"] == pytest.approx(1.7756, rel=0.02)
    assert report["crossover_exponent"]["value"] == pytest.approx(0.5, abs=0.05)
    assert report["points"][0]["growth_constant"]["value"] == pytest.approx(2.63816, abs=0.005)
    assert report["points"][1]["growth_constant"]["error"] is None  # at 1.75
    assert (tmp_path / "scan.png").stat().st_size
    for words, over in {"a range": "wall", "no variable": "c=1..2", "runs upwards": "wall=2..1"}.items():
        assert words in refusal("scan", file, "--over", over)


def test_peaks_locate_a_transition_of_known_place():
    """Two phases, of weights 4^n and y^n, exchange at y = 4 with phi = 1."""
    table = Series(
        ("n", "m"),
        ("count",),
        {(n, m): (3 * 4**n if m == 0 else 1,) for n in range(1, 31) for m in (0, n)},
        30,
    )
    result = analysis.scan(table, "m", 3, 6, points=2, threads=1)
    assert result.transition.value == pytest.approx(4, rel=1e-3)
    assert result.crossover_exponent.value == pytest.approx(1, abs=0.01)
    assert analysis.scan(table, "m", 1, 2, points=2, threads=1).transition is None
