"""Building one given shape site by site through a table, in the order of either sweep."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache
from itertools import compress, product
from operator import add
from typing import NamedTuple

from tmframe._brute.objects.geometry import Geometry
from tmframe._brute.objects.shapes import Shape
from tmframe._brute.union_find import Ending, Signature, advance, joins, kink_at
from tmframe._lattices import Bond, Site
from tmframe._rules import BLANK, Kink, Rule, starts_at, tabulated

Marks = frozenset[tuple[str, Site, bool]]  # each mark, its site, and whether it was given to that as lower


class Use(NamedTuple):
    """A use names one outcome of a table: its cell, or None for the start, and its place there."""

    kink: Kink | None
    place: int
    occupied: bool

    def __str__(self) -> str:
        return f"{self.kink} {'occupied' if self.occupied else 'empty'}" if self.kink else "the start"


class Transition(NamedTuple):
    use: Use
    target: Signature  # () once the object is complete
    size: int
    adds: tuple[int, ...]
    joins: tuple[bool, ...]
    state: int
    marks: tuple[str | None, str | None]  # of the new site and of lower


class Reader:
    """This reads a rule by union-find. A signature with no live site is one before the start."""

    def __init__(self, rule: Rule) -> None:
        self.rule = rule
        self.accepted, self.sees_corner = tabulated(rule).accepted, True in tabulated(rule).corners
        self.transitions = cache(lambda *setting: list(self._transitions(*setting)))

    def _transitions(
        self, source: Signature, lower: int, reads: int, occupied: bool, state: int, corner: bool
    ) -> Iterator[Transition]:
        """Yield the moves from a signature, even those that end in a state which is not accepted."""
        starting = occupied and not any(letter.role for letter in source)
        kink = kink_at(source, lower, reads, state, corner)
        outcomes = starts_at(self.rule, kink) if starting else self.rule.outcomes(kink)
        for place, outcome in enumerate(outcomes):
            if bool(outcome.occupied) != occupied:
                continue
            if (target := advance(source, lower, outcome, reads)) is not Ending.CUT_OFF:
                yield Transition(
                    Use(None if starting else kink, place, occupied),
                    () if isinstance(target, Ending) else target,
                    int(occupied if outcome.size is None else outcome.size),
                    tuple(int(outcome.adds.get(name, 0)) for name in self.rule.variables),
                    joins(kink, outcome),
                    state if outcome.state is None else int(outcome.state),
                    (outcome.mark, outcome.lower_mark),
                )


class Stop(NamedTuple):
    """A stop is a site as a sweep meets it, with the place of its lower and its bonds to decided sites."""

    site: Site
    lower: int
    bonds: list[Bond]

    @property
    def corner(self) -> Site:
        return self.site[0] - 1, self.site[1] - 1


@cache
def site_order(geometry: Geometry, width: int, length: int, sweep: str) -> list[Stop]:
    """List the sites of a box in sweep order, with the margin around it that tags can reach.

    On both sweeps the signature has a place for each y, from the highest down.
    """
    stops = [
        Stop(site, top(geometry) + width - 1 - y, geometry.bonds_back(site))
        for x, y in product(range(length + 2), range(-1, width + 1))
        for site in geometry.sites_of(x, y)
    ]
    return sorted(stops, key=lambda stop: geometry.sweep_key(stop.site, sweep))


def top(geometry: Geometry) -> int:
    """Return the place of a box's highest row. Before it are the margin, and that one's third neighbour."""
    return geometry.reads[0] - 1


def blank(geometry: Geometry, width: int) -> Signature:
    return (BLANK,) * (top(geometry) + width + 2)


@dataclass(slots=True, eq=False)
class Prefix:
    """A prefix stands for the `ways` to build a shape as far as `site` that agree in all else."""

    site: Site
    signature: Signature
    size: int
    adds: tuple[int, ...]
    bonds: frozenset[Bond]
    state: int = 0
    marks: Marks = frozenset()
    ways: int = 0
    sources: list[tuple["Prefix", Use]] = field(default_factory=list)

    def history(self) -> list["Prefix"]:
        """Return this prefix and all that lead to it, from the first site on."""
        found, seen = [self], {self}
        for prefix in found:
            for source, _ in prefix.sources:
                if source.sources and source not in seen:
                    seen.add(source)
                    found.append(source)
        return found[::-1]


class Replay(NamedTuple):
    complete: list[Prefix]
    unaccepted: list[Prefix]  # complete, but in a state that does not count
    last_stop: Stop  # where the last way ended, complete or not
    last_source: Prefix


def replay(reader: Reader, shape: Shape, sweep: str, every_site: bool = False) -> Replay:
    """Return all the ways in which the table builds a cornered shape.

    An empty site among blanks changes nothing, and makes a prefix only with `every_site`.
    """
    width, length = shape.box
    zeros = (0,) * len(reader.rule.variables)
    start = Prefix((0, 0), blank(shape.geometry, width), 0, zeros, frozenset(), ways=1)
    prefixes, complete, unplaced = [start], [], len(shape.sites)
    for stop in site_order(shape.geometry, width, length, sweep):
        site, lower, back = stop
        occupied, last, reads = site in shape.sites, prefixes[0], len(back)
        if not occupied and prefixes[0] is start:
            continue
        first = lower - (reads == 3)
        idle = not (occupied or every_site or prefixes[1:])
        if idle and last.signature[first : first + reads].count(BLANK) == reads:
            continue
        unplaced -= occupied
        corner = reader.sees_corner and stop.corner in shape.sites
        wanted = None if shape.bonds is None else tuple([bond in shape.bonds for bond in back])
        targets: dict[object, Prefix] = {}
        for prefix in prefixes:
            transitions = reader.transitions(prefix.signature, lower, reads, occupied, prefix.state, corner)
            for use, signature, size, adds, joined, state, (mark, lower_mark) in transitions:
                if (unplaced and not signature) or wanted not in (None, joined):
                    continue
                bonds = prefix.bonds.union(compress(back, joined)) if occupied else prefix.bonds
                marks = prefix.marks | {(mark, site, False)} if mark else prefix.marks
                if lower_mark:
                    marks |= {(lower_mark, shape.geometry.earlier(site)[0], True)}
                sums = adds and tuple(map(add, prefix.adds, adds))
                key = signature, prefix.size + size, sums, bonds, state, marks
                target = targets.setdefault(key, Prefix(site, *key))
                target.ways += prefix.ways
                target.sources.append((prefix, use))
        complete += [target for target in targets.values() if not target.signature]
        prefixes = [target for target in targets.values() if target.signature]
        if not prefixes:
            break
    unaccepted = [end for end in complete if end.state not in reader.accepted]
    return Replay([end for end in complete if end not in unaccepted], unaccepted, stop, last)


def occupied_outcomes(rule: Rule) -> list[tuple[int, int, int]]:
    """Return the size, the joins and the live neighbours of each occupied outcome."""
    table = tabulated(rule)
    return [
        (entry.size, sum(entry.joins), sum(site.live for site in kink.neighbours))
        for kink, entries in (*table.starts.items(), *table.cells.items())
        for entry in entries
        if entry.occupied
    ]


def picks_bonds(rule: Rule) -> bool:
    return any(joined < live for _, joined, live in occupied_outcomes(rule))
