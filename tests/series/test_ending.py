"""A file that we wrote shows whether it is whole, and may still be edited."""

import csv
import io
import re

import pytest
from counting import DATA

from tmframe import InputError, Series, read_series
from tmframe._series import FORMATS
from tmframe._series.writing.formats import BFILES

STORED = DATA / "stored"
# The terms fall and are short, so that they give no hint of a cut.
ONE = Series(("n",), ("count",), {(n,): (a,) for n, a in enumerate([9910, 760, 63, 19, 2725], 8)}, 12)
TWO_COLUMNS = Series(("n",), ("count", "sum"), {(n,): (a, -7 * a) for n, a in ONE.items()}, 12)
TABLE = Series(("n", "k"), ("count",), {(n, k): (a + k,) for n, a in ONE.items() for k in (1, 10)}, 12)
CASES = [
    (series, format)
    for series in (ONE, TWO_COLUMNS, TABLE, ONE[:9], TABLE[:9])
    for format in FORMATS
    if format not in BFILES or series is ONE
]
EDITABLE = [format for format in FORMATS if format != "json"]


def read(text, **options):
    return read_series(io.StringIO(text), **options)


@pytest.mark.parametrize(("series", "format"), CASES)
@pytest.mark.parametrize("terms", [None, 2, 5])
def test_no_cut_gives_a_wrong_term(series, format, terms):
    text = series.render(format)
    for length in range(len(text)):
        try:
            loaded = read(text[:length], terms=terms)
        except InputError:
            continue
        assert loaded == series[: loaded.limit + 1], text[:length]


@pytest.mark.parametrize("format", EDITABLE)
@pytest.mark.parametrize("end", ["", "\n"])
def test_a_cut_in_the_last_term_is_named_even_if_an_editor_has_ended_the_line(format, end):
    text = ONE.render(format)
    text = text[: text.rindex("2725") + 3] + end
    with pytest.raises(InputError, match=r"line \d+: the file is cut short"):
        read(text)
    assert read(text, terms=4) == ONE[:12]


@pytest.mark.parametrize("format", EDITABLE)
@pytest.mark.parametrize("end", ["", "\n", "\r\n\r\n", "\n# checked"])
def test_a_file_that_was_edited_on_purpose_reads(format, end):
    text = ONE.render(format).rstrip()
    at = text.rindex("2725")
    assert read(text + end) == ONE
    assert read(text[:at] + "5" + text[at + 4 :] + end)[12] == 5
    assert read(text.replace("760", "76") + end)[9] == 76
    assert read(f"{text}\n13{',' if format == 'csv' else ' '}1{end}")[13] == 1
    assert read(text.rpartition("\n")[0] + (end or "\n")) == ONE[:12]


@pytest.mark.parametrize("format", ["rows", "table"])
def test_a_file_with_no_last_row_in_its_header_must_end_its_last_line(format):
    with pytest.raises(InputError, match="cut short"):
        read((STORED / f"trees-v1.{format}").read_text()[:-2])


def test_other_programs_see_only_the_numbers():
    import pandas

    text, rows = TABLE.render("csv"), [[*key, *values] for key, values in TABLE.rows.items()]
    assert pandas.read_csv(io.StringIO(text)).to_numpy().tolist() == rows
    assert [list(map(int, row)) for row in list(csv.reader(io.StringIO(text)))[1:]] == rows
    assert re.fullmatch(r"#[ -~]*\n([0-9]+ [0-9]+\n)+", ONE.render("bfile"))
