"""The state of a count, and the order of its work: which shelves may move, and where targets go.

A runner asks for tasks, has them done anywhere and in any order, and commits each result once.
Between two commits the state is whole: shelves, totals, and how far each shelf is done.
"""

import math
from collections import defaultdict, deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import groupby
from operator import attrgetter

from tmframe._engine.discards import Discards
from tmframe._engine.job import LEFT, OWN
from tmframe._engine.layout import ALL_HASHES, header, words_of
from tmframe._engine.pieces import Piece
from tmframe._engine.places import ALL_SIZES, END, Part, Phase, Place, Target
from tmframe._engine.plan import Plan
from tmframe._engine.shelves import Shelf, TaskSizes
from tmframe._engine.sweeps.base import Seed, Sweep
from tmframe._engine.totals import Totals
from tmframe._engine.worker import Result, Task

STEP_EFFORT, WORD_EFFORT = 0.64, 0.07  # fitted to the times of pilots; a plain signature has five words


@dataclass(eq=False)
class _Underway:
    """A shelf's tasks, in order. Results are committed in that order, so that `done` is one number."""

    place: Place
    tasks: deque[Task]
    results: dict[Task, Result] = field(default_factory=dict)


class Schedule:
    """Attributes:
    opened: how many strips have been seeded, in all of the sweeps. Each waits until the one before is done.
    steps, stored, peak: signatures summed over all steps, on the shelves now, and there at most.
    effort: the work so far in plain state steps, with what long terms add to it.
    compresses: whether new tasks are to compress what they write. It may change at any time.
    """

    def __init__(self, plan: Plan, seeds: Iterable[Seed] | None = None) -> None:
        """With `seeds`, it follows those signatures of the plan's last sweep, and no others."""
        self.plan = plan
        self.shelves: dict[Place, Shelf] = {}
        self.totals = Totals(plan)
        self.opened = self.steps = self.stored = self.peak = 0
        self.effort = 0.0
        self.compresses = False
        self._openings = [
            (stage, number)
            for stage, sweep in enumerate(plan.sweeps)
            for number in range(len(sweep.openings))
        ]
        self._underway: dict[Place, _Underway] = {}
        self._owner: dict[Task, _Underway] = {}
        self.discards = Discards()
        if seeds is not None:
            self.opened = len(self._openings)
            self._sow(seeds)

    @property
    def finished(self) -> bool:
        return not self.shelves and self.opened >= len(self._openings)

    @property
    def stage(self) -> int:
        """The place among the plan's sweeps of the one that the shelves belong to."""
        return self._openings[self.opened - 1][0] if self.opened else 0

    @property
    def position(self) -> float:
        """How far the sweeps are, from 0 to 1, with an equal share for each."""
        if not self.opened:
            return float(self.finished)
        (stage, number), sweep = self._openings[self.opened - 1], self._sweep
        done = (number + 1) / len(sweep.openings)
        share = sweep.position(number, min(self.shelves).row) if self.shelves else done
        return (stage + share) / len(self.plan.sweeps)

    @property
    def words(self) -> int:
        """On the shelves, wherever their pieces are."""
        return sum([shelf.words for shelf in self.shelves.values()])

    def waiting(self) -> list[Shelf]:
        """The shelves that no task reads from yet, the last to be needed first."""
        return [
            self.shelves[place] for place in sorted(self.shelves, reverse=True) if place not in self._underway
        ]

    @property
    def _sweep(self) -> Sweep:
        return self.plan.sweeps[self.stage]

    def more_tasks(self, sizes: TaskSizes, light: bool = False) -> list[Task]:
        """The tasks of the next shelf that can move now, or with `light` of the next that is very small.

        None can while all wait for tasks under way. Light shelves come in long chains, which no two cores
        can share, so a runner does well to put them ahead of the tasks that it holds.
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

    def commit(self, task: Task, result: Result) -> None:
        underway = self._owner.pop(task)
        underway.results[task] = result
        shelf = self.shelves[underway.place]
        while underway.tasks and underway.tasks[0] in underway.results:
            task = underway.tasks.popleft()
            result = underway.results.pop(task)
            words = task.words * max(task.part.stop - task.part.start, 1)
            self.effort += STEP_EFFORT * result.steps + WORD_EFFORT * words
            self._take(task.part, result)
            shelf.done = int(task.edges[-1])
        if not underway.tasks:
            assert shelf.done == ALL_HASHES
            del self.shelves[underway.place], self._underway[underway.place]

    def abandon(self) -> None:
        """Forget the tasks under way. Their shelves wait again, as they would after a checkpoint."""
        self._underway.clear()
        self._owner.clear()

    def _seed(self) -> None:
        number = self._openings[self.opened][1]
        self.opened += 1
        self._sow(self._sweep.seeds(self._sweep.openings[number]))

    def _sow(self, seeds: Iterable[Seed]) -> None:
        primes, records = self.plan.primes, defaultdict(list)
        for place, stop, values, key, size in seeds:
            large = max(map(abs, values)) >= min(primes) // 2
            terms = [value % prime for prime in primes for value in values] if large else values
            key_words = words_of(key, self._sweep.key_words(place.width))
            records[place, stop].append([header(size, size + 1, large), *key_words, *terms])
        for (place, stop), some in records.items():
            piece = Piece.of_records(some)
            self.shelves.setdefault(place, Shelf(stop)).add(piece, piece.index)
            self.stored += piece.records

    def _free(self) -> Iterator[Place]:
        """The shelves that no other can still add to, in order.

        Signatures pass only to wider strips and later rows, so a strip may run ahead of all wider ones.
        It stops short of the row that most signatures go to next, whose parts are yet to be planned.
        """
        ordered = sorted(self.shelves)
        horizon = self._sweep.next_rows(ordered[0].row)[-1][0]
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
        sweep, shelf = self._sweep, self.shelves[place]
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
        crowding = shelf.crowding(below, whole, sizes)
        longest = 1 if crowding > 1 else sizes.longest
        if phase == Phase.READY and not shelf.done and shelf.stop - start > longest:
            self.shelves[place._replace(phase=Phase.UNGROUPED)] = self.shelves.pop(place)
            return []

        if phase == Phase.ENDED:
            part = self._regrouping(place, self._next_rows(place))
        elif phase == Phase.UNGROUPED:
            part = self._regrouping(place, (self._shorter(place, sizes),))
        else:
            part = self._advancing(place, sizes, crowded=crowding > 1 / 2)
        tasks = shelf.tasks(part, edges, below, sizes, self.compresses)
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
        sweep, width = self._sweep, place.width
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
        steps, rows = self._sweep.steps(place.width, place.first), self._sweep.next_rows(place.row)
        targets = [
            self._target(Place(row, place.width, 0, Phase.READY, place.first), steps, sizes)
            for row, sizes in rows
        ]
        last, sizes = rows[-1]
        if sizes.stop <= self.plan.limit:
            targets.append(self._target(place._replace(row=last), steps, ALL_SIZES[sizes.stop :]))
        return tuple(targets)

    def _shorter(self, place: Place, sizes: TaskSizes) -> Target:
        sweep, shelf = self._sweep, self.shelves[place]
        stop = sweep.stop(place.start, sweep.steps(place.width, place.first), shelf.weight, sizes.coarseness)
        return self._target(place._replace(phase=Phase.READY), min(stop, (place.start + shelf.stop + 1) // 2))

    def _regrouping(self, place: Place, targets: tuple[Target, ...]) -> Part:
        merges = not self.shelves[place].merged
        return Part(self.stage, place.row, place.width, place.first, 0, 0, targets, merges)

    def _advancing(self, place: Place, sizes: TaskSizes, crowded: bool) -> Part:
        """After a crowded part the next is no longer, since it would only have to be shortened."""
        sweep, shelf = self._sweep, self.shelves[place]
        row, width, start, phase, first = place
        steps, targets = sweep.steps(width, first), []
        if shelf.stop < steps or phase == Phase.SEED:  # a seed's table serves for its one step only
            stop = min(shelf.stop + 1, steps)  # seeds may join at every step of a first row
            if row:
                stop = sweep.stop(shelf.stop, steps, shelf.weight, sizes.coarseness)
                stop = min(stop, 2 * shelf.stop - start) if crowded else stop
                stop = min(stop, shelf.stop + sizes.longest)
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
        sweep = self._sweep
        self.steps += result.steps
        self.stored -= result.loaded
        if result.discards is not None:
            self.discards.add(part, result.discards)
        for key, lo, residues in result.finished:
            self.totals.add(part, key, lo, residues)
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
        self.peak = max(self.peak, self.stored)
