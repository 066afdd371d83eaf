"""Series as values, and the forms that the OEIS takes."""

import io
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from counting import refusal
from typer.testing import CliRunner

from tmframe import InputError, Oeis, Series, read_series
from tmframe.cli import app

TABLE = Series(("n", "k"), ("count",), {(1, 0): (1,), (2, 0): (2,), (2, 2): (5,), (3, 1): (7,)}, 3)


def test_a_series_comes_from_any_collection_of_terms():
    frame = pd.Series([1, 2, 6], pd.Index([1, 2, 3], name="n"))
    for terms in ([1, 2, 6], {3: 6, 1: 1, 2: 2}, np.array([1, 2, 6]), frame, Series([1, 2, 6])):
        assert dict(Series(terms).items()) == {1: 1, 2: 2, 3: 6}
    assert Series([1, 1], start=0)[0] == 1
    with pytest.raises(InputError, match="exact integers"):
        Series([1.5])


def test_arithmetic_is_termwise_and_ends_where_either_does():
    a, b = Series([1, 2, 6, 19]), Series([1, 2, 4])
    assert [list(each) for each in (a + b, a - b, a * b, -b)] == [
        [2, 4, 10],
        [0, 0, 2],
        [1, 4, 24],
        [-1, -2, -4],
    ]
    assert list(a / b) == [1, 1, Fraction(3, 2)]
    assert np.int64(2) * b == b * 2 == b / Fraction(1, 2) == b + b
    assert dict(a.ratios().items()) == {2: 2, 3: 3, 4: Fraction(19, 6)}
    assert dict(a.convolve(b).items()) == {2: 1, 3: 4, 4: 14}
    for wrong in (lambda: a / (a - b), lambda: a + 1, lambda: a * 0.5, lambda: a + TABLE):
        with pytest.raises(InputError):
            wrong()


def test_a_part_of_a_table():
    assert dict(TABLE[:, 2].items()) == {1: 0, 2: 5, 3: 0}
    assert dict(TABLE[:3, 0].items()) == {1: 1, 2: 2}
    assert (TABLE[2, :].variables, list(TABLE[2, :])) == (("k",), [2, 5])
    with pytest.raises(IndexError, match="past the limit"):
        TABLE[4, :]


def test_the_oeis_format_has_the_fields_and_every_term():
    powers = Series(
        ("n",), ("count",), {(n,): (3**n,) for n in range(1, 60)}, 59, oeis=Oeis("A000244", initial=[(0, 1)])
    )
    data, offset, name, *_ = (text := powers.render("oeis")).splitlines()
    assert data.startswith("# DATA 1, 3, 9, 27, ")
    assert 240 < len(data) - len("# DATA ") <= 260
    assert (offset, name) == ("# OFFSET 0,2", "# B-FILE b000244.txt")
    assert list(read_series(io.StringIO(text))) == [1, *powers]


def test_a_triangle_is_read_by_rows(tmp_path):
    assert list(read_series(io.StringIO(TABLE.render("bfile")))) == [1, 2, 0, 5, 0, 7]
    command = ["count", "animals", "--wall", "--format", "oeis", "-o", str(tmp_path / "b.txt"), "-n"]
    for n in ("3", "12"):
        assert CliRunner().invoke(app, [*command, n]).exit_code == 0
    assert list(read_series(tmp_path / "b.txt"))[:6] == [1, 1, 1, 3, 2, 1]
    command[1] = "trees"
    assert "other terms" in refusal(*command, 13)
