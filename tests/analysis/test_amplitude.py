"""Amplitudes, against solved series and against Jensen's estimates for animals, polygons and walks."""

import math
from fractions import Fraction

import pytest
from samples import catalan, from_zero, published, values

from tmframe import InputError
from tmframe.analysis import amplitude, plot

CATALAN = 1 / math.sqrt(math.pi)


@pytest.mark.parametrize(
    ("term", "exponent", "expected", "growth"),
    [
        (catalan, "1/2", CATALAN, 4),
        (lambda n: -3 * catalan(n), 0.5, -3 * CATALAN, 4),
        (lambda n: Fraction((-1) ** n * catalan(n), 9**n), "1/2", CATALAN, 4 / 9),
        (lambda n: math.comb(n, n // 2), "-1/2", math.sqrt(2 / math.pi), 2),  # has an alternating part
    ],
)
def test_solved_series(term, exponent, expected, growth):
    result = amplitude(from_zero([term(n) for n in range(40)]), exponent)
    assert result.amplitude.value == pytest.approx(expected, abs=1e-6) and not result.warnings
    assert result.growth_constant.value == pytest.approx(growth, abs=1e-7)
    assert abs(result.amplitude.value - expected) < result.amplitude.error < 1e-5


def test_lattice_series():
    assert amplitude(published("animals", 56), 0).amplitude.value == pytest.approx(0.316915, abs=5e-5)
    assert amplitude(published("polygons"), "3/2").amplitude.value == pytest.approx(0.5623013, abs=1e-7)
    walks = amplitude(published("walks", 40), "-43/32")
    assert walks.amplitude.value == pytest.approx(1.17704, abs=1e-4) and "alternating" in walks.notes[0]


def test_given_corrections_are_all_used_and_the_plot_shows_the_fits():
    result = amplitude(published("animals", 56), 0, corrections=[2, 1, "3/2"])
    assert result.corrections == (1, Fraction(3, 2), 2)
    errors = [abs(fit.amplitude - 0.316915) for fit in result.table if fit.n == 56]
    assert len(errors) == 4 and errors == sorted(errors, reverse=True) and errors[-1] < 1e-5
    assert plot(result).axes[0].lines[3].get_xydata()[-1] == pytest.approx((56, result.amplitude.value))


@pytest.mark.parametrize(
    ("term", "exponent", "warning"),
    [
        (catalan, 0.4, "does not settle"),
        (catalan, 0.49, "does not settle"),
        (lambda n: (3 + (-1) ** n) * catalan(n), 0.5, "does not die out"),
    ],
)
def test_a_wrong_form_gets_no_error(term, exponent, warning):
    result = amplitude(from_zero([term(n) for n in range(40)]), exponent)
    assert warning in result.warnings[-1] and result.amplitude.error == math.inf


@pytest.mark.parametrize(
    ("terms", "options", "message"),
    [
        ([1, 2, 6, 19], {}, "too short"),
        (values("trees", 7), {"corrections": [1, 2, 3, 4]}, "needs 8 terms"),
        ([a * (n % 3) for n, a in enumerate(values("trees", 30))], {}, "zeros or irregular signs"),
        (values("trees", 30), {"corrections": "1,1"}, "different positive"),
        (values("trees", 30), {"corrections": [0]}, "different positive"),
        (values("trees", 30), {"corrections": "1;2"}, "cannot be 1;2"),
        (values("trees", 30), {"exponent": 999}, "do not fit"),
    ],
)
def test_refusals(terms, options, message):
    with pytest.raises(InputError, match=message):
        amplitude(terms, **{"exponent": 0} | options)
