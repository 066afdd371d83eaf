"""Site trees: animals in which no site closes a cycle, with an optional limit on the degree."""

from collections.abc import Iterator
from typing import Any

from tmframe_animals import ANIMALS

from tmframe import LATTICES, SQUARE, InputError, Kink, Lattice, Model, Outcome, Rule, Site, hookimpl

TREES = ANIMALS.without_occupied("23", "24", "33", "34")
FULL = 1  # the tag of a retired site, beside which no site may be occupied
# The greatest degree in any tree. On the triangular lattice a fourth neighbour would touch another.
MOST = {"square": 4, "triangular": 3, "honeycomb": 3}
OEIS = {("square", 2): "A182644", ("square", 4): "A066158", ("triangular", 3): "A066331"}


def with_max_degree(most: int) -> Rule:
    """Trees in which a live site's tag is its degree so far. At `most` it retires, tagged FULL."""

    def outcomes(kink: Kink) -> Iterator[Outcome]:
        yield Outcome(occupied=False)
        if kink.connected or any(site.tag == FULL and not site.live for site in kink.neighbours):
            return
        degree = sum(site.live for site in kink.neighbours)
        upper, third = (site.tag + site.live for site in (kink.upper, kink.third))  # their degrees
        if degree <= most:
            yield Outcome(
                occupied=True,
                tag=FULL if degree == most else degree,
                upper_tag=FULL if upper == most else upper,
                third_tag=FULL if third == most else third,
                retire=degree == most,
                retire_upper=upper == most,
                retire_third=third == most,
            )

    return Rule(outcomes)


def degrees(sites: frozenset[Site], lattice: Lattice = LATTICES["square"]) -> list[int]:
    return [len(sites & lattice.neighbours(site)) for site in sites]


def trees(max_degree: int = 4) -> Model:
    if not 1 <= max_degree <= 4:
        raise InputError(f"A site of a tree has 1 to 4 neighbours, so max_degree cannot be {max_degree}.")

    def on(lattice: Lattice) -> dict[str, Any]:
        most = min(max_degree, MOST[lattice.name])

        def is_tree(sites: frozenset[Site]) -> bool:
            found = degrees(sites, lattice)
            return sum(found) == 2 * (len(sites) - 1) and max(found) <= max_degree

        rule = TREES if most == MOST[lattice.name] else with_max_degree(most)
        fields = {"rule": rule, "definition": is_tree, "oeis": OEIS.get((lattice.name, most))}
        if (lattice.name, most) == ("square", 4):  # the case for which the paper makes this argument
            fields["concatenation"] = ["whittington-soteros"]
            fields["symmetric_oeis"] = {"free": "A131482"}
        return fields

    return Model(
        "trees",
        TREES,
        description="Site trees, by sites; max_degree=2 gives the snakes",
        symmetry=SQUARE,
        lifts=True,
        lattices={name: on(LATTICES[name]) for name in MOST},
        parameters={"max_degree": max_degree},
        configure=trees,
    )


@hookimpl
def tmframe_models() -> list[Model]:
    return [trees()]
