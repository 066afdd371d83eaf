"""The shelves of one sweep, and the order of their work: which may move, and where their targets go."""

import math
from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import groupby
from operator import attrgetter

from tmframe._engine import places
from tmframe._engine.job import LEFT, OWN
from tmframe._engine.layout import ALL_HASHES, header, words_of
from tmframe._engine.pieces import Piece
from tmframe._engine.places import ALL_SIZES, END, Part, Phase, Place, Target
from tmframe._engine.shelves import Shelf, TaskSizes
from tmframe._engine.sweeps.base import Sweep
from tmframe._engine.worker import Result, Task


@dataclass(eq=False)
class _Underway:
    """A shelf's tasks, in order. Results are committed in that order, so that `done` is one number."""

    place: Place
    tasks: deque[Task]
    results: dict[Task, Result] = field(default_factory=dict)


class Front:
    """Attributes:
    stage: its sweep's place among the plan's.
    opened: how many of its strips have been seeded. Each waits until the one before is done.
    stored: the signatures on its shelves.
    """

    def __init__(self, stage: int, sweep: Sweep, primes: Sequence[int]) -> None:
        self.stage, self.sweep, self._primes = stage, sweep, primes
        self.shelves: dict[Place, Shelf] = {}
        self.opened = self.stored = 0
        self._underway: dict[Place, _Underway] = {}
        self._owner: dict[Task, _Underway] = {}

    @property
    def seeded(self) -> bool:
        return self.opened >= len(self.sweep.openings)

    @property
    def finished(self) -> bool:
        return not self.shelves and self.seeded

    @property
    def position(self) -> float:
        """How far it is, from 0 to 1."""
        if self.shelves:
            return self.sweep.position(self.opened - 1, min(self.shelves).row)
        return 1 if self.seeded else self.opened / len(self.sweep.openings)

    def waiting(self) -> list[Shelf]:
        """The shelves that no task reads from yet, the last to be needed first."""
        return [
            self.shelves[place] for place in sorted(self.shelves, reverse=True) if place not in self._underway
        ]

    def more_tasks(self, sizes: TaskSizes, light: bool = False) -> list[Task]:
        """The tasks of the next shelf that can move now, or with `light` of the next that is very small.

        None can while all wait for tasks under way.
        """
        while not self.finished:
            if not self.shelves:
                self._seed()
            movable = (place for place in self._free() if place not in self._underway)
            place = next((p for p in movable if not light or self.shelves[p].words <= sizes.least), None)
            if place is None:
                break
            if tasks := self._open(place, sizes):
                return tasks
        return []

    def commit(self, task: Task, result: Result) -> list[Result]:
        """Returns the results of its shelf that this lets onto the shelves."""
        underway = self._owner.pop(task)
        underway.results[task] = result
        shelf, taken = self.shelves[underway.place], []
        while underway.tasks and underway.tasks[0] in underway.results:
            task = underway.tasks.popleft()
            taken.append(underway.results.pop(task))
            self._take(task.part, taken[-1])
            shelf.done = int(task.edges[-1])
        if not underway.tasks:
            assert shelf.done == ALL_HASHES
            del self.shelves[underway.place], self._underway[underway.place]
        return taken

    def _seed(self) -> None:
        sweep, primes = self.sweep, self._primes
        self.opened += 1
        for place, stop, values, key, size in sweep.seeds(sweep.openings[self.opened - 1]):
            large = max(map(abs, values)) >= min(primes) // 2
            terms = [value % prime for prime in primes for value in values] if large else values
            key_words = words_of(key, sweep.key_words(place.width))
            piece = Piece.of_record([header(size, size + 1, large), *key_words, *terms])
            self.shelves.setdefault(place, Shelf(stop)).add(piece, piece.index)
            self.stored += 1

    def _free(self) -> Iterator[Place]:
        """The shelves that no other can still add to, in order.

        Signatures pass only to wider strips and later rows, so a strip may run ahead of all wider ones.
        It stops short of the row that most signatures go to next, whose parts are yet to be planned.
        """
        ordered = sorted(self.shelves)
        horizon = self.sweep.next_rows(ordered[0].row)[-1][0]
        behind = math.inf  # the narrowest strip in an earlier row
        for row, places_in_row in groupby(ordered, attrgetter("row")):
            if row >= horizon:
                return
            growing = moving = math.inf  # the narrowest strips that may yet grow left, and end the row
            seen, ahead = set(), [place for place in places_in_row if place.width < behind]
            for place in ahead:
                _, width, start, phase, first = place
                if phase == Phase.ENDED:
                    free = width < moving
                else:
                    free = (width, first) not in seen and (start > 0 or width <= growing)
                    seen.add((width, first))
                    moving = min(moving, width)
                    if start == 0:
                        growing = min(growing, width)
                if free:
                    yield place
            behind = ahead[0].width if ahead else behind

    def _open(self, place: Place, sizes: TaskSizes) -> list[Task]:
        """Plan a shelf's tasks, or move it on without any."""
        sweep, shelf = self.sweep, self.shelves[place]
        row, width, start, phase, first = place
        steps = sweep.steps(width, first)
        if not shelf.pieces or (phase == Phase.ENDED and row >= sweep.last_row):
            self.stored -= self.shelves.pop(place).records
            return []
        if phase == Phase.ENDED and not self._prepare_next_row(place, sizes):  # too small for its own pass
            shelf.stop, shelf.merged = steps, False
            self.shelves[Place(row + 1, width, 0, Phase.READY, first)] = self.shelves.pop(place)
            return []

        whole = phase == Phase.READY and shelf.stop - start >= steps
        edges, below = shelf.blocks(whole)
        largest = int((below[1:] - below[:-1]).max())
        most = 2 * places.SMALL if whole else places.LARGEST_BLOCK * sizes.coarseness
        can_shorten = phase == Phase.READY and not shelf.done and shelf.stop - start > 1
        if can_shorten and largest * shelf.weight // shelf.words > most:
            self.shelves[place._replace(phase=Phase.UNGROUPED)] = self.shelves.pop(place)
            return []

        if phase == Phase.ENDED:
            part = self._regrouping(place, self._next_rows(place))
        elif phase == Phase.UNGROUPED:
            part = self._regrouping(place, (self._shorter(place, sizes),))
        else:
            part = self._advancing(place, sizes)
        tasks = shelf.tasks(part, edges, below, sizes)
        underway = self._underway[place] = _Underway(place, deque(tasks))
        self._owner |= dict.fromkeys(tasks, underway)
        return tasks

    def _target(self, place: Place, stop: int, sizes: range = ALL_SIZES) -> Target:
        """`stop` serves only if the place has no shelf yet."""
        if place not in self.shelves:
            self.shelves[place] = Shelf(stop, merged=place.phase != Phase.ENDED)
        return Target(place, self.shelves[place].stop, sizes)

    def _prepare_next_row(self, place: Place, sizes: TaskSizes) -> bool:
        """If a strip is large, set up its shelves for the row that most of it goes to.

        Merging about halves a shelf. The strip whose rows start in column 0 will also be handed
        about as many signatures as its twin has, as narrower strips grow left. Says whether this
        shelf needs a pass of its own.
        """
        sweep, width = self.sweep, place.width
        twins = [twin for first in (-1, 0, 1) if (twin := Place(*place[:4], first)) in self.shelves]
        weight = max(self.shelves[twin].weight for twin in twins)
        if not sweep.needs_merging(weight):
            return Place(place.row + 1, width, 0, Phase.READY, place.first) in self.shelves
        row = sweep.next_rows(place.row)[-1][0]
        for first in {0, *(twin.first for twin in twins)}:
            stop = sweep.stop(0, sweep.steps(width, first), weight // 2, sizes.coarseness)
            self._target(Place(row, width, 0, Phase.READY, first), stop)
        return True

    def _next_rows(self, place: Place) -> tuple[Target, ...]:
        steps, rows = self.sweep.steps(place.width, place.first), self.sweep.next_rows(place.row)
        targets = [
            self._target(Place(row, place.width, 0, Phase.READY, place.first), steps, sizes)
            for row, sizes in rows
        ]
        last, sizes = rows[-1]
        if sizes.stop <= self.sweep.scope.limit:
            targets.append(self._target(place._replace(row=last), steps, ALL_SIZES[sizes.stop :]))
        return tuple(targets)

    def _shorter(self, place: Place, sizes: TaskSizes) -> Target:
        sweep, shelf = self.sweep, self.shelves[place]
        stop = sweep.stop(place.start, sweep.steps(place.width, place.first), shelf.weight, sizes.coarseness)
        return self._target(place._replace(phase=Phase.READY), min(stop, (place.start + shelf.stop + 1) // 2))

    def _regrouping(self, place: Place, targets: tuple[Target, ...]) -> Part:
        merges = not self.shelves[place].merged
        return Part(self.stage, place.row, place.width, place.first, 0, 0, targets, merges)

    def _advancing(self, place: Place, sizes: TaskSizes) -> Part:
        sweep, shelf = self.sweep, self.shelves[place]
        row, width, start, phase, first = place
        steps, targets = sweep.steps(width, first), []
        if shelf.stop < steps or phase == Phase.SEED:  # a seed's table serves for its one step only
            stop = min(shelf.stop + 1, steps)  # seeds may join at every step of a first row
            if row:
                stop = sweep.stop(shelf.stop, steps, shelf.weight, sizes.coarseness)
            targets.append(self._target(Place(row, width, shelf.stop, Phase.READY, first), stop))
        begins = start == 0 and phase == Phase.READY
        left_stops = tuple(
            (wider, other.stop)
            for wider in (sweep.wider(width, first) if begins else ())
            if (other := self.shelves.get(Place(row, wider, 0, Phase.READY, 0)))
            and other.stop < sweep.steps(wider, 0)
        )
        flags = not shelf.merged, begins, phase == Phase.SEED
        return Part(self.stage, row, width, first, start, shelf.stop, tuple(targets), *flags, left_stops)

    def _take(self, part: Part, result: Result) -> None:
        sweep = self.sweep
        self.stored -= result.loaded
        for destination, piece, index in result.outputs:
            if destination >= LEFT:
                width = sweep.wider(part.width, part.first)[destination - LEFT]
                place = Place(part.row, width, 0, Phase.READY, 0)
            elif part.targets:
                place = part.targets[destination - OWN].place
            else:
                width = part.width + destination - OWN
                place = Place(part.row, width, END, Phase.ENDED, sweep.next_first(part.first, width))
            if place not in self.shelves:
                self._target(place, sweep.steps(place.width, 0))
            self.shelves[place].add(piece, index)
            self.stored += piece.records
