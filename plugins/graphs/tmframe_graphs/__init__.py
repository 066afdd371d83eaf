"""Models whose objects need not be connected, and so are counted in a region. The empty object counts too."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from dataclasses import replace
from functools import partial
from typing import Any

import tmframe_polygons
from tmframe_bonds import any_bonds, no_cycle

from tmframe import LATTICES, SQUARE, Bond, Bonds, Graphs, Kink, Lattice, Model, Outcome, Rule, Site, hookimpl


def hard_squares(kink: Kink) -> Iterator[Outcome]:
    yield Outcome(occupied=False)
    if not any(site.live for site in kink.neighbours):
        yield Outcome(occupied=True)


def dimers(kink: Kink) -> Iterator[Outcome]:
    """A site is live while it waits for its partner. The new site is lower's last chance."""
    alone = Outcome(occupied=True, join_lower=False, join_upper=False, join_third=False, size=0)
    paired = replace(alone, retire=True, size=1)
    if kink.lower.live:
        yield replace(paired, join_lower=True)
        return
    yield from (Outcome(occupied=False), alone)
    if kink.upper.live:
        yield replace(paired, join_upper=True, retire_upper=True)
    if kink.third.live:
        yield replace(paired, join_third=True, retire_third=True)


def by_components(outcomes: Callable[[Kink], Iterable[Outcome]], name: str) -> Rule:
    """The rule that has these outcomes and counts, in the variable `name`, the components that they close."""

    def counting(kink: Kink) -> list[Outcome]:
        return [replace(move, adds={name: kink.closed_by(move)}) for move in outcomes(kink)]

    return Rule(counting, variables=[name], connected=False)


def degrees(bonds: frozenset[Bond]) -> set[int]:
    return set(Counter(site for bond in bonds for site in bond).values())


def clusters(sites: frozenset[Site], bonds: frozenset[Bond]) -> int:
    leader = {site: site for site in sites}
    for one, other in bonds:
        leader = {site: leader[one] if old == leader[other] else old for site, old in leader.items()}
    return len(set(leader.values()))


def loops(bonds: frozenset[Bond]) -> int:
    return clusters(frozenset(site for bond in bonds for site in bond), bonds)


def is_independent(sites: frozenset[Site], lattice: Lattice) -> bool:
    return not any(sites & lattice.neighbours(site) for site in sites)


@hookimpl
def tmframe_models() -> list[Model]:
    shared: dict[str, Any] = {"symmetry": SQUARE, "lattices": {name: {"least_size": 0} for name in LATTICES}}
    independent = {
        name: {"least_size": 0, "definition": partial(is_independent, lattice=lattice)}
        for name, lattice in LATTICES.items()
    }
    return [
        Model(
            "hard-squares",
            Rule(hard_squares, connected=False),
            description="Independent sets in a region, by sites",
            symmetry=SQUARE,
            lattices=independent,
        ),
        Model(
            "dimers",
            Rule(dimers, connected=False),
            description="Matchings in a region, by dimers; with --cover, the perfect ones",
            definition=Bonds(lambda bonds: degrees(bonds) <= {1}),
            **shared,
        ),
        Model(
            "loops",
            by_components(tmframe_polygons.outcomes, "loops"),
            description="Sets of disjoint cycles in a region, by bonds and loops",
            definition=Bonds(lambda bonds: degrees(bonds) <= {2}, variables={"loops": loops}),
            **shared,
        ),
        Model(
            "random-cluster",
            by_components(any_bonds, "clusters"),
            description="All sets of a region's bonds, by bonds and clusters: the Potts model",
            definition=Graphs(lambda sites, bonds: True, variables={"clusters": clusters}),
            cover=True,
            **shared,
        ),
        Model(
            "forests",
            Rule(no_cycle, connected=False),
            description="Spanning forests of a region, by bonds",
            definition=Graphs(lambda sites, bonds: len(bonds) + clusters(sites, bonds) == len(sites)),
            cover=True,
            **shared,
        ),
    ]
