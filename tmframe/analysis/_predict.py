"""Further terms from the recurrences of approximants (Guttmann, arXiv:1604.08254)."""

import itertools
import statistics
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import MAX_EMAX, ROUND_UP, Context, Decimal

from tmframe._errors import InputError
from tmframe._series.digits import to_text
from tmframe.analysis._analyse import affordable, check_options, refuse_if_short
from tmframe.analysis._equations import DEGREES, Equation, approximants, exact_equation
from tmframe.analysis._estimates import MAD_TO_DEVIATION
from tmframe.analysis._rational import rational_function
from tmframe.analysis._terms import SeriesLike, refuse_if_dying_out, terms_of

MOST_PREDICTED = 200
_MOST_UNUSED = 2  # approximants that ignore more of the last terms only widen the spread
_GUARD_DIGITS = 20
_FEWEST_APPROXIMANTS = 5


@dataclass(frozen=True)
class Prediction:
    """An approximate term, rounded where its spread among approximants begins.

    The spread is not a rigorous error. It is 0 if one recurrence fits every known term. The value is a
    Decimal so that nothing takes it for an exact term.
    """

    n: int
    value: Decimal
    spread: Decimal


def predict(series: SeriesLike, count: int = 5, *, order: int = 2) -> tuple[Prediction, ...]:
    """Approximate the `count` terms that follow a Series (its last column) or a list of integers."""
    check_options(order)
    if not 1 <= count <= MOST_PREDICTED:
        raise InputError(f"Cannot predict {count} terms; ask for 1 to {MOST_PREDICTED}.")
    terms = terms_of(series)
    sizes = [terms.size(len(terms.values) + at) for at in range(count)]
    if fraction := rational_function(terms.values):
        equation: Equation | None = Equation((fraction[1],), fraction[0].degree())
    else:
        refuse_if_dying_out(terms)
        equation = exact_equation(terms.values)
    if equation and (exact := _run(equation, terms.values, count, 1)):
        return tuple(
            Prediction(n, Decimal(to_text(v)), Decimal(0)) for n, v in zip(sizes, exact, strict=True)
        )
    refuse_if_short(terms, order)
    fitted = terms.values[: affordable(terms.values)]
    runs = [
        run
        for degree in DEGREES
        for approximant in approximants(fitted, order, degree, _MOST_UNUSED)
        if (run := _run(approximant, terms.values, count, 10**_GUARD_DIGITS))
    ]
    if len(runs) < _FEWEST_APPROXIMANTS:
        raise InputError("Too few approximants exist to predict from; give more terms or another --order.")
    return tuple(_rounded(n, guesses) for n, guesses in zip(sizes, zip(*runs, strict=True), strict=True))


def _run(equation: Equation, known: Sequence[int], count: int, scale: int) -> list[int] | None:
    run = list(itertools.islice(equation.continuation(known, scale), count))
    return run if len(run) == count else None


def _rounded(n: int, guesses: Sequence[int]) -> Prediction:
    """The median of guesses that carry guard digits, to the second digit of their spread."""
    median = statistics.median_low(guesses)
    deviation = statistics.median_high(abs(guess - median) for guess in guesses)
    upwards = Context(prec=2, rounding=ROUND_UP, Emax=MAX_EMAX)
    spread = upwards.multiply(_unguarded(max(1, deviation)), Decimal(str(MAD_TO_DEVIATION)))
    value = _unguarded(median)
    digits = max(1, value.adjusted() - max(spread.adjusted() - 1, -1) + 1)
    return Prediction(n, Context(prec=digits, Emax=MAX_EMAX).plus(value), spread)


def _unguarded(value: int) -> Decimal:
    return Decimal(f"{to_text(value)}e-{_GUARD_DIGITS}")
