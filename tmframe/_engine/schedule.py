"""The state of a count: a front for each of its sweeps, and the totals.

A runner asks for tasks, has them done anywhere and in any order, and commits each result once.
Between two commits the state is whole: shelves, totals, and how far each shelf is done.
"""

from tmframe._engine.front import Front
from tmframe._engine.plan import Plan
from tmframe._engine.shelves import Shelf, TaskSizes
from tmframe._engine.totals import Totals
from tmframe._engine.worker import Result, Task


class Schedule:
    """Attributes:
    steps, peak: signatures summed over all steps, and the most that have been on the shelves.
    """

    def __init__(self, plan: Plan) -> None:
        self.fronts = [Front(stage, sweep, plan.primes) for stage, sweep in enumerate(plan.sweeps)]
        self.totals = Totals(plan)
        self.steps = self.peak = 0

    @property
    def finished(self) -> bool:
        return all(front.finished for front in self.fronts)

    @property
    def opened(self) -> int:
        """How many strips have been seeded. They are seeded in order, so this says which."""
        return sum(front.opened for front in self.fronts)

    @property
    def stage(self) -> int:
        """That of the first sweep that is not done, or else of the last."""
        return next((front for front in self.fronts if not front.finished), self.fronts[-1]).stage

    @property
    def position(self) -> float:
        """How far the sweeps are, from 0 to 1, with an equal share for each."""
        return (self.stage + self.fronts[self.stage].position) / len(self.fronts)

    @property
    def shelves(self) -> list[Shelf]:
        return [shelf for front in self.fronts for shelf in front.shelves.values()]

    @property
    def stored(self) -> int:
        """The signatures on the shelves."""
        return sum([front.stored for front in self.fronts])

    @property
    def words(self) -> int:
        """On the shelves, wherever their pieces are."""
        return sum([shelf.words for shelf in self.shelves])

    def waiting(self) -> list[Shelf]:
        """The shelves that no task reads from yet, the last to be needed first."""
        return [shelf for front in reversed(self.fronts) for shelf in front.waiting()]

    def able(self) -> list[Front]:
        """Those that may be asked for tasks, the most pressing first. No sweep needs another's results."""
        able = []
        for front in self.fronts:
            able += [front] * (not front.finished)
            if not front.seeded:
                break
        return able

    def more_tasks(self, sizes: TaskSizes) -> list[Task]:
        """For a caller that does all that it is given before it asks again. There are none at the end."""
        while able := self.able():
            if tasks := able[0].more_tasks(sizes):
                return tasks
            assert able[0].finished
        return []

    def commit(self, task: Task, result: Result) -> None:
        for taken in self.fronts[task.part.stage].commit(task, result):
            self.steps += taken.steps
            for key, lo, residues in taken.finished:
                self.totals.add(task.part, key, lo, residues)
        self.peak = max(self.peak, self.stored)
