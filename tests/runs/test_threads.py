"""Threads that take turns at the schedule, made to crowd each other at a small size."""

import sys
import threading
from dataclasses import replace

import pytest
from counting import last_column, plan_of, published

from tmframe import RunError, count
from tmframe._engine.encoding.places import Phase, Place
from tmframe._engine.native.program import Program
from tmframe._engine.native.worker import Worker
from tmframe._engine.states.schedule import Schedule
from tmframe._engine.states.signature_sets import SignatureSet
from tmframe._engine.states.sweep_state import SweepState
from tmframe._runs import driver
from tmframe._runs.runners import threads
from tmframe._runs.storage import directory, store


@pytest.fixture(autouse=True)
def crowded(monkeypatch):
    monkeypatch.setattr(threads, "SMALL_TASK", -1)
    before = sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    yield
    sys.setswitchinterval(before)
    assert "tmframe-worker" not in [thread.name for thread in threading.enumerate()]


def in_helper():
    return threading.current_thread().name == "tmframe-worker"


def callers_of(monkeypatch, owner, name):
    original, callers = getattr(owner, name), set()

    def noted(*arguments):
        callers.add(threading.current_thread())
        return original(*arguments)

    monkeypatch.setattr(owner, name, noted)
    return callers


@pytest.mark.parametrize("sweep", ["cuts", "diagonal"])
def test_all_threads_count_and_mind_the_memory_but_only_the_caller_reports(monkeypatch, sweep):
    workers = callers_of(monkeypatch, Worker, "run")
    minders = callers_of(monkeypatch, store.Store, "keep_within_memory")
    reporters = callers_of(monkeypatch, driver._Run, "_chores")
    assert last_column(count("trees", 18, sweep=sweep, threads=6)) == published("trees", 18)
    assert 1 < len(workers) <= 6
    assert workers <= minders
    assert reporters == {threading.current_thread()}


@pytest.mark.parametrize(
    ("owner", "name", "whole"),
    [(Worker, "run", True), (SweepState, "_take", False), (SweepState, "_open", False)],
)
def test_a_failure_in_another_thread_ends_the_count(tmp_path, monkeypatch, owner, name, whole):
    """Checkpoints are due at every turn, and none may hold a schedule that was left half changed."""
    original, failed, late = getattr(owner, name), [], []

    def fail_once(*arguments):
        result = original(*arguments)
        if in_helper() and not failed:
            failed.append(True)
            raise MemoryError
        return result

    monkeypatch.setattr(owner, name, fail_once)
    monkeypatch.setattr(directory.RunDirectory, "checkpoint", lambda *_: late.extend(failed))
    with pytest.raises(RunError, match="--memory"):
        count("trees", 18, threads=4, run_dir=tmp_path, checkpoint_every=0)
    assert bool(late) == whole


@pytest.mark.parametrize(
    ("number", "room", "beside"), [(2, 1 << 20, True), (1, 1 << 20, False), (2, 0, False)]
)
def test_sweeps_run_side_by_side_if_there_are_threads_and_room(monkeypatch, number, room, beside):
    original, early = Schedule.commit, []

    def commit(schedule, task, result):
        early.append(task.part.stage > schedule.leader.stage)
        original(schedule, task, result)

    monkeypatch.setattr(Schedule, "commit", commit)
    monkeypatch.setattr(store, "BESIDE", (room, 1))
    assert last_column(count("animals", 26, cut_height=11, threads=number)) == published("animals", 26)
    assert any(early) == beside


def test_small_tasks_stay_with_one_thread_while_the_others_have_another_sweep():
    plan = plan_of("animals", 26, cut_height=11)
    runner = threads.Threads(Program(plan), Schedule(plan), store.Store(None, None, 1))
    runner._helpers.append(None)
    flat, tall = runner._take(), runner._take()
    assert (flat.part.stage, tall.part.stage) == (0, 1)
    small, large = replace(flat, words=1), replace(flat, words=threads.LARGE_TASK)
    runner._ready[0].extend([large, small])
    runner._ready[1].append(tall)
    assert [runner._take() for _ in range(3)] == [large, tall, small]


def test_one_thread_does_not_wait_after_a_sweep_whose_last_set_is_empty():
    plan = plan_of("animals", 12, cut_height=3)
    schedule = Schedule(plan)
    schedule.sweeps[0].opened = 1
    schedule.sweeps[0].sets[Place(12, 3, 0, Phase.READY, 0)] = SignatureSet(stop=2)
    task = threads.Threads(Program(plan), schedule, store.Store(None, None, 1))._take()
    assert task.part.stage == 1


def test_a_sweep_that_outgrows_its_room_waits_between_rows(monkeypatch):
    original, waited = store.Store.has_room_beside, []

    def has_room_beside(keeper, sweep):
        if not original(keeper, sweep):
            waited.append({place.start for place in sweep.sets})
        return original(keeper, sweep)

    monkeypatch.setattr(store.Store, "has_room_beside", has_room_beside)
    monkeypatch.setattr(store, "BESIDE", (2000, 1))
    assert last_column(count("animals", 26, cut_height=10, threads=3)) == published("animals", 26)
    assert waited and all(starts == {0} for starts in waited)
