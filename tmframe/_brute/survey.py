"""Comparing the table with the definition, one shape at a time and on each sweep."""

import time
from collections import Counter
from collections.abc import Iterable
from typing import NamedTuple

from tmframe._brute.faults import CheckError
from tmframe._brute.larger import larger_shapes
from tmframe._brute.objects.definition import Definition
from tmframe._brute.objects.geometry import geometry_of
from tmframe._brute.objects.pictures import exhibit, picture
from tmframe._brute.objects.shapes import Shape, shapes
from tmframe._brute.replay import Marks, Prefix, Reader, Use, replay
from tmframe._brute.union_find import kink_at, surrounded
from tmframe._lattices import Bond, Site
from tmframe._model.model import Model
from tmframe._rules import Kink, tabulated
from tmframe._rules.letters import spell

Tally = Counter[tuple[int, ...]]  # how often one shape counts, by its size and variables
ON = {"columns": "In columns", "diagonal": "On the diagonal"}
_SECONDS_FOR_LARGER = 20  # a definition may take a time exponential in the size


class Built(NamedTuple):
    """This is an object that the table builds, in so many `ways`."""

    shape: Shape
    bonds: frozenset[Bond]
    size: int
    adds: tuple[int, ...]
    ways: int
    marks: Marks = frozenset()


class Survey:
    """A survey holds what a table builds of all shapes of up to `elements`, and of some larger ones.

    Making one raises CheckError unless the sweeps, and the definition if any, agree on each shape.
    """

    def __init__(
        self, model: Model, definition: Definition | None, elements: int, larger: Iterable[Shape] = ()
    ) -> None:
        self.model, self.definition, self.elements = model, definition, elements
        self.reader, self.geometry = Reader(model.rule), geometry_of(model)
        self.sweeps = self.geometry.sweeps
        self.objects: list[Built] = []  # smallest first
        self.tallies: dict[Shape, Tally] = {}  # less the small shapes that are never built
        self.larger: list[Shape] = []
        self.used: dict[str, set[Use]] = {sweep: set() for sweep in self.sweeps}
        self._settled: set[int] = set()  # final states that the rule has rightly accepted or refused
        self._compared = list(map(model.rule.variables.index, definition.variables if definition else ()))

        of_bonds = definition is not None and definition.of_bonds
        for count in range(1, elements + 1):
            # Finish the size, so that the cells which right objects use are not suspected.
            wrong = [shape for shape in shapes(count, of_bonds, self.geometry) if not self._admit(shape)]
            if wrong:
                raise self._disagreement(wrong[0], smallest=True)
        self.used_by_small = {sweep: set(uses) for sweep, uses in self.used.items()}

        candidates = larger or larger_shapes(self.reader, self.geometry, of_bonds, elements)
        deadline = time.monotonic() + _SECONDS_FOR_LARGER
        for shape in candidates:
            if time.monotonic() > deadline:
                break
            if not self._admit(shape):
                raise self._disagreement(shape, smallest=False)
            self.tallies.setdefault(shape, Counter())
            self.larger.append(shape)
        self.objects.sort(key=lambda built: built.size)

    def describe(self, tally: Tally, names: Iterable[str] | None = None) -> str:
        """Put a tally in words, as in "counts it once at n = 4"."""
        names = ["n", *(self.model.rule.variables if names is None else names)]
        parts = [
            {1: "once", 2: "twice"}.get(ways, f"{ways} times")
            + " at "
            + ", ".join(f"{name} = {value}" for name, value in zip(names, key, strict=True))
            for key, ways in sorted(tally.items())
        ]
        return f"counts it {' and '.join(parts)}" if parts else "does not count it"

    def _admit(self, shape: Shape) -> bool:
        """Record a shape, unless there is a disagreement about it."""
        replays = {sweep: replay(self.reader, shape, sweep) for sweep in self.sweeps}
        ends = {sweep: each.complete for sweep, each in replays.items()}
        tally = _tally(ends["columns"])
        if any(tally != _tally(ends[sweep]) for sweep in self.sweeps if sweep != "columns"):
            return False
        if self.definition and self._projected(tally) != self._defined(shape):
            return False
        for each in replays.values():
            self._settled.update(end.state for end in each.complete + each.unaccepted)
        if tally:
            self._check_marks(shape, ends)
            self.tallies[shape] = tally
            self.objects += [Built(shape, e.bonds, e.size, e.adds, e.ways, e.marks) for e in ends["columns"]]
            for sweep in self.sweeps:
                self.used[sweep] |= _uses(ends[sweep])
        return True

    def _check_marks(self, shape: Shape, ends: dict[str, list[Prefix]]) -> None:
        """Compare the marks with the definition or, where that has none, between the sweeps."""
        defined = self.definition.marks if self.definition else ()
        for mark in sorted({*defined, *tabulated(self.model.rule).marks}):
            found: dict[str, Counter[tuple[Site, ...]]] = {sweep: Counter() for sweep in ends}
            for sweep, some in ends.items():
                for end in (end for end in some if end.size >= self.model.least_size):
                    found[sweep][marked(end.marks, mark)] += end.ways
            source, right = "the sweep in columns", found["columns"]
            if self.definition and mark in defined and right:
                source = "the definition"
                right = Counter({tuple(self.definition.marked(mark, shape)): right.total()})
            for sweep in reversed(self.sweeps):
                if found[sweep] != right:
                    sides = found[sweep] - right, right - found[sweep]
                    raise CheckError(
                        "mark",
                        f"{ON[sweep]}, the table gives the mark {mark!r} to the sites @ on the left, but "
                        f"{source} gives it to those on the right. The @ stand for {len(min(sides[0]))} "
                        f"marks and for {len(min(sides[1]))}."
                        + exhibit(*(picture(shape, dict.fromkeys(min(side), "@")) for side in sides)),
                    )

    def _check_acceptance(self, shape: Shape, sweep: str, defined: Tally) -> None:
        """Blame `accept` if a change to it mends this shape and spoils no other so far."""
        complete, unaccepted, *_ = replay(self.reader, shape, sweep)
        ends = complete + unaccepted
        unsettled = {end.state for end in ends} - self._settled
        for state in unsettled if tabulated(self.model.rule).has_state else ():
            others = self.reader.accepted ^ {state}
            if self._projected(_tally([end for end in ends if end.state in others])) == defined:
                assert self.definition is not None
                raise CheckError(
                    "accept",
                    f"{ON[sweep]}, this object ends in state {state}, which the rule "
                    f"{'does not accept' if state in others else 'accepts'}, and the definition "
                    f"{self.describe(defined, self.definition.variables)}.{exhibit(picture(shape))}\n"
                    "Either the outcomes lead to the wrong state, the empty ones perhaps, or "
                    f"{'add that state to' if state in others else 'take that state out of'} `accept`.",
                )

    def _defined(self, shape: Shape) -> Tally:
        assert self.definition is not None
        verdict = self.definition.verdict(shape)
        if verdict is None:
            return Counter()
        if verdict.size < self.model.least_size:
            raise CheckError(
                "least_size",
                f"least_size is {self.model.least_size}, but the definition has this object of size "
                f"{verdict.size}, which a result would leave out." + exhibit(picture(shape)),
            )
        return Counter({(verdict.size, *verdict.variables): verdict.weight})

    def _projected(self, tally: Tally) -> Tally:
        """Return a tally as the definition sees it. Results have no row below the least size."""
        projected: Tally = Counter()
        for (size, *adds), ways in tally.items():
            if size >= self.model.least_size:
                projected[size, *(adds[index] for index in self._compared)] += ways
        return projected

    def _disagreement(self, shape: Shape, smallest: bool) -> CheckError:
        tallies = {sweep: _tally(replay(self.reader, shape, sweep).complete) for sweep in self.sweeps}
        which = "this object, the smallest such" if smallest else "this object"
        if self.definition:
            defined = self._defined(shape)
            for sweep in reversed(self.sweeps):
                if (found := self._projected(tallies[sweep])) != defined:
                    self._check_acceptance(shape, sweep, defined)
                    names = self.definition.variables
                    return CheckError(
                        "table",
                        f"The table and the definition disagree on {which}. The definition "
                        f"{self.describe(defined, names)}. {ON[sweep]}, the table "
                        f"{self.describe(found, names)}.{self._clue(shape, sweep)}{self._size_hint()}",
                    )
        sweep = min(self.sweeps, key=lambda sweep: len(tallies[sweep]))
        return CheckError(
            "table",
            f"The rule depends on the order of the sweep. The two sweeps disagree on {which}. "
            f"In columns, the table {self.describe(tallies['columns'])}. "
            f"On the diagonal, it {self.describe(tallies['diagonal'])}.{self._clue(shape, sweep)}",
        )

    def _size_hint(self) -> str:
        if self.definition and self.definition.of_bonds and self.model.rule.size_counts_sites:
            return " Each occupied site adds 1 to n: to count bonds, give each outcome its `size`."
        return ""

    def _clue(self, shape: Shape, sweep: str) -> str:
        """Return the picture of a shape, and the cells to look at."""
        ends, unaccepted, stop, last = replay(self.reader, shape, sweep)
        (site, lower, back), source = stop, last.signature
        if unaccepted and not ends:
            ending = f"It ends in state {unaccepted[0].state}, which is not accepted."
            return f"{exhibit(picture(shape))}\n{ending}"
        if not ends:
            corner = self.reader.sees_corner and stop.corner in shape.sites
            cell = kink_at(source, lower, len(back), last.state, corner)
            where = f"cell {cell}" if any(letter.live for letter in source) else "the rule's start"
            state = "occupied" if site in shape.sites else "empty"
            return (
                f"{exhibit(picture(shape, {site: '@'}))}\nIt stops at the {state} site @, where {where} has "
                f"no {state} outcome that leads to it (signature {spell(source)}, lower at site {lower})."
            )
        uses = _uses(ends)
        suspects = uses - self.used[sweep]
        lead = "It is the first to use" if suspects else "It uses"
        named = sorted({f"cell {use}" if use.kink else str(use) for use in suspects or uses})
        return f"{exhibit(picture(shape))}\n{lead} {', '.join(named)}."

    def unused(self, used: set[Use]) -> tuple[str, ...]:
        """Name the outcomes that are not among `used`, and that can lead anywhere."""
        unused = []
        for kink in sorted(tabulated(self.model.rule).cells, key=_listing_order):
            # The least signature around this kink tells which outcomes can lead anywhere.
            source, at = surrounded(kink)
            setting = kink.state, self.reader.sees_corner and kink.corner
            for occupied in (True, False) if any(site.live for site in kink.neighbours) else (True,):
                for move in self.reader.transitions(source, at, len(kink.neighbours), occupied, *setting):
                    if move.use not in used and (move.target or move.state in self.reader.accepted):
                        unused.append(str(move.use))
        return tuple(dict.fromkeys(unused))


def marked(marks: Marks, mark: str) -> tuple[Site, ...]:
    return tuple(sorted(site for name, site, _ in marks if name == mark))


def _listing_order(kink: Kink) -> list[tuple[int, int]]:
    return [(kink.state, 0), *((letter.tag, letter.role) for letter in (kink.third, *kink))]


def _tally(ends: list[Prefix]) -> Tally:
    tally: Tally = Counter()
    for end in ends:
        tally[end.size, *end.adds] += end.ways
    return tally


def _uses(ends: list[Prefix]) -> set[Use]:
    return {use for end in ends for prefix in end.history() for _, use in prefix.sources}
