"""Estimates against the paper (Jensen, J. Stat. Phys. 102 (2001) 865) and against series that are solved."""

import functools
import math
from collections import Counter
from fractions import Fraction

import pytest
from flint import fmpz
from samples import catalan, published, values

from tmframe._errors import InputError
from tmframe.analysis import Estimate, analyse, predict
from tmframe.analysis._reports import as_text, quoted
from tmframe.analysis._terms import as_series

LENGTHS = {"animals": 46, "trees": 44, "animals-gyration": 42, "trees-gyration": 42}
PAPER = {  # u_c and theta for L = 0, 2, ..., 10
    "animals": (
        [0.246149987, 0.24614992, 0.24615007, 0.24614999, 0.24615001, 0.24614997],
        [-0.000523, -0.00043, -0.00055, -0.00046, -0.00052, -0.00044],
    ),
    "animals-gyration": (
        [0.246150539, 0.24615046, 0.24615037, 0.24615068, 0.24615067, 0.24615055],
        [-3.28413, -3.28402, -3.28394, -3.28426, -3.28432, -3.28417],
    ),
    "trees": (
        [0.26348751, 0.26348716, 0.26348698, 0.26348693, 0.263486943, 0.26348700],
        [-0.00039, -0.00014, 0.00002, 0.0, 0.000009, -0.00001],
    ),
    "trees-gyration": (
        [0.263487100, 0.263487033, 0.263487029, 0.263487079, 0.263487061, 0.263487059],
        [-3.282325, -3.282276, -3.282276, -3.282308, -3.282297, -3.282296],
    ),
}


@functools.cache
def as_in_the_paper(name):
    options = (
        {"size_exponent": True, "count_exponent": 0, "size_power": 2}
        if "gyration" in name
        else {"bias_exponent": 0}
    )
    return analyse(published(name, LENGTHS[name]), **options)


@pytest.mark.parametrize("name", PAPER)
def test_the_papers_table(name):
    result = as_in_the_paper(name)
    assert [row.critical_point.value for row in result.table] == pytest.approx(PAPER[name][0], abs=1e-6)
    assert [row.exponent.value for row in result.table] == pytest.approx(PAPER[name][1], abs=2e-3)
    assert not result.warnings


def test_the_papers_constants():
    assert as_in_the_paper("animals").growth_constant.value == pytest.approx(4.062570, abs=4e-6)
    assert as_in_the_paper("trees").growth_constant.value == pytest.approx(3.795254, abs=3e-6)
    assert as_in_the_paper("trees-gyration").nu.value == pytest.approx(0.64115, abs=5e-5)


def test_a_series_in_u_squared():
    result = analyse(published("polygons"), terms=40)
    assert result.critical_point.value == pytest.approx(0.37905228, abs=1e-7)
    assert result.exponent.value == pytest.approx(1.5, abs=1e-4)
    assert result.sizes == range(4, 84, 2) and not result.warnings


@pytest.mark.parametrize("order", [1, 3])
def test_other_orders(order):
    assert analyse(published("trees", 28), order=order).growth_constant.value == pytest.approx(
        3.79525, abs=5e-4
    )


@pytest.mark.parametrize(
    ("term", "point", "exponent"),
    [
        (catalan, "1/4", "1/2"),
        (lambda n: (-1) ** n * catalan(n), "-1/4", "1/2"),
        (lambda n: 0 if n % 2 else catalan(n // 2), "1/2", "1/2"),
        (lambda n: catalan(n) * (n * n - 7 * n + 100), "1/4", "-3/2"),
        (lambda n: catalan(n) + 3**n, "1/4", "1/2"),
        (lambda n: catalan(n) + 4**n, "1/4", "-1"),
        (lambda n: math.comb(2 * n, n) ** 2, "1/16", "0"),
        (lambda n: math.comb(n, n // 2), "1/2", "-1/2"),
        (lambda n: n * n * 3**n, "1/3", "-3"),
    ],
)
def test_an_exact_equation_gives_exact_values(term, point, exponent):
    result = analyse([term(n) for n in range(40)])
    assert (result.critical_point.exact, result.exponent.exact) == (Fraction(point), Fraction(exponent))
    assert result.growth_constant == Estimate(abs(1 / Fraction(point)), 0, abs(1 / Fraction(point)))


def test_an_apparent_singularity_nearer_than_the_true_one_is_passed_over():
    # F = (1 - 10u) / sqrt(1 - 4u) vanishes at 1/10, which is then a root of its equation's Q_1.
    central = [math.comb(2 * n, n) for n in range(30)]
    result = analyse([a - 10 * b for a, b in zip(central, [0, *central], strict=False)])
    assert (result.critical_point.exact, result.exponent.exact) == (Fraction(1, 4), Fraction(-1, 2))


def test_an_irrational_critical_point():
    apery = [sum((math.comb(n, k) * math.comb(n + k, k)) ** 2 for k in range(n + 1)) for n in range(30)]
    assert analyse(apery).growth_constant.value == pytest.approx((1 + math.sqrt(2)) ** 4, rel=1e-14)


def animals_of_width_three(limit):
    """Row by row: the last row's components, and which of the three columns have been used."""
    rows = [[{0}], [{1}], [{2}], [{0, 1}], [{1, 2}], [{0}, {2}], [{0, 1, 2}]]
    counts, live = Counter(), Counter({(frozenset(), frozenset(), 0): 1})
    while live:
        source, live = live, Counter()
        for (parts, used, n), ways in source.items():
            counts[n] += ways if len(parts) == 1 and len(used) == 3 else 0
            for runs in rows:
                sites = set().union(*runs)
                if n + len(sites) <= limit and all(part & sites for part in parts):
                    joined = any(part >= {0, 2} for part in parts)
                    live[
                        frozenset(map(frozenset, [sites] if joined else runs)), used | sites, n + len(sites)
                    ] += ways
    return [counts[n] for n in range(1, limit + 1)]


def test_a_rational_series_gets_its_function_and_recurrence():
    terms = animals_of_width_three(70)
    assert terms[:11] == [published("by-width")[n, 3] for n in range(1, 12)]
    rational = analyse(terms[:40]).rational
    assert rational.order == 14  # OEIS A335606
    for n in range(rational.valid_from, 71):
        assert terms[n - 1] == sum(c * terms[n - 1 - k] for k, c in enumerate(rational.recurrence, 1))
    assert [p.value for p in predict(terms[:40], 30)] == terms[40:]


def test_a_rational_function_prints_as_a_formula():
    text = as_text(analyse([1, 0, 1, 0, 2, 0, 3, 0, 5, 0, 8, 0, 13, 0, 21, 0, 34]))
    assert "F(u) = u / (1 - u^2 - u^4)" in text and "a(n) = a(n-2) + a(n-4) for n >= 5" in text


def test_complex_poles_have_a_growth_constant_but_no_critical_point():
    result = analyse([round(((1 + 2j) ** n).real) for n in range(20)])
    assert result.critical_point is None and result.growth_constant.value == pytest.approx(math.sqrt(5))


def test_alternating_signs_move_the_critical_point():
    result = analyse([(-1) ** n * a for n, a in enumerate(values("trees", 26))])
    assert result.critical_point.value == pytest.approx(-0.26349, abs=1e-4)
    assert result.growth_constant.value == pytest.approx(3.7952, abs=2e-3)


@pytest.mark.parametrize(
    ("series", "message"),
    [
        ([math.comb(30, k) for k in range(31)], "finite"),
        ([1, 5, 3, 8, 2, 9, 4, 0, 0, 0, 0, 0], "finite"),
        ([0] * 20, "other than 0"),
        ([1, 2, 6, 19, 63], "too short"),
        ([math.factorial(n) for n in range(30)], "no critical exponent"),
        ([int(fmpz.bell_number(n)) for n in range(25)], "do not agree"),
        ([*map(catalan, range(24)), catalan(24) + 1], "do not agree"),
        ([a * (-1) ** (n * n * n % 11) for n, a in enumerate(values("trees", 24))], "signs"),
        ([1, 2.0, 6], "exact integers"),
        (published("by-width"), "n alone"),
    ],
)
def test_what_cannot_be_analysed_gets_a_message(series, message):
    with pytest.raises(InputError, match=message):
        analyse(series)


@pytest.mark.parametrize(
    ("series", "options", "warning"),
    [
        (values("animals", 12), {}, "short"),
        (values("animals", 12), {}, "do not agree"),
        (values("animals", 24), {"bias_exponent": 1}, "far from"),
        (
            values("animals", 24),
            {"size_exponent": True, "count_exponent": 0, "size_power": 2},
            "lies outside",
        ),
        ([a + (-4) ** n for n, a in enumerate(values("animals", 32))], {}, "nearer singularity"),
    ],
)
def test_a_doubtful_estimate_has_no_error_and_says_why(series, options, warning):
    result = analyse(series, **options)
    assert any(warning in text for text in result.warnings)
    assert (result.nu or result.growth_constant).error == math.inf


@pytest.mark.parametrize(
    ("value", "error", "text"),
    [
        (0.246149987, 4.3e-8, "0.246149987(43)"),
        (-0.5, 0.000996, "-0.5000(10)"),
        (40.0, 3.0, "40 +/- 3"),
        (4.06251, math.inf, "~4.063"),
    ],
)
def test_an_error_is_quoted_in_the_last_digits(value, error, text):
    assert quoted(Estimate(value, error, spread=0.002)) == text


def test_whatever_carries_indices_keeps_them():
    polygons = published("polygons", 15)
    frame = polygons.to_pandas()
    column = frame.set_index("n")["value"]
    for indexed in (column, column[::-1], column.rename_axis(None), dict(polygons.items())):
        assert as_series(indexed) == polygons
    assert analyse(column).growth_constant.value == pytest.approx(2.638, abs=1e-3)
    widths = published("by-width")
    assert as_series(widths.to_pandas().set_index(list(widths.variables)).iloc[:, -1]) == widths
    for unclear, message in [
        (frame["value"], "row numbers"),
        (frame, "one column"),
        (column.drop(10), "n = 10 is missing"),
        (column.rename(str), "no integer"),
        (column.rename({6: 4}), "two terms"),
    ]:
        with pytest.raises(InputError, match=message):
            analyse(unclear)
