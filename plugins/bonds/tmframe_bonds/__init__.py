"""Bond animals and bond trees, by bonds. An occupied site is an end of a bond."""

from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from itertools import product
from typing import Any

from tmframe import LATTICES, SQUARE, Bond, Bonds, InputError, Kink, Model, Oeis, Outcome, Rule, hookimpl


def any_bonds(kink: Kink) -> Iterator[Outcome]:
    yield Outcome(occupied=False)
    for lower, upper, third in product(*({False, site.live} for site in (*kink, kink.third))):
        size = lower + upper + third
        yield Outcome(occupied=True, join_lower=lower, join_upper=upper, join_third=third, size=size)


def no_cycle(kink: Kink) -> list[Outcome]:
    return [move for move in any_bonds(kink) if not kink.closes_cycle(move)]


def with_max_degree(most: int) -> Rule:
    """Trees in which a live site's tag is its degree so far. At `most` it retires."""

    def outcomes(kink: Kink) -> Iterator[Outcome]:
        for move in no_cycle(kink):
            degree = move.size or 0
            upper, third = kink.upper.tag + bool(move.join_upper), kink.third.tag + bool(move.join_third)
            if degree <= most:
                yield replace(
                    move,
                    tag=degree % most,
                    upper_tag=upper % most,
                    third_tag=third % most,
                    retire=degree == most,
                    retire_upper=upper == most,
                    retire_third=third == most,
                )

    return Rule(outcomes)


def is_tree(bonds: frozenset[Bond], max_degree: int = 6) -> bool:
    degrees = Counter(site for bond in bonds for site in bond)
    return len(degrees) == len(bonds) + 1 and max(degrees.values()) <= max_degree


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


TREES = Rule(no_cycle)


def bond_trees(max_degree: int = 6) -> Model:
    if not 1 <= max_degree <= 6:
        raise InputError(f"A site of a tree has 1 to 6 bonds, so max_degree cannot be {max_degree}.")
    fields = lattices(square=Oeis("A308409", initial=((0, 1),)))
    for name, lattice in LATTICES.items():
        limited = max_degree < lattice.coordination
        fields[name] |= {"rule": with_max_degree(max_degree), "oeis": None} if limited else {"rule": TREES}
    return Model(
        "bond-trees",
        TREES,
        description="Bond trees, by bonds; max_degree=2 gives the paths",
        definition=Bonds(partial(is_tree, max_degree=max_degree)),
        symmetry=SQUARE,
        lifts=True,
        lattices=fields,
        parameters={"max_degree": max_degree},
        configure=bond_trees,
    )


@hookimpl
def tmframe_models() -> list[Model]:
    return [
        Model(
            "bond-animals",
            Rule(any_bonds),
            description="Bond animals (fixed polysticks), by bonds",
            definition=Bonds(lambda bonds: True),
            symmetry=SQUARE,
            symmetric_oeis={"free": "A019988"},
            lattices=lattices(square="A096267", honeycomb="A197461"),  # the kagome lattice's site animals
        ),
        bond_trees(),
    ]
