"""The state of a count.

A runner asks for tasks, has them done anywhere and in any order, and commits each result once.
Between two commits the state is whole: signature sets, totals, and how far each signature set is done.
"""

from collections.abc import Iterable

from tmframe._engine.native.worker import Result, Task
from tmframe._engine.plan import Plan
from tmframe._engine.states.discards import Discards
from tmframe._engine.states.signature_sets import SignatureSet, TaskSizes
from tmframe._engine.states.sweep_state import SweepState
from tmframe._engine.states.totals import Totals
from tmframe._engine.sweeps.steps import Seed


class Schedule:
    """A schedule holds the whole state of a count, hands out its tasks and takes their results in.

    Its sweeps share nothing but the totals, so they may run in turn or side by side.

    Attributes:
        steps, peak: signatures summed over all steps, and the most that have waited.
        whole: false during a change, and after one that failed. It is then unfit for a checkpoint.
    """

    def __init__(self, plan: Plan, seeds: Iterable[Seed] | None = None) -> None:
        """With `seeds`, it follows those signatures of a plan's only sweep, and no others."""
        self.plan = plan
        self.sweeps = [SweepState(plan, stage, seeds) for stage in range(len(plan.sweeps))]
        self.totals, self.discards = Totals(plan), Discards()
        self.steps = self.peak = 0
        self.whole = True

    @property
    def begun(self) -> bool:
        return any(sweep.opened for sweep in self.sweeps)

    @property
    def finished(self) -> bool:
        return self.leader.finished

    @property
    def leader(self) -> SweepState:
        """The first sweep that is not finished, or else the last."""
        for sweep in self.sweeps:
            if not sweep.finished:
                break
        return sweep

    @property
    def position(self) -> float:
        """How far the sweeps are, from 0 to 1, with an equal share for each."""
        return sum(sweep.position for sweep in self.sweeps) / len(self.sweeps)

    @property
    def effort(self) -> float:
        return sum(sweep.effort for sweep in self.sweeps)

    @property
    def stored(self) -> int:
        return sum([sweep.stored for sweep in self.sweeps])

    @property
    def sets(self) -> list[SignatureSet]:
        return [signatures for sweep in self.sweeps for signatures in sweep.sets.values()]

    @property
    def words(self) -> int:
        return sum([sweep.words for sweep in self.sweeps])

    def waiting(self) -> list[SignatureSet]:
        """Return the signature sets that no task reads from yet, the last to be needed first."""
        return [signatures for sweep in reversed(self.sweeps) for signatures in sweep.waiting()]

    def more_tasks(
        self, sizes: TaskSizes, light: bool = False, sweep: SweepState | None = None
    ) -> list[Task]:
        """Return the tasks of the next set that can move now, or with `light` of the next very small one.

        They are of one sweep, by default the leader. There are none while all its sets wait for tasks
        under way. Small sets come in long chains, which no two cores can share, so a runner does well
        to put them ahead of the tasks that it holds.
        """
        self.whole = False
        for each in [sweep] if sweep else self.sweeps:
            if (tasks := each.more_tasks(sizes, light)) or not each.finished:
                break
        self.whole = True
        return tasks

    def commit(self, task: Task, result: Result) -> None:
        self.whole = False
        for taken in self.sweeps[task.part.stage].commit(task, result):
            self.steps += taken.steps
            if taken.discards is not None:
                self.discards.add(task.part, taken.discards)
            for key, lo, residues in taken.finished:
                self.totals.add(task.part, key, lo, residues)
            self.peak = max(self.peak, self.stored)
        self.whole = True

    def abandon(self) -> None:
        """Forget the tasks under way. Their signature sets wait again, as they would after a checkpoint."""
        for sweep in self.sweeps:
            sweep.abandon()
