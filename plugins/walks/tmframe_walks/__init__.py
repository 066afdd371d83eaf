"""Self-avoiding walks from the origin, by steps, and their end-to-end distance.

Each component is a path. A site is declared an end of the walk or not as it is placed, and the state
counts the ends so far. A site is live while it lacks a bond, and has the tag BARE while it lacks two.
"""

from collections import Counter
from collections.abc import Callable, Iterator
from itertools import product
from typing import Any

import tmframe
from tmframe import LATTICES, SQUARE, Bond, Bonds, Kink, Model, Oeis, Outcome, Payload, Rule, Site
from tmframe_walks.columns import on_honeycomb, on_square, on_triangular
from tmframe_walks.diagonal import on_diagonal

BARE = 1
OEIS = {"square": "A001411", "triangular": "A001334", "honeycomb": "A001668"}


def outcomes(kink: Kink) -> Iterator[Outcome]:
    lower, upper, third = *kink, kink.third
    if lower.tag == BARE:  # this is its last neighbour
        return
    if not lower.live:
        yield Outcome(occupied=False)
    choices = {False, kink.state < 2}, {False, upper.live}, {False, third.live}
    for end, join_upper, join_third in product(*choices):
        bonds = lower.live + join_upper + join_third
        move = Outcome(
            occupied=True,
            join_upper=join_upper,
            join_third=join_third,
            size=bonds,
            tag=BARE if bonds + end == 0 else 0,
            upper_tag=0 if join_upper else None,
            third_tag=0 if join_third else None,
            retire=bonds + end == 2,
            retire_upper=join_upper and upper.tag != BARE,
            retire_third=join_third and third.tag != BARE,
            state=kink.state + end,
            mark="end" if end else None,
        )
        if bonds + end <= 2 and not kink.closes_cycle(move):
            yield move


def degrees(bonds: frozenset[Bond]) -> Counter[Site]:
    return Counter(site for bond in bonds for site in bond)


def ends(bonds: frozenset[Bond]) -> list[Site]:
    return [site for site, degree in degrees(bonds).items() if degree == 1]


def on(lattice: str, ways: int, **fields: Any) -> dict[str, Any]:
    """A path is so many walks from the origin. After its first step, a walk turns one of z - 1 ways."""
    z = LATTICES[lattice].coordination

    def weight(bonds: frozenset[Bond]) -> int:
        return ways * (max(degrees(bonds).values()) <= 2 and len(ends(bonds)) == 2)

    return fields | {
        "oeis": Oeis(OEIS[lattice], initial=((0, 1),)),
        "rule": Rule(outcomes, start=ways * Rule(outcomes).start, accept=[2]),
        "definition": Bonds(weight, marks={"end": ends}),
        "start": ("end", ways),
        "count_bound": lambda n: z * (z - 1) ** max(n - 1, 0),
    }


# Either end of a path may be the origin. On the honeycomb the origin is an A, as half of all ends are.
ON = {
    "square": on("square", 2, bounds={"columns": on_square, "diagonal": on_diagonal}, sweep="diagonal"),
    "triangular": on("triangular", 2, bounds={"columns": on_triangular}),
    "honeycomb": on("honeycomb", 1, bounds={"columns": on_honeycomb}),
}


def with_given_ends(kink: Kink) -> list[Outcome]:
    return [move for move in outcomes(kink) if kink.kind != "end" or move.mark == "end"]


def is_path(bonds: frozenset[Bond], end: frozenset[Site] = frozenset()) -> bool:
    return max(degrees(bonds).values()) <= 2 and len(ends(bonds)) == 2 and end.issubset(ends(bonds))


PATHS = Model(
    "paths",
    Rule(with_given_ends, accept=[2], kinds=["end"]),
    description="Self-avoiding paths, each once, by bonds; a site of the kind end must be one",
    definition=Bonds(is_path, marks={"end": ends}),
    symmetry=SQUARE,
    lattices={
        name: {field: fields[field] for field in fields.keys() & {"count_bound", "bounds", "sweep"}}
        | {"start": ("end", 1)}
        for name, fields in ON.items()
    },
)


def squared_distance(total: Callable[..., Any], x: Any, y: Any) -> dict[str, Any]:
    squares = total(1, "end") * total(x * x + y * y, "end")
    return {"end-to-end": squares - total(x, "end") ** 2 - total(y, "end") ** 2}


ABOUT = "The sum of squared distances between a walk's ends"
END_TO_END = Payload("end-to-end", description=ABOUT, formula=squared_distance, lattices=tuple(LATTICES))


@tmframe.hookimpl
def tmframe_models() -> list[Model]:
    description = "Self-avoiding walks from the origin, by steps"
    return [
        Model("walks", ON["square"]["rule"], description=description, symmetry=SQUARE, lattices=ON),
        PATHS,
    ]


@tmframe.hookimpl
def tmframe_payloads() -> list[Payload]:
    return [END_TO_END]
