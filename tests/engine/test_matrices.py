"""A payload's matrices in the kernel, against Python's integers, at the edges of a word."""

import pytest
from counting import published
from hypothesis import example, given, settings
from hypothesis import strategies as st

from tmframe import ModelError, Payload, count

pytestmark = pytest.mark.usefixtures("without_quick_check")

N = 7
# Products of powers of two wrap round to 0, which only a check before the product can see.
NUMBERS = st.builds(
    lambda sign, bits, offset: sign * (2**bits + offset),
    st.sampled_from([1, -1]),
    st.sampled_from([0, 1, 7, 13, 14, 15, 29, 30, 31, 32, 33, 59, 60, 61]),
    st.integers(-1, 1),
)


@st.composite
def starts_and_matrices(draw):
    start = draw(st.lists(NUMBERS, min_size=1, max_size=11))
    places = st.integers(0, len(start) - 1)
    return start, draw(st.dictionaries(st.tuples(places, places), NUMBERS, max_size=6))


def at_each_site(start, added):
    """A payload to whose series each site adds `added` times them."""
    names = [f"S{i}" for i in range(len(start))]
    matrix = {name: {name: 1} for name in names}
    for (row, column), value in added.items():
        matrix[names[row]][names[column]] = value + (row == column)
    return Payload(
        "matrix",
        series=dict(zip(names, start, strict=True)),
        update=lambda move: matrix if move.occupied else {},
        read=lambda n: {name: {name: 1} for name in names},
        factor=lambda sites: max(map(abs, start)) * (1 + sum(map(abs, added.values()))) ** sites,
        translate=True,
        mirror=True,
        transpose=True,
    )


@settings(derandomize=True, database=None, deadline=None, max_examples=40)
@given(starts_and_matrices(), st.sampled_from([15, 33, 61, 62]))
@example(([0, 2**32], {(0, 1): 2**32}), 62)
@example(([0, *[2**31] * 4], {(0, k): 2**31 for k in range(1, 5)}), 62)
@example(([2**60, -(2**60), 1], {(0, 2): 1, (1, 2): -1}), 62)
def test_every_series_is_the_count_times_a_power_of_the_matrix(case, bits):
    values, added = case
    series = count("animals", N, payloads=[at_each_site(values, added)], prime_bits=bits, threads=1)
    for key, objects in published("animals", N).items():
        values = [
            value + sum(factor * values[column] for (row, column), factor in added.items() if row == place)
            for place, value in enumerate(values)
        ]
        assert series.rows[key] == (objects, *(objects * value for value in values))


@pytest.mark.parametrize("entry", [2**62, -(2**62)])
def test_an_entry_too_large_for_a_word_is_refused(entry):
    with pytest.raises(ModelError, match="62 bits"):
        count("animals", N, payloads=[at_each_site([1, 1], {(0, 1): entry})])
