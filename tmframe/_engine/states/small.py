"""Small counts, done at once in the caller's thread: previews, pilots and fingerprints."""

import math
from typing import NamedTuple

from tmframe._engine.encoding.arrays import Allocate, fresh
from tmframe._engine.native.program import Program
from tmframe._engine.native.worker import Worker
from tmframe._engine.plan import Plan
from tmframe._engine.states.schedule import Schedule
from tmframe._engine.states.signature_sets import TaskSizes


class Waypoint(NamedTuple):
    """A waypoint notes where a set was, the work once it had moved, and the most words meanwhile."""

    stage: int
    position: float
    steps: int
    effort: float
    words: int


def run_small(
    plan: Plan, most_steps: float = math.inf, allocate: Allocate = fresh
) -> tuple[Schedule, list[Waypoint]]:
    """Do a small count here and now, or leave it unfinished after `most_steps`."""
    schedule, worker, waypoints = Schedule(plan), Worker(Program(plan), allocate=allocate), []
    while schedule.steps <= most_steps and (tasks := schedule.more_tasks(TaskSizes())):
        stage, position, words = schedule.leader.stage, schedule.leader.position, schedule.words
        for task in tasks:
            result = worker.run(task)
            words += sum(segment.words for segment in result.outputs.values())
            schedule.commit(task, result)
        waypoints.append(Waypoint(stage, position, schedule.steps, schedule.effort, words))
    return schedule, waypoints
