"""The mean cluster size of percolation, from the perimeter polynomials (Sykes and Glen, 1976).

With g(n, t) clusters of n elements and perimeter t for each cell of the lattice, and c elements in a cell,
an element lies in a finite cluster with the chance sum of n g p^n (1-p)^t / c. As a series in p that is
p itself. This sum rule identifies the perimeter, checks the table, and supplies one more order.
"""

import math
from fractions import Fraction

from tmframe._errors import InputError
from tmframe._series import Series, Term
from tmframe.analysis._evaluate import evaluate, further_variables
from tmframe.analysis._terms import counts_of


def percolation(series: Series) -> Series:
    """The coefficients of S(p) = sum of n^2 g(n, t) p^(n-1) (1-p)^t / c, to p^N for a table to n = N.

    The table counts site or bond clusters on any lattice by size n and perimeter t. Other variables are
    summed out. Raises InputError if no variable is a perimeter.
    """
    further = further_variables(series)
    counts, limit = counts_of(series), series.limit
    cell = sum(values[0] for key, values in counts.rows.items() if key[0] == 1)
    if cell <= 0:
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
    terms[0] += (limit + 1) * cell
    rows: dict[tuple[int, ...], tuple[Term, ...]] = {
        (k,): (Fraction(term, cell),) for k, term in enumerate(terms)
    }
    provenance = {**series.provenance, "percolation": "the mean cluster size S(p), by powers n of p"}
    return Series(("n",), ("S",), rows, limit, provenance)


def _breaks_sum_rule(table: Series) -> int | None:
    """The least n at which the table does."""
    if negative := [n for n, t in table.rows if t < 0]:
        return negative[0]
    return next((k for k in range(2, table.limit + 1) if _coefficient(table, k)), None)


def _coefficient(table: Series, k: int, less: int | None = None) -> Term:
    """That of p^k in the sum of n g p^n (1-p)^t, with the further factor n - `less` if that is given."""
    total: Term = 0
    for (n, t), (count,) in table.rows.items():
        if n > k:
            break
        total += n * (n - less if less else 1) * count * (-1) ** (k - n) * math.comb(t, k - n)
    return total
