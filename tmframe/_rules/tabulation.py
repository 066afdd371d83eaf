"""A rule asked about every kink that its own letters can make on one lattice."""

from collections.abc import Callable, Collection, Iterable, Iterator
from functools import cached_property
from itertools import product

from tmframe._errors import ModelError
from tmframe._lattices import Lattice
from tmframe._rules.entries import Entry, derive
from tmframe._rules.kink import Kink
from tmframe._rules.letters import BLANK, MOST_MARKS, Letter, Outcome

MOST_KINKS = 48**3  # in one state of a table
Outcomes = Callable[[Kink], Iterable[Outcome]]


class Tabulation:
    """Attributes:
    letters: those that can arise on the boundary, in order of tag and role.
    inner: those that can arise within a cell of two sites, between its first and its second.
    states, accepted: those that can arise, and those of them in which a complete object counts.
    corners: the values of `Kink.corner`, which are only None for a rule that does not read it.
    cells: the entries of every kink of all those, one for each outcome and in their order.
    starts: the same for an object's first site, by the blank kink of each site of a cell.
    markings, marks: the values of `Entry.marks`, of which the first is for none, and the names in them.
    """

    def __init__(
        self,
        lattice: Lattice,
        outcomes: Outcomes,
        start: Outcomes,
        variables: tuple[str, ...],
        accept: Collection[int] | None,
        corner: bool,
    ) -> None:
        if corner and not lattice.has_corner:
            raise ModelError(f"The {lattice} lattice has no corner: give it a rule without corner=True.")
        self.lattice = lattice
        self._variables = variables
        self.corners = (False, True) if corner else (None,)
        blanks = [Kink(*[BLANK] * reads, corner=self.corners[0]) for reads in lattice.reads]
        self.starts = {kink: self._derived(kink, start) for kink in blanks}
        if not any(self.starts.values()):
            raise ModelError(
                f"No object can start: give cell {blanks[0]} an occupied outcome, or the rule a `start`."
            )
        self.cells: dict[Kink, list[Entry]] = {}
        # For each site of a cell, the letters that it can meet. A new site is met by the next.
        found: list[set[Letter]] = [set() for _ in blanks]
        made = [{BLANK} for _ in blanks]
        fresh, states = dict(self.starts), {0}
        while fresh:
            for kink, entries in fresh.items():
                following = (lattice.reads.index(len(kink.neighbours)) + 1) % len(blanks)
                for entry in entries:
                    if not entry.closed:
                        states.add(entry.state)
                        made[following].add(entry.new)
                        made[0].update((entry.upper, entry.third))
            found = [_with_every_role(letters) for letters in made]
            self._check_number(found[0])
            fresh = {kink: self._derived(kink, outcomes) for kink in self._untried(found, states)}
            for kink, entries in fresh.items():
                self._check_at_rest(kink, entries)
            self.cells |= fresh
        self.letters, self.inner = _ordered(found[0]), _ordered(set().union(*found[1:]))
        self.states = tuple(sorted(states))
        final = states | {entry.state for entry in self.entries() if entry.completes}
        self.accepted = frozenset(state for state in final if accept is None or state in accept)
        self.markings = tuple(sorted({("", ""), *(entry.marks for entry in self.entries())}))
        self.marks = tuple(sorted({mark for pair in self.markings for mark in pair if mark}))
        if len(self.marks) > MOST_MARKS:
            raise ModelError(f"The rule has the marks {', '.join(self.marks)}: use at most {MOST_MARKS}.")

    @cached_property
    def has_state(self) -> bool:
        return self.accepted != {0} or any(entry.state for entry in self.entries())

    def refuses(self, entry: Entry) -> bool:
        """Whether it ends the object in a state that does not count."""
        return entry.completes and entry.state not in self.accepted

    def entries(self) -> list[Entry]:
        """Of all cells and starts."""
        return [entry for group in (*self.cells.values(), *self.starts.values()) for entry in group]

    def _derived(self, kink: Kink, outcomes: Outcomes) -> list[Entry]:
        return [derive(kink, outcome, self._variables) for outcome in outcomes(kink)]

    def _untried(self, found: list[set[Letter]], states: set[int]) -> Iterator[Kink]:
        for letters, reads in zip(found, self.lattice.reads, strict=True):
            kinks = product(sorted(states), self.corners, product(sorted(letters), repeat=reads))
            for state, corner, neighbours in kinks:
                if (kink := Kink(*neighbours, state=state, corner=corner)) not in self.cells:
                    yield kink

    def _check_number(self, letters: set[Letter]) -> None:
        if len(letters) > (most := round(MOST_KINKS ** (1 / self.lattice.reach))):
            raise ModelError(
                f"The rule makes more than {most} letters, the limit on the "
                f"{self.lattice} lattice: use fewer tags. A tag on live sites makes four letters."
            )

    def _check_at_rest(self, kink: Kink, entries: list[Entry]) -> None:
        """No sweep visits the empty plane, so away from live sites nothing may happen in it."""
        if kink.lower.live or kink.upper.live or kink.third.live:
            return
        empty = [entry for entry in entries if not entry.occupied]
        if empty != [derive(kink, Outcome(occupied=False), self._variables)]:
            raise ModelError(
                f"Cell {kink} has no live site, so an empty site there must change nothing: "
                "give it exactly one empty outcome, a plain Outcome(occupied=False)."
            )


def _with_every_role(letters: Iterable[Letter]) -> set[Letter]:
    """Relabelling can give a live site any role, so one live letter stands for all four."""
    return {Letter(role, letter.tag) for letter in letters for role in (range(1, 5) if letter.live else [0])}


def _ordered(letters: Iterable[Letter]) -> tuple[Letter, ...]:
    return tuple(sorted(letters, key=lambda letter: (letter.tag, letter.role)))
