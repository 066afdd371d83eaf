"""A series as the OEIS, algebra systems and papers give it."""

import io
import json
from fractions import Fraction

import pytest

from tmframe import InputError, read_series

# Self-avoiding walks on the square lattice from n = 0, OEIS A001411.
WALKS = [1, 4, 12, 36, 100, 284, 780, 2172, 5916, 16268, 44100]
LIST, TIGHT = ", ".join(map(str, WALKS)), ",".join(map(str, WALKS))
WRAPPED = LIST.replace("284, ", "284,\n  ")


def read(text, **options):
    return dict(read_series(io.BytesIO(text.encode()), **options).items())


def each(form, between="\n", first=0):
    return between.join(form.format(n=n, a=a) for n, a in enumerate(WALKS) if n >= first)


def in_parts(parts, between=" ", end="", across=False):
    rows = [[str(n), str(a)] for n, a in enumerate(WALKS)]
    height = -(-len(rows) // parts)
    lines = [rows[at * parts : (at + 1) * parts] if across else rows[at::height] for at in range(height)]
    return "".join(between.join(cell for row in line for cell in row) + end + "\n" for line in lines)


DATA = TIGHT.replace(",284", ",\n%T A001411 284")
ENTRY = f"%I A001411\n%S A001411 {DATA}\n%N A001411 Walks.\n%O A001411 0,2\n"
RECORD = {"number": 1411, "data": TIGHT, "offset": "0,2"}
MAPLE = "1+4*x+" + each("{a}*x^{n}", "+", 2) + "+O(x^11)"
LATEX = "\\begin{tabular}{r@{\\quad}r}\n\\toprule\n$n$ & $c_n$ \\\\ \\hline\n%s\n\\end{tabular}\n"

WITH_INDICES = {
    "OEIS entry": ENTRY,
    "OEIS search": f"# Greetings\n\nSearch: id:a001411\nShowing 1-1 of 1\n\n{ENTRY}\n# Licence\n",
    "OEIS JSON": json.dumps([RECORD], indent=1),
    "OEIS JSON, alone": json.dumps(RECORD),
    "OEIS JSON, older": json.dumps({"greeting": "Hello", "count": 1, "results": [RECORD]}),
    "Maple": f"f := {MAPLE}:\n",
    "Maple lprint": f"> lprint(f);\nseries({MAPLE},x,11)\n",
    "Maple, continued": MAPLE.replace("5916", "59\\\n16"),
    "PARI series": f"? Ser(v)\n%2 = {MAPLE.replace('+', ' + ')}\n? ",
    "wrapped series": "Walks to order 10\nC(x) = " + MAPLE.replace("+", " +\n"),
    "sympy": MAPLE.replace("^", "**"),
    "falling powers": " + ".join(each("{a}*t^{n}").replace("*t^0", "").split()[::-1]),
    "Mathematica": "In[1]:= Series[f, {x, 0, 10}]\n\nOut[1]= 1 + 4 x + "
    + each("{a} x^{n}", " + ", 2)
    + " + O[x]^11",
    "SeriesData": f"Out[2]//InputForm= \nSeriesData[x, 0, {{{WRAPPED}}}, 0, 11, 1]\n",
    "LaTeX series": "$C(z) = 1 + 4z + " + each("{a}\\,z^{{{n}}}", " + ", 2) + " + \\cdots$",
    "superscripts": "1 + 4x + 12x\u00b2 + "
    + each("{a}x^{n}", " + ", 3).replace("^10", "\u00b9\u2070")
    + " + \u2026",
    "LaTeX": "\\caption{Walks to 10}\n" + LATEX % each("${n}$ & {a:,} \\\\ % checked").replace(",", "\\,"),
    "LaTeX, on one line": LATEX % each("{n}&\\textbf{{{a:,}}}", "\\\\[2pt]").replace(",", "{,}"),
    "LaTeX rows alone": each("{n} & {a} \\\\"),
    "LaTeX across": f"$n$ & {each('{n}', ' & ')} \\\\\n$c_n$ & {each('{a}', ' & ')} \\\\\n",
    "across, with spaces": f"Table 1 of 2\nn    {each('{n}', '  ')}\nc_n  {each('{a}', ' ')}\n",
    "LaTeX in halves": "$n$ & $c_n$ & $n$ & $c_n$ \\\\\n" + in_parts(2, " & ", " \\\\"),
    "colons": each("{n}: {a}"),
    "arrows": each("n = {n} -> {a},"),
    "tight remarks": each("{n} {a}# new"),
    "halves": "n c_n n c_n\n" + in_parts(2),
    "halves without a header": in_parts(2, ","),
    "thirds": in_parts(3, "\t"),
    "two to a line": in_parts(2, across=True),
    "dictionary": "{" + each("{n}: {a}", ", ") + "}",
    "JSON object": json.dumps(dict(enumerate(WALKS)), indent=1),
    "printed rows": ">>> for n in range(11): print(n, a(n))\n" + each("{n} {a}") + "\n>>>\n",
    "an entry as a comment": ENTRY.replace("1,4,", "7,7,") + each("{n} {a}"),
    "a series as a title": "f = 7+7x+7x^2+...\n" + each("{n} {a}"),
    "a list as a title": "See: [7, 8] for more\n" + each("{n} {a}"),
    "a time as a title": "12:30\n" + each("{n} {a}"),
    "a column of dates": "n,count,done\n" + each("{n},{a},3/12"),
}

LISTS = {
    "OEIS stripped": f"# OEIS\nA001411 ,{TIGHT},\n",
    "PARI": f"? a(n) = c[n]\n%1 = (n)->c[n]\n? vector(11, n, a(n))\ntime = 3 ms.\n%2 = [{LIST}]~\n?\n",
    "IPython": f"In [7]: walks(0, 10)\nOut[7]: \n[{WRAPPED}]\n\nIn [8]: ",
    "Mathematica": f"In[3]:= Table[c[n], {{n, 0, 10}}]\n\nOut[3]= {{{LIST}}}".replace(
        "284, ", "284, \n \n>    "
    ),
    "Sage": f"sage: [c(n) for n in (0..10)]\n[{LIST}]\n",
    "typed at a prompt": f">>> c = [{WRAPPED}]\n",
    "Maxima": f"(%i1) walks;\n(%o1) [{TIGHT}]\n",
    "Julia": "julia> c\n11-element Vector{Int64}:\n" + each("  {a}"),
    "Julia on a line": f"BigInt[{LIST}]",
    "numpy": f"array([{WRAPPED}],\n      dtype=object)\n",
    "call": f"v = Vec([{LIST}]);",
    "R": f"walks <- c({LIST})",
    "R printout": "> walks\n [1] 1 4 12 36 100\n [6] 284 780 2172 5916 16268\n[11] 44100\n",
}


@pytest.mark.parametrize("form", WITH_INDICES)
def test_a_form_with_indices_keeps_them(form):
    assert read(WITH_INDICES[form]) == read(WITH_INDICES[form], start=5) == dict(enumerate(WALKS))
    assert read(WITH_INDICES[form], terms=8) == dict(enumerate(WALKS[:8]))


@pytest.mark.parametrize("form", LISTS)
def test_a_list_starts_where_the_user_says(form):
    assert read(LISTS[form]) == dict(enumerate(WALKS, 1))
    assert read(LISTS[form], start=0, terms=8) == dict(enumerate(WALKS[:8]))


@pytest.mark.parametrize(
    "text",
    [
        "x - 104/3*x^2 + 1/2*x^4 + O(x^6)",
        "x - 104*x**2/3 + x**4/2 + O(x**6)",
        "x - (104 x^2)/3 + x^4/2 + O[x]^6",
        "x + (-104/3)*x^2 + (1/2)*x^4 + O(x^6)",
        r"x - \frac{104}{3} x^{2} + \frac{x^4}{2} + \mathcal{O}\left(x^{6}\right)",
        "SeriesData[x, 0, {1, -104/3, 0, 1/2}, 1, 6, 1]",
        "[Fraction(1, 1), Fraction(-104, 3), 0, Fraction(1, 2), 0]",
        "1 & 1 \\\\ 2 & $-\\frac{104}{3}$ \\\\ 3 & 0 \\\\ 4 & 1/2 \\\\ 5 & 0 \\\\",
        "1 1\n2 -104/3\n3 0\n4 2/4\n5 0\n",
    ],
)
def test_signs_fractions_and_missing_powers(text):
    assert read(text) == {1: 1, 2: Fraction(-104, 3), 3: 0, 4: Fraction(1, 2), 5: 0}


def test_an_oeis_entry_gives_its_record_and_its_signs():
    series = read_series(io.StringIO("%S A000007 1,2,3\n%V A000007 1,-2,3\n%O A000007 -1,2\n"))
    assert (series.oeis.id, series.render("bfile")) == ("A000007", "# last row: 1 3\n-1 1\n0 -2\n1 3\n")


def test_half_a_table_is_never_taken_for_the_series():
    assert read(WITH_INDICES["halves"], column="c_n") == read(in_parts(2), column=2) == dict(enumerate(WALKS))
    assert read("n a n b\n" + each("{n} 7 {n} {a}"), column="b") == dict(enumerate(WALKS))
    for text in (WITH_INDICES["halves"], in_parts(2)):
        with pytest.raises(InputError, match="n = 7 is"):
            read(text.replace(" 8 5916", " 7 5916"), column=2)


REFUSED = {
    "two entries": (ENTRY + ENTRY.replace("1411", "1412"), "line 7: a second OEIS entry"),
    "entry without a line": (ENTRY.replace("%T", "%U"), "%T is missing"),
    "two entries in JSON": (json.dumps([RECORD] * 2), "2 OEIS entries"),
    "entry in JSON, cut": (json.dumps([RECORD])[:-9], "not a whole OEIS entry"),
    "two stripped lines": (LISTS["OEIS stripped"] * 2, "line 4: a second OEIS sequence"),
    "two outputs": (f"Out[1]: [{LIST}]\nOut[2]: [{LIST}]\n", "line 2: .*second series"),
    "a call that printed nothing": ("In [7]: walks(0, 10)\n", "no terms"),
    "lost term in a session": (">>> f()\n1\n?\n12\n36\n", "line 3: .*not an integer"),
    "R without a line": ("[1] 1 4 12\n[7] 780\n", r"line 2: .*start with \[4\]"),
    "two LaTeX tables": (WITH_INDICES["LaTeX"] * 2, "second LaTeX table"),
    "LaTeX without a row": (
        LATEX % each("{n} & {a} \\\\").replace("4 & 100 \\\\\n", ""),
        "line 8: n = 4 is missing",
    ),
    "series cut in a term": (MAPLE[:-15], "cut short"),
    "series cut in a power": (MAPLE[:-9], "cut short"),
    "series cut at a sign": (MAPLE[:-7], "not a term"),
    "series broken in a term": (MAPLE.replace("5916", "59\n16"), "not a term"),
    "series with decimals": ("1 + 4*x +\n12.0*x^2", "line 2: .*exact coefficients"),
    "series in two variables": ("1 + 4*x + 12*y^2", "one variable"),
    "series in roots": ("1 + 4*x + x^(3/2)", "whole powers"),
    "series with a factor": ("(1 + 4*x + 12*x^2)/3", "not a term"),
    "series past its order": ("1 + x + x^5 + O(x^3)", "out of order"),
    "series too long": ("1 + x + O(x^9999999)", "500,000 rows"),
    "SeriesData elsewhere": ("SeriesData[x, 1, {1, 4, 12}, 0, 3, 1]", "about 0"),
    "SeriesData in roots": ("SeriesData[x, 0, {1, 4, 12}, 0, 3, 2]", "whole powers"),
    "zero denominator": ("1 1\n2 1/0\n", "line 2: .*divides by zero"),
    "HTML": ("<html><table>\n" + each("<tr><td>{n}</td><td>{a}</td></tr>"), "HTML"),
    "XML": ('<?xml version="1.0"?>\n<terms/>', "XML"),
    "RTF": ("{\\rtf1\\ansi 1 4\\par\n2 12\\par}", "rich text"),
    "Mathematica notebook": ("(* Content *)\nNotebook[{\nCell[]}]", "Mathematica notebook"),
    "Jupyter notebook": ('{"cells": [{"cell_type": "code"}]}', "Jupyter notebook"),
    "JSON records": (json.dumps([{"n": 1, "count": 4}]), "JSON records"),
    "YAML": ("walks:\n" + each("  - {a}") + "\n", "YAML"),
    "OEIS page": (f"{LIST}\nOFFSET\n0,2\nCOMMENTS\n", "page of the OEIS"),
    "raised exponents": ("              2       3\n1 + 4 x + 12 x  + 36 x\n", "exponents on a line"),
    "elided list": ("array([1, 4, 12, ..., 16268, 44100])", "left out of its middle"),
    "closed form": ("x/(1 - x - x^2)\n", "closed form"),
}


@pytest.mark.parametrize("form", REFUSED)
def test_a_refusal_names_the_form_or_its_fault(form):
    text, message = REFUSED[form]
    with pytest.raises(InputError, match=message):
        read(text)


@pytest.mark.parametrize(
    "encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "cp1251", "shift_jis"]
)
@pytest.mark.parametrize(
    "title", ["\u00e9num\u00e9ration", "\u043f\u0443\u0442\u0438", "\u683c\u5b50", "-=*=-" * 9]
)
def test_any_encoding_gives_the_same_terms(encoding, title):
    table = each("{n};{a:,}").replace(",", "" if encoding == "shift_jis" else "\u00a0")
    data = f"# {title}\n{table}\n".encode(encoding, errors="replace")
    assert list(read_series(io.BytesIO(data))) == WALKS


def test_a_power_series_may_start_with_a_long_term():
    assert read(f"{3**3000}*x^2 + x^3") == {2: 3**3000, 3: 1}
