"""Whether a column runs as n does, and what is wrong with it where it does not."""

import itertools
from collections import Counter
from collections.abc import Sequence

from tmframe._series.cells import PLAIN
from tmframe._series.source import Unreadable


def small_integers(texts: Sequence[str]) -> list[int]:
    """Those of `texts` that could be indices."""
    return [int(text) for text in texts if len(text) < 8 and PLAIN.fullmatch(text)]


def counts_up(texts: Sequence[str]) -> bool:
    """Whether most of `texts` are integers that follow one another by the same small step."""
    steps = Counter(b - a for a, b in itertools.pairwise(small_integers(texts[:200])))
    return any(0 < step <= 10 and times >= max(2, len(texts[:200]) // 2) for step, times in steps.items())


def repeats(texts: Sequence[str]) -> bool:
    """Whether `texts` repeat as n does beside a further variable, and not just by a slip."""
    return len(texts) - len(set(texts)) >= max(1, len(texts) // 5)


def check_indices(keys: Sequence[tuple[int, ...]], lines: Sequence[int]) -> None:
    """Refuse a row that is repeated, out of order or missing."""
    seen: dict[tuple[int, ...], int] = {}
    for key, line in zip(keys, lines, strict=True):
        if key in seen:
            shown = ", ".join(map(str, key))
            raise Unreadable(f"n = {shown} is already on line {seen[key]}; keep one row for it", line)
        seen[key] = line
    moves = [
        (a[0], b[0], line) for a, b, line in zip(keys, keys[1:], lines[1:], strict=False) if a[0] != b[0]
    ]
    for before, after, line in moves:
        if after < before:
            raise Unreadable(f"n = {after} comes after n = {before}; sort the rows by n", line)
    steps = Counter(after - before for before, after, _ in moves)
    step = min(steps, key=lambda size: (-steps[size], size), default=1)
    for before, after, line in moves:
        if after - before > step:
            raise Unreadable(
                f"n = {before + step} is missing between {before} and {after};"
                " add its row, with 0 if that is the term, or stop before it with --terms",
                line,
            )
        if after - before < step:
            raise Unreadable(f"n = {after} breaks the step of {step}; give a row for every n", line)
