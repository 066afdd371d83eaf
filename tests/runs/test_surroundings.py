"""Counts among hang-ups, full or read-only disks, closed streams and other unkind surroundings."""

import errno
import fcntl
import os
import re
import signal
import subprocess
import time
import tomllib
from types import SimpleNamespace

import platformdirs
import psutil
import pytest
from counting import COMMAND, ROOT, last_column, printed, published, refusal
from typer.testing import CliRunner

import tmframe
from tmframe import InputError, RunError, count
from tmframe._engine.native import loader
from tmframe._engine.native.bound_compiler import compile_bound
from tmframe._engine.native.worker import Worker
from tmframe._engine.states.sweep_state import SweepState
from tmframe._runs import driver, machine
from tmframe._runs.storage import directory, lock, store
from tmframe._runs.storage.documents import read_document
from tmframe.cli import app


def run(*words):
    return CliRunner(env={"COLUMNS": "80"}).invoke(app, list(map(str, words)), catch_exceptions=False)


def midway(monkeypatch, action):
    """Do something once, between two tasks of a count."""
    chores, left = driver._Run._chores, [action]

    def interrupted(self):
        chores(self)
        if self._schedule.steps > 5000 and left:
            left.pop()()

    monkeypatch.setattr(driver._Run, "_chores", interrupted)


def checkpoints(folder):
    return [read_document(path) for path in folder.glob("run-*/checkpoint-*.json")]


def raising(error):
    def fail(*arguments, **options):
        raise error

    return fail


@pytest.fixture
def hang_up(monkeypatch):
    before = signal.signal(signal.SIGHUP, lambda *_: pytest.fail("the hang-up would have killed the count"))
    midway(monkeypatch, lambda: signal.raise_signal(signal.SIGHUP))
    yield
    signal.signal(signal.SIGHUP, before)


def test_a_hang_up_stops_at_a_checkpoint(hang_up, tmp_path):
    done = run("count", "trees", "-n", 18, "--run-dir", tmp_path)
    assert (done.exit_code, "tmframe resume" in done.stderr) == (128 + signal.SIGHUP, True)
    assert checkpoints(tmp_path)[0]["steps"] > 5000


def test_a_hang_up_leaves_no_spill_folder(hang_up, tmp_path, monkeypatch):
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    monkeypatch.setattr(store.Store, "keep_within_memory", lambda self, _: self.folder)
    assert run("count", "trees", "-n", 18, "--memory", "64G").exit_code == 128 + signal.SIGHUP
    assert list(tmp_path.iterdir()) == []


def test_under_nohup_a_hang_up_stops_nothing(hang_up, tmp_path):
    signal.signal(signal.SIGHUP, signal.SIG_IGN)
    assert last_column(count("trees", 18, run_dir=tmp_path)) == published("trees", 18)


@pytest.mark.parametrize(("owner", "name", "kept"), [(Worker, "run", 1), (SweepState, "_take", 0)])
def test_a_memory_error_checkpoints_only_a_state_that_is_whole(tmp_path, monkeypatch, owner, name, kept):
    with monkeypatch.context() as patch, pytest.raises(RunError, match="--memory"):
        midway(patch, lambda: patch.setattr(owner, name, raising(MemoryError())))
        count("trees", 18, run_dir=tmp_path)
    assert len(checkpoints(tmp_path)) == kept
    assert last_column(count("trees", 18, run_dir=tmp_path)) == published("trees", 18)


def test_ctrl_c_says_that_it_stopped(monkeypatch):
    midway(monkeypatch, raising(KeyboardInterrupt()))
    done = run("count", "trees", "-n", 18)
    assert (done.exit_code, done.stderr) == (130, "Stopped.\n")


def test_a_compiler_ends_with_the_process_that_started_it(tmp_path):
    settings = os.environ | {"TMFRAME_CACHE_DIR": str(tmp_path)}
    with subprocess.Popen([*COMMAND, "count", "trees", "-n", "3"], env=settings) as process:
        while not (children := psutil.Process(process.pid).children()):
            assert process.poll() is None
            time.sleep(0.01)
        process.kill()
    with pytest.raises(psutil.NoSuchProcess):
        while children[0].status() != psutil.STATUS_ZOMBIE:
            assert children[0].cpu_times().user < 8
            time.sleep(0.01)
        raise psutil.NoSuchProcess(children[0].pid)


def test_an_unwritable_spill_folder_is_refused_at_the_start(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("TMPDIR", str(tmp_path / "file"))
    with pytest.raises(InputError, match="cannot spill"):
        count("trees", 5, memory="64G")


def test_a_finished_run_is_printed_from_a_read_only_disk(tmp_path, monkeypatch):
    first = run("count", "trees", "-n", 6, "--run-dir", tmp_path / "done")
    monkeypatch.setattr(directory, "locked", raising(OSError(errno.EROFS, "Read-only file system")))
    assert run("resume", tmp_path / "done").stdout == first.stdout
    with pytest.raises(InputError, match="Read-only"):
        count("trees", 6, run_dir=tmp_path / "new")


def test_a_failed_last_checkpoint_loses_no_digit(tmp_path, monkeypatch):
    monkeypatch.setattr(directory.RunDirectory, "checkpoint", raising(OSError(errno.ENOSPC, "No space")))
    assert count("trees", 6, run_dir=tmp_path)[6] == published("trees")[6,]


def test_without_flock_a_dead_hosts_lock_is_explained(tmp_path, monkeypatch):
    monkeypatch.setattr(fcntl, "flock", raising(OSError(errno.ENOSYS, "Function not implemented")))
    first = count("trees", 6, run_dir=tmp_path)
    (tmp_path / lock.LOCK).write_text("1\nanother-host\n")
    with pytest.raises(InputError, match=rf"no flock.*remove {tmp_path / lock.LOCK}"):
        count("trees", 6, run_dir=tmp_path)
    assert "running or killed" in run("status", tmp_path).stdout
    (tmp_path / lock.LOCK).unlink()
    assert count("trees", 6, run_dir=tmp_path) == first


@pytest.mark.parametrize(
    "files",
    [
        {"max": "1000", "high": "max", "current": "990", "stat": "inactive_file 500\nactive_file 100\n"},
        {"max": "2000", "high": "1000", "current": "990", "stat": "inactive_file 500\nactive_file 100\n"},
        {
            "limit_in_bytes": "1000",
            "usage_in_bytes": "990",
            "stat": "inactive_file 7\nactive_file 0\ntotal_inactive_file 500\ntotal_active_file 100\n",
        },
    ],
    ids=["v2", "v2 high", "v1"],
)
def test_page_cache_counts_as_free(tmp_path, monkeypatch, files):
    for name, text in files.items():
        (tmp_path / f"memory.{name}").write_text(text)
    monkeypatch.setattr(machine, "_control_groups", lambda controller: [tmp_path])
    assert machine.free_memory() == (610, 1000)


@pytest.mark.parametrize(
    ("line", "files"),
    [
        ("0::/job/step", {"job/cpu.max": "50000 100000"}),
        (
            "3:cpuacct,cpu:/job",
            {"cpu,cpuacct/job/cpu.cfs_quota_us": "50000", "cpu,cpuacct/job/cpu.cfs_period_us": "100000"},
        ),
    ],
    ids=["v2", "v1"],
)
def test_the_quota_of_a_nested_control_group_limits_the_cores(tmp_path, monkeypatch, line, files):
    for name, text in (files | {"membership": line}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    monkeypatch.setattr(machine, "_CGROUPS", tmp_path)
    monkeypatch.setattr(machine, "_MEMBERSHIP", tmp_path / "membership")
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(64), raising=False)
    assert machine.usable_cores() == 1


@pytest.mark.parametrize("home", [True, False])
def test_once_is_said_only_of_a_kernel_that_will_be_kept(tmp_path, monkeypatch, home):
    monkeypatch.delenv("TMFRAME_CACHE_DIR", raising=False)
    folder = (lambda *_, **__: tmp_path) if home else raising(RuntimeError("no home"))
    monkeypatch.setattr(platformdirs, "user_cache_path", folder)
    monkeypatch.setattr(loader, "_compile", lambda sizes: [b"code"] * len(sizes))
    monkeypatch.setattr(loader, "_kernel", lambda code: code)
    said = []
    for sizes in ([1], [1], [1, 2]):
        monkeypatch.setattr(loader, "_loaded", {})
        loader.prepare(sizes, said.append)
        assert set(loader._loaded) == set(sizes)
    assert ["once" in line for line in said] == ([True] * 2 if home else [False] * 3)
    assert len(set(said)) == 2


def redirected(redirection, *words, **settings):
    line = ["sh", "-c", f'"$@" {redirection}', "sh", *COMMAND, *words]
    return subprocess.run(line, capture_output=True, text=True, env=os.environ | settings)


def test_a_full_stdout_loses_no_digit(tmp_path):
    done = redirected(">/dev/full", "count", "trees", "-n", "6", TMPDIR=str(tmp_path))
    (saved,) = tmp_path.iterdir()
    assert done.returncode == 1
    assert re.fullmatch(rf"error: Cannot write to standard output .* saved in {saved}\.\n", done.stderr)
    assert last_column(tmframe.read_series(saved)) == published("trees", 6)


@pytest.mark.parametrize(
    ("redirection", "words", "status"),
    [(">&-", "count trees -n 60", 2), (">&-", "list", 1), (">/dev/full", "--help", 1)],
)
def test_a_closed_or_full_stdout_is_one_sentence(redirection, words, status):
    done = redirected(redirection, *words.split())
    assert done.returncode == status
    assert re.fullmatch(r"error: .*tandard output.*\n", done.stderr)


@pytest.mark.parametrize("redirection", ["2>&-", "2>/dev/full"])
def test_a_count_does_without_stderr(redirection):
    done = redirected(redirection, "count", "trees", "-n", "6", "--stats")
    assert (done.returncode, printed(done.stdout)) == (0, published("trees", 6))


def test_odd_options_are_one_sentence(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert "no parameter 'self'" in refusal("count", "trees", "-n", 5, "--set", "self=1")
    assert "--run-dir is empty" in refusal("count", "trees", "-n", 5, "--run-dir", "")
    assert list(tmp_path.iterdir()) == []
    monkeypatch.setattr("numba.config.DISABLE_JIT", True)
    with pytest.raises(InputError, match="unset NUMBA_DISABLE_JIT"):
        compile_bound(lambda boundary: 0, "mine")


def test_list_and_help_are_whole_at_80_columns():
    listing, summary = run("list").stdout, run("--help").stdout
    assert max(map(len, (listing + summary).splitlines())) <= 80
    assert "gives the snakes [max_degree=4]" in " ".join(listing.split())
    assert "..." not in summary.partition("Commands:")[2]


def test_check_takes_threads_and_names_its_stages():
    done = run("check", "trees", "-n", 3, "--threads", 2)
    assert "brute force ..." in done.stderr
    assert done.stdout.endswith("agrees to n = 3.\n")


def test_status_says_whether_plugin_files_fit(tmp_path):
    source, plugin = (ROOT / "docs" / "examples" / "directed.py").read_text(), tmp_path / "directed.py"
    plugin.write_text(source)
    count("directed", 5, plugins=[plugin], run_dir=tmp_path)
    assert "fit this run" in run("status", tmp_path, "--plugin", plugin).stdout
    plugin.write_text(source.replace("kink.lower.live or kink.upper.live", "True"))
    assert re.search("do not fit.*changed", run("status", tmp_path, "--plugin", plugin).stdout)


def test_numba_and_llvmlite_are_capped():
    needs = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]["dependencies"]
    assert [",<" in need for need in needs if need.startswith(("numba", "llvmlite"))] == [True, True]


def test_the_documented_cluster_stays_on_loopback_and_outlives_its_jobs():
    page = (ROOT / "docs" / "long-runs.md").read_text(encoding="utf-8")
    lines = re.findall(r"^dask .*", page, re.M)
    assert ["--host 127.0.0.1" in line and "--dashboard-address 127.0.0.1:" in line for line in lines] == [
        True
    ] * 2
    assert re.search(r'"--lifetime".*cluster\.adapt\(', page, re.S)


def test_slow_checkpoints_are_written_less_often(tmp_path, monkeypatch):
    """On this clock a checkpoint takes 100 seconds, and a task 50."""
    clock, starts = [0.0], []

    def checkpoint(*_):
        starts.append(clock[0])
        clock[0] += 100

    def memory(*_):
        clock[0] += 50

    clock[0] = began = float(round(time.monotonic()))
    monkeypatch.setattr(driver, "time", SimpleNamespace(monotonic=lambda: clock[0]))
    monkeypatch.setattr(directory.RunDirectory, "checkpoint", checkpoint)
    monkeypatch.setattr(store.Store, "keep_within_memory", memory)
    count("trees", 12, run_dir=tmp_path, threads=1)
    assert [start - began for start in starts[:3]] == [100, 2200, 4300]
