"""A lattice's point group, its subgroups, and the places where each of those can act."""

from collections import Counter
from collections.abc import Iterable
from fractions import Fraction
from functools import cache
from itertools import combinations_with_replacement, product
from typing import Any, NamedTuple

from tmframe._lattices.lattice import Lattice, Site

Linear = tuple[Site, Site]  # a turn or a mirror about the origin, as the images of (1, 0) and (0, 1)
Group = frozenset[Linear]
Point = tuple[Fraction | int, Fraction | int]
IDENTITY: Linear = (1, 0), (0, 1)
TURNS = {2: "half-turn", 3: "third-turn", 4: "quarter-turn", 6: "sixth-turn"}


class Placement(NamedTuple):
    """A subgroup that acts about a definite centre or axis.

    Attributes:
        place: where that lies, such as "site" or "face".
        maps: each turn or mirror, with the translation that follows it.
        centre: a point that all of them keep.
        root: for a single mirror, the site that is an object's first on the axis or beside it.
    """

    place: str
    maps: tuple[tuple[Linear, Site], ...]
    centre: Point
    root: Site | None = None

    def orbit(self, site: Site) -> list[Site]:
        """Return the image of a site under each map."""
        return [(x + dx, y + dy) for linear, (dx, dy) in self.maps for x, y in [applied(linear, site)]]


def applied(linear: Linear, point: tuple[Any, Any]) -> tuple[Any, Any]:
    (a, b), (c, d) = linear
    return a * point[0] + c * point[1], b * point[0] + d * point[1]


def is_turn(linear: Linear) -> bool:
    (a, b), (c, d) = linear
    return a * d - b * c == 1


def generated(generators: Iterable[Linear]) -> Group:
    found, generators = [IDENTITY], list(generators)
    for known in found:
        found += [new for new in {_after(each, known) for each in generators} if new not in found]
    return frozenset(found)


@cache
def point_group(lattice: Lattice) -> Group:
    return generated(lattice.reflections.values())


@cache
def subgroups(lattice: Lattice) -> dict[str, list[Group]]:
    """Return the subgroups by the name of their class, the smallest first. Those of a class are conjugate."""
    whole = sorted(point_group(lattice))
    mirrors = {
        name: {each for each in whole if any(_after(by, own) == _after(each, by) for by in whole)}
        for name, own in lattice.reflections.items()
    }
    classes: dict[str, list[Group]] = {}
    every = dict.fromkeys(
        map(generated, combinations_with_replacement([*lattice.reflections.values(), *whole], 2))
    )
    for group in sorted(every, key=len):
        parts = [TURNS.get(sum(map(is_turn, group))), *(name for name in mirrors if mirrors[name] & group)]
        name = "all" if len(group) == len(whole) else "+".join(filter(None, parts)) or "none"
        classes.setdefault(name, []).append(group)
    return classes


@cache
def placements(lattice: Lattice, group: Group) -> list[Placement]:
    """Return the ways to place a subgroup. Each object that it keeps fits just one, in one translate."""
    if sum(map(is_turn, group)) == 1:
        (mirror,) = group - {IDENTITY}
        return list(_axes(lattice, mirror))
    found = []
    for i, j in product(range(6), repeat=2):  # a centre lies at a half or a third of a lattice vector
        x, y = centre = Fraction(lattice.scale * i, 6), Fraction(lattice.scale * j, 6)
        shifts = {each: (x - u, y - v) for each in sorted(group) for u, v in [applied(each, centre)]}
        if all(part % lattice.scale == 0 for shift in shifts.values() for part in shift):
            maps = tuple((each, (int(dx), int(dy))) for each, (dx, dy) in shifts.items())
            found.append(Placement(_place_of(lattice, centre), maps, centre))
    total, seen = Counter(each.place for each in found), Counter[str]()
    for at, each in enumerate(found):
        seen[each.place] += 1
        if total[each.place] > 1:
            found[at] = each._replace(place=f"{each.place}-{seen[each.place]}")
    return sorted(found, key=lambda each: (not each.place.startswith("site"), each.place))


@cache
def congruence(lattice: Lattice, placement: Placement) -> object:
    """Return a value that two placements share only if a symmetry of the lattice maps one to the other."""
    if placement.root:
        return placement
    whole, own = point_group(lattice), [linear for linear, _ in placement.maps]
    return min(
        (
            sorted(each for each in whole if any(_after(by, old) == _after(each, by) for old in own)),
            [part % lattice.scale for part in applied(by, placement.centre)],
        )
        for by in whole
    )


def _after(second: Linear, first: Linear) -> Linear:
    return applied(second, first[0]), applied(second, first[1])


def _place_of(lattice: Lattice, centre: Point) -> str:
    for site in _sites_near(lattice):
        if site == centre:
            return "site"
        if (2 * centre[0] - site[0], 2 * centre[1] - site[1]) in lattice.neighbours(site):
            return "bond"
    return "face"


def _axes(lattice: Lattice, mirror: Linear) -> Iterable[Placement]:
    """A connected object meets the axis, in a site on it or in a bond across it."""
    for root in lattice.sites(0, 0):
        for image in sorted(site for site in {root, *lattice.neighbours(root)} if site >= root):
            x, y = applied(mirror, root)
            shift = image[0] - x, image[1] - y
            centre = Fraction(root[0] + image[0], 2), Fraction(root[1] + image[1], 2)
            found = Placement("between-sites", ((IDENTITY, (0, 0)), (mirror, shift)), centre, root)
            if all(part % lattice.scale == 0 for part in shift) and found.orbit(image) == [image, root]:
                through = any(found.orbit(site) == [site, site] for site in _sites_near(lattice))
                yield found._replace(place="through-sites") if through else found


def _sites_near(lattice: Lattice) -> list[Site]:
    return [site for x, y in product(range(-2, 3), repeat=2) for site in lattice.sites(x, y)]
