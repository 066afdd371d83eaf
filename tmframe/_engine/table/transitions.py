"""Every outcome of a rule for a whole cell of the lattice, with what it does to the payloads."""

from collections.abc import Iterable, Iterator, Mapping
from itertools import product
from typing import NamedTuple

from tmframe._engine.table.observables import Context, Decision
from tmframe._rules import BLANK, Kink, Letter
from tmframe._rules.entries import Entry, compose
from tmframe._rules.kink import in_neighbour_order, in_slot_order
from tmframe._rules.tabulation import Tabulation

Effects = Mapping[Context, tuple[int, tuple[int, ...]]]  # as `Observables.effect` gives them


class Slot(NamedTuple):
    """A letter as the engine holds it. `retired` is kept only if something asks who is occupied."""

    letter: Letter
    retired: bool = False
    gap: bool = False  # see `corner`

    @property
    def occupied(self) -> bool:
        return self.letter.live or self.retired

    def as_role(self, role: int) -> "Slot":
        return Slot(Letter(role, self.letter.tag), self.retired, self.gap)

    def __str__(self) -> str:
        return f"{self.letter}{'*' * self.retired}{'#' * self.gap}"


class Transition(NamedTuple):
    """One outcome at one kink: of its two slots, or three, in ascending order. Lower is the last but one."""

    source: tuple[Slot, ...]
    target: tuple[Slot, ...]
    entry: Entry  # of all sites of the lattice's cell as one
    kind: int
    adds: tuple[int, ...]  # to the rule's variables and then to the payloads'
    state: int = 0  # before it; that after it is the entry's
    corner: bool = False

    @property
    def is_idle(self) -> bool:
        """An empty site that changes nothing."""
        entry = self.entry
        unchanged = self.target == (*self.source[:-2], Slot(BLANK), self.source[-1])
        busy = entry.occupied or entry.size or self.kind or any(self.adds) or entry.state != self.state
        return unchanged and not busy


class Automaton(NamedTuple):
    """Cells, and all that they are asked about. The slots are in the order of `ordered`."""

    slots: tuple[Slot, ...]
    states: tuple[int, ...]
    corners: tuple[bool, ...]
    transitions: list[Transition]
    starts: list[Transition]

    @property
    def reach(self) -> int:
        return len(self.starts[0].source)

    def rows(self) -> dict[tuple[tuple[Slot, ...], int, bool], list[Transition]]:
        """Return the transitions of every kink, by its source, state and corner."""
        kinks = product(product(self.slots, repeat=self.reach), self.states, self.corners)
        rows: dict[tuple[tuple[Slot, ...], int, bool], list[Transition]] = {kink: [] for kink in kinks}
        for move in self.transitions:
            rows[move.source, move.state, move.corner].append(move)
        return rows

    def within(self, slots: Iterable[Slot], states: Iterable[int], corners: tuple[bool, ...]) -> "Automaton":
        slots, states = set(slots), set(states)
        transitions = [
            c for c in self.transitions if c.state in states and c.corner in corners and slots >= {*c.source}
        ]
        return Automaton(ordered(slots), tuple(sorted(states)), corners, transitions, self.starts)


def ordered(slots: Iterable[Slot]) -> tuple[Slot, ...]:
    """Those that are not live, and then the four roles of each tag."""
    return tuple(sorted(slots, key=lambda s: (s.letter.live, s.letter.tag, s.letter.role, s.retired)))


def written_out(rule: Tabulation, effects: Effects, remembers: bool) -> Automaton:
    """Less the outcomes that cut a component off, or end the object in a state that does not count."""
    reach, corners = rule.lattice.reach, tuple(map(bool, rule.corners))
    blanks = (Slot(BLANK),) * reach

    def transitions(
        source: tuple[Slot, ...], state: int, corner: bool, starting: bool = False
    ) -> Iterator[Transition]:
        neighbours = in_neighbour_order(source)
        occupied = tuple([slot.occupied for slot in neighbours])
        kink = Kink(*[slot.letter for slot in neighbours], state=state, corner=corner)
        for entry, context in _entries(rule, kink, occupied, starting):
            if entry.strands or rule.refuses(entry):
                continue
            kind, adds = effects[context]
            held = in_slot_order((context[-1].occupied, *occupied[1:]))  # whether each target is occupied
            target = tuple(
                Slot(letter, remembers and full and not letter.live)
                for letter, full in zip(entry.letters(reach), held, strict=True)
            )
            if entry.closed:
                target, entry = blanks, entry._replace(state=0)
            yield Transition(source, target, entry, kind, entry.adds + adds, state, corner)

    slots = ordered({Slot(x, retired and not x.live) for x in rule.letters for retired in (False, remembers)})
    kinks = product(product(slots, repeat=reach), rule.states, corners)
    found = [move for kink in kinks for move in transitions(*kink)]
    return Automaton(slots, rule.states, corners, found, list(transitions(blanks, 0, False, starting=True)))


def _entries(
    rule: Tabulation, kink: Kink, occupied: tuple[bool, ...], starting: bool
) -> Iterator[tuple[Entry, Context]]:
    """The outcomes of a whole cell of the lattice, whose neighbours are so occupied."""
    transitions, starts = rule.cells, rule.starts
    firsts = (starts if starting else transitions)[kink]
    if starting and rule.inner:  # or the first site stays empty, and the object starts at the second
        firsts = firsts + [entry for entry in transitions[kink] if not entry.occupied]
    for first in firsts:
        decision = Decision(first.occupied, occupied, first.joins[: len(occupied)], first.marks)
        if not rule.inner:
            yield first, (decision,)
        elif first.closed:  # the object ends here, or cannot
            yield first, (decision, Decision(False, (first.occupied,), (False,)))
        else:
            inner = Kink(first.new, state=first.state)
            for second in (starts if starting and not first.occupied else transitions)[inner]:
                later = Decision(second.occupied, (first.occupied,), (second.join_lower,), second.marks)
                yield compose(kink, first, second), (decision, later)
