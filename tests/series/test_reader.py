"""One series as people save it: each form reads the same, or gets a message with the line and cause."""

import io
import json
import math
from decimal import Decimal

import pytest
from counting import DATA, scaled

from tmframe._errors import InputError
from tmframe._series import FORMATS, Series, read_series
from tmframe._series.reading import source

TERMS = [int(line.split()[1]) for line in (DATA / "trees.txt").read_text().splitlines() if line[0] != "#"][
    :36
]
TREES = Series(("n",), ("count",), {(n,): (term,) for n, term in enumerate(TERMS, 1)}, 36)


def rows(form, terms=TERMS):
    return "".join(form.format(n=n, a=a, row=n - 1) + "\n" for n, a in enumerate(terms, 1))


def read(text, **options):
    return read_series(io.BytesIO(text if isinstance(text, bytes) else text.encode()), **options)


BFILE, CSV, LIST = rows("{n} {a}"), "n,count\n" + rows("{n},{a}"), ", ".join(map(str, TERMS))

ORDINARY = {
    "b-file": f"# Site trees\n{BFILE}\n",
    "no final newline": BFILE.strip(),
    "old Mac": BFILE.replace("\n", "\r"),
    "padded": rows("  {n:<6}{a} "),
    "tabs and spaces": BFILE.replace(" ", "\t", 5),
    "no-break spaces": BFILE.replace(" ", "\u00a0"),
    "remarks": BFILE.replace("\n", " # checked\n", 3),
    "title": f"Site trees up to size 36\n\n{BFILE}",
    "descending": "".join(reversed(BFILE.splitlines(keepends=True))),
    "assignments": rows("a({n}) = {a}"),
    "PowerShell": BFILE.replace("\n", "\r\n").encode("utf-16"),
    "UTF-16 without a mark": BFILE.encode("utf-16-be"),
    "Latin-1": f"# \u00e9num\u00e9ration\n{BFILE}".encode("latin-1"),
    "one per line": rows("{a}"),
    "one per line, grouped": "count\n" + rows("{a:,}"),
    "one per line, with commas": rows("{a},"),
    "list": LIST,
    "list with spaces": LIST.replace(",", ""),
    "list with an ellipsis": f"{LIST}, ...\n",
    "list from an OEIS page": f"{LIST} (list; graph; refs; listen; history; text; internal format)\n",
    "wrapped list": LIST.replace("8, ", "8,\n"),
    "Mathematica": "{" + LIST[:-7] + "\\\n" + LIST[-7:] + "}",
    "Mathematica pairs": "{" + rows("{{{n}, {a}}},")[:-2] + "}",
    "Python": f"trees = [{LIST}]\n",
    "JSON list": json.dumps([str(term) for term in TERMS], indent=2),
    "CSV": CSV,
    "spreadsheet": ("\ufeffSite trees;\n;\nN;Count\n" + rows('{n};"{a}"') + ";\n").replace("\n", "\r\n"),
    "grouped TSV": "n\tcount\n" + rows("{n}\t{a:,}"),
    "grouped CSV": rows('{n},"{a:,}"'),
    "grouped by points": rows("{n};{a:,}").replace(",", "."),
    "grouped by spaces": rows("{n};{a:,}").replace(",", "\u202f"),
    "text formulas": rows('{n},="{a}"'),
    "columns reversed": "count,n\n" + rows("{a},{n}"),
    "trailing separator": rows("{n},{a},"),
    "remarks column": "n,count,remark\n" + rows("{n},{a},checked"),
    "ratio column": "n,count,ratio\n" + rows("{n},{a},3.71"),
    "data frame": ",n,count\n" + rows("{row},{n},{a}"),
    "separator line and units": "sep=,\n" + CSV.replace("\n", "\n-,-\n", 1),
    "indices with exponents": rows("{n:.1E},{a}"),
    "across the page": f"n,{','.join(map(str, range(1, 37)))}\ncount,{LIST}\n",
    "code fence": f"```csv\n{CSV}```\n",
    "Markdown": "| n | count |\n|---|---:|\n" + rows("| {n} | {a} |"),
}


@pytest.mark.parametrize("form", ORDINARY)
def test_an_ordinary_file_reads_as_a_clean_one(form):
    assert read(ORDINARY[form]) == TREES


def through(form):
    return rows("{n},{a}", [int(Decimal(format(a, form))) if a > 10**11 else a for a in TERMS])


FAULTY = {
    "exponents": (rows("{n},{a}", [f"{a:.5E}" if a > 10**11 else a for a in TERMS]), "line 23: .*rounded"),
    "six digits and zeros": (through(".5e"), "line 23: .*rounded"),
    "fifteen digits and zeros": (through(".14e"), "line 30: .*rounded"),
    "doubles in full": (through(".0f"), "line 31: .*rounded"),
    "shortest doubles": (
        rows("{n} {a}", [int(Decimal(repr(float(a)))) for a in TERMS]),
        "line 31: .*rounded",
    ),
    "long with a point": (rows("{n},{a}.0"), "line 30: .*rounded"),
    "predicted": (BFILE + "37 ~2.6959808e+19\n", "line 37: .*approximate"),
    "missing row": (BFILE.replace(f"17 {TERMS[16]}\n", ""), "line 17: n = 17 is missing"),
    "missing second row": (BFILE.replace("2 2\n", "", 1), "line 2: n = 2 is missing"),
    "missing row, trailing commas": (rows("{n},{a},").replace("3,6,\n", "", 1), "line 3: n = 3 is missing"),
    "repeated row": (BFILE + "36 5\n", "line 37: .*already on line 36"),
    "swapped rows": (BFILE.replace("3 6\n4 18", "4 18\n3 6"), "line 4: .*sort"),
    "empty cell": (CSV.replace("5,55\n", "5,\n"), "line 6: .*empty"),
    "fraction": (CSV.replace("5,55\n", "5,55.5\n"), "line 6: .*not an integer"),
    "superscript": (BFILE.replace("5 55\n", "5 5\u00b2\n"), "line 5: .*not an integer"),
    "lost first term": ("NaN\n" + rows("{a}"), "line 1: .*neither"),
    "spreadsheet error first": ("#REF!\n" + rows("{a}"), "line 1: .*neither"),
    "spreadsheet error later": (rows("{a}").replace("\n55\n", "\n#N/A\n"), "line 5: .*not an integer"),
    "damaged first row": (CSV.replace("1,1", "l,1", 1), "line 2: .*neither"),
    "unquoted thousands": (rows("{n},{a:,}"), "line 8: .*3 fields"),
    "thousands in a list": (", ".join(f"{a:,}" for a in TERMS), "line 1: .*thousands"),
    "point that may be decimal": ("7;570\n8;1.908\n9;6.473\n", "line 2: .*decimal"),
    "list broken inside a term": ("{" + LIST[:-7] + "\n" + LIST[-7:] + "}", "line 1: .*no comma"),
    "list not closed": ("{" + LIST, "line 1: .*does not close"),
    "cut inside a term": (BFILE[:-5], "line 36: .*cut short"),
    "two candidates": ("n,count,seconds\n" + rows("{n},{a},7"), r"--column 2 \('count'\) or 3"),
    "row numbers": (",count\n" + rows("{row},{a}"), "row numbers"),
    "list on two lines": ("1 2\n6 18\n", "no column counts up"),
    "JSON without a row": (TREES.render("json").replace('[5, "55"],', ""), "row_count"),
    "only indices": ("n\n1\n2\n3\n", "no terms"),
    "empty": ("", "no terms"),
    "workbook": (b"PK\x03\x04\x14\x00", "export"),
    "other JSON": ('{"terms": [1, 2]}', "not a series"),
    "later rows format": (TREES.render("rows").replace("format 1", "format 3"), "upgrade"),
    "later JSON": (TREES.render("json").replace('"version": 1', '"version": 3'), "upgrade"),
    "JSON value made a number": (TREES.render("json").replace(f'"{TERMS[-1]}"', str(TERMS[-1])), "quotes"),
    "JSON cut short": (TREES.render("json")[:-20], "broken"),
    "rows cut inside a line": (TREES.render("rows")[:-30], "cut short"),
    "rows with one deleted": (TREES.render("rows").replace("\n5 55\n", "\n"), "n = 5 is missing"),
    "two results in a file": (TREES.render("rows") * 2, "second series"),
}


@pytest.mark.parametrize("form", FAULTY)
def test_a_faulty_file_gets_the_line_and_the_cause(form):
    text, message = FAULTY[form]
    with pytest.raises(InputError, match=message):
        read(text)


def test_terms_cuts_before_a_fault_but_not_past_it():
    for form, good in [("exponents", 22), ("fifteen digits and zeros", 29), ("unquoted thousands", 7)]:
        assert read(FAULTY[form][0], terms=good) == read(BFILE, terms=good)
        with pytest.raises(InputError):
            read(FAULTY[form][0], terms=good + 1)


@pytest.mark.parametrize(
    "term",
    [
        math.factorial,
        lambda n: 10**n,
        lambda n: n * 2**n,
        lambda n: 6**n,
        lambda n: math.comb(2 * n, n) // (n + 1),
    ],
)
def test_terms_that_are_round_by_nature_are_not_taken_for_rounded(term):
    for length in range(1, 70):
        assert read(rows("{n} {a}", map(term, range(1, length + 1))))[length] == term(length)


def test_published_series_read_at_any_length():
    for path in DATA.glob("*.txt"):
        whole = read_series(path)
        lines = [line for line in path.read_text().splitlines(keepends=True) if line[0] != "#"]
        for length in range(1, len(lines) + 1, scaled(5, 1)) if len(whole.variables) == 1 else ():
            assert list(read("".join(lines[:length])).rows.items()) == list(whole.rows.items())[:length]


def test_the_user_can_vouch_for_terms_that_look_rounded():
    assert read("# exact\n" + through(".14e"))[36] == 7298688919041660000


def test_a_regular_step_is_no_gap():
    polygons = read_series(DATA / "polygons.txt")
    assert (polygons[8], polygons[9], polygons.limit) == (7, 0, 130)


def test_repeated_sizes_mean_a_second_variable():
    widths = read_series(DATA / "by-width.txt", terms=9)
    assert (widths[9, 3], widths[9, 9], widths.limit) == (1866, 1, 9)
    for format in ("csv", "table", "rows", "json"):
        assert read(widths.render(format), terms=5) == read_series(DATA / "by-width.txt", terms=5)


def test_start_and_column():
    assert read(LIST, start=0)[3] == 18
    table = "n,Trees,twice\n" + "".join(f"{n},{a},{2 * a}\n" for n, a in enumerate(TERMS, 1))
    assert read(table, column="trees") == read(table, column=2) == TREES
    assert read(table, column="3")[4] == 36
    with pytest.raises(InputError, match="not one of its value columns"):
        read(table, column="n")


def test_the_head_of_a_result_is_complete_only_to_its_last_row():
    head = "".join(TREES.render("rows").splitlines(keepends=True)[:-6])
    assert read(head) == read(BFILE, terms=30)


def test_an_oeis_sized_bfile_reads():
    series = read(rows("{n} {a}", ["7" * 1000] * scaled(2000, 10_000)))
    assert len(series) == scaled(2000, 10_000) and series[series.limit] == 7 * (10**1000 - 1) // 9


def test_limits(tmp_path, monkeypatch):
    monkeypatch.setattr(source, "MAX_ROWS", 2000)
    many = Series(("n",), ("count",), {(n,): (1,) for n in range(1, 2002)}, 2001)
    for text in (
        "1\n" * 2001,
        "1," * 2001,
        str([[n, 1] for n in range(1, 2002)]),
        *map(many.render, FORMATS),
    ):
        with pytest.raises(InputError, match="more than 2,000 rows"):
            read(text)
        assert read(text, terms=10).limit == 10
    with pytest.raises(InputError, match=r"line 2: .*100,000 digits"):
        read("1 1\n2 " + "3" * (source.MAX_DIGITS + 1) + "\n")
    with pytest.raises(InputError, match="too large for an index"):
        read("1 1\n2 1\n99999999999 2\n")
    with (tmp_path / "big").open("wb") as sparse:
        sparse.truncate(source.MAX_BYTES + 1)
    with pytest.raises(InputError, match="larger than 200 MB"):
        read_series(tmp_path / "big")
    with pytest.raises(InputError, match="Cannot read"):
        read_series(tmp_path / "missing")


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-32", "cp1252"])
def test_a_short_file_keeps_its_letters_and_signs(encoding):
    name, minus = ("gr\u00f6\u00dfe", "-") if encoding == "cp1252" else ("\u03bb", "\u2212")
    assert read(f"n,{name}\n1,1\n2,2\n".encode(encoding)).columns == (name,)
    assert list(read(f"1 {minus}1\n2 3\n3 1\u00a0908\n".encode(encoding))) == [-1, 3, 1908]
