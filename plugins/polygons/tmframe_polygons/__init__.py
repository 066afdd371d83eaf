"""Self-avoiding polygons, by perimeter.

Each component is a path, and only its ends are live. So the role gives the degree: an isolated
site has no bond yet, and any other live site has one. A site retires with its second bond.
"""

from collections import Counter
from collections.abc import Iterator

from tmframe import SQUARE, Bond, Bonds, Boundary, Kink, Model, Oeis, Outcome, Rule, hookimpl

ISOLATED, FIRST, LAST = 1, 2, 4


def outcomes(kink: Kink) -> Iterator[Outcome]:
    lower, upper = kink
    if lower.role == ISOLATED:  # this is its last neighbour, and it lacks two bonds
        return
    if upper.role != ISOLATED:  # upper can do without this bond
        if not lower.live:
            yield Outcome(occupied=False)
        yield Outcome(occupied=True, join_upper=False)
    if upper.live:
        yield Outcome(occupied=True, retire=lower.live, retire_upper=upper.role != ISOLATED)


def still_needed(boundary: Boundary) -> int:
    """The sites needed to close the polygon in columns, from the bonds that must cross each line."""
    roles, kink = boundary.roles, boundary.kink
    last = len(roles) - 1
    while roles[last] == 0:
        last -= 1
    bonds = 2 * (len(roles) - 1 - last) if boundary.reach_last else 0
    ends = depth = leaving = 0
    for index in range(last + 1):
        role = roles[index]
        here = 2 if role == ISOLATED else 1 if role else 0
        ends += here
        depth += (role == FIRST) - (role == LAST)
        if index < kink:
            bonds += here  # into the current column
        else:
            leaving += here - (index == kink and index > 0 and here > 0)  # the kink's site may go down
        if index < last and depth % 2:
            bonds += 1  # a closed curve crosses a line an even number of times
        elif index < last and depth == 0 and (ends or boundary.reach_first):
            bonds += 2  # no path crosses this line yet
    bonds += max(leaving + leaving % 2, 2 if boundary.missing > 0 else 0)
    bonds += 2 * max(boundary.missing - 1, 0)
    return bonds - ends // 2  # a path between two ends has one site fewer than it has bonds


def is_polygon(bonds: frozenset[Bond]) -> bool:
    return set(Counter(site for bond in bonds for site in bond).values()) == {2}


@hookimpl
def tmframe_models() -> list[Model]:
    return [
        Model(
            "polygons",
            Rule(outcomes),
            description="Self-avoiding polygons, by perimeter",
            definition=Bonds(is_polygon),
            symmetry=SQUARE,
            oeis=Oeis("A002931", index_divisor=2, initial=((1, 0),)),
            least_size=4,
            size_step=2,
            span=lambda n: n // 2 + 1,
            count_bound=lambda n: 3**n,  # after its first bond, a polygon turns one of three ways
            bounds={"columns": still_needed},
            sweep="columns",
        )
    ]
