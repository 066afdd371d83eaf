"""`--memory` holds for the whole process, or the count stops at a checkpoint and says what it needs."""

import os
import re
import subprocess
import sys

import pytest
from counting import COMMAND, last_column, published

from tmframe import RunError, count
from tmframe._engine.native.worker import Worker
from tmframe._runs import cap, heap, machine
from tmframe._runs.storage import store


def short_of_memory(monkeypatch, is_short):
    """Let tasks fail half done, as long as `is_short` says so of the store and the number of tasks so far."""
    stores, tasks, init, sort = [], [], store.Store.__init__, Worker._sort

    def failing(self, bits):
        if stores and self._new == stores[0].allocate:
            tasks.append(None)
            if is_short(stores[0], len(tasks)):
                raise cap.Shortage(stores[0].cap.size + (1 << 20))
        return sort(self, bits)

    monkeypatch.setattr(
        store.Store, "__init__", lambda self, *given: stores.append(self) or init(self, *given)
    )
    monkeypatch.setattr(Worker, "_sort", failing)
    monkeypatch.setattr(store.Store, "_spill", lambda *_: None)
    return stores


def test_an_array_that_would_pass_the_cap_is_refused():
    heap.return_free_memory()  # as a count does, or what earlier tests have freed would pass for room
    limit = cap.Cap(machine.resident() + (100 << 20))
    with pytest.raises(cap.Shortage) as refused:
        limit.allocate((1 << 30) // 8)
    assert refused.value.args[0] > limit.size + (800 << 20)


@pytest.mark.parametrize("options", [{"sweep": "diagonal"}, {"sweep": "columns"}, {"cut_height": 5}], ids=str)
def test_a_shortage_is_met_with_smaller_fewer_and_shorter_tasks(monkeypatch, options):
    stores = short_of_memory(monkeypatch, lambda keeper, tasks: keeper.sizes.longest > 1 and tasks % 9 == 0)
    assert last_column(count("trees", 16, memory="64G", threads=2, **options)) == published("trees", 16)
    assert (stores[0].threads, stores[0].sizes.longest) == (1, 1)


def test_a_block_that_cannot_fit_stops_the_count_at_a_checkpoint(monkeypatch, capsys):
    with monkeypatch.context() as patch, pytest.raises(RunError, match=r"at least 64.0 GiB.*checkpoint"):
        short_of_memory(patch, lambda _, tasks: tasks > 100)
        count("trees", 17, memory="64G")
    assert last_column(count("trees", 17, verbose=True)) == published("trees", 17)
    assert "Resuming" in capsys.readouterr().err


@pytest.mark.skipif(sys.platform != "linux", reason="reads the peak from /proc")
def test_long_terms_do_not_take_the_process_past_its_cap(tmp_path):
    peak = "import atexit; atexit.register(lambda: print(open('/proc/self/status').read()))"
    program = [COMMAND[0], "-c", f"{peak}; from tmframe.cli import main; main()"]
    words = f"count animals -n 2000 --width 9 --memory 170M --threads 1 --run-dir {tmp_path}".split()
    done = subprocess.run([*program, *words], capture_output=True, text=True, env=os.environ)
    assert "needs a cap of at least" in done.stderr
    assert int(re.search(r"VmHWM:\s+(\d+)", done.stdout)[1]) <= 170 << 10
