"""Building one given shape site by site through a table, in the order of either sweep."""

from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache
from operator import add
from typing import NamedTuple

from tmframe._model import Bond, Site
from tmframe._rules import BLANK, Kink, Outcome, Rule
from tmframe.testing._reading import Ending, Signature, advance, joins
from tmframe.testing._shapes import Shape


class Use(NamedTuple):
    """One outcome of a table: its cell, or None for the start, and its place there."""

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
    joins: tuple[bool, bool]


class Table:
    """A rule as read by union-find. A signature with no live site is one before the start."""

    def __init__(self, rule: Rule) -> None:
        self.rule = rule
        self._known: dict[tuple[Signature, int, bool], list[Transition]] = {}

    def transitions(self, source: Signature, lower: int, occupied: bool) -> list[Transition]:
        key = source, lower, occupied
        if (known := self._known.get(key)) is None:
            known = self._known[key] = list(self._transitions(*key))
        return known

    def _transitions(self, source: Signature, lower: int, occupied: bool) -> Iterator[Transition]:
        starting = occupied and not any(letter.role for letter in source)
        kink = None if starting else Kink(source[lower], source[lower + 1])
        outcomes: tuple[Outcome, ...] = self.rule.outcomes(kink) if kink else self.rule.start
        for place, outcome in enumerate(outcomes):
            if bool(outcome.occupied) != occupied:
                continue
            if (target := advance(source, lower, outcome)) is not Ending.CUT_OFF:
                yield Transition(
                    Use(kink, place, occupied),
                    () if isinstance(target, Ending) else target,
                    int(occupied if outcome.size is None else outcome.size),
                    tuple(int(outcome.adds.get(name, 0)) for name in self.rule.variables),
                    joins(source, lower, outcome),
                )


def row_of(site: Site, sweep: str) -> int:
    return site[0] if sweep == "columns" else site[0] + site[1]


def sweep_key(site: Site, sweep: str) -> tuple[int, int]:
    """Sites are decided in the order of this key."""
    return row_of(site, sweep), site[1] if sweep == "columns" else -site[1]


@cache
def site_order(width: int, length: int, sweep: str) -> list[Site]:
    """A box, and the margin around it that tags can reach, in sweep order.

    On both sweeps, site (x, y) takes the place `width - y` in a signature of `width + 3` letters.
    """
    sites = [(x, y) for x in range(length + 2) for y in range(-1, width + 1)]
    return sorted(sites, key=lambda site: sweep_key(site, sweep))


def blank(width: int) -> Signature:
    return (BLANK,) * (width + 3)


def bonds_made(site: Site, joined: tuple[bool, bool]) -> list[Bond]:
    x, y = site
    return [((x - 1, y), site)] * joined[0] + [((x, y - 1), site)] * joined[1]


@dataclass(slots=True, eq=False)
class Prefix:
    """The `ways` to build a shape as far as `site` that agree in all else."""

    site: Site
    signature: Signature
    size: int
    adds: tuple[int, ...]
    bonds: frozenset[Bond]
    ways: int = 0
    sources: list[tuple["Prefix", Use]] = field(default_factory=list)

    def history(self) -> list["Prefix"]:
        """This prefix and all that lead to it, from the first site on."""
        found, seen = [self], {self}
        for prefix in found:
            for source, _ in prefix.sources:
                if source.sources and source not in seen:
                    seen.add(source)
                    found.append(source)
        return found[::-1]


class Replay(NamedTuple):
    complete: list[Prefix]
    last_site: Site  # where the last way ended, complete or not
    last_source: Signature


def replay(table: Table, shape: Shape, sweep: str, every_site: bool = False) -> Replay:
    """All the ways in which the table builds a cornered shape.

    An empty site between two blanks changes nothing, and makes a prefix only with `every_site`.
    """
    width, length = shape.box
    start = Prefix((0, 0), blank(width), 0, (0,) * len(table.rule.variables), frozenset(), ways=1)
    prefixes, complete, unplaced = [start], [], len(shape.sites)
    for site in site_order(width, length, sweep):
        occupied, lower, source = site in shape.sites, width - site[1], prefixes[0].signature
        if not occupied and prefixes[0] is start:
            continue
        if not (occupied or every_site or prefixes[1:]) and source[lower] == source[lower + 1] == BLANK:
            continue
        unplaced -= occupied
        wanted = None
        if shape.bonds is not None:
            wanted = tuple(bond in shape.bonds for bond in bonds_made(site, (True, True)))
        targets: dict[object, Prefix] = {}
        for prefix in prefixes:
            for use, signature, size, adds, joined in table.transitions(prefix.signature, lower, occupied):
                if (unplaced and not signature) or wanted not in (None, joined):
                    continue
                bonds = prefix.bonds.union(bonds_made(site, joined)) if occupied else prefix.bonds
                key = signature, prefix.size + size, adds and tuple(map(add, prefix.adds, adds)), bonds
                target = targets.setdefault(key, Prefix(site, *key))
                target.ways += prefix.ways
                target.sources.append((prefix, use))
        complete += [target for target in targets.values() if not target.signature]
        prefixes = [target for target in targets.values() if target.signature]
        if not prefixes:
            break
    return Replay(complete, site, source)
