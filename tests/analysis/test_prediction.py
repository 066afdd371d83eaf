"""Predicting further terms."""

import pytest
from samples import catalan, published

from tmframe._errors import InputError
from tmframe._series import Series
from tmframe.analysis import predict


def test_predictions_match_later_counts():
    predictions, counted = predict(published("animals", 46)), published("animals")
    assert [p.n for p in predictions] == [47, 48, 49, 50, 51]
    assert str(int(predictions[0].value))[:15] == str(counted[47])[:15]
    assert all(abs(p.value - counted[p.n]) < p.error < counted[p.n] / 10**12 for p in predictions)
    with pytest.raises(InputError):
        Series(("n",), ("count",), {(47,): (predictions[0].value,)}, 47)


def test_predictions_keep_the_step_and_follow_an_exact_equation():
    assert [p.n for p in predict(published("polygons", 20), 2)] == [44, 46]
    assert [(p.value, p.spread) for p in predict(map(catalan, range(80)), 2)] == [
        (catalan(80), 0),
        (catalan(81), 0),
    ]
