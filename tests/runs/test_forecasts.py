"""What is said of a count before it is done: whether it can finish, and its time, memory and disk."""

from dataclasses import replace
from types import SimpleNamespace
from unittest.mock import Mock

import numpy as np
import pytest
from counting import plan_of, refusal, scaled

from tmframe import get_model
from tmframe._engine.native.program import Program
from tmframe._engine.native.worker import Worker
from tmframe._engine.states.schedule import Schedule
from tmframe._engine.states.signature_sets import TaskSizes
from tmframe._engine.states.small import run_small
from tmframe._runs import identity, machine
from tmframe._runs.forecast import memo
from tmframe._runs.forecast.estimate import estimate
from tmframe._runs.forecast.needs import needs_of, shortage
from tmframe._runs.forecast.pilots import Pilots, Work
from tmframe._runs.forecast.progress import Forecast
from tmframe._runs.forecast.reach import refuse_hopeless
from tmframe._runs.resources import Resources

NAME_OF = memo.Names.name_of  # which conftest.py replaces


@pytest.fixture
def laptop(monkeypatch):
    monkeypatch.setattr(machine, "free_memory", lambda: (6 << 30, 8 << 30))
    monkeypatch.setattr(machine, "free_disk", lambda _: 100 << 30)
    monkeypatch.setattr(machine, "usable_cores", lambda: 4)


def test_a_count_that_cannot_finish_is_refused_before_it_starts(laptop, tmp_path):
    words = "count", "animals", "-n", 118, "--sweep", "cuts", "--run-dir", tmp_path / "run"
    assert "cannot finish here" in refusal(*words)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("model", "n", "options"),
    [("animals", 71, {}), ("animals", 71, {"cut_height": 30}), ("hole-free", 50, {}), ("polygons", 110, {})],
)
def test_a_count_that_is_merely_long_is_not_refused(laptop, model, n, options):
    assert refuse_hopeless(plan_of(model, n, **options), Resources()) is None


@pytest.mark.parametrize(
    ("n", "options"),
    [
        (scaled(31, 34), {"sweep": "diagonal"}),
        (scaled(27, 29), {"sweep": "columns"}),
        (scaled(36, 40), {"sweep": "cuts"}),
        (400, {"width": 3}),
    ],
)
def test_the_forecast_follows_the_work_also_within_a_row_or_strip(n, options):
    plan = plan_of("animals", n, **options)
    forecast, (whole, marks) = Forecast(plan), run_small(plan)
    ends = np.cumsum([sweep.effort for sweep in whole.sweeps])
    error = scaled(0.06, 0.09) if plan.sweep == "cuts" else 0.06  # to 40, the pilots overrate the tall sweep

    def state_of(sweep, mark, effort):
        finished = sweep.stage < mark.stage
        position = mark.position if sweep.stage == mark.stage else finished
        own = np.clip(effort - (ends[sweep.stage] - sweep.effort), 0, sweep.effort)
        return SimpleNamespace(position=position, finished=finished, effort=own)

    for first, mark in zip([0, *(mark.effort for mark in marks)], marks, strict=False):
        for effort in (first, (first + mark.effort) / 2, mark.effort):
            sweeps = [state_of(sweep, mark, effort) for sweep in whole.sweeps]
            partial = SimpleNamespace(sweeps=sweeps, steps=0, effort=effort)
            assert forecast.now(partial, 0).fraction == pytest.approx(effort / whole.effort, abs=error)


def test_the_forecast_recovers_from_pilots_that_underrate_a_later_sweep():
    plan = plan_of("animals", 36, cut_height=14)
    forecast, schedule, worker = Forecast(plan), Schedule(plan), Worker(Program(plan))
    for tall in forecast._sweeps[1:]:
        tall._extrapolated /= 5
    nearly_done = 0
    while tasks := schedule.more_tasks(TaskSizes()):
        if forecast.now(schedule, 0).fraction < 0.98:
            nearly_done = schedule.effort
        for task in tasks:
            schedule.commit(task, worker.run(task))
    assert nearly_done > 0.9 * schedule.effort


def test_estimate_extrapolates_the_work():
    plan = plan_of("trees", 32)
    found = estimate(plan, Resources(1), budget=0)
    assert found.measured < 24
    assert 1 / 4 < found.steps / run_small(plan)[0].steps < 4


def test_a_sweep_that_has_just_begun_in_the_pilots_does_not_swamp_the_forecast():
    """This count stores 2.6 GB."""
    pilots = Pilots(plan_of("animals", 43, lattice="triangular"), "cuts", 17)
    for _ in range(4):
        pilots.climb()
    assert 1e9 < pilots.forecast().stored_bytes.max() < 6e9


def test_a_pilot_is_remembered_for_the_same_problem_and_code_alone(tmp_path, monkeypatch):
    def first_pilot(model="animals", **options):
        pilots = Pilots(plan_of(model, 30, **options), "diagonal", None)
        pilots.climb()
        return np.array(pilots.rungs[0].work).tolist(), pilots.rungs[0].profile.tolist()

    monkeypatch.setenv("TMFRAME_CACHE_DIR", str(tmp_path))
    monkeypatch.setattr(memo.Names, "name_of", NAME_OF)
    monkeypatch.setattr("tmframe._runs.forecast.pilots.run_small", run := Mock(wraps=run_small))
    assert first_pilot() == first_pilot()
    assert run.call_count == 1
    first_pilot(replace(get_model("trees"), name="animals"))
    first_pilot(prune=False)
    for path in tmp_path.glob("*/pilot-*"):
        path.write_bytes(path.read_bytes()[:-1])
    first_pilot()
    monkeypatch.setattr(identity, "package_hash", lambda: "edited")
    first_pilot()
    assert run.call_count == 5


def work_of(stored):
    return Work(*np.array([[1e9], [1e3], [stored], [1e9]]))


def test_the_disk_allows_for_compression_and_for_how_many_checkpoints_there_are():
    """The animals to 71 at height 30 store 137 GB uncompressed, and took 54 GB with no checkpoint."""
    rare, frequent = (
        needs_of(work_of(137e9), 6000, 20e9, Resources(3, "21G", "run", every)) for every in (9000, 60)
    )
    assert rare.run_directory == pytest.approx(54e9, rel=1 / 3)
    assert frequent.run_directory > 2 * rare.run_directory


@pytest.mark.parametrize(
    ("stored", "memory", "word"),
    [(1e9, None, None), (50e9, None, "memory"), (50e9, "4G", None), (5e11, "4G", "disk")],
)
def test_a_count_that_is_likely_to_stop_says_what_it_will_lack(laptop, stored, memory, word):
    warning = shortage(work_of(stored), 6000, Resources(memory=memory))
    assert f"of {word}" in warning if word else warning is None
