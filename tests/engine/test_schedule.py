"""The order of the work changes no digit."""

import random

import pytest
from counting import plan_of, published

from tmframe._engine.encoding import places
from tmframe._engine.encoding.layout import ALL_HASHES
from tmframe._engine.encoding.segments import Segment
from tmframe._engine.native.program import Program
from tmframe._engine.native.worker import Worker
from tmframe._engine.states.schedule import Schedule
from tmframe._engine.states.signature_sets import SignatureSet, TaskSizes
from tmframe._plugins.registry import load_registry
from tmframe._runs import machine
from tmframe._runs.storage import snapshot
from tmframe._runs.storage.segment_files import SegmentFile
from tmframe._runs.storage.store import Store

SHIPPED = load_registry()


def shuffled(plan, schedule, chance):
    """Ask for all the tasks that can be had, and do them in any order. Yields after each commit."""
    worker, tasks = Worker(Program(plan)), []
    while not schedule.finished:
        for _ in range(3):
            light, sweep = chance.random() < 0.3, chance.choice([None, *schedule.sweeps])
            tasks += schedule.more_tasks(TaskSizes(least=2000, share=3), light, sweep)
        if tasks:
            task = tasks.pop(chance.randrange(len(tasks)))
            schedule.commit(task, worker.run(task))
            yield tasks


def rows_of(tasks):
    return {task.part.row for task in tasks if task.part.stage == 0}


@pytest.mark.parametrize(
    ("seed", "options"),
    [(1, {"cut_height": 9}), (2, {"cut_height": 8, "prime_bits": 15}), (3, {"sweep": "diagonal"})],
)
def test_any_order_that_the_schedule_allows_gives_the_same_digits(monkeypatch, seed, options):
    for name, size in {"BLOCK": 100, "SMALL": 400, "PATTERN": 200, "FEW_WORDS": 0}.items():
        monkeypatch.setattr(places, name, size)
    plan = plan_of(SHIPPED.model("animals"), 22, **options)
    schedule, most_rows = Schedule(plan), 0
    for tasks in shuffled(plan, schedule, random.Random(seed)):
        most_rows = max(most_rows, len(rows_of(tasks)))
    assert {key: count for key, (count,) in schedule.totals.rows().items()} == published("animals", 22)
    assert (most_rows > 1) == (plan.sweep == "cuts")
    assert schedule.stored == 0


def test_a_checkpoint_may_fall_while_all_sweeps_run_and_strips_are_in_different_rows(tmp_path):
    plan = plan_of(SHIPPED.model("trees"), 20, cut_height=7)
    schedule = Schedule(plan)
    assert any(
        len(rows_of(tasks)) > 1 and all(sweep.sets for sweep in schedule.sweeps)
        for tasks in shuffled(plan, schedule, random.Random(0))
    )
    state, segments = snapshot.take(schedule, Store(tmp_path, None, 1))
    segment_files = {
        segment.segment_file.path.name: SegmentFile(segment.segment_file.path) for segment in segments
    }
    resumed = snapshot.restore(plan, state, segment_files, room=0)
    assert (resumed.stored, resumed.effort) == (schedule.stored, schedule.effort)
    assert snapshot.segment_file_names(state) == set(segment_files)
    list(shuffled(plan, resumed, random.Random(1)))
    assert {key: count for key, (count,) in resumed.totals.rows().items()} == published("trees", 20)


def test_a_large_cap_is_mostly_given_to_the_sets(tmp_path):
    assert 0.9 < Store(tmp_path, machine.resident() + (20 << 30), 2)._budget / (20 << 30) < 1


@pytest.mark.parametrize(
    ("signatures", "in_largest", "sizes", "too_large"),
    [
        (10**6, 50_000, TaskSizes(share=8), False),
        (10**6, 80_000, TaskSizes(share=8), True),
        (10**8, 2_000_000, TaskSizes(share=8), False),
        (10**8, 6_500_000, TaskSizes(share=8), True),
        (10**8, 2_000_000, TaskSizes(share=256), True),  # many threads would wait for it
        (10**8, 2_000_000, TaskSizes(share=8, block=1 << 20), True),  # a cap has no room for it
    ],
)
def test_a_large_set_may_have_larger_blocks(signatures, in_largest, sizes, too_large):
    signatures = SignatureSet(stop=3, records=signatures, words=5 * signatures)
    below = [0, 5000, 5000 + 5 * in_largest, 10_000 + 5 * in_largest]
    assert (signatures.crowding(below, False, sizes) > 1) == too_large


def test_a_few_signatures_with_very_many_terms_are_split_into_blocks():
    signatures, segment = SignatureSet(stop=3), Segment(4, 16, 160_000)
    segment.index[:] = range(0, 160_001, 10_000)
    signatures.add(segment)
    edges, below = signatures.blocks(whole=False)
    assert len(edges) > 8
    assert (edges[0], edges[-1], below[-1]) == (0, ALL_HASHES, 160_000)
