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
from tmframe.analysis._approximants.roots import FEWEST_APPROXIMANTS, MAD_TO_DEVIATION
from tmframe.analysis._equations import DEGREES, Equation, approximants, exact_equation
from tmframe.analysis._exact.rational import rational_function
from tmframe.analysis._options import check_order
from tmframe.analysis._terms import SeriesLike, Terms, refuse_if_dying_out, terms_of, to_term

MOST_PREDICTED = 200
_MOST_UNUSED = 2  # approximants that ignore more of the last terms only widen the spread
_PRECISION = 1024
_LEAST_SPREAD = 1e-200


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
    equations = [one for degree in DEGREES for one in approximants(fitted, order, degree, _MOST_UNUSED)]
    with ctx.workprec(_PRECISION):
        runs = [run for one in equations if (run := _run(one, terms, count, arb))]
        if len(runs) < FEWEST_APPROXIMANTS:
            raise InputError(
                "Too few approximants exist to predict from; give more terms or another --order."
            )
        return tuple(map(_rounded, sizes, zip(*runs, strict=True)))


def _run(equation: Equation, terms: Terms, count: int, number: type) -> list[Any] | None:
    run = list(itertools.islice(equation.continuation(terms.values, number), count))
    return [value / terms.denominator for value in run] if len(run) == count else None


def _decimal(value: arb, digits: int) -> Decimal:
    return Decimal(value.mid().str(digits, radius=False, more=True))


def _exact(n: int, term: fmpq) -> Prediction:
    if term.q == 1:
        return Prediction(n, Decimal(str(term)), Decimal(0))
    return Prediction(n, _decimal(arb(term), 15), Decimal(0), to_term(term))


def _rounded(n: int, guesses: Sequence[arb]) -> Prediction:
    """Take the median of the guesses, to the second digit of their spread."""
    median = statistics.median_low(guess.mid() for guess in guesses)
    deviation = statistics.median_high(abs(guess - median).mid() for guess in guesses)
    spread = _decimal(deviation * MAD_TO_DEVIATION + abs(median) * _LEAST_SPREAD, 2)
    return Prediction(
        n, _decimal(median, max(1, _decimal(median, 2).adjusted() - spread.adjusted() + 2)), spread
    )
