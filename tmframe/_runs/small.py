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
    """One shelf of a small count: where it was, and the steps so far and the words stored once it moved."""

    stage: int
    position: float
    steps: int
    words: int


def run_small(
    plan: Plan, most_steps: float = math.inf, allocate: Allocate = fresh
) -> tuple[Schedule, list[Mark]]:
    """Do a small count here and now, or leave it unfinished after `most_steps`."""
    schedule, worker, marks = Schedule(plan), Worker(Program(plan), allocate=allocate), []
    while schedule.steps <= most_steps and (tasks := schedule.more_tasks(TaskSizes())):
        stage, position = schedule.stage, schedule.position
        for task in tasks:
            schedule.commit(task, worker.run(task))
        marks.append(Mark(stage, position, schedule.steps, schedule.words))
    return schedule, marks
