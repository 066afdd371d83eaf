"""The Dask runner, with a real scheduler and worker processes on loopback."""

import os
import signal

import distributed
import pytest
from counting import last_column, printed, published, refusal, tmframe_command

from tmframe import RunError, count
from tmframe._runs import cluster

PLUGIN = """
import tmframe
from beside import CYCLES

def outcomes(kink):
    yield tmframe.Outcome(occupied=False)
    if str(kink) not in CYCLES:
        yield tmframe.Outcome(occupied=True)

@tmframe.hookimpl
def tmframe_models():
    return [tmframe.Model("mine", tmframe.Rule(outcomes), symmetry=tmframe.SQUARE)]
"""


@pytest.fixture(scope="module")
def client(tmp_path_factory):
    count("trees", 3)  # so that the workers find the kernel compiled
    options = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1", "dashboard_address": None}
    with distributed.Client(local_directory=tmp_path_factory.mktemp("dask"), **options) as connected:
        yield connected


def test_a_killed_worker_changes_no_digit(client, tmp_path, monkeypatch):
    monkeypatch.setattr(cluster, "LOCAL_WORDS", 100_000)
    victim, submit, sent = min(client.run(os.getpid).values()), client.submit, []

    def submit_and_kill(*arguments, **options):
        sent.append(None)
        future = submit(*arguments, **options)
        if len(sent) == 20:
            os.kill(victim, signal.SIGKILL)
        return future

    monkeypatch.setattr(client, "submit", submit_and_kill)
    series = count("trees", 31, payloads=["gyration"], run_dir=tmp_path, client=client, checkpoint_every=1)
    assert last_column(series) == published("trees-gyration", 31)
    assert len(sent) > 20
    assert list(tmp_path.rglob("*.parcel")) == []
    client.wait_for_workers(2)


def test_a_task_that_runs_twice_counts_once(client, tmp_path, monkeypatch):
    submit = client.submit

    def submit_twice(function, *arguments, key):
        submit(function, *arguments, key=f"{key}-first").result()
        return submit(function, *arguments, key=key)

    monkeypatch.setattr(client, "submit", submit_twice)
    monkeypatch.setattr(cluster, "LOCAL_WORDS", 2000)
    assert last_column(count("animals", 19, run_dir=tmp_path, client=client)) == published("animals", 19)


def test_a_plugin_file_and_its_helper_reach_the_workers(client, tmp_path):
    (tmp_path / "mine.py").write_text(PLUGIN)
    (tmp_path / "beside.py").write_text("CYCLES = ['23', '24', '33', '34']")
    before = sum(client.run(lambda: cluster._program.cache_info().misses).values())
    where = ["--plugin", tmp_path / "mine.py", "--run-dir", tmp_path / "run"]
    done = tmframe_command("count", "mine", "-n", 37, *where, "--scheduler", client.scheduler.address)
    assert printed(done.stdout) == published("trees", 37), done.stderr
    assert sum(client.run(lambda: cluster._program.cache_info().misses).values()) > before


@pytest.mark.parametrize("part", ["_package_hash", "_bound_hash"])
def test_a_worker_with_other_code_is_refused(client, tmp_path, monkeypatch, part):
    monkeypatch.setattr(cluster, part, lambda *_: "other")
    monkeypatch.setattr(cluster, "LOCAL_WORDS", 0)
    with pytest.raises(RunError, match="A worker has other"):
        count("animals", 8, run_dir=tmp_path, client=client)


def test_a_scheduler_needs_a_run_directory(client):
    assert "--run-dir" in refusal("count", "trees", "-n", 9, "--scheduler", client.scheduler.address)
