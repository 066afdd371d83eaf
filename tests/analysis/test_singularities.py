"""Which singularity an analysis takes, which others it lists, and nu."""

import cmath
import functools
import json
import math
from fractions import Fraction

import pytest
from counting import scaled
from samples import catalan, from_zero, published, values

from tmframe import InputError, Series
from tmframe.analysis import analyse, bound, compare, plot, predict
from tmframe.analysis._reports import as_json, as_text

U_TREES = 0.263487
U_WALKS = 0.379052


def with_count(count, series, payload="gyration"):
    rows = {key: (count[key], *row) for key, row in series.rows.items()}
    return Series(("n",), ("count", payload), rows, series.limit, {"payload": payload})


def places(result):
    return [(s.kind, complex(s.real.value, s.imaginary.value)) for s in result.singularities]


@functools.cache
def site_percolation(**options):
    return analyse(published("cluster-size-24"), **options)


def test_nu_uses_the_counts_own_exponent():
    gyration = published("polygons-gyration", 24)
    result = analyse(with_count(published("polygons"), gyration), size_exponent=True)
    assert result.nu.value == pytest.approx(0.75, abs=0.002) and not result.warnings
    assert result.count_exponent.value == pytest.approx(1.5, abs=0.002)
    given = analyse(gyration, size_exponent=True, count_exponent="3/2", size_power=2)
    assert given.nu.value == pytest.approx(0.75, abs=0.002) and not given.warnings


def test_nu_asks_for_what_the_series_does_not_say():
    walks = published("walks-end-to-end", 24)
    with pytest.raises(InputError, match="--size-power"):
        analyse(walks, size_exponent=True, count_exponent=0)
    with pytest.raises(InputError, match="--count-exponent"):
        analyse(walks, size_exponent=True, size_power=0)


def test_nu_of_an_end_to_end_distance_has_no_factor_n_squared():
    walks = with_count(published("walks"), published("walks-end-to-end", 24), "end-to-end")
    result = analyse(walks, size_exponent=True)
    assert abs(result.nu.value - 0.75) < result.nu.error < 0.05


def test_nu_is_exact_from_exact_equations_and_doubts_a_count_that_does_not_belong():
    gyration = from_zero([n**3 * catalan(n) for n in range(40)])
    result = analyse(with_count(from_zero([*map(catalan, range(40))]), gyration), size_exponent=True)
    assert result.nu.exact == Fraction(1, 2) and not result.warnings
    other = analyse(with_count(from_zero([3**n for n in range(40)]), gyration), size_exponent=True)
    assert "another growth" in other.warnings[0] and other.nu.error == math.inf
    with pytest.raises(InputError, match="gives no exponent"):
        analyse(with_count(from_zero([0] * 40), gyration), size_exponent=True)


def test_a_negative_singularity_that_is_taking_over_is_no_complex_pair():
    result = site_percolation()
    assert places(result) == [
        ("negative", pytest.approx(-0.4, abs=0.05)),
        ("positive", pytest.approx(0.5927, abs=0.005)),
    ]
    assert result.critical_point.value < 0 and "--near 0.59" in as_text(result)
    assert "complex" not in as_text(result)
    listed = json.loads(as_json(result))["singularities"][1]
    assert (listed["kind"], listed["imaginary"]["value"]) == ("positive", 0)
    assert listed["exponent"]["value"] == pytest.approx(-43 / 18, abs=0.2)


def test_near_takes_the_physical_singularity():
    result = site_percolation(near=0.6)
    assert result.critical_point.value == pytest.approx(0.5927, abs=0.002)
    assert result.critical_point.spread < site_percolation().singularities[1].real.spread
    assert [kind for kind, _ in places(result)] == ["negative", "positive"]
    with pytest.raises(InputError, match=r"near u = 0.9; those that do show are at ~0.26"):
        analyse(published("trees", 20), near=0.9)


def test_assuming_the_critical_point_sharpens_the_exponent():
    result = site_percolation(bias_critical_point="0.592746")
    assert (
        abs(result.exponent.value + 43 / 18)
        < result.exponent.error
        < site_percolation(near=0.6).exponent.error
    )
    assert "u_c    = 0.592746 (assumed)" in as_text(result) and result.assumed == "critical point"
    polygons = analyse(published("polygons", 20), bias_critical_point=0.37905228)
    assert polygons.exponent.value == pytest.approx(1.5, abs=1e-3) and not polygons.warnings
    assert "far from" in analyse(published("polygons", 20), bias_critical_point=0.4).warnings[0]


def test_a_farther_singularity_is_listed_under_alternating_signs():
    mixed = zip(values("animals", 28), values("trees", 28), strict=True)
    result = analyse([Fraction(2, 3) ** n * b + (-1) ** n * a for n, (a, b) in enumerate(mixed)])
    assert places(result) == [
        ("negative", pytest.approx(-0.24615, abs=1e-3)),
        ("positive", pytest.approx(1.5 * U_TREES, abs=0.01)),
    ]


def test_a_complex_pair_has_a_growth_constant_and_a_place_in_the_plane():
    result = analyse([a * round(((1 + 2j) ** n).real) for n, a in enumerate(values("trees", 26))])
    pair = U_TREES / (1 - 2j)
    assert places(result) == [("complex pair", pytest.approx(pair, abs=1e-4))]
    assert result.critical_point is None and result.growth_constant.value == pytest.approx(
        1 / abs(pair), 1e-3
    )
    plane = plot(result).axes[3]
    drawn = [complex(*point) for point in plane.lines[-1].get_xydata()]
    assert drawn == pytest.approx([pair, pair.conjugate()], abs=1e-4)


@pytest.mark.parametrize("pattern", [(9, 4, 0, 0), (200, 20, 3, 1, 0)])
def test_periodic_zeros_are_no_fall(pattern):
    period = len(pattern)
    result = analyse([a * pattern[n % period] for n, a in enumerate(values("trees", 7 * period))])
    assert result.growth_constant.value == pytest.approx(1 / U_TREES, abs=0.02)
    assert not any("do not rely" in warning for warning in result.warnings)
    turn = cmath.rect(U_TREES, 2 * math.pi / period)
    assert ("complex pair", pytest.approx(turn, abs=0.003)) in places(result)


def test_positive_terms_raise_no_alarm_about_a_nearer_singularity():
    # Walks have a second singularity at -u_c, which the approximants put a little too near.
    result = analyse(published("walks-gyration", scaled(40, 71)))
    assert places(result)[:2] == [
        ("negative", pytest.approx(-U_WALKS, 0.01)),
        ("positive", pytest.approx(U_WALKS, 1e-4)),
    ]
    assert not result.warnings


def test_a_series_that_was_cut_short_is_not_asked_for_more_terms():
    noise = [math.factorial(n) * (n**3 % 11 + 1) for n in range(40)]
    with pytest.raises(InputError, match=r"first 16 of 40 terms; --terms sets up to 200\.$") as refusal:
        analyse(noise, terms=16)
    assert "more terms" not in str(refusal.value)
    with pytest.raises(InputError, match="give more terms"):
        analyse(noise[:16])


def test_an_exact_equation_lists_its_singularities_and_near_picks_one():
    series = from_zero([catalan(n) + (-3) ** n for n in range(40)])
    listed = [(s.real.exact, s.exponent.exact) for s in analyse(series).singularities]
    assert listed == [(Fraction(1, 4), Fraction(1, 2)), (Fraction(-1, 3), -1)]
    result = analyse(series, near=-0.3)
    assert (result.critical_point.exact, result.exponent.exact) == listed[1] and result.warnings


def test_a_series_in_a_power_of_u_lists_every_root():
    result = analyse(from_zero([0 if n % 3 else (-8) ** (n // 3) for n in range(40)]))
    assert places(result) == [
        ("complex pair", pytest.approx(cmath.rect(0.5, math.pi / 3))),
        ("negative", -0.5),
    ]


@pytest.mark.parametrize(
    ("term", "formula"),
    [
        (lambda n: n * n, "u*(1 + u) / (1 - u)^3"),
        (lambda n: -6 * (2**n - 1), "-6*u / ((1 - 2*u)*(1 - u))"),
        (lambda n: Fraction(n + 1, 5 * 3**n), "9 / (5*(3 - u)^2)"),
    ],
)
def test_generating_functions_print_factored(term, formula):
    result = analyse(from_zero([term(n) for n in range(20)]))
    assert f"F(u) = {formula}\n" in as_text(result)
    assert json.loads(as_json(result))["rational"]["formula"] == formula


def test_fractions_that_shrink_are_no_finite_series():
    exact = [Fraction(catalan(n), 7**n) for n in range(31)]
    assert analyse(exact[:30]).critical_point.exact == Fraction(7, 4)
    assert predict(exact[:30], 1)[0].fraction == exact[30]
    trees = [Fraction(a, 1000**n) for n, a in enumerate(values("trees", 27), 1)]
    assert analyse(trees[:24]).critical_point.value == pytest.approx(1000 * U_TREES, rel=1e-3)
    for prediction, term in zip(predict(trees[:24], 3), trees[24:], strict=True):
        assert abs(Fraction(prediction.value) - term) < prediction.spread < term / 10**5


def test_bound_and_compare_take_fractions():
    assert str(bound([Fraction(3, 2) ** n for n in range(9)]).value) == "1.500000"
    assert "second  7/2" in str(compare([Fraction(1, 2), 3], [Fraction(1, 2), Fraction(7, 2)]))
