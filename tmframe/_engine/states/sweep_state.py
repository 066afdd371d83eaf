"""The state of one sweep, and the order of its work: which signature sets may move, and where targets go."""

import math
from collections import defaultdict, deque
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from itertools import groupby
from operator import attrgetter

from tmframe._engine.encoding.job import LEFT, ONWARD, OWN
from tmframe._engine.encoding.layout import ALL_HASHES, header, words_of
from tmframe._engine.encoding.places import ALL_SIZES, END, Part, Phase, Place, Route
from tmframe._engine.encoding.segments import Segment
from tmframe._engine.native.worker import Result, Task
from tmframe._engine.plan import Plan
from tmframe._engine.states.signature_sets import SignatureSet, TaskSizes
from tmframe._engine.sweeps.steps import Seed

STEP_EFFORT, WORD_EFFORT = 0.64, 0.07  # fitted to the times of pilots; a plain signature has five words


@dataclass(eq=False)
class _Underway:
    """These are the tasks of one set. They are committed in order, so that `done` is one number."""

    place: Place
    tasks: deque[Task]
    results: dict[Task, Result] = field(default_factory=dict)


class SweepState:
    """This holds the signature sets of one sweep, and plans their tasks. Only a `Schedule` moves it on.

    Attributes:
        stage: its place among the plan's sweeps.
        opened: how many strips have been seeded. Each waits until the one before is done.
        stored: the signatures that wait.
        effort: the work so far in plain state steps, with what long terms add to it.
        compresses: whether new tasks are to compress what they write. It may change at any time.
    """

    def __init__(self, plan: Plan, stage: int, seeds: Iterable[Seed] | None = None) -> None:
        """Any `seeds` take the place of the sweep's own."""
        self._plan, self._sweep, self.stage = plan, plan.sweeps[stage], stage
        self.sets: dict[Place, SignatureSet] = {}
        self.opened = self.stored = 0
        self.effort, self.compresses = 0.0, False
        self._underway: dict[Place, _Underway] = {}
        self._owner: dict[Task, _Underway] = {}
        if seeds is not None:
            self.opened = len(self._sweep.openings)
            self._sow(seeds)

    @property
    def finished(self) -> bool:
        return not self.sets and self.opened >= len(self._sweep.openings)

    @property
    def position(self) -> float:
        """How far it is, from 0 to 1."""
        if self.sets:
            return self._sweep.partition.position(self.opened - 1, min(self.sets).row)
        return 1 if self.finished else self.opened / len(self._sweep.openings)

    @property
    def words(self) -> int:
        """The words of all signature sets, wherever their segments are."""
        return sum([signatures.words for signatures in self.sets.values()])

    @property
    def between_rows(self) -> bool:
        return not self._underway and all(place.start == 0 for place in self.sets)

    def waiting(self) -> list[SignatureSet]:
        return [self.sets[place] for place in sorted(self.sets, reverse=True) if place not in self._underway]

    def more_tasks(self, sizes: TaskSizes, light: bool) -> list[Task]:
        tasks: list[Task] = []
        while not (tasks or self.finished):
            if not self.sets:
                self.opened += 1
                self._sow(self._sweep.seeds(self._sweep.openings[self.opened - 1]))
                continue
            movable = (place for place in self._free() if place not in self._underway)
            place = next((p for p in movable if not light or self.sets[p].words <= sizes.least), None)
            if place is None:
                assert light or self._underway
                break
            tasks = self._open(place, sizes)
        return tasks

    def commit(self, task: Task, result: Result) -> Iterator[Result]:
        """Take in the results of this task's set whose turn has now come, and yield each."""
        underway = self._owner.pop(task)
        underway.results[task] = result
        signatures = self.sets[underway.place]
        while underway.tasks and underway.tasks[0] in underway.results:
            task = underway.tasks.popleft()
            result = underway.results.pop(task)
            self._take(task, result)
            signatures.done = task.edges[-1]
            yield result
        if not underway.tasks:
            assert signatures.done == ALL_HASHES
            del self.sets[underway.place], self._underway[underway.place]

    def abandon(self) -> None:
        self._underway.clear()
        self._owner.clear()

    def _sow(self, seeds: Iterable[Seed]) -> None:
        primes, records = self._plan.primes, defaultdict(list)
        for place, stop, values, key, size in seeds:
            large = max(map(abs, values)) >= min(primes) // 2
            terms = [value % prime for prime in primes for value in values] if large else values
            key_words = words_of(key, self._sweep.keys.record_words(place.width))
            records[place, stop].append([header(size, size + 1, large), *key_words, *terms])
        for (place, stop), some in records.items():
            segment = Segment.of_records(some)
            self.sets.setdefault(place, SignatureSet(stop)).add(segment)
            self.stored += segment.records

    def _free(self) -> Iterator[Place]:
        """Yield the signature sets that no other can still add to, in order.

        Signatures pass only to wider strips and later rows, so a strip may run ahead of all wider ones.
        It stops short of the row that most signatures go to next, whose parts are yet to be planned.
        """
        yield (earliest := min(self.sets))  # which is often all that is wanted
        ordered = sorted(self.sets)
        horizon = self._sweep.next_rows(earliest.row)[-1][0]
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
                elif phase == Phase.GROWING:
                    free, moving = width <= moving, min(moving, width)
                else:
                    free = (width, first) not in seen and (start > 0 or width <= growing)
                    seen.add((width, first))
                    moving = min(moving, width)
                    if start == 0:
                        growing = min(growing, width)
                if free and place != earliest:
                    yield place
            behind = ahead[0].width if ahead else behind

    def _open(self, place: Place, sizes: TaskSizes) -> list[Task]:
        """Plan a signature set's tasks, or move it on without any."""
        sweep, signatures = self._sweep, self.sets[place]
        row, width, start, phase, first = place
        steps = sweep.steps(width, first)
        if not signatures.segments or (phase == Phase.ENDED and row >= sweep.last_row):
            self.stored -= self.sets.pop(place).records
            return []
        if phase == Phase.ENDED and not self._prepare_next_row(place, sizes):  # too small for its own pass
            signatures.stop, signatures.merged = steps, False
            self.sets[Place(row + 1, width, 0, Phase.READY, first)] = self.sets.pop(place)
            return []

        whole = phase == Phase.READY and signatures.stop - start >= steps
        edges, below = signatures.blocks(whole)
        crowding = signatures.crowding(below, whole, sizes)
        longest = 1 if crowding > 1 else min(sizes.longest, sweep.partition.longest(signatures.weight))
        if phase == Phase.READY and not signatures.done and signatures.stop - start > longest:
            self.sets[place._replace(phase=Phase.UNGROUPED)] = self.sets.pop(place)
            return []

        if phase == Phase.ENDED:
            part = self._regrouping(place, self._next_rows(place))
        elif phase == Phase.UNGROUPED:
            part = self._regrouping(place, (self._shorter(place, sizes),))
        elif phase == Phase.GROWING:
            onward = sweep.partition.onward(width, first, signatures.weight)
            part = Part(
                self.stage, row, width, first, steps, steps, merges=True, only_grows=True, onward=onward
            )
        else:
            part = self._advancing(place, sizes, crowded=crowding > 1 / 2)
        tasks = signatures.tasks(part, edges, below, sizes, self.compresses)
        underway = self._underway[place] = _Underway(place, deque(tasks))
        self._owner |= dict.fromkeys(tasks, underway)
        return tasks

    def _target(self, place: Place, stop: int, sizes: range = ALL_SIZES) -> Route:
        """Return the route to a place. `stop` serves only if the place has no signature set yet."""
        if place not in self.sets:
            self.sets[place] = SignatureSet(stop, merged=place.phase < Phase.GROWING)
        return Route(place, self.sets[place].stop, sizes)

    def _prepare_next_row(self, place: Place, sizes: TaskSizes) -> bool:
        """If a strip is large, set up its signature sets for the row that most of it goes to.

        Merging about halves a signature set. The strip whose rows start in column 0 will also be handed
        about as many signatures as its twin has, as narrower strips grow left. Says whether this
        signature set needs a pass of its own.
        """
        sweep, width = self._sweep, place.width
        twins = [twin for first in (-1, 0, 1) if (twin := Place(*place[:4], first)) in self.sets]
        weight = max(self.sets[twin].weight for twin in twins)
        if not sweep.partition.needs_merging(weight):
            branching = sweep.branches(place.row + 1, place.first) != [place.first]
            return branching or Place(place.row + 1, width, 0, Phase.READY, place.first) in self.sets
        row = sweep.next_rows(place.row)[-1][0]
        for first in {0, *(twin.first for twin in twins)}:
            stop = sweep.partition.stop(0, sweep.steps(width, first), weight // 2, sizes.coarseness)
            self._target(Place(row, width, 0, Phase.READY, first), stop)
        return True

    def _next_rows(self, place: Place) -> tuple[Route, ...]:
        sweep, width, rows = self._sweep, place.width, self._sweep.next_rows(place.row)
        targets = [
            self._target(Place(row, width, 0, Phase.READY, first), sweep.steps(width, first), sizes)
            for row, sizes in rows
            for first in sweep.branches(row, place.first)
        ]
        last, sizes = rows[-1]
        if sizes.stop <= self._plan.limit:
            later, stop = place._replace(row=last), sweep.steps(width, place.first)
            targets.append(self._target(later, stop, ALL_SIZES[sizes.stop :]))
        return tuple(targets)

    def _shorter(self, place: Place, sizes: TaskSizes) -> Route:
        sweep, signatures = self._sweep, self.sets[place]
        steps, half = sweep.steps(place.width, place.first), (place.start + signatures.stop + 1) // 2
        stop = sweep.partition.stop(place.start, steps, signatures.weight, sizes.coarseness)
        return self._target(place._replace(phase=Phase.READY), min(stop, half))

    def _regrouping(self, place: Place, targets: tuple[Route, ...]) -> Part:
        merges = not self.sets[place].merged
        return Part(self.stage, place.row, place.width, place.first, 0, 0, targets, merges)

    def _advancing(self, place: Place, sizes: TaskSizes, crowded: bool) -> Part:
        """Plan a part. After a crowded one the next is no longer, since it would have to be shortened."""
        sweep, signatures = self._sweep, self.sets[place]
        row, width, start, phase, first = place
        steps, targets = sweep.steps(width, first), []
        if signatures.stop < steps or phase == Phase.SEED:  # a seed's table serves for its one step only
            stop = min(signatures.stop + 1, steps)  # seeds may join at every step of a first row
            if row:
                stop = sweep.partition.stop(signatures.stop, steps, signatures.weight, sizes.coarseness)
                stop = min(stop, 2 * signatures.stop - start) if crowded else stop
                stop = min(stop, signatures.stop + sizes.longest)
            targets.append(self._target(Place(row, width, signatures.stop, Phase.READY, first), stop))
        begins = start == 0 and phase == Phase.READY
        left_stops = tuple(
            (wider, other.stop)
            for wider in (sweep.wider(width, first) if begins else ())
            if (other := self.sets.get(Place(row, wider, 0, Phase.READY, 0)))
            and other.stop < sweep.steps(wider, 0)
        )
        flags = not signatures.merged, begins, phase == Phase.SEED
        part = Part(self.stage, row, width, first, start, signatures.stop, tuple(targets), *flags, left_stops)
        return part._replace(onward=sweep.partition.onward(width, first, signatures.weight))

    def _take(self, task: Task, result: Result) -> None:
        sweep, part = self._sweep, task.part
        self.effort += STEP_EFFORT * result.steps + WORD_EFFORT * task.words * max(part.stop - part.start, 1)
        self.stored -= result.loaded
        for destination, segment in result.outputs.items():
            if destination >= LEFT:
                width = sweep.wider(part.width, part.first)[destination - LEFT]
                place = Place(part.row, width, 0, Phase.READY, 0)
            elif destination == ONWARD:
                place = Place(part.row, part.onward, END, Phase.GROWING, part.first)
            elif part.targets:
                place = part.targets[destination - OWN].place
            else:
                width = part.width + destination - OWN
                place = Place(part.row, width, END, Phase.ENDED, sweep.next_first(part.first, width))
            if place not in self.sets:
                self._target(place, sweep.steps(place.width, 0))
            self.sets[place].add(segment, result.indexes.get(destination))
            self.stored += segment.records
