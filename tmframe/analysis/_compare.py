"""Comparing two series term by term."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from fractions import Fraction
from typing import NamedTuple

from tmframe._errors import InputError
from tmframe._series import Series, Term, one_line
from tmframe._series.digits import to_text
from tmframe.analysis._terms import SeriesLike, as_series

_FEWEST_FOR_A_HINT = 4
_ANCHORS = 12


class Difference(NamedTuple):
    at: tuple[int, ...]
    first: Term
    second: Term


@dataclass(frozen=True)
class Comparison:
    """True if the series agree for all n in `sizes`, which both cover. Prints as a verdict in words."""

    sizes: range
    difference: Difference | None
    """The first one: the variables there, and the two terms."""
    message: str

    def __bool__(self) -> bool:
        return bool(self.sizes) and self.difference is None

    def __str__(self) -> str:
        return self.message


def compare(first: SeriesLike, second: SeriesLike) -> Comparison:
    """Compare from the later first row to the lesser limit.

    Compares the last columns, or every column if the two series name the same ones. Where they differ
    only by a shifted, halved or doubled index, the message says so.
    """
    a, b = as_series(first), as_series(second)
    if len(a.variables) != len(b.variables):
        raise InputError(
            f"One series has {len(a.variables)} variables and the other {len(b.variables)};"
            " give two that are indexed alike."
        )
    if not a.rows or not b.rows:
        raise InputError("A series has no rows; give two that have terms.")
    spans = [_span(a), _span(b)]
    sizes = range(max(span.start for span in spans), min(span.stop for span in spans))
    pairs = (
        [(name, name) for name in a.columns] if a.columns == b.columns else [(a.columns[-1], b.columns[-1])]
    )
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
            lines.append(f"compared only the columns {one_line(a.columns[-1])} and {one_line(b.columns[-1])}")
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
        for x in a.columns:
            for y in b.columns:
                if not _first_difference(a.column(x), b.column(y), sizes):
                    yield f"the columns {one_line(x)} and {one_line(y)} do agree: pick them with --column"
    if len(a.variables) == 1 and (hint := _index_hint(a, b)):
        yield hint


def _index_hint(a: Series, b: Series) -> str | None:
    """How the second series is indexed, if first(n) = second(scale * n + shift) wherever both are known."""
    left, right = ({n: values[-1] for (n,), values in s.rows.items() if values[-1]} for s in (a, b))
    candidates = {
        (scale, m - scale * n)
        for one, other, flipped in ((left, right, False), (right, left, True))
        for n, m in _anchors(one, other, flipped)
        for scale in (Fraction(1), Fraction(1, 2), Fraction(2))
    }
    for scale, shift in sorted(candidates, key=lambda pair: (pair[0] != 1, abs(pair[1]), pair)):
        forwards = [(Fraction(n), scale * n + shift) for n in left]
        backwards = [((m - shift) / scale, Fraction(m)) for m in right]
        both = [
            (n, m)
            for n, m in (*forwards, *backwards)
            if _span(a).start <= n <= a.limit and _span(b).start <= m <= b.limit
        ]
        agree = all(n % 1 == m % 1 == 0 and left.get(int(n)) == right.get(int(m)) for n, m in both)
        if agree and len(set(both)) >= max(_FEWEST_FOR_A_HINT, min(len(left), len(right)) // 2):
            change, index = {1: ("shifted", "n"), 2: ("doubled", "2n")}.get(int(scale), ("halved", "n/2"))
            index += f" {'+' if shift > 0 else '-'} {abs(shift)}" if shift else ""
            return (
                f"only the index differs, which is {change}: the first's term n is the second's term {index},"
                f" for n = {min(both)[0]}..{max(both)[0]}"
            )
    return None


def _anchors(one: Mapping[int, Term], other: Mapping[int, Term], flipped: bool) -> Iterator[tuple[int, int]]:
    """Pairs of indices at which the other series has one of this one's early terms."""
    for n, term in list(one.items())[:_FEWEST_FOR_A_HINT]:
        for m in [m for m, value in other.items() if value == term][:_ANCHORS]:
            yield (m, n) if flipped else (n, m)
