"""Polynomial identities, tested at random points modulo a large prime.

Two different polynomials of degree d agree at such a point with a chance of at most d / PRIME.
"""

import random
from collections import defaultdict
from collections.abc import Hashable, Iterable
from functools import cache
from math import prod
from typing import Any

PRIME = 2**61 - 1
Operator = dict[tuple[Any, Any], int]  # {(before, after): weight}, without zeros

_random = random.Random(0)
_values: dict[Hashable, int] = defaultdict(lambda: _random.randrange(1, PRIME))


def unknown(*name: Hashable) -> int:
    """Return the value of the indeterminate of this name."""
    return _values[name]


@cache
def monomial(kind: str, powers: tuple[int, ...]) -> int:
    return prod(pow(unknown(kind, place), power, PRIME) for place, power in enumerate(powers)) % PRIME


def summed(terms: Iterable[tuple[tuple[Any, Any], int]]) -> Operator:
    total: Operator = defaultdict(int)
    for place, weight in terms:
        total[place] += weight
    return {place: weight % PRIME for place, weight in total.items() if weight % PRIME}


def scaled(operator: Operator, factor: int) -> Operator:
    return summed((place, weight * factor) for place, weight in operator.items())


def followed(first: Operator, second: Operator) -> Operator:
    """Return the operator that applies `first` and then `second`."""
    rows = defaultdict(list)
    for (before, after), weight in second.items():
        rows[before].append((after, weight))
    return summed(((a, c), x * y) for (a, b), x in first.items() for c, y in rows[b])


def commute(first: Operator, second: Operator) -> bool:
    return followed(first, second) == followed(second, first)
