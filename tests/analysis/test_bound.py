"""Lower bounds by concatenation."""

import math
from dataclasses import replace

import pytest
from flint import fmpz
from samples import published

from tmframe._errors import InputError
from tmframe._series import Series
from tmframe.analysis import bound, evaluate


def test_the_papers_bounds_are_rounded_down():
    assert str(bound(published("animals", 46)).value) == "3.903184"
    assert str(bound(published("trees"), "whittington-soteros").value) == "3.613957"


def test_a_bound_is_exact_where_it_is_attained():
    assert str(bound([3**n for n in range(9)], digits=30).value) == "3." + "0" * 30
    fibonacci = [int(fmpz.fib_ui(n)) for n in range(1, 20)]
    assert bound(fibonacci, digits=20).value.scaleb(20) == (10**20 + math.isqrt(5 * 10**40)) // 2


@pytest.mark.parametrize(
    ("series", "method", "message"),
    [
        ([1, 3, 8, 100], "rands-welsh", r"p\(3\) < 0"),
        ([1, 2, 3, 100], "whittington-soteros", r"q\(3\) < 0"),
        (published("bond-trees"), "rands-welsh", r"a\(1\) is not 1"),
        (published("polygons"), "whittington-soteros", "from n = 1"),
        ([1, 2, 6], "fekete", "choose rands-welsh or"),
    ],
)
def test_a_bound_refuses_a_series_that_violates_its_assumption(series, method, message):
    with pytest.raises(InputError, match=message):
        bound(series, method)


def test_a_bound_is_proved_only_for_the_counts_of_a_model_that_declares_its_argument():
    rows = {(n,): (a,) for n, a in published("trees", 12).items()}
    trees = Series(("n",), ("count",), rows, 12, {"concatenation": "whittington-soteros"})
    assert bound(trees).proved and bound(trees).method == "whittington-soteros"
    assert not bound(trees, "rands-welsh").proved and not bound(list(trees)).proved
    assert not bound(replace(trees, columns=("weight",))).proved
    assert bound(list(trees), "whittington-soteros", proved=True) == bound(trees)
    table = replace(trees, variables=("n", "m"), rows={(n, n): row for (n,), row in rows.items()})
    assert bound(evaluate(table, {"m": 1})).proved
    assert not bound(evaluate(table, {"m": 2}), "whittington-soteros").proved
