"""Site animals by size n and site perimeter t: the coefficients of the percolation polynomials."""

from collections.abc import Iterator

from tmframe import SQUARE, Kink, Letter, Model, Outcome, Rule, Site, Sites, hookimpl

COUNTED = 1  # the tag of an empty site that is in the perimeter already
UNCOUNTED = Letter(role=0)


def outcomes(kink: Kink) -> Iterator[Outcome]:
    lower, upper = kink
    beside = lower.live or upper.live
    yield Outcome(occupied=False, tag=COUNTED if beside else 0, adds={"t": beside})
    fresh = (lower == UNCOUNTED) + (upper == UNCOUNTED)
    yield Outcome(occupied=True, upper_tag=0 if upper.live else COUNTED, adds={"t": fresh})


def perimeter(sites: frozenset[Site]) -> int:
    return len({near for x, y in sites for near in [(x - 1, y), (x + 1, y), (x, y - 1), (x, y + 1)]} - sites)


@hookimpl
def tmframe_models() -> list[Model]:
    return [
        Model(
            "site-perimeter",
            Rule(outcomes, variables=["t"]),
            description="Site animals by sites n and site perimeter t",
            definition=Sites(lambda sites: True, variables={"t": perimeter}),
            symmetry=SQUARE,
        )
    ]
