"""Site animals by size n and site perimeter t: the coefficients of the percolation polynomials."""

from collections.abc import Iterator
from functools import partial

from tmframe import LATTICES, SQUARE, Kink, Lattice, Letter, Model, Outcome, Rule, Site, Sites, hookimpl

COUNTED = 1  # the tag of an empty site that is in the perimeter already
UNCOUNTED = Letter(role=0)


def outcomes(kink: Kink) -> Iterator[Outcome]:
    beside = any(site.live for site in kink.neighbours)
    yield Outcome(occupied=False, tag=COUNTED if beside else 0, adds={"t": beside})
    upper, third = (0 if site.live else COUNTED for site in (kink.upper, kink.third))
    fresh = kink.neighbours.count(UNCOUNTED)
    yield Outcome(occupied=True, upper_tag=upper, third_tag=third, adds={"t": fresh})


def perimeter(sites: frozenset[Site], lattice: Lattice = LATTICES["square"]) -> int:
    return len({near for site in sites for near in lattice.neighbours(site)} - sites)


@hookimpl
def tmframe_models() -> list[Model]:
    return [
        Model(
            "site-perimeter",
            Rule(outcomes, variables=["t"]),
            description="Site animals by sites n and site perimeter t",
            symmetry=SQUARE,
            lattices={
                name: {"definition": Sites(bool, variables={"t": partial(perimeter, lattice=lattice)})}
                for name, lattice in LATTICES.items()
            },
        )
    ]
