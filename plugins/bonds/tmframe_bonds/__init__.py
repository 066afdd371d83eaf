"""Bond animals and bond trees, by bonds. An occupied site is an end of a bond."""

from collections.abc import Iterator
from itertools import product

from tmframe import SQUARE, Bond, Bonds, Kink, Model, Oeis, Outcome, Rule, hookimpl


def any_bonds(kink: Kink) -> Iterator[Outcome]:
    yield Outcome(occupied=False)
    for lower, upper in product({False, kink.lower.live}, {False, kink.upper.live}):
        yield Outcome(occupied=True, join_lower=lower, join_upper=upper, size=lower + upper)


def no_cycle(kink: Kink) -> list[Outcome]:
    return [move for move in any_bonds(kink) if not (kink.connected and move.size == 2)]


def is_tree(bonds: frozenset[Bond]) -> bool:
    return len({site for bond in bonds for site in bond}) == len(bonds) + 1


def count_bound(n: int) -> int:
    """An animal of n bonds has at most 2n + 4 perimeter bonds, and in percolation at p = 1/3 the
    chances that the origin's cluster is one or another of them add up to at most 1."""
    return int(27 ** (n + 1) // 4**n)


@hookimpl
def tmframe_models() -> list[Model]:
    return [
        Model(
            "bond-animals",
            Rule(any_bonds),
            description="Bond animals (fixed polysticks), by bonds",
            definition=Bonds(lambda bonds: True),
            symmetry=SQUARE,
            oeis="A096267",
            count_bound=count_bound,
        ),
        Model(
            "bond-trees",
            Rule(no_cycle),
            description="Bond trees, by bonds",
            definition=Bonds(is_tree),
            symmetry=SQUARE,
            oeis=Oeis("A308409", initial=((0, 1),)),
            count_bound=count_bound,
        ),
    ]
