"""Self-avoiding polygons, by perimeter.

Each component is a path, and only its ends are live. So the role gives the degree: an isolated
site has no bond yet, and any other live site has one. A site retires with its second bond.
"""

from collections import Counter
from collections.abc import Iterator
from itertools import product
from typing import Any

from tmframe import SQUARE, Bond, Bonds, Boundary, Kink, Model, Oeis, Outcome, Payload, Rule, hookimpl
from tmframe_polygons.area import AREA

ISOLATED, FIRST, LAST = 1, 2, 4


def outcomes(kink: Kink) -> Iterator[Outcome]:
    lower, upper, third = *kink, kink.third
    if lower.role == ISOLATED:  # this is its last neighbour, and it lacks two bonds
        return
    needed = upper.role == ISOLATED and len(kink.neighbours) == 2  # upper has only one more neighbour
    if not (lower.live or needed):
        yield Outcome(occupied=False)
    for join_upper, join_third in product({needed, upper.live}, {False, third.live}):
        if (degree := lower.live + join_upper + join_third) <= 2:
            yield Outcome(
                occupied=True,
                join_upper=join_upper,
                join_third=join_third,
                retire=degree == 2,
                retire_upper=join_upper and upper.role != ISOLATED,
                retire_third=join_third and third.role != ISOLATED,
            )


def crossings(boundary: Boundary) -> tuple[int, int, int]:
    """In columns: the bonds still to cross between rows, and between columns, and the paths still to be laid.

    A path between two ends has one site fewer than it has bonds.
    """
    roles, kink = boundary.roles, boundary.kink
    last = len(roles) - 1
    while roles[last] == 0:
        last -= 1
    rows = 2 * (len(roles) - 1 - last) if boundary.reach_last else 0
    columns = ends = depth = leaving = 0
    for index in range(last + 1):
        role = roles[index]
        here = 2 if role == ISOLATED else 1 if role else 0
        ends += here
        depth += (role == FIRST) - (role == LAST)
        if index < kink:
            columns += here  # into the current column
        else:
            leaving += here - (index == kink and index > 0 and here > 0)  # the kink's site may go down
        if index < last and depth % 2:
            rows += 1  # a closed curve crosses a line an even number of times
        elif index < last and depth == 0 and (ends or boundary.reach_first):
            rows += 2  # no path crosses this line yet
    columns += max(leaving + leaving % 2, 2 if boundary.missing > 0 else 0)
    columns += 2 * max(boundary.missing - 1, 0)
    return rows, columns, ends // 2


def still_needed(boundary: Boundary) -> int:
    """The sites needed to close the polygon. On the square lattice a bond makes one crossing."""
    rows, columns, paths = crossings(boundary)
    return rows + columns - paths


def needed_on_triangular(boundary: Boundary) -> int:
    """A bond may make one crossing of each sort."""
    rows, columns, paths = crossings(boundary)
    return max(rows, columns) - paths


def needed_on_honeycomb(boundary: Boundary) -> int:
    """Each bond to come ends at an A to come, which has two, and at most one crossing of each sort."""
    rows, columns, paths = crossings(boundary)
    return 2 * max(rows, columns) - paths


def is_polygon(bonds: frozenset[Bond]) -> bool:
    return set(Counter(site for bond in bonds for site in bond).values()) == {2}


# After its first bond, a polygon turns one of z - 1 ways, which bounds the count. It crosses each line
# between the rows or columns of its box twice, which bounds the span.
ON: dict[str, dict[str, Any]] = {
    "square": {
        "oeis": Oeis("A002931", index_divisor=2, initial=((1, 0),)),
        "least_size": 4,
        "size_step": 2,
        "span": lambda n: n // 2 + 1,
        "count_bound": lambda n: 3**n,
        "bounds": {"columns": still_needed},
        "sweep": "columns",
    },
    "triangular": {
        "oeis": Oeis("A036418", initial=((1, 0), (2, 0))),
        "least_size": 3,
        "span": lambda n: n,  # a bond may cross two lines, but not every bond does
        "count_bound": lambda n: 5**n,
        "bounds": {"columns": needed_on_triangular},
    },
    "honeycomb": {
        "oeis": Oeis("A006774", index_divisor=2, initial=((0, 1), (1, 0), (2, 0))),
        "least_size": 6,
        "size_step": 2,
        "span": lambda n: n // 2,  # at least two bonds lie within a unit cell, and cross none
        "count_bound": lambda n: 2**n,
        "bounds": {"columns": needed_on_honeycomb},
    },
}


@hookimpl
def tmframe_models() -> list[Model]:
    return [
        Model(
            "polygons",
            Rule(outcomes),
            description="Self-avoiding polygons, by perimeter",
            definition=Bonds(is_polygon),
            symmetry=SQUARE,
            lattices=ON,
        )
    ]


@hookimpl
def tmframe_payloads() -> list[Payload]:
    return [AREA]
