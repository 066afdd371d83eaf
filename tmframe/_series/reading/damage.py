"""Signs that the rows of a file are not the true terms: rows missing, or digits rounded away."""

import itertools
from collections import Counter
from collections.abc import Sequence

from tmframe._series.digits import Term, from_text, to_text
from tmframe._series.reading.fields import PLAIN, SPREADSHEET_DIGITS
from tmframe._series.reading.source import MAX_DIGITS, Excerpt, Unreadable

_DOUBLE_BITS = 53
_DOUBLE_DIGITS = 17
_FIRST_IN_EXPONENT_FORM = 12  # digits at which a spreadsheet starts to show 1.23457E+11


def check_indices(keys: Sequence[tuple[int, ...]], lines: Sequence[int], gaps: bool = False) -> None:
    """Refuse a row that is repeated or out of order, or, unless `gaps` are allowed, one that is missing."""
    seen: dict[tuple[int, ...], int] = {}
    for key, line in zip(keys, lines, strict=True):
        if key in seen:
            shown = ", ".join(map(str, key))
            raise Unreadable(f"n = {shown} is already on line {seen[key]}; keep one row for it", line)
        seen[key] = line
    moves = [(a[0], b[0], seen[b]) for a, b in itertools.pairwise(keys) if a[0] != b[0]]
    for before, after, line in moves:
        if after < before:
            raise Unreadable(f"n = {after} comes after n = {before}; sort the rows by n", line)
    steps = Counter(after - before for before, after, _ in moves)
    step = min(steps, key=lambda size: (-steps[size], size), default=1)
    for before, after, line in () if gaps else moves:
        if after - before > step:
            remedy = "add its row, with 0 if that is the term, or stop before it with --terms"
            raise Unreadable(f"n = {before + step} is missing between {before} and {after}; {remedy}", line)
        if after - before < step:
            raise Unreadable(f"n = {after} breaks the step of {step}; give a row for every n", line)


def check_unrounded(terms: Sequence[Term], fields: Sequence[Excerpt]) -> None:
    """Refuse plain digits that have been through floating point. `fields` may go on past `terms`.

    Each test needs evidence that chance rarely gives.
    """
    sizes = [abs(term) for term in terms if isinstance(term, int)]
    if len(sizes) < len(terms):
        return
    later = (field.text for field in fields[len(terms) :])
    plain = itertools.takewhile(lambda text: len(text) <= MAX_DIGITS and PLAIN.fullmatch(text), later)
    sizes += (abs(from_text(text)) for text in plain)
    found = [at for at in (_padded_with_zeros(sizes), _all_doubles(sizes)) if at is not None]
    if found and min(found) < len(terms):
        raise fields[min(found)].refuse(
            "and the terms after it look rounded by a spreadsheet or floating point;"
            " save them with every digit, or add the line '# exact' if they are right"
        )


def _padded_with_zeros(sizes: Sequence[int]) -> int | None:
    """Find where the last terms all stop at one number of digits, just as the earlier ones outgrew it."""
    tail = [to_text(size) for size in itertools.takewhile(lambda size: size % 10 == 0, reversed(sizes))][::-1]
    start = len(sizes) - len(tail)
    kept = max((len(text.rstrip("0")) for text in tail), default=0)
    if not 3 <= kept <= _DOUBLE_DIGITS:
        return None
    full_precision = kept >= SPREADSHEET_DIGITS - 1
    outgrown = kept if full_precision else _FIRST_IN_EXPONENT_FORM
    if start and len(to_text(sizes[start - 1])) < outgrown - 3:
        return None  # the zeros began early, as in n!
    if not start and not full_precision:
        return None
    if sum(max(0, len(text) - kept) for text in tail) < (3 if full_precision else 6):
        return None
    if kept > SPREADSHEET_DIGITS:  # the shortest text of a double, which need not end in 0
        return next(at for at, size in enumerate(sizes) if size.bit_length() > _DOUBLE_BITS)
    return start + next(at for at, text in enumerate(tail) if len(text) > kept)


def _all_doubles(sizes: Sequence[int]) -> int | None:
    """Find where the terms past 2^53 are all doubles, though those before had no spare factors of 2."""
    long = [at for at, size in enumerate(sizes) if size.bit_length() > _DOUBLE_BITS]
    lost = [sizes[at].bit_length() - _DOUBLE_BITS for at in long]
    if sum(lost) < 12 or any(sizes[at] % (1 << bits) for at, bits in zip(long, lost, strict=True)):
        return None
    before = sizes[max(0, long[0] - 4) : long[0]]
    return long[0] if any(size.bit_length() > 40 and size % 64 for size in before) else None
