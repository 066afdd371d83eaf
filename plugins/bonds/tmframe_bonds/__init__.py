"""Bond animals and bond trees, by bonds. An occupied site is an end of a bond."""

from collections.abc import Iterator
from functools import partial
from itertools import product
from typing import Any

from tmframe import LATTICES, SQUARE, Bond, Bonds, Kink, Model, Oeis, Outcome, Rule, hookimpl


def any_bonds(kink: Kink) -> Iterator[Outcome]:
    yield Outcome(occupied=False)
    for lower, upper, third in product(*({False, site.live} for site in (*kink, kink.third))):
        size = lower + upper + third
        yield Outcome(occupied=True, join_lower=lower, join_upper=upper, join_third=third, size=size)


def no_cycle(kink: Kink) -> list[Outcome]:
    return [move for move in any_bonds(kink) if not kink.closes_cycle(move)]


def is_tree(bonds: frozenset[Bond]) -> bool:
    return len({site for bond in bonds for site in bond}) == len(bonds) + 1


def count_bound(n: int, z: int = 4) -> int:
    """Where a site has z neighbours, an animal of n bonds has at most (z - 2) n + z perimeter bonds. In
    percolation at p = 1 / (z - 1), the chances that the origin's cluster is one or another of them add up
    to at most 1. The 27 is more than (1 - p)^-z."""
    return int(27 * (z - 1) ** ((z - 1) * n) // (z - 2) ** ((z - 2) * n))


def lattices(**oeis: str | Oeis) -> dict[str, dict[str, Any]]:
    return {
        name: {"oeis": oeis.get(name), "count_bound": partial(count_bound, z=lattice.coordination)}
        for name, lattice in LATTICES.items()
    }


@hookimpl
def tmframe_models() -> list[Model]:
    return [
        Model(
            "bond-animals",
            Rule(any_bonds),
            description="Bond animals (fixed polysticks), by bonds",
            definition=Bonds(lambda bonds: True),
            symmetry=SQUARE,
            lattices=lattices(square="A096267", honeycomb="A197461"),  # the kagome lattice's site animals
        ),
        Model(
            "bond-trees",
            Rule(no_cycle),
            description="Bond trees, by bonds",
            definition=Bonds(is_tree),
            symmetry=SQUARE,
            lattices=lattices(square=Oeis("A308409", initial=((0, 1),))),
        ),
    ]
