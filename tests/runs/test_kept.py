"""A count without a run directory saves itself, and the same count takes it up."""

import errno
import os
import signal
from dataclasses import replace

import pytest
from counting import last_column, printed, published
from typer.testing import CliRunner

from tmframe import RunError, count
from tmframe._plugins.registry import load_registry
from tmframe._runs import driver
from tmframe._runs.storage import directory, spill
from tmframe._runs.storage.kept import kept_runs
from tmframe.cli import app
from tmframe.cli.destination import Destination

MODELS = load_registry().models
TREES = published("trees", 18)


class Killed(BaseException):
    pass


def run(*words):
    return CliRunner().invoke(app, list(map(str, words)))


def raising(error):
    def fail(*arguments, **options):
        raise error

    return fail


@pytest.fixture(autouse=True)
def state(tmp_path, monkeypatch):
    monkeypatch.setenv("TMFRAME_STATE_DIR", str(tmp_path / "state"))
    monkeypatch.setenv("TMPDIR", str(tmp_path / "spill"))
    return tmp_path / "state"


def interrupt(patch, action):
    """Let the minute pass in mid-count, and do something after the checkpoint that follows."""
    chores, left = driver._Run._chores, [action]

    def later(self):
        if due := self._schedule.steps > 5000 and left:
            self._checkpointed -= 60
            if self._store.cap:
                self._store._spill(self._schedule, 1 << 40)
                assert any(self._store.folder.glob("*.parcel"))
        chores(self)
        if due:
            left.pop()()

    patch.setattr(driver._Run, "_chores", later)


def kill(monkeypatch, model="trees", **options):
    with monkeypatch.context() as patch, pytest.raises(Killed):
        interrupt(patch, raising(Killed()))
        count(model, 18, **options)


def test_a_short_count_writes_nothing(state):
    count("trees", 18)
    assert not state.exists()
    assert run("status").stdout == "No unfinished count is kept.\n"


@pytest.mark.parametrize("words", [["count", "trees", "-n", 18], ["resume"]])
def test_a_killed_count_is_listed_and_taken_up(monkeypatch, words):
    kill(monkeypatch)
    (folder,) = kept_runs()
    assert all(text in run("status").stdout for text in (str(folder), "to n = 18", "stopped"))
    done = run(*words, *([folder] if words == ["resume"] else []))
    assert "Resuming after" in done.stderr
    assert (printed(done.stdout), kept_runs()) == (TREES, [])


@pytest.mark.parametrize("same_disk", [True, False])
def test_what_was_spilled_is_saved_too(monkeypatch, tmp_path, capsys, same_disk):
    if not same_disk:
        monkeypatch.setattr(os, "link", raising(OSError(errno.EXDEV, "Another disk")))
    kill(monkeypatch, memory="64G")
    assert last_column(count("trees", 18, memory="64G", verbose=True)) == TREES
    assert capsys.readouterr().err.startswith("Resuming after")
    assert not [path for path in tmp_path.rglob("*") if path.is_file()]


def test_a_changed_model_starts_afresh_and_leaves_the_saved_count(monkeypatch):
    kill(monkeypatch)
    changed = replace(
        MODELS["animals"], name="trees", parameters={"max_degree": 4}, configure=lambda **_: changed
    )
    assert last_column(count(changed, 18)) == published("animals", 18)
    assert len(kept_runs()) == 1


def test_the_same_count_in_another_process_does_not_disturb_it(monkeypatch):
    interrupt(monkeypatch, lambda: found.extend([last_column(count("trees", 18)), len(kept_runs())]))
    found = []
    assert last_column(count("trees", 18)) == TREES
    assert (found, kept_runs()) == ([TREES, 1], [])


def test_a_signal_stops_a_saved_count_at_a_checkpoint(monkeypatch):
    before = signal.getsignal(signal.SIGTERM)
    interrupt(monkeypatch, lambda: signal.raise_signal(signal.SIGTERM))
    done = run("count", "trees", "-n", 18)
    assert (done.exit_code, "same count" in done.stderr) == (128 + signal.SIGTERM, True)
    assert (len(kept_runs()), signal.getsignal(signal.SIGTERM)) == (1, before)


def test_it_is_kept_until_the_result_is_out(monkeypatch):
    with monkeypatch.context() as patch:
        interrupt(patch, lambda: None)
        patch.setattr(Destination, "deliver", raising(RunError("No space.")))
        assert run("count", "trees", "-n", 18).exit_code == 1
    assert "finished" in run("status").stdout


@pytest.mark.parametrize("trouble", ["no folder", "full disk"])
def test_a_count_that_cannot_save_itself_says_so_and_goes_on(monkeypatch, state, trouble):
    if trouble == "no folder":
        state.touch()
    else:
        monkeypatch.setattr(directory.RunDirectory, "checkpoint", raising(OSError(errno.ENOSPC, "No space")))
    interrupt(monkeypatch, lambda: None)
    done = run("count", "trees", "-n", 18)
    assert done.stderr.count("Cannot save") == 1
    assert (printed(done.stdout), kept_runs()) == (TREES, [])


def test_the_next_count_clears_the_spill_folder_of_a_killed_one(tmp_path):
    with spill.spill_folder() as live:
        dead, foreign = (live.with_name(spill.PREFIX + name) for name in ("dead", "foreign"))
        for file in (dead / spill.IN_USE, dead / "a.parcel", foreign / "notes.txt"):
            file.parent.mkdir(exist_ok=True)
            file.touch()
        count("trees", 3)
        assert set(live.parent.iterdir()) == {live, foreign}
