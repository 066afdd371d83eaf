"""The result type, and what each format writes."""

import copy
import csv
import io
import json
import pickle
import sys
from fractions import Fraction

import pytest
from counting import DATA

from tmframe._errors import InputError
from tmframe._series import FORMATS, Oeis, Series, check_format, read_series

POLYGONS = Series(
    ("n",),
    ("count",),
    {(4,): (1,), (6,): (2,), (8,): (7,)},
    9,
    {"model": "polygons"},
    Oeis("A002931", 2, ((1, 0),)),
)
TREES = Series(
    ("n",),
    ("count", "gyration"),
    {(1,): (1, 0), (2,): (2, 2), (3,): (6, 28)},
    3,
    {"model": "trees", "note": "two\nlines"},
    Oeis("A019441"),
)
BOXES = Series(("n", "w", "l"), ("count",), {(2, 2, 1): (1,), (1, 1, 1): (1,), (2, 1, 2): (1,)}, 2)


def test_a_missing_row_is_zero_and_one_past_the_limit_raises():
    assert [POLYGONS[n] for n in range(10)] == [0, 0, 0, 0, 1, 0, 2, 0, 7, 0]
    assert (BOXES[2, 1, 2], BOXES[2, 2, 2]) == (1, 0)
    for series, index in [(POLYGONS, 10), (POLYGONS, -1), (POLYGONS, (4, 1)), (BOXES, 2), (BOXES, (3, 1, 3))]:
        with pytest.raises(IndexError):
            series[index]


def test_indexing_gives_the_last_column_and_only_that_keeps_the_oeis_record():
    assert (TREES[3], TREES.column("count")[3]) == (28, 6)
    assert (TREES.column("gyration").oeis, TREES.column("count").oeis) == (TREES.oeis, None)
    with pytest.raises(InputError, match="'count', 'gyration'"):
        TREES.column("radius")


def test_a_series_iterates_over_its_rows():
    assert (list(POLYGONS), list(reversed(POLYGONS)), len(POLYGONS)) == ([1, 2, 7], [7, 2, 1], 3)
    assert dict(TREES.items()) == {1: 0, 2: 2, 3: 28}
    assert next(BOXES.items()) == ((1, 1, 1), 1)
    assert Series(("n",), ("count",), {}, 3), "a series is true even without rows"


def test_a_slice_is_the_series_of_a_range_of_sizes():
    for part, rows, limit in [
        (POLYGONS[:8], {4: 1, 6: 2}, 7),
        (POLYGONS[6:], {6: 2, 8: 7}, 9),
        (POLYGONS[5:99], {6: 2, 8: 7}, 9),
        (POLYGONS[::4], {4: 1, 8: 7}, 9),
        (TREES[1::2], {1: 0, 3: 28}, 3),
        (BOXES[:2], {(1, 1, 1): 1}, 1),
    ]:
        assert (dict(part.items()), part.limit) == (rows, limit)
    assert (TREES[:3].columns, TREES[:3].provenance) == (TREES.columns, TREES.provenance)
    assert POLYGONS[:8].render("bfile") == "# last row: 3 2\n1 0\n2 1\n3 2\n"
    assert POLYGONS[6:].oeis is None, "its b-file would say that a(2) is 0"
    for index in (slice(-3, None), slice(None, -1), slice(None, None, -1), slice(None, None, 0)):
        with pytest.raises(IndexError):
            POLYGONS[index]


def test_a_data_frame_loses_no_digit():
    rows = {(1, 0): (2**62, 7**6000), (2, 1): (2**62 + 1, Fraction(1, 3))}
    frame = Series(("n", "k"), ("count", "moment"), rows, 2).to_pandas()
    assert list(frame.columns) == ["n", "k", "count", "moment"]
    assert frame.to_numpy().tolist() == [[*key, *values] for key, values in rows.items()]
    assert frame["count"].sum() == 2**63 + 1


def test_a_sympy_expression_loses_no_digit():
    import sympy

    u, k, x = sympy.symbols("u k x")
    series = Series(("n", "k"), ("count",), {(1, 0): (7**6000,), (2, 3): (Fraction(-1, 3),)}, 2)
    assert series.to_sympy() == 7**6000 * u - u**2 * k**3 / 3
    assert series.to_sympy("x", 2) == 7**6000 * x - 8 * x**2 / 3
    assert TREES.to_sympy(x) == 2 * x**2 + 28 * x**3
    with pytest.raises(InputError, match="one symbol for each of n, k"):
        series.to_sympy(x)


@pytest.mark.parametrize("library", ["pandas", "sympy"])
def test_a_missing_library_is_named(library, monkeypatch):
    monkeypatch.setitem(sys.modules, library, None)
    with pytest.raises(InputError, match=f"pip install {library}"):
        getattr(TREES, f"to_{library}")()


def test_equality_is_of_numbers_and_limit():
    same = Series(("size",), ("value",), {**POLYGONS.rows, (5,): (0,)}, 9)
    assert same == POLYGONS and hash(same) == hash(POLYGONS)
    assert Series(("n",), ("count",), POLYGONS.rows, 8) != POLYGONS
    assert Series(("n",), ("count",), {**POLYGONS.rows, (8,): (6,)}, 9) != POLYGONS


def test_a_series_is_immutable_and_pickles():
    rows = {(1,): (1,)}
    series = Series(("n",), ("count",), rows, 1)
    rows[1,] = (5,)
    assert series[1] == 1
    with pytest.raises(TypeError):
        series.rows[1,] = (5,)
    for clone in (pickle.loads(pickle.dumps(TREES)), copy.deepcopy(TREES)):
        assert (clone, clone.provenance, clone.oeis) == (TREES, TREES.provenance, TREES.oeis)


@pytest.mark.parametrize("rows", [{(1,): (1.0,)}, {(4,): (1,)}, {(1, 1): (1,)}, {(1,): (1, 2)}, {1: 1}])
def test_rows_that_do_not_fit_are_refused(rows):
    with pytest.raises(InputError):
        Series(("n",), ("count",), rows, 3)


def test_a_bfile_follows_the_oeis_record():
    assert POLYGONS.render("bfile") == "# last row: 4 7\n1 0\n2 1\n3 2\n4 7\n"
    animals = Series(("n",), ("count",), {(1,): (1,), (2,): (2,)}, 2, oeis=Oeis("A001168", initial=((0, 1),)))
    assert animals.render("bfile") == "# last row: 2 2\n0 1\n1 1\n2 2\n"
    unlisted = Series(("n",), ("count",), POLYGONS.rows, 9)
    assert unlisted.render("bfile") == "# last row: 9 0\n4 1\n5 0\n6 2\n7 0\n8 7\n9 0\n"


def test_a_bfile_never_drops_a_term_or_a_variable():
    with pytest.raises(InputError, match="n = 5"):
        Series(("n",), ("count",), {(5,): (1,)}, 5, oeis=POLYGONS.oeis).render("bfile")
    with pytest.raises(InputError, match="one variable"):
        check_format("bfile", ("n", "w", "l"), ("count",))
    with pytest.raises(InputError, match="rows, csv"):
        check_format("xlsx", ("n",), ("count",))


@pytest.mark.parametrize("format", FORMATS)
def test_long_integers_need_no_change_to_the_digit_limit(format):
    limit = sys.get_int_max_str_digits()
    series = Series(("n",), ("count",), {(1,): (-(7**9000),), (2,): (3**20000,)}, 2)
    assert read_series(io.StringIO(series.render(format))) == series
    assert len(repr(series)) < 150 and len(series._repr_html_()) > 17000
    assert sys.get_int_max_str_digits() == limit


@pytest.mark.parametrize("format", ["rows", "json", "csv", "table"])
def test_fractions_are_written_and_read_exactly(format):
    terms = [Fraction(1, 2), Fraction(8, 2), Fraction(-104, 3), Fraction(7**6000, 3**9001)]
    series = Series(("n",), ("count",), {(n,): (term,) for n, term in enumerate(terms)}, 3)
    loaded = read_series(io.StringIO(series.render(format)))
    assert [loaded[n] for n in range(4)] == terms and type(series[1]) is type(loaded[1]) is int


def test_only_fractions_need_format_2_and_no_bfile_holds_them():
    series = Series(("n",), ("count",), {(1,): (1,), (2,): (Fraction(104, 3),)}, 2)
    assert series.render("rows").startswith("# tmframe series, format 2\n")
    assert json.loads(series.render("json"))["version"] == 2
    with pytest.raises(InputError, match="holds integers, but the term at n = 2 is 104/3"):
        series.render("bfile")
    for format in FORMATS[:5]:
        assert TREES.render(format) == (DATA / f"stored/trees-marked.{format}").read_text()


def test_json_survives_a_reader_that_makes_every_number_a_double():
    series = Series(("n",), ("count",), {(1,): (3**60,)}, 1, oeis=Oeis("A000001", 1, ((0, 3**50),)))
    loaded = read_series(io.StringIO(json.dumps(json.loads(series.render("json"), parse_int=float))))
    assert (loaded, loaded.oeis) == (series, series.oeis)


def test_names_and_provenance_stay_text():
    series = Series(("n",), ("=1+1", "<b>"), {(1,): (1, -2)}, 1, {"note": "<script>\x1b[2J\n2 5"})
    assert next(csv.reader(io.StringIO(series.render("csv")))) == ["n", "'=1+1", "<b>"]
    assert read_series(io.StringIO(series.render("csv"))).columns == series.columns
    assert "<script>" not in series._repr_html_() and "<b>" not in series._repr_html_()
    for format in ("rows", "table"):
        assert "\x1b" not in series.render(format) and "\n2 5" not in series.render(format)


@pytest.mark.parametrize("format", FORMATS[:5])
@pytest.mark.parametrize("name", ["a\x1b[2J", "two\r\nlines", "\t=1", "\0", "\x9b", "a\u202e", '"\\n"'])
def test_no_format_writes_a_control_character(name, format):
    series = Series((name,), (name + "s",), {(1,): (1,), (2,): (2,)}, 2)
    text = series.render(format)
    assert text.replace("\n", "").isprintable() and repr(series).isprintable()
    assert format in ("bfile", "oeis") or vars(read_series(io.StringIO(text))) == vars(series)


def test_a_long_series_is_abridged_in_a_notebook():
    page = Series(("n",), ("count",), {(n,): (n,) for n in range(1, 501)}, 500)._repr_html_()
    assert "400 more rows" in page and "<td>500</td>" in page and "<td>250</td>" not in page


@pytest.mark.parametrize("format", FORMATS[:5])
@pytest.mark.parametrize("series", [TREES, POLYGONS])
def test_files_from_the_first_release_still_open(format, series):
    """Never edit these files: add new ones when a format changes."""
    loaded = read_series(DATA / f"stored/{series.provenance['model']}-v1.{format}")
    if format in ("bfile", "oeis"):
        assert [values[0] for values in loaded.rows.values()] == (
            [0, 2, 28] if series is TREES else [0, 1, 2, 7]
        )
    else:
        assert (loaded.variables, loaded.columns, loaded.rows) == (
            series.variables,
            series.columns,
            series.rows,
        )
    if format in ("rows", "json"):
        assert (loaded.limit, loaded.provenance, loaded.oeis) == (
            series.limit,
            series.provenance,
            series.oeis,
        )


@pytest.mark.parametrize("format", FORMATS[:5])
def test_files_that_announce_their_last_row_still_open(format):
    assert list(read_series(DATA / f"stored/trees-marked.{format}")) == [0, 2, 28]


@pytest.mark.parametrize("format", ["rows", "json"])
def test_files_of_format_2_still_open(format):
    loaded = read_series(DATA / f"stored/fractions-v2.{format}")
    assert (dict(loaded.items()), loaded.limit) == ({1: 4, 2: Fraction(-104, 3)}, 2)
