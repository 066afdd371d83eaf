"""Summing a table's further variables out exactly: with fugacities, or with percolation's weights."""

import math
from collections.abc import Mapping
from fractions import Fraction

from flint import fmpq

from tmframe._errors import InputError
from tmframe._series import Series, Term, one_line
from tmframe.analysis._options import Number, exact_number
from tmframe.analysis._terms import CONCATENATION, counts_of, to_fmpq, to_term

HIGHEST_MOMENT = 100
_MOST_DIGITS = 50_000  # of a weight


def evaluate(series: Series, at: Mapping[str, Number], *, moment: int | Mapping[str, int] = 0) -> Series:
    """Sum each variable m named in `at` out of every column, with the weight y^m for its fugacity y.

    A fugacity of 1 only sums the variable out. `moment` k makes the weight m^k y^m; with several variables
    in `at`, it maps names to their k. The other variables stay.

    >>> table = Series(("n", "contacts"), ("count",), {(4, 3): (18,), (4, 4): (1,)}, 4)
    >>> evaluate(table, {"contacts": 2})[4]
    160
    """
    if not at:
        raise InputError(f"Nothing to evaluate: give --at NAME=VALUE for {_choices(series)}.")
    fugacities = {position(series, name): exact_number(y, f"The fugacity {name!r}") for name, y in at.items()}
    powers = {position(series, name): k for name, k in _moments(moment, at).items()}
    weights = {place: _weights(series, place, y, powers.get(place, 0)) for place, y in fugacities.items()}
    kept = [place for place in range(len(series.variables)) if place not in weights]
    totals: dict[tuple[int, ...], list[fmpq]] = {}
    for key, values in series.rows.items():
        weight = math.prod((table[key[place]] for place, table in weights.items()), start=fmpq(1))
        total = totals.setdefault(tuple(key[place] for place in kept), [fmpq(0)] * len(values))
        for column, value in enumerate(values):
            total[column] += weight * to_fmpq(value)
    provenance = dict(series.provenance)
    if powers or set(fugacities.values()) != {1}:  # the model's argument is about the plain counts
        provenance.pop(CONCATENATION, None)
    for label, settings in (("at", fugacities), ("moment", powers)):
        words = [f"{series.variables[place]}={value}" for place, value in settings.items()]
        if words:
            provenance[label] = " ".join(filter(None, [provenance.get(label), *words]))
    rows = {key: tuple(map(to_term, total)) for key, total in totals.items()}
    return Series(tuple(series.variables[p] for p in kept), series.columns, rows, series.limit, provenance)


def position(series: Series, name: str) -> int:
    """Find where a further variable stands in the keys of `series`."""
    choices = _choices(series)
    if name == series.variables[0]:
        raise InputError(f"{name!r} is the size, whose sum never ends; choose {choices}.")
    if name not in series.variables:
        raise InputError(f"The table has no variable {name!r}; choose {choices}.")
    return series.variables.index(name)


def further_variables(series: Series) -> tuple[str, ...]:
    if not isinstance(series, Series):
        raise InputError("Give a Series; tmframe.read_series reads a file.")
    if len(series.variables) == 1:
        raise InputError(
            f"This series depends on {one_line(series.variables[0])} alone; give a table with a further"
            " variable, such as a count's contacts or perimeter."
        )
    return series.variables[1:]


def _choices(series: Series) -> str:
    return " or ".join(map(repr, further_variables(series)))


def _moments(moment: int | Mapping[str, int], at: Mapping[str, Number]) -> dict[str, int]:
    if not isinstance(moment, Mapping):
        if moment and len(at) > 1:
            raise InputError("Several variables have a fugacity; say whose moment it is: --moment NAME=K.")
        moment = dict.fromkeys(at, moment)
    for name, k in moment.items():
        if name not in at:
            raise InputError(f"A moment of {name!r} needs its fugacity too; give it with --at, even if 1.")
        if k not in range(HIGHEST_MOMENT + 1):
            raise InputError(f"The moment cannot be {k}; give a whole number from 0 to {HIGHEST_MOMENT}.")
    return {name: int(k) for name, k in moment.items() if k}


def _weights(series: Series, place: int, fugacity: Fraction, moment: int) -> dict[int, fmpq]:
    name, values = series.variables[place], {key[place] for key in series.rows}
    if not fugacity and min(values, default=0) < 0:
        raise InputError(f"{name!r} has negative values, so its fugacity cannot be 0.")
    digits = math.log10(max(abs(fugacity.numerator), fugacity.denominator))
    if digits * max(map(abs, values), default=0) > _MOST_DIGITS:
        raise InputError(
            f"The weights of {name!r} would pass {_MOST_DIGITS:,} digits; give a simpler fugacity."
        )
    return {m: to_fmpq(fugacity) ** m * m**moment for m in values}


def percolation(series: Series) -> Series:
    """Expand the mean cluster size S(p) to p^N, from the perimeter polynomials to n = N.

    With g(n, t) clusters of size n and perimeter t for each unit cell, and c sites or bonds in that cell,
    S(p) is the sum of n^2 g p^(n-1) (1-p)^t / c (Sykes and Glen, 1976). The sum of n g p^n (1-p)^t / c is p
    itself. That rule finds the perimeter among the variables, checks the table, and gives one more order.

    >>> list(percolation(Series(("n", "t"), ("count",), {(1, 4): (1,), (2, 6): (2,)}, 2)))
    [1, 4, 12]
    """
    further = further_variables(series)
    counts, limit = counts_of(series), series.limit
    singles = sum(values[0] for key, values in counts.rows.items() if key[0] == 1)
    if singles <= 0:
        raise InputError("The table has no cluster of size 1; percolation needs all clusters, from n = 1.")
    failures = {}
    for name in further:
        others = {other: 1 for other in further if other != name}
        table = evaluate(counts, others) if others else counts
        failures[name] = _breaks_sum_rule(table)
        if failures[name] is None:
            break
    else:
        name = max(further, key=lambda name: failures[name] or 0)
        raise InputError(
            f"These are not perimeter polynomials: with {name!r} as the perimeter, the chances of the"
            f" clusters up to n = {failures[name]} do not add up to p. Give the whole table of all site"
            " clusters by site perimeter, or of all bond clusters by bond perimeter."
        )
    # Taking N + 1 times the sum rule away leaves no part to the uncounted clusters of size N + 1.
    terms = [_coefficient(table, k + 1, limit + 1) for k in range(limit + 1)]
    terms[0] += (limit + 1) * singles
    rows: dict[tuple[int, ...], tuple[Term]] = {(k,): (Fraction(a, singles),) for k, a in enumerate(terms)}
    provenance = {**series.provenance, "percolation": "the mean cluster size S(p), by powers n of p"}
    return Series(("n",), ("S",), rows, limit, provenance)


def _breaks_sum_rule(table: Series) -> int | None:
    """Find the least n at which the table breaks the sum rule."""
    if negative := [n for n, t in table.rows if t < 0]:
        return negative[0]
    return next((k for k in range(2, table.limit + 1) if _coefficient(table, k)), None)


def _coefficient(table: Series, k: int, less: int | None = None) -> Term:
    """Find the coefficient of p^k in the sum of n g p^n (1-p)^t, times n - `less` if that is given."""
    total: Term = 0
    for (n, t), (count,) in table.rows.items():
        if n > k:
            break
        total += n * (n - less if less else 1) * count * (-1) ** (k - n) * math.comb(t, k - n)
    return total
