"""Further terms from the recurrences of approximants (Guttmann, arXiv:1604.08254)."""

import itertools
import statistics
from collections.abc import Sequence
from dataclasses import dataclass, field
from decimal import MAX_EMAX, MIN_EMIN, ROUND_UP, Context, Decimal

from flint import fmpq

from tmframe._errors import InputError
from tmframe._series import Term
from tmframe._series.digits import to_text
from tmframe.analysis._algebra import to_term
from tmframe.analysis._approximate import affordable, refuse_if_short
from tmframe.analysis._equations import DEGREES, Equation, approximants, exact_equation
from tmframe.analysis._estimates import MAD_TO_DEVIATION
from tmframe.analysis._options import check_order
from tmframe.analysis._rational import rational_function
from tmframe.analysis._shared import FEWEST_APPROXIMANTS
from tmframe.analysis._terms import SeriesLike, Terms, refuse_if_dying_out, terms_of

MOST_PREDICTED = 200
_MOST_UNUSED = 2  # approximants that ignore more of the last terms only widen the spread
_GUARD_DIGITS = 20


@dataclass(frozen=True)
class Prediction:
    """An approximate term, rounded where its spread among approximants begins.

    The spread is not a rigorous error. It is 0 if one recurrence fits every known term. The value is a
    Decimal so that nothing takes it for an exact term; `fraction` has the recurrence's term in full, where
    that is not whole.
    """

    n: int
    value: Decimal
    spread: Decimal
    fraction: Term | None = field(default=None, repr=False)


def predict(series: SeriesLike, count: int = 5, *, order: int = 2) -> tuple[Prediction, ...]:
    """Approximate the `count` terms that follow a Series (its last column) or a list of terms."""
    check_order(order)
    if not 1 <= count <= MOST_PREDICTED:
        raise InputError(f"Cannot predict {count} terms; ask for 1 to {MOST_PREDICTED}.")
    terms = terms_of(series)
    sizes = [terms.size(len(terms.values) + at) for at in range(count)]
    if fraction := rational_function(terms):
        equation: Equation | None = Equation((fraction[1],), fraction[0].degree())
    else:
        refuse_if_dying_out(terms)
        equation = exact_equation(terms.values)
    if equation and (exact := _run(equation, terms, count)):
        return tuple(_exact(n, to_term(v / terms.denominator)) for n, v in zip(sizes, exact, strict=True))
    refuse_if_short(terms, order)
    fitted = terms.head(affordable(terms)).values
    guard = _guard_digits(terms, count)
    runs = [
        [int(value.p) // terms.denominator for value in run]
        for degree in DEGREES
        for approximant in approximants(fitted, order, degree, _MOST_UNUSED)
        if (run := _run(approximant, terms, count, 10**guard))
    ]
    if len(runs) < FEWEST_APPROXIMANTS:
        remedy = "more terms or " * (len(fitted) == len(terms.values))
        raise InputError(f"Too few approximants exist to predict from; give {remedy}another --order.")
    whole = terms.denominator == 1
    return tuple(
        _rounded(n, each, guard, whole) for n, each in zip(sizes, zip(*runs, strict=True), strict=True)
    )


def _run(equation: Equation, terms: Terms, count: int, scale: int | None = None) -> list[fmpq] | None:
    run = list(itertools.islice(equation.continuation(terms.values, scale), count))
    return run if len(run) == count else None


def _guard_digits(terms: Terms, count: int) -> int:
    """Fractions may be small and go on shrinking, and their digits still count."""
    bits = [value.bit_length() for value in terms.values if value]
    lost = terms.denominator.bit_length() - 1 + max(0, bits[0] - bits[-1]) * count / len(bits)
    return _GUARD_DIGITS + int(lost / 3)


def _context(digits: int, rounding: str | None = None) -> Context:
    return Context(prec=digits, rounding=rounding, Emax=MAX_EMAX, Emin=MIN_EMIN)


def _exact(n: int, term: Term) -> Prediction:
    top, bottom = Decimal(to_text(term.numerator)), Decimal(to_text(term.denominator))
    if bottom == 1:
        return Prediction(n, top, Decimal(0))
    return Prediction(n, _context(_GUARD_DIGITS).divide(top, bottom), Decimal(0), term)


def _rounded(n: int, guesses: Sequence[int], guard: int, whole: bool) -> Prediction:
    """The median of guesses that carry `guard` decimals, to the second digit of their spread."""
    median = statistics.median_low(guesses)
    deviation = statistics.median_high(abs(guess - median) for guess in guesses)
    value, typical = (Decimal(f"{to_text(scaled)}e-{guard}") for scaled in (median, max(1, deviation)))
    spread = _context(2, ROUND_UP).multiply(typical, Decimal(str(MAD_TO_DEVIATION)))
    last = max(spread.adjusted() - 1, -1) if whole else spread.adjusted() - 1
    return Prediction(n, _context(max(1, value.adjusted() - last + 1)).plus(value), spread)
