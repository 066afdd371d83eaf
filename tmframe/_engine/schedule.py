"""The state of a count, and the order of its work: which shelves may move, and where targets go.

A runner asks for tasks, has them done anywhere and in any order, and commits each result once.
Between two commits the state is whole: shelves, totals, and how far each shelf is done.
"""

from collections import deque
from dataclasses import dataclass, field

from tmframe._engine.job import LEFT, OWN, RESIDUES
from tmframe._engine.pieces import ALL_HASHES, Piece
from tmframe._engine.plan import Plan
from tmframe._engine.program import Part
from tmframe._engine.shelves import END, LARGEST_BLOCK, SMALL, Phase, Place, Shelf, TaskSizes, choose_stop
from tmframe._engine.totals import Totals
from tmframe._engine.worker import Result, Task


@dataclass(eq=False)
class _Underway:
    """A shelf's tasks, in order. Results are committed in that order, so that `done` is one number."""

    place: Place
    onward: Place | None  # where its own targets go, unless the row ends
    tasks: deque[Task]
    results: dict[Task, Result] = field(default_factory=dict)


class Schedule:
    """Attributes:
    opened: how many strips have been seeded. The diagonal sweep seeds one, and columns each in turn.
    steps, stored, peak: signatures summed over all steps, on the shelves now, and there at most.
    most_blocks, largest_block: of any shelf that was advanced, the latter in words.
    """

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self.shelves: dict[Place, Shelf] = {}
        self.totals = Totals(plan)
        self.opened = self.steps = self.stored = self.peak = 0
        self.most_blocks = self.largest_block = 0
        self._coarseness = 1
        self._underway: dict[Place, _Underway] = {}
        self._owner: dict[Task, _Underway] = {}

    @property
    def finished(self) -> bool:
        return not self.shelves and self.opened >= len(self._seeded_widths)

    @property
    def position(self) -> float:
        """The share of the strips that are done, or of the rows where all strips move together."""
        strips = len(self._seeded_widths)
        if not self.shelves:
            return self.opened / max(strips, 1)
        if strips > 1:
            return (self.opened - 1) / strips
        return min(self.shelves).row / ((self.plan.length or self.plan.span) + 1)

    def waiting(self) -> list[Shelf]:
        """The shelves that no task reads from yet, the last to be needed first."""
        return [
            self.shelves[place] for place in sorted(self.shelves, reverse=True) if place not in self._underway
        ]

    @property
    def _seeded_widths(self) -> range:
        return self.plan.widths[:1] if self.plan.diagonal else self.plan.widths

    def more_tasks(self, sizes: TaskSizes) -> list[Task]:
        """The tasks of the next shelf that can move now. None can while all wait for tasks under way."""
        self._coarseness = sizes.coarseness
        while not self.finished:
            if not self.shelves:
                self._seed(self._seeded_widths[self.opened])
            place = self._next_place()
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
            self._take(task.part, underway.onward, underway.results.pop(task))
            shelf.done = int(task.edges[-1])
        if not underway.tasks:
            assert shelf.done == ALL_HASHES
            del self.shelves[underway.place], self._underway[underway.place]

    def _seed(self, width: int) -> None:
        """An object may start at any site of a strip's first row; on the diagonal that has but one."""
        plan, initial = self.plan, self.plan.carry.initial
        record = [1 << 16, *[0] * plan.key_words(width), *initial]
        if max(map(abs, initial)) >= min(plan.primes) // 2:
            record[0] |= RESIDUES
            record[-len(initial) :] = [value % prime for prime in plan.primes for value in initial]
        first = 0 if plan.diagonal else plan.table.margin
        for step in range(first, first + width):
            piece = Piece.of_record(record)
            self.shelves.setdefault(Place(0, width, step, Phase.SEED, 0), Shelf(step + 1)).add(
                piece, piece.index
            )
        self.opened += 1
        self.stored += width

    def _next_place(self) -> Place | None:
        """The first shelf of the current row that no other can still add to."""
        places = sorted(self.shelves)
        row = places[0].row
        growing = moving = 1 << 30  # the narrowest strips that may yet grow left, and end the row
        seen = set()
        for place in places:
            if place.row > row:
                break
            if place.phase == Phase.ENDED:
                free = place.width < moving
            else:
                free = (place.width, place.first) not in seen and (place.start > 0 or place.width <= growing)
                seen.add((place.width, place.first))
                moving = min(moving, place.width)
                if place.start == 0 and self.plan.diagonal:
                    growing = min(growing, place.width)
            if free and place not in self._underway:
                return place
        return None

    def _open(self, place: Place, sizes: TaskSizes) -> list[Task]:
        """Plan a shelf's tasks, or move it on without any."""
        plan, shelf = self.plan, self.shelves[place]
        row, width, start, phase, first = place
        steps = plan.steps(width, first)
        if not shelf.pieces or (phase == Phase.ENDED and row >= (plan.length or plan.span)):
            self.stored -= self.shelves.pop(place).records
            return []
        if phase == Phase.ENDED and not self._prepare_next_row(place):  # too small for a pass of its own
            shelf.stop, shelf.merged = steps, False
            self.shelves[Place(row + 1, width, 0, Phase.READY, first)] = self.shelves.pop(place)
            return []

        edges, below = shelf.blocks(whole=phase == Phase.READY and shelf.stop - start >= steps)
        largest = int((below[1:] - below[:-1]).max())
        if phase == Phase.READY and not shelf.done and self._is_too_coarse(place, largest):
            self.shelves[place._replace(phase=Phase.UNGROUPED)] = self.shelves.pop(place)
            return []

        part, onward = (
            self._regrouping(place) if phase in (Phase.UNGROUPED, Phase.ENDED) else self._advancing(place)
        )
        self.most_blocks = max(self.most_blocks, len(edges) - 1)
        self.largest_block = max(self.largest_block, largest)
        tasks = shelf.tasks(part, edges, below, sizes)
        underway = self._underway[place] = _Underway(place, onward, deque(tasks))
        self._owner |= dict.fromkeys(tasks, underway)
        return tasks

    def _prepare_next_row(self, place: Place) -> bool:
        """If a strip is large, set up its shelves for the next row, and say whether this one has any.

        Merging about halves a shelf. The strip whose rows start in column 0 will also be handed
        about as many signatures as its twin has, as narrower strips grow left.
        """
        twins = [other for other in self.shelves if other[:4] == place[:4]]
        weight = max(self.shelves[twin].weight for twin in twins)
        onward = place._replace(row=place.row + 1, start=0, phase=Phase.READY)
        for first in {0, *(twin.first for twin in twins)} if weight > SMALL else ():
            stop = choose_stop(0, self.plan.steps(place.width, first), weight // 2, self._coarseness)
            self.shelves.setdefault(onward._replace(first=first), Shelf(stop))
        return onward in self.shelves

    def _is_too_coarse(self, place: Place, largest: int) -> bool:
        shelf, steps = self.shelves[place], self.plan.steps(place.width, place.first)
        if shelf.stop - place.start <= 1:
            return False
        whole = shelf.stop - place.start >= steps
        return largest * shelf.weight // shelf.words > (
            2 * SMALL if whole else LARGEST_BLOCK * self._coarseness
        )

    def _regrouping(self, place: Place) -> tuple[Part, Place]:
        shelf, onward = self.shelves[place], place._replace(phase=Phase.READY)
        if place.phase == Phase.ENDED:
            onward = onward._replace(row=place.row + 1, start=0)
        elif onward not in self.shelves:
            stop = choose_stop(
                place.start, self.plan.steps(place.width, place.first), shelf.weight, self._coarseness
            )
            self.shelves[onward] = Shelf(min(stop, (place.start + shelf.stop + 1) // 2))
        row, width, start, _, first = onward
        return Part(row, width, first, start, start, self.shelves[onward].stop, not shelf.merged), onward

    def _advancing(self, place: Place) -> tuple[Part, Place | None]:
        plan, shelf = self.plan, self.shelves[place]
        row, width, start, phase, first = place
        steps, onward, next_stop = plan.steps(width, first), None, 0
        if shelf.stop < steps or phase == Phase.SEED:  # a seed's table serves for its one step only
            # Seeds join at every step of a first row.
            next_stop = (
                choose_stop(shelf.stop, steps, shelf.weight, self._coarseness)
                if row
                else min(shelf.stop + 1, steps)
            )
            onward = Place(row, width, shelf.stop, Phase.READY, first)
            next_stop = self.shelves.setdefault(onward, Shelf(next_stop)).stop
        grows = plan.diagonal and start == 0 and phase == Phase.READY
        left_stops = tuple(
            (other.width, wider.stop)
            for other, wider in (sorted(self.shelves.items()) if grows else ())
            if other.row == row and other.width > width and other.start == other.first == 0
            if wider.stop < plan.steps(other.width, 0)
        )
        flags = not shelf.merged, grows, onward is None, phase == Phase.SEED
        return Part(row, width, first, start, shelf.stop, next_stop, *flags, left_stops), onward

    def _take(self, part: Part, onward: Place | None, result: Result) -> None:
        self.steps += result.steps
        self.stored -= result.loaded
        for key, lo, residues in result.finished:
            self.totals.add(part.row, part.width, key, lo, residues)
        for destination, piece, index in result.outputs:
            if destination >= LEFT:
                place = Place(part.row, part.width + 2 * (destination - LEFT) - part.first, 0, Phase.READY, 0)
            else:
                place = onward or self._row_end(part, part.width + destination - OWN)
            if place not in self.shelves:
                self.shelves[place] = Shelf(
                    self.plan.steps(place.width, 0), merged=place.phase != Phase.ENDED
                )
            self.shelves[place].add(piece, index)
            self.stored += piece.records
        self.peak = max(self.peak, self.stored)

    def _row_end(self, part: Part, width: int) -> Place:
        """Rows of a diagonal strip start in its first and second column by turns; see `kernel.rows._fold`."""
        plan, first = self.plan, 0
        if plan.diagonal:
            outermost = -plan.table.margin
            first = outermost + (part.first == outermost or (plan.folds and width % 2 == 0))
        return Place(part.row, width, END, Phase.ENDED, first)
