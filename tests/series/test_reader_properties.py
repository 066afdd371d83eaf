"""The reader gives back what was written, or refuses; it never gives something else."""

import contextlib
import io

from counting import scaled
from hypothesis import given, settings
from hypothesis import strategies as st

from tmframe._errors import InputError
from tmframe._series import FORMATS, Oeis, Series, read_series

seeded = settings(derandomize=True, database=None, deadline=None, max_examples=scaled(40, 80))
integers = st.integers(-(10**40), 10**40)
# Long terms are made odd and no multiple of 5, for round ones may rightly be refused as rounded.
terms = st.lists(st.integers(-(10**9), 10**9) | integers.map(lambda n: 10 * n + 3), min_size=4, max_size=25)


@st.composite
def results(draw):
    names = draw(st.lists(st.text(max_size=6), min_size=2, max_size=4, unique=True))
    split = draw(st.integers(1, len(names) - 1))
    keys = st.tuples(*[st.integers(-2, 30)] * split)
    rows = draw(st.dictionaries(keys, st.tuples(*[integers] * (len(names) - split)), max_size=8))
    provenance = draw(st.dictionaries(st.text(max_size=6) | st.sampled_from(["limit", "oeis"]), st.text()))
    oeis = draw(
        st.none() | st.builds(Oeis, st.text(), st.integers(1, 3), st.tuples(st.tuples(st.just(0), integers)))
    )
    return Series(
        tuple(names[:split]), tuple(names[split:]), rows, draw(st.integers(30, 40)), provenance, oeis
    )


def read(text):
    return read_series(io.StringIO(text))


def numbered(values, start=1, step=1):
    rows = {(start + step * at,): (value,) for at, value in enumerate(values)}
    return Series(("n",), ("count",), rows, max(rows)[0])


@seeded
@given(results(), st.sampled_from(["rows", "json"]))
def test_rows_and_json_keep_everything(series, format):
    assert vars(read(series.render(format))) == vars(series)


NAMES = st.sampled_from(
    ["n", "N", "count", "size", "1", "a-b", "#", "x,y", "Out[1]:", " n", "a & b \\\\"]
) | st.text(st.characters(exclude_categories=["Cs"]), max_size=5)


@settings(seeded, max_examples=scaled(100, 300))
@given(st.lists(NAMES, min_size=2, max_size=5, unique=True), st.sampled_from(["csv", "table"]), st.data())
def test_csv_and_table_read_back_whatever_the_names(names, format, data):
    split = data.draw(st.integers(1, len(names) - 1))
    further = st.sets(st.tuples(*[st.integers(0, 3)] * (split - 1)), min_size=1, max_size=2)
    values = st.tuples(*[st.integers(-9, 9999) | st.fractions(max_denominator=9)] * (len(names) - split))
    limit = data.draw(st.integers(1, 5))
    rows = {(n, *key): data.draw(values) for n in range(1, limit + 1) for key in data.draw(further)}
    series = Series(tuple(names[:split]), tuple(names[split:]), rows, limit)
    assert vars(read(series.render(format))) == vars(series)


def test_the_quotes_of_csv_tell_variables_from_values():
    series = Series(("m",), ("n",), {(1,): (1,), (2,): (2,), (3,): (6,)}, 3)
    assert series.render("csv") == 'm,n\n"1",1\n2,2\n3,"6"\n'
    assert vars(read('m,n\n1,"1"\n2,2\n3,6\n')) == vars(series)
    assert read('n,"a-b","count","gyration"\n1,0,1,0\n2,1,2,2\n2,2,3,4\n').variables == ("n", "a-b")


@seeded
@given(terms, st.integers(-3, 50), st.integers(1, 4), st.sampled_from(FORMATS))
def test_every_format_keeps_the_numbers(values, start, step, format):
    series = numbered(values, start, step)
    assert read(series.render(format)) == series


@seeded
@given(
    values=terms,
    separator=st.sampled_from([" ", "   ", "\t", ",", ", ", ";", " | "]),
    cell=st.sampled_from(["{}", '"{}"', '"{:,}"', "{:_}"]),
    preamble=st.sampled_from(["", "# 3 4\n", "My series\n\n", "n{0}a(n)\n"]),
    newline=st.sampled_from(["\n", "\r\n", "\r", " \n\n"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-32"]),
)
def test_any_dialect_of_a_table_reads_the_same(values, separator, cell, preamble, newline, encoding):
    values = [1, *values]
    text = preamble.format(separator) + "".join(
        f"{n}{separator}{cell.format(a)}\n" for n, a in enumerate(values, 1)
    )
    if separator == " | " and '"' in cell:
        text = text.replace('"', "")
    assert read_series(io.BytesIO(text.replace("\n", newline).encode(encoding))) == numbered(values)


@seeded
@given(terms, st.sampled_from(["{}", "[]", "()"]), st.sets(st.integers(0, 25)))
def test_a_list_may_wrap_after_any_comma(values, brackets, breaks):
    text = ",".join(("\n" if at in breaks else " ") + str(value) for at, value in enumerate(values))
    assert read(brackets[0] + text + brackets[1]) == numbered(values)


@seeded
@given(terms, st.sampled_from(FORMATS), st.data())
def test_a_lost_line_never_changes_another_term(values, format, data):
    series = numbered([*values, 1, 1])
    lines = series.render(format).splitlines(keepends=True)
    del lines[data.draw(st.integers(0, len(lines) - 1))]
    with contextlib.suppress(InputError):
        loaded = read("".join(lines))
        assert all(loaded[n] == series[n] for n in range(min(loaded.rows)[0], loaded.limit + 1))


@settings(seeded, max_examples=400)
@given(
    st.sampled_from(
        [*(numbered([1, 2, 6, 19]).render(format) for format in FORMATS), "{{1, 1}, {2, 5}}", ""]
    ),
    st.lists(
        st.tuples(st.integers(0, 300), st.text('0123456789 \n\t,;|."#{}[]\\-eE~n', max_size=8)), max_size=4
    ),
    st.none() | st.integers(1, 3),
)
def test_damage_gives_a_series_or_a_one_line_message(text, edits, cut):
    for position, insert in edits:
        at = position % (len(text) + 1)
        text = text[:at] + insert + text[at + 1 :]
    try:
        assert isinstance(read_series(io.StringIO(text), terms=cut), Series)
    except InputError as error:
        assert "\n" not in str(error)
