"""Comparing two series term by term."""

import itertools
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from tmframe._errors import InputError
from tmframe._series import Series, Term, one_line
from tmframe._series.digits import to_text
from tmframe.analysis._terms import SeriesLike, as_series

_FEWEST_FOR_A_HINT = 4
_ANCHORS = 48
_SCALES = {Fraction(1): ("shifted", "n"), Fraction(1, 2): ("halved", "n/2"), Fraction(2): ("doubled", "2n")}


class Difference(NamedTuple):
    at: tuple[int, ...]
    first: Term
    second: Term


@dataclass(frozen=True)
class Comparison:
    """A comparison is true if the series agree for all n in `sizes`. It prints as a verdict in words."""

    sizes: range
    difference: Difference | None  # the first one
    message: str

    def __bool__(self) -> bool:
        return bool(self.sizes) and self.difference is None

    def __str__(self) -> str:
        return self.message


def compare(first: SeriesLike, second: SeriesLike) -> Comparison:
    """Compare two series from the later first row to the lesser limit.

    This compares the last columns, or every column if the two series name the same ones. Where they differ
    only by a shifted, halved or doubled index, the message says so.

    >>> print(compare([1, 2, 6, 19], [1, 2, 6, 19, 63]))
    agree for n = 1..4
    """
    a, b = as_series(first), as_series(second)
    if len(a.variables) != len(b.variables):
        raise InputError("The two series have different numbers of variables; give two indexed alike.")
    if not a.rows or not b.rows:
        raise InputError("A series has no rows; give two that have terms.")
    spans = [_span(a), _span(b)]
    sizes = range(max(span.start for span in spans), min(span.stop for span in spans))
    pairs = [(x, x) for x in a.columns] if a.columns == b.columns else [(a.columns[-1], b.columns[-1])]
    found = [(d, x) for x, y in pairs if (d := _first_difference(a.column(x), b.column(y), sizes))]
    difference, column = min(found, default=(None, ""))
    extent = f"the first has n = {_dots(spans[0])} and the second n = {_dots(spans[1])}"
    if difference:
        place = ", ".join(f"{one_line(v)} = {at}" for v, at in zip(a.variables, difference.at, strict=True))
        place += f", in {one_line(column)}" if len(pairs) > 1 else ""
        lines = [f"first difference at {place}:", f"  first   {to_text(difference.first)}"]
        lines += [f"  second  {to_text(difference.second)}", *_hints(a, b, sizes)]
    elif not sizes:
        lines = [f"nothing to compare: {extent}", *_hints(a, b, sizes)]
    else:
        lines = [f"agree for n = {_dots(sizes)}"]
        if len(pairs) < max(len(a.columns), len(b.columns)):
            lines.append(
                f"compared the last columns, {one_line(a.columns[-1])} and {one_line(b.columns[-1])}"
            )
    return Comparison(sizes, difference, "\n".join(lines))


def _span(series: Series) -> range:
    return range(next(iter(series.rows))[0], series.limit + 1)


def _dots(sizes: range) -> str:
    return f"{sizes[0]}..{sizes[-1]}"


def _first_difference(a: Series, b: Series, sizes: range) -> Difference | None:
    keys = sorted(key for key in {*a.rows, *b.rows} if key[0] in sizes)
    return next((Difference(key, a[key], b[key]) for key in keys if a[key] != b[key]), None)


def _hints(a: Series, b: Series, sizes: range) -> Iterator[str]:
    if a.columns != b.columns and len(sizes) >= _FEWEST_FOR_A_HINT:
        for x, y in itertools.product(a.columns, b.columns):
            if not _first_difference(a.column(x), b.column(y), sizes):
                yield f"the columns {one_line(x)} and {one_line(y)} do agree: pick them with --column"
    if len(a.variables) == 1 and (hint := _index_hint(a, b)):
        yield hint


def _index_hint(a: Series, b: Series) -> str | None:
    """Say how the second series is indexed, if first(n) = second(scale * n + shift) wherever both go."""
    left, right = ({n: term for n, term in series.items() if term} for series in (a, b))
    anchors = [(n, m) for n in list(left)[:_FEWEST_FOR_A_HINT] for m in right if left[n] == right[m]][
        :_ANCHORS
    ]
    anchors += [(n, m) for m in list(right)[:_FEWEST_FOR_A_HINT] for n in left if left[n] == right[m]][
        :_ANCHORS
    ]
    for scale, (change, index) in _SCALES.items():
        for shift in sorted({m - scale * n for n, m in anchors}, key=abs):
            pairs = {(n, scale * n + shift) for n in left} | {((m - shift) / scale, m) for m in right}
            both = [(n, m) for n, m in pairs if _span(a)[0] <= n <= a.limit and _span(b)[0] <= m <= b.limit]
            enough = len(both) >= max(_FEWEST_FOR_A_HINT, min(len(left), len(right)) // 2)
            if enough and all(left.get(n) == right.get(m) for n, m in both):
                offset = f" {'+' if shift > 0 else '-'} {abs(shift)}" if shift else ""
                return (
                    f"the terms agree but the index is {change}: the first's term n is the second's term"
                    f" {index}{offset}, for n = {min(both)[0]}..{max(both)[0]}"
                )
    return None
