"""Further terms from the recurrences of approximants (Guttmann, arXiv:1604.08254)."""

import itertools
import statistics
from collections.abc import Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

from flint import arb, ctx, fmpq

from tmframe._errors import InputError
from tmframe._series import Term
from tmframe.analysis._approximants.dominant import affordable, refuse_if_short
from tmframe.analysis._approximants.error_bars import other_order
from tmframe.analysis._approximants.roots import FEWEST_APPROXIMANTS, MAD_TO_DEVIATION
from tmframe.analysis._equations import DEGREES, Equation, approximants, exact_equation
from tmframe.analysis._exact.rational import rational_function
from tmframe.analysis._options import FEWEST_FOR_AN_ERROR, check_order
from tmframe.analysis._terms import SeriesLike, Terms, refuse_if_dying_out, terms_of, to_term

MOST_PREDICTED = 200
_MOST_UNUSED = 2  # approximants that ignore more of the last terms only widen the spread
_OF_SPREAD, _OF_ORDER = 0.3, 1  # the weights in an error, tuned with benchmarks/error_bars.py
_WIDEST = 0.01  # the relative error past which the approximants disagree
_PRECISION = 1024
_LEAST_SPREAD = 1e-200


@dataclass(frozen=True)
class Prediction:
    """A prediction is an approximate term, with an error that covers the true term in 9 cases of 10.

    The error is infinite if the series has under 20 terms or the approximants disagree, and 0 if one
    recurrence fits every known term. `spread` is the scatter among the approximants. The value is a Decimal
    so that nothing takes it for an exact term; `fraction` is a recurrence's term, unless that is whole.
    """

    n: int
    value: Decimal
    spread: Decimal
    error: Decimal
    fraction: Term | None = field(default=None, repr=False)


def predict(series: SeriesLike, count: int = 5, *, order: int = 2) -> tuple[Prediction, ...]:
    """Approximate the `count` terms that follow a series.

    >>> [int(term.value) for term in predict([1, 1, 2, 3, 5, 8, 13, 21], 2)]
    [34, 55]
    """
    check_order(order)
    if not 1 <= count <= MOST_PREDICTED:
        raise InputError(f"Cannot predict {count} terms; ask for 1 to {MOST_PREDICTED}.")
    terms = terms_of(series)
    sizes = [terms.size(len(terms.values) + at) for at in range(count)]
    if not (fraction := rational_function(terms)):
        refuse_if_dying_out(terms)
    equation = Equation((fraction[1],), fraction[0].degree()) if fraction else exact_equation(terms.values)
    if equation and (exact := _run(equation, terms, count, fmpq)):
        return tuple(map(_exact, sizes, exact))
    refuse_if_short(terms, order)
    fitted = terms.head(affordable(terms)).values
    with ctx.workprec(_PRECISION):
        ours = _guesses(terms, fitted, count, order, slack=2)
        if not ours:
            raise InputError(
                "Too few approximants exist to predict from; give more terms or another --order."
            )
        long_enough = len(fitted) >= FEWEST_FOR_AN_ERROR
        others = _guesses(terms, fitted, count, other_order(order), slack=1) if long_enough else []
        return tuple(itertools.starmap(_rounded, itertools.zip_longest(sizes, ours, others)))


def _guesses(
    terms: Terms, fitted: Sequence[int], count: int, order: int, slack: int
) -> list[tuple[arb, arb]]:
    """Give each term's median and spread over the approximants of one order, if there are enough."""
    equations = [one for L in DEGREES for one in approximants(fitted, order, L, _MOST_UNUSED, slack)]
    runs = [run for equation in equations if (run := _run(equation, terms, count, arb))]
    found = []
    for guesses in zip(*runs, strict=True) if len(runs) >= FEWEST_APPROXIMANTS else ():
        median = statistics.median_low(guess.mid() for guess in guesses)
        deviation = statistics.median_high(abs(guess - median).mid() for guess in guesses)
        found.append((median, deviation * MAD_TO_DEVIATION + abs(median) * _LEAST_SPREAD))
    return found


def _run(equation: Equation, terms: Terms, count: int, number: type) -> list[Any] | None:
    run = list(itertools.islice(equation.continuation(terms.values, number), count))
    return [value / terms.denominator for value in run] if len(run) == count else None


def _decimal(value: arb, digits: int) -> Decimal:
    return Decimal(value.mid().str(digits, radius=False, more=True))


def _exact(n: int, term: fmpq) -> Prediction:
    if term.q == 1:
        return Prediction(n, Decimal(str(term)), Decimal(0), Decimal(0))
    return Prediction(n, _decimal(arb(term), 15), Decimal(0), Decimal(0), to_term(term))


def _rounded(n: int, ours: tuple[arb, arb], others: tuple[arb, arb] | None) -> Prediction:
    """Round a term to the second digit of its error, which another order of approximants helps to judge."""
    median, spread = ours
    error = _OF_SPREAD * spread + _OF_ORDER * abs(others[0] - median) if others else spread
    digits = _decimal(median, 2).adjusted() - _decimal(error, 2).adjusted() + 2
    stated = _decimal(error, 2) if others and error < _WIDEST * abs(median) else Decimal("Infinity")
    return Prediction(n, _decimal(median, max(1, digits)), _decimal(spread, 2), stated)
