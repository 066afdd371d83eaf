"""Errors cover the truth where spreads do not. benchmarks/error_bars.py measures how often."""

from fractions import Fraction

import pytest
from counting import DATA, scaled
from samples import from_zero, published

from tmframe import read_series
from tmframe.analysis import amplitude, analyse


def test_an_exponent_that_drifts_gets_an_error_far_past_its_spread():
    exponent = analyse(published("polygons-gyration", 40)).exponent
    assert 2 * exponent.spread < abs(exponent.value + 2) < exponent.error < 0.02


def test_an_amplitude_allows_for_a_correction_that_was_not_assumed():
    terms = [Fraction(3 * 5**n * (1 + n**-0.75 / 2)) / n for n in range(1, 41)]
    for corrections in (None, [1, 2, 3]):
        found = amplitude(from_zero([0, *terms]), 0, corrections=corrections).amplitude
        assert found.spread < abs(found.value - 3) < found.error < 0.1


@pytest.mark.parametrize(
    ("name", "lengths"),
    scaled([("trees", [30, 40])], [("animals", [30, 40, 50, 60]), ("trees", range(30, 57))]),
)
def test_estimates_from_fewer_terms_agree_with_those_from_all(name, lengths):
    def estimates(series):
        free, biased = analyse(series), analyse(series, bias_exponent=0)
        return free.growth_constant, free.exponent, biased.growth_constant, amplitude(series, 0).amplitude

    whole = read_series(DATA.parents[1] / "results" / f"{name}.txt", terms=scaled(50, None))
    best = estimates(whole)
    for length in lengths:
        for short, long in zip(estimates(whole[: length + 1]), best, strict=True):
            assert abs(short.value - long.value) < short.error + long.error < 0.2
