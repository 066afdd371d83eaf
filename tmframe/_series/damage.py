"""Signs that plain digits are not the true terms. Each needs evidence that chance rarely gives."""

import itertools
from collections.abc import Sequence

from tmframe._series.cells import SPREADSHEET_DIGITS
from tmframe._series.digits import Term, to_text

_DOUBLE_BITS = 53
_DOUBLE_DIGITS = 17
_FIRST_IN_EXPONENT_FORM = 12  # digits at which a spreadsheet starts to show 1.23457E+11


def first_rounded(terms: Sequence[int]) -> int | None:
    """The position from which `terms` look to have been through floating point and back."""
    sizes = [abs(term) for term in terms]
    found = [at for at in (_padded_with_zeros(sizes), _all_doubles(sizes)) if at is not None]
    return min(found, default=None)


def _padded_with_zeros(sizes: Sequence[int]) -> int | None:
    """The last terms all stop at the same number of digits, just where the earlier ones outgrew it."""
    tail = [to_text(size) for size in itertools.takewhile(lambda size: size % 10 == 0, reversed(sizes))][::-1]
    start = len(sizes) - len(tail)
    kept = max((len(text.rstrip("0")) for text in tail), default=0)
    if not 3 <= kept <= _DOUBLE_DIGITS:
        return None
    full_precision = kept >= SPREADSHEET_DIGITS - 1
    if start and len(to_text(sizes[start - 1])) < (
        kept - 3 if full_precision else _FIRST_IN_EXPONENT_FORM - 3
    ):
        return None  # the zeros began early, as in n!
    if not start and not full_precision:
        return None
    if sum(max(0, len(text) - kept) for text in tail) < (3 if full_precision else 6):
        return None
    if kept > SPREADSHEET_DIGITS:  # the shortest text of a double, which need not end in 0
        return next(at for at, size in enumerate(sizes) if size.bit_length() > _DOUBLE_BITS)
    return start + next(at for at, text in enumerate(tail) if len(text) > kept)


def _all_doubles(sizes: Sequence[int]) -> int | None:
    """Every term past 2^53 is exactly a double, though those just before had no spare factors of 2."""
    long = [at for at, size in enumerate(sizes) if size.bit_length() > _DOUBLE_BITS]
    lost = [sizes[at].bit_length() - _DOUBLE_BITS for at in long]
    if sum(lost) < 12 or any(sizes[at] % (1 << bits) for at, bits in zip(long, lost, strict=True)):
        return None
    before = sizes[max(0, long[0] - 4) : long[0]]
    return long[0] if any(size.bit_length() > 40 and size % 64 for size in before) else None


def ends_mid_number(terms: Sequence[Term]) -> bool:
    """Whether the last term falls back after a steady rise, as when a file is cut inside it."""
    *rise, last = [max(term, -term) for term in terms[-9:]] or [0]
    return len(rise) == 8 and all(2 * b > 3 * a for a, b in itertools.pairwise(rise)) and last < rise[-1]
