"""The radius of gyration: the sum, over objects and over pairs of their sites, of the squared distance.

For objects of V sites that is V^2 times their number times the mean of R^2.
"""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from itertools import combinations
from operator import mul
from typing import Any

from tmframe import LATTICES, Bond, Lattice, Matrix, Model, Move, Oeis, Payload, Site, hookimpl


def squared_distances(
    sites: frozenset[Site], bonds: frozenset[Bond], lattice: Lattice = LATTICES["square"]
) -> int:
    (xx, xy), (_, yy) = lattice.gram
    steps = [(x - u, y - v) for (x, y), (u, v) in combinations(sites, 2)]
    sums = (sum(step[a] * step[b] for step in steps) for a, b in [(0, 0), (0, 1), (1, 1)])
    return int(sum(map(mul, (xx, 2 * xy, yy), sums)))


def formula(total: Callable[[Any], Any], x: Any, y: Any) -> dict[str, Any]:
    return {"gyration": total(1) * total(x * x + y * y) - total(x) ** 2 - total(y) ** 2}


def add_site(move: Move) -> Matrix:
    """Equation 4 of Jensen, J. Stat. Phys. 102 (2001) 865."""
    if not move.occupied:
        return {}
    x, y = move.x, move.y
    return {
        "R2": {"R2": 1, "A": x * x + y * y},
        "X": {"X": 1, "A": x},
        "Y": {"Y": 1, "A": y},
        "XY": {"XY": 1, "X": x, "Y": y},
    }


def translate(a: int, b: int, n: int) -> Matrix:
    q = a * a + b * b
    return {
        "R2": {"R2": 1, "X": 2 * a, "Y": 2 * b, "A": n * q},
        "X": {"X": 1, "A": n * a},
        "Y": {"Y": 1, "A": n * b},
        "XY": {"XY": 1, "X": (n - 1) * a, "Y": (n - 1) * b, "A": n * (n - 1) // 2 * q},
    }


def in_line(sites: int) -> int:
    """Return the sum for a straight line with bonds of length 1, which no connected set beats."""
    return sites**2 * (sites**2 - 1) // 12


BY_SITES = Payload(
    "gyration",
    description="The sum of squared distances between sites: n^2 a_n <R^2>_n",
    series={"R2": 0, "X": 0, "Y": 0, "XY": 0},
    update=add_site,
    read=lambda n: {"gyration": {"R2": n - 1, "XY": -2}},
    factor=in_line,
    translate=translate,
    mirror=lambda n: {"Y": {"Y": -1}},
    transpose=lambda n: {"X": {"Y": 1}, "Y": {"X": 1}},
    formula=formula,
    definition={"gyration": squared_distances},
    # A single site has no pair, so its sum is 0. A056261 leaves that term out, and A019441 lists 1 for it.
    oeis={"A001168": Oeis("A056261", offset=2), "A066158": Oeis("A019441", initial=((1, 1),), offset=2)},
)


def add_vertex(move: Move) -> Matrix:
    """Where n does not give the number of sites, V counts them, and D is the answer itself."""
    if not move.occupied:
        return {}
    x, y = move.x, move.y
    q = x * x + y * y
    return {
        "V": {"V": 1, "A": 1},
        "R2": {"R2": 1, "A": q},
        "X": {"X": 1, "A": x},
        "Y": {"Y": 1, "A": y},
        "D": {"D": 1, "R2": 1, "X": -2 * x, "Y": -2 * y, "V": q},
    }


def translate_vertices(a: int, b: int, n: int) -> Matrix:
    return {
        "R2": {"R2": 1, "X": 2 * a, "Y": 2 * b, "V": a * a + b * b},
        "X": {"X": 1, "V": a},
        "Y": {"Y": 1, "V": b},
    }


BY_ANY_SIZE = replace(
    BY_SITES,
    series={"V": 0, "R2": 0, "X": 0, "Y": 0, "D": 0},
    update=add_vertex,
    read=lambda n: {"gyration": {"D": 1}},
    translate=translate_vertices,
)


def for_model(model: Model) -> Payload:
    if model.lattice.name != "square":  # the engine derives the series and all matrices from the formula
        between = partial(squared_distances, lattice=model.lattice)
        ends = (frozenset({(1, 1), near}) for near in model.lattice.neighbours((1, 1)))
        longest = max(between(bond, frozenset()) for bond in ends)  # the squared length of a bond
        own: dict[str, Any] = {"definition": {"gyration": between}, "factor": lambda n: longest * in_line(n)}
        return replace(BY_SITES, series={}, update=None, read=None, **own)
    return BY_SITES if model.rule.size_counts_sites else BY_ANY_SIZE


GYRATION = replace(BY_SITES, for_model=for_model, lattices=tuple(LATTICES))


@hookimpl
def tmframe_payloads() -> list[Payload]:
    return [GYRATION]
