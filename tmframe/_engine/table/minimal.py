"""Dropping cells that can lead to no object, and merging letters and states that no future tells apart.

Both look at one kink at a time and take any other to be possible, so they hold in every sweep. Where a
step reads two slots, a site is met as upper and then as lower. Those are its two *stages*, and what only
the first needs is forgotten after it. With a third neighbour the order depends on the sweep, so there is
one stage.

Relabelling can give a live site any role, so letters are merged by their *sort*: all but the role.
"""

from collections import defaultdict
from collections.abc import Hashable, Iterable, Mapping
from functools import partial
from typing import NamedTuple, TypeVar

from tmframe._engine.table.transitions import Automaton, Slot, Transition
from tmframe._rules import BLANK, Letter
from tmframe._rules.letters import ISOLATED

T = TypeVar("T")
# By the number of slots, the stage of each in a cell's source, and in its target.
_SOURCE = {2: (1, 0), 3: (0, 0, 0)}
_TARGET = {2: (0, 1), 3: (0, 0, 0)}


class Fold(NamedTuple):
    """A fold reflects signatures between two rows, whose letters are then at some stage."""

    stage: int
    tags: tuple[tuple[int, int], ...]
    states: tuple[tuple[int, int], ...]

    def of_slot(self, slot: Slot) -> Slot:
        role, tag = slot.letter
        return slot._replace(letter=Letter({2: 4, 4: 2}.get(role, role), dict(self.tags).get(tag, tag)))

    def of_state(self, state: int) -> int:
        return dict(self.states).get(state, state)


class Merging(NamedTuple):
    """A merging names the least letter that is like each one, at each stage, and the same for states."""

    slots: tuple[Mapping[Slot, Slot], ...]
    states: Mapping[int, int]

    @classmethod
    def none(cls, automaton: Automaton) -> "Merging":
        return cls(({slot: slot for slot in automaton.slots},) * 2, {s: s for s in automaton.states})

    def target(self, move: Transition) -> tuple[Slot, ...]:
        stages = _TARGET[len(move.target)]
        return tuple([self.slots[stage][slot] for stage, slot in zip(stages, move.target, strict=True)])

    def redirected(self, move: Transition) -> Transition:
        entry, state = move.entry, self.states[move.entry.state]
        entry = entry if state == entry.state else entry._replace(state=state)
        return Transition(move.source, self.target(move), entry, *move[3:])

    def behaviour(self, transitions: Iterable[Transition]) -> Hashable:
        """Return all that the kernel does with the outcomes of one kink."""
        found = []
        for move in transitions:
            entry = move.entry
            on_key = entry.closed, entry.below, entry.above, self.states[entry.state], self.target(move)
            found.append((entry.occupied, entry.size, *on_key, move.kind, move.adds, move.filling))
        return tuple(sorted(found))


def viable(automaton: Automaton) -> Automaton:
    """Drop the transitions whose state cannot complete, or that leave a live site with no way on."""
    transitions = automaton.transitions
    while True:
        states, slots = _completing(transitions), _passing(transitions, automaton.slots)
        goes_on = partial(_goes_on, states, slots)
        kept, starts = list(filter(goes_on, transitions)), list(filter(goes_on, automaton.starts))
        if not starts:  # there are no objects, which a count may as well find out
            return automaton
        if len(kept) == len(transitions):
            return automaton._replace(transitions=kept, starts=starts)
        transitions = kept


def _goes_on(states: set[int], slots: set[tuple[int, Slot]], move: Transition) -> bool:
    targets = zip(_TARGET[len(move.target)], move.target, strict=True)
    return bool(move.entry.closed) or (move.entry.state in states and slots.issuperset(targets))


def _completing(transitions: list[Transition]) -> set[int]:
    found = {move.state for move in transitions if move.entry.closed}
    moves = {(move.state, move.entry.state) for move in transitions if not move.entry.closed}
    while more := {before for before, after in moves if after in found} - found:
        found |= more
    return found


def _passing(transitions: list[Transition], slots: Iterable[Slot]) -> set[tuple[int, Slot]]:
    """Return each (stage, slot) that some cell takes further. A dead slot need never be met."""
    found = {(stage, slot) for stage in (0, 1) for slot in slots if not slot.letter.live}
    for source, target in {(move.source, move.target) for move in transitions}:
        stages = _SOURCE[len(source)], _TARGET[len(source)]
        for place, (slot, after, stage, next_stage) in enumerate(zip(source, target, *stages, strict=True)):
            if place == len(source) - 2 or (stage, slot) != (next_stage, after):
                found.add((stage, slot))
    # Only a site that is linked to another can have its role changed from afar.
    return found | {(stage, s.as_role(role)) for stage, s in found if s.letter.live for role in (2, 3, 4)}


def merging(automaton: Automaton, folds: Iterable[Fold]) -> Merging:
    """Find the coarsest merging that keeps every behaviour, respects the folds and keeps the corner known."""
    rows, places = automaton.rows(), _SOURCE[automaton.reach]
    sort_of = {slot: slot.as_role(ISOLATED) if slot.letter.live else slot for slot in automaton.slots}

    def by_sort(keys: Mapping[Slot, Hashable]) -> dict[Slot, Slot]:
        least = _least(keys)
        return {slot: least[sort].as_role(slot.letter.role) for slot, sort in sort_of.items()}

    sorts, cornered = dict.fromkeys(sort_of.values()), len(automaton.corners) > 1
    coarsest = by_sort({sort: (sort.letter.live, cornered and sort.occupied) for sort in sorts})
    found = Merging((coarsest, coarsest), dict.fromkeys(automaton.states, 0))
    while True:
        numbers: dict[Hashable, int] = {}
        seen: dict[Hashable, list[object]] = defaultdict(list)  # of each (stage, sort), and of each state
        for (source, state, _), transitions in rows.items():
            number = numbers.setdefault(found.behaviour(transitions), len(numbers))
            seen[state].append(number)
            for place, slot in enumerate(source):
                seen[place, sort_of[slot]].append(number)
        slots = []
        for stage, known in enumerate(found.slots):
            here = [place for place in range(len(places)) if places[place] == stage]
            images = [fold.of_slot for fold in folds if fold.stage == stage]
            keys = {}
            for sort in sorts:
                mirrored = (known.get(image(sort)) for image in images)
                keys[sort] = known[sort], *mirrored, *(tuple(seen[place, sort]) for place in here)
            slots.append(by_sort(keys))
        states = {
            state: (least, *(found.states.get(fold.of_state(state)) for fold in folds), *seen[state])
            for state, least in found.states.items()
        }
        if (finer := Merging(tuple(slots), _least(states))) == found:
            return found
        found = finer


def _least(keys: Mapping[T, Hashable]) -> dict[T, T]:
    firsts: dict[Hashable, T] = {}
    return {item: firsts.setdefault(key, item) for item, key in keys.items()}


def merged(automaton: Automaton, merging: Merging, folds: Iterable[Fold]) -> Automaton:
    """Redirect every target, and drop the letters and states that nothing then leads to."""
    whole = automaton._replace(
        transitions=list(map(merging.redirected, automaton.transitions)),
        starts=list(map(merging.redirected, automaton.starts)),
    )
    part = whole.within([Slot(BLANK)], [0], whole.corners)
    while True:
        transitions = part.transitions + part.starts
        slots = {*part.slots, *(slot for move in transitions for slot in move.target)}
        states = {*part.states, *(move.entry.state for move in transitions)}
        for fold in folds:
            slots |= {merging.slots[fold.stage].get(fold.of_slot(slot), slot) for slot in slots}
            states |= {merging.states.get(fold.of_state(state), state) for state in states}
        slots |= {slot.as_role(role) for slot in slots if slot.letter.live for role in range(1, 5)}
        if (len(slots), len(states)) == (len(part.slots), len(part.states)):
            return part
        part = whole.within(slots, states, whole.corners)
