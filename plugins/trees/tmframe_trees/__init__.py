"""Site trees: animals in which no site closes a cycle, with an optional limit on the degree."""

from collections.abc import Iterator

from tmframe_animals import ANIMALS

from tmframe import SQUARE, InputError, Kink, Model, Outcome, Rule, Site, hookimpl

TREES = ANIMALS.without_occupied("23", "24", "33", "34")
FULL = 1  # the tag of a retired site, beside which no site may be occupied


def with_max_degree(most: int) -> Rule:
    """Trees in which a live site's tag is its degree so far. At `most` it retires, tagged FULL."""

    def outcomes(kink: Kink) -> Iterator[Outcome]:
        lower, upper = kink
        yield Outcome(occupied=False)
        if kink.connected or any(site.tag == FULL and not site.live for site in kink):
            return
        degree, upper_degree = lower.live + upper.live, upper.tag + upper.live
        if degree <= most:
            yield Outcome(
                occupied=True,
                tag=FULL if degree == most else degree,
                upper_tag=FULL if upper_degree == most else upper_degree,
                retire=degree == most,
                retire_upper=upper_degree == most,
            )

    return Rule(outcomes)


def degrees(sites: frozenset[Site]) -> list[int]:
    return [len(sites & {(x - 1, y), (x + 1, y), (x, y - 1), (x, y + 1)}) for x, y in sites]


def trees(max_degree: int = 4) -> Model:
    if not 1 <= max_degree <= 4:
        raise InputError(f"A site has four neighbours, so max_degree cannot be {max_degree}: give 1 to 4.")

    def is_tree(sites: frozenset[Site]) -> bool:
        found = degrees(sites)
        return sum(found) == 2 * (len(sites) - 1) and max(found) <= max_degree

    return Model(
        "trees",
        TREES if max_degree == 4 else with_max_degree(max_degree),
        description="Site trees, by sites; max_degree=2 gives the snakes",
        definition=is_tree,
        symmetry=SQUARE,
        oeis={2: "A182644", 4: "A066158"}.get(max_degree),
        parameters={"max_degree": max_degree},
        configure=trees,
    )


@hookimpl
def tmframe_models() -> list[Model]:
    return [trees()]
