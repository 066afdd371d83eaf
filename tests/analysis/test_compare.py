"""Comparing two series."""

from samples import published, values

from tmframe._series import Series
from tmframe.analysis import compare


def test_compare_finds_the_overlap_or_the_first_difference():
    agreement = compare(published("animals", 46), published("animals"))
    assert agreement and str(agreement) == "agree for n = 1..46"
    difference = compare(published("animals"), published("trees"))
    assert not difference and difference.difference == ((4,), 19, 18) and "index" not in str(difference)


def test_compare_sees_a_row_that_only_one_side_has():
    widths = published("by-width")
    fewer = Series(
        widths.variables, widths.columns, {k: v for k, v in widths.rows.items() if k != (7, 7)}, 11
    )
    assert compare(fewer, widths).difference == ((7, 7), 0, 1)


def test_compare_names_a_wrong_index_but_still_disagrees():
    polygons, halved, trees = published("polygons"), [0, *values("polygons", 20)], values("trees", 20)
    far = Series(("n",), ("count",), {(n,): (a,) for n, a in enumerate(trees, 101)}, 120)
    for first, second, hint in [
        (polygons, halved, "halved: the first's term n is the second's term n/2, for n = 4..42"),
        (halved, polygons, "doubled: the first's term n is the second's term 2n,"),
        (trees, [1, *trees], "shifted: the first's term n is the second's term n + 1,"),
        (far, trees, "n - 100"),
    ]:
        assert not compare(first, second) and hint in str(compare(first, second))
    assert "index" not in str(compare(trees, [1, *trees[:-1], 5]))
