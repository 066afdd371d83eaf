"""Lower bounds on the growth constant, from concatenation. Every step is exact."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal

from flint import ctx, fmpq, fmpq_poly, fmpq_series

from tmframe._errors import InputError
from tmframe._series import Series
from tmframe._series.digits import to_text
from tmframe.analysis._terms import CONCATENATION, COUNT, SeriesLike, one_variable, to_fmpq

MOST_DIGITS = 100
_LARGEST_BOUND = 10**30

# Each method writes the counts as B(u) = 1 / (1 - P(u)), with P counting the pieces that objects are
# concatenated from. If P has no negative coefficient, B is singular before any truncation of P reaches 1.
_ASSUMPTIONS = {
    "rands-welsh": (
        "a(1) = 1 and, for every n, p(n) >= 0 in a(n+1) = p(n+1) + p(n) a(2) + ... + p(2) a(n),"
        " which implies a(m+n-1) >= a(m) a(n)"
    ),
    "whittington-soteros": (
        "for every n, q(n) >= 0 in a(n) = q(n) + 2 q(n-1) a(1) + ... + 2 q(1) a(n-1),"
        " which implies a(m+n) >= 2 a(m) a(n)"
    ),
}


@dataclass(frozen=True)
class Bound:
    """The growth constant is at least `value` if `assumption` holds for every n.

    The terms to n = `limit` satisfy the assumption. `proved` says whether it is known for all later ones.
    """

    value: Decimal
    method: str
    limit: int
    assumption: str
    proved: bool


def bound(series: SeriesLike, method: str | None = None, *, digits: int = 6, proved: bool = False) -> Bound:
    """Bound the growth constant from below by concatenation, rounding down to `digits` decimals.

    `method` is "rands-welsh" or "whittington-soteros". By default it is the first that the model of the
    series declares, or else "rands-welsh". The bound is proved if the model declares the method, or if you
    vouch for it with `proved`. The series must start at n = 1; a term at n = 0 is ignored.

    >>> result = bound([1, 2, 6, 19, 63, 216, 760, 2725], "rands-welsh", digits=3)
    >>> result.value, result.proved
    (Decimal('3.422'), False)
    """
    series = one_variable(series)
    declared = _declared(series)
    if proved and method is None and not declared:
        raise InputError(f"Say which argument is proved: give --method {' or '.join(_ASSUMPTIONS)}.")
    method = method or next(iter(declared), "rands-welsh")
    if method not in _ASSUMPTIONS:
        raise InputError(f"There is no method {method!r}; choose {' or '.join(_ASSUMPTIONS)}.")
    if not 0 <= digits <= MOST_DIGITS:
        raise InputError(f"Cannot give {digits} decimals; ask for 0 to {MOST_DIGITS}.")
    if series.limit < 2 or series[1] <= 0:
        raise InputError("A bound needs a positive a(1) and the terms after it; give the series from n = 1.")
    counts = [to_fmpq(series[n]) for n in range(1, series.limit + 1)]
    violated = f"The series violates what {method} assumes: {_ASSUMPTIONS[method]}. Here"
    if method == "rands-welsh":
        if counts[0] != 1:
            raise InputError(f"{violated} a(1) is not 1; check the first index, or try the other method.")
        pieces, name, offset = _pieces(counts), "p", 1
    else:  # T = (1 - Q) / (1 - 2Q) with T(0) = 1 is 2T - 1 = 1 / (1 - 2Q)
        pieces, name, offset = _pieces([fmpq(1), *(2 * count for count in counts)]), "q", 0
    for at, piece in enumerate(pieces.coeffs()):
        if piece < 0:
            raise InputError(
                f"{violated} {name}({at + offset}) < 0; check the terms, or try the other method."
            )
    scaled = _largest_scaled_bound(pieces, 10**digits)
    value = Decimal(f"{to_text(scaled)}e-{digits}")
    return Bound(value, method, series.limit, _ASSUMPTIONS[method], proved or method in declared)


def _declared(series: Series) -> list[str]:
    """List the arguments that the model declares. They speak of its counts, and of no other column."""
    names = series.provenance.get(CONCATENATION, "") if series.columns[-1] == COUNT else ""
    return [name for name in names.replace(",", " ").split() if name in _ASSUMPTIONS]


def _pieces(counts: Sequence[fmpq]) -> fmpq_poly:
    """Expand 1 - 1/B, or just its start if that already has a negative coefficient."""
    cap = ctx.cap
    for length in (min(len(counts), 64), len(counts)):
        ctx.cap = length  # FLINT cuts every series there
        pieces = (1 - 1 / fmpq_series(list(counts[:length]))).coeffs()
        if min(pieces, default=0) < 0:
            break
    ctx.cap = cap
    return fmpq_poly(pieces)


def _largest_scaled_bound(pieces: fmpq_poly, scale: int) -> int:
    """Find the largest k with P(scale / k) >= 1, so that k / scale is at most the bound, or else 0."""
    low, high = 0, scale
    while pieces(fmpq(scale, high)) >= 1:
        low, high = high, 2 * high
        if low > _LARGEST_BOUND * scale:
            raise InputError("The bound is past the limit of 10^30; give a series that grows more slowly.")
    while high - low > 1:
        middle = (low + high) // 2
        low, high = (middle, high) if pieces(fmpq(scale, middle)) >= 1 else (low, middle)
    return low
