"""Series for the tests of the analysis."""

import math

from counting import DATA

from tmframe import Series, read_series


def published(name, terms=None):
    return read_series(DATA / f"{name}.txt", terms=terms)


def values(name, terms):
    return [row[0] for row in published(name, terms).rows.values()]


def catalan(n):
    return math.comb(2 * n, n) // (n + 1)


def from_zero(terms):
    return Series(("n",), ("value",), {(n,): (term,) for n, term in enumerate(terms)}, len(terms) - 1)
