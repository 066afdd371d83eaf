"""A power series in one variable, as algebra systems and papers print it."""

import itertools
import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from tmframe._series.reading.forms.lists import items
from tmframe._series.reading.page import Page
from tmframe._series.reading.sheet import Sheet
from tmframe._series.reading.source import MAX_DIGITS, Excerpt, wanted

_CALL = r"(?s)[^\n]*?SeriesData\[\s*\w+,\s*0,\s*\{(.*)\},\s*(-?[0-9]{1,7}),\s*(-?[0-9]{1,7}),\s*1\s*\][;\s]*"
_SUPERSCRIPTS = "\u2070\u00b9\u00b2\u00b3\u2074\u2075\u2076\u2077\u2078\u2079"
_LOOK = (
    rf"[^\W\d_](?:(?:\^|\*\*)[{{(]?[0-9]|[{_SUPERSCRIPTS}])|\bO[(\[]"
    r"|[0-9][ *]?[^\W\d_] ?[-+] ?[0-9]|[0-9] ?[-+] ?[0-9]+[ *]?[^\W\d_]\b|[0-9] ?[-+]$"
)
_SPELLINGS = (
    (r"\A[^=+]*=|\$|\\[,;! ]|\\(?:left|right)\b", ""),  # a name, and LaTeX's spacing
    (r"(?s)\A\s*series\((.*),\s*\w+(?:\s*=\s*0)?,\s*[0-9]+\)", r"\1"),  # Maple's lprint
    (r"\\mathcal\{O\}", "O"),
    (r"\\[cl]?dots\b|\u2026|\u22ef", "..."),
    (r"\\cdot\b|\\times\b|[\u00b7\u00d7]", "*"),
    (r"\\[dt]?frac\{([^{}]*)\}\{([0-9]+)\}", r"(\1)/\2"),
    (r"\*\*", "^"),
    (r"\^[{(](-?[0-9]+)[})]", r"^\1"),
    (r"(?:[;:]|(?<!\.)\.)\s*\Z", ""),
)
_NUMBER = r"(?P<top>-?[0-9]+)(?P<bottom>/[0-9]+)?"
_POWER = r"(?P<variable>[^\W\d_]\w*)(?:\^(?P<n>-?[0-9]{1,7}))?"
_SHAPES = (
    rf"{_NUMBER}(?:\*?{_POWER})?",  # 104/3*x^3
    rf"\({_NUMBER}\)(?:\*?{_POWER})?",  # (104/3)*x^3
    rf"\((?P<top>-?[0-9]+)\)(?P<bottom>/[0-9]+)(?:\*?{_POWER})?",  # (104)/3*x^3
    rf"(?:(?P<top>[0-9]+)\*?)?{_POWER}(?P<bottom>/[0-9]+)?",  # 104*x^3/3
    rf"\((?:(?P<top>[0-9]+)\*?)?{_POWER}\)(?P<bottom>/[0-9]+)",  # (104*x^3)/3
)
_ORDERS = (rf"O\({_POWER}\)", r"O\[(?P<variable>\w+)\](?:\^(?P<n>[0-9]{1,7}))?")


class _Monomial(NamedTuple):
    written: Excerpt
    variable: str | None
    n: int
    coefficient: str | None  # the O(x^n) that ends the series has none


def series_data(page: Page) -> Sheet | None:
    """Read Mathematica's InputForm, `SeriesData[x, 0, {1, 4, 12}, 0, 3, 1]`, which leaves out last zeros."""
    first = next((line for line in page.top.lines if "SeriesData[" in line.text[:1000]), None)
    if first is None:
        return None
    lines = list(page.lines_from(first))
    text = "\n".join(line.text for line in lines)
    if not (call := re.fullmatch(_CALL, text)):
        raise first.refuse("is not a whole SeriesData about 0 in whole powers; expand the series so")
    numbers = [line.line for line in lines[text.count("\n", 0, call.start(1)) :]]
    terms = wanted(items(list(map(Excerpt, numbers, call[1].rstrip().split("\n"))), ","), page.most)
    sizes = range(int(call[2]), int(call[3]))
    if len(terms) > len(sizes):
        raise first.refuse("has more coefficients than its order allows; print it again")
    zeros = itertools.repeat(Excerpt(first.line, "0"), len(sizes) - len(terms))
    return Sheet.of_terms(wanted(itertools.chain(terms, zeros), page.most), sizes.start)


def sum_of_powers(page: Page) -> Sheet | None:
    """Read a sum such as `f := 1 + 4*x + 104/3*x^3 + O(x^4):`, in which a missing power is 0."""
    preamble, row, _ = page.top
    first = next((line for line in preamble if re.search(_LOOK, line.text[: 2 * MAX_DIGITS])), None)
    if row or not first:  # above rows it is a title
        return None
    summands = list(_summands(list(page.lines_from(first))))
    if len(summands) > 1 and summands[-1].text[1:] == "...":
        summands.pop()
    monomials = [_monomial(summand) for summand in summands]
    end = monomials.pop() if monomials[-1].coefficient is None else None
    if len(monomials) > 1 and monomials[0].n > monomials[1].n:
        monomials.reverse()
    _check([*monomials, end] if end else monomials, end)
    if not monomials:
        return Sheet([])
    sizes = range(monomials[0].n, end.n if end else monomials[-1].n + 1)
    terms = {m.n: Excerpt(m.written.line, m.coefficient or "") for m in monomials}
    return Sheet.of_terms(
        (terms.get(n, Excerpt(first.line, "0")) for n in wanted(sizes, page.most)), sizes.start
    )


def _summands(lines: Sequence[Excerpt]) -> Iterator[Excerpt]:
    """Yield the text between one sign and the next, in one spelling and with no spaces but between digits."""
    text = "\n".join(line.text for line in lines)
    digits = str.maketrans(_SUPERSCRIPTS, "0123456789")
    text = re.sub(f"[{_SUPERSCRIPTS}]+", lambda power: "^" + power[0].translate(digits), text)
    for spelling, plain in _SPELLINGS:
        text = re.sub(spelling, plain, text)
    at = 0
    for summand in re.split(r"(?<![(^])(?=[-+])", text):
        if summand.strip():
            wrapped = summand[: len(summand) - len(summand.lstrip("+- \n"))].count("\n")
            tight = re.sub(r"(?<![0-9\s])\s+|\s+(?![0-9\s])|\A\s+", "", summand)
            yield Excerpt(lines[at + wrapped].line, tight)
        at += summand.count("\n")


def _monomial(summand: Excerpt) -> _Monomial:
    text = summand.text[1:] if summand.text[0] in "+-" else summand.text
    for shape in (*_ORDERS, *_SHAPES):
        if found := re.fullmatch(shape, text):
            n = int(found["n"] or 1) if found["variable"] else 0
            if shape in _ORDERS:
                return _Monomial(summand, found["variable"], n, None)
            top = found["top"] or "1"
            sign = "-" if summand.text.startswith("-") != top.startswith("-") else ""
            return _Monomial(summand, found["variable"], n, sign + top.lstrip("-") + (found["bottom"] or ""))
    raise summand.refuse(
        "is not a term of a power series; expand it in whole powers of one variable, with exact coefficients"
    )


def _check(monomials: Sequence[_Monomial], end: _Monomial | None) -> None:
    variable = next((m.variable for m in monomials if m.variable), None)
    for monomial in monomials:
        if monomial.variable not in (None, variable):
            raise monomial.written.refuse(f"is not a power of {variable}; give a series in one variable")
        if monomial.coefficient is None and monomial is not end:
            raise monomial.written.refuse("does not end the power series; remove what follows it")
    for before, after in itertools.pairwise(monomials):
        if after.n <= before.n:
            raise after.written.refuse("is out of order, or cut short; give each power once, in order")
