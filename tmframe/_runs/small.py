"""Small counts, done at once in the caller's thread: trials, pilots and fingerprints."""

import math
from typing import NamedTuple

from tmframe._engine.memory import Allocate, fresh
from tmframe._engine.plan import Plan
from tmframe._engine.program import Program
from tmframe._engine.schedule import Schedule
from tmframe._engine.shelves import TaskSizes
from tmframe._engine.worker import Worker


class Mark(NamedTuple):
    """One shelf of a small count: where it was, the work once it had moved, and the most words meanwhile."""

    stage: int
    position: float
    steps: int
    effort: float
    words: int


def run_small(
    plan: Plan, most_steps: float = math.inf, allocate: Allocate = fresh
) -> tuple[Schedule, list[Mark]]:
    """Do a small count here and now, or leave it unfinished after `most_steps`."""
    schedule, worker, marks = Schedule(plan), Worker(Program(plan), allocate=allocate), []
    while schedule.steps <= most_steps and (tasks := schedule.more_tasks(TaskSizes())):
        stage, position, words = schedule.stage, schedule.position, schedule.words
        for task in tasks:
            result = worker.run(task)
            words += sum(piece.words for _, piece, _ in result.outputs)
            schedule.commit(task, result)
        marks.append(Mark(stage, position, schedule.steps, schedule.effort, words))
    return schedule, marks
