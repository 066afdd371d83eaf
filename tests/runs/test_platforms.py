"""What other platforms and libraries do differently. Windows and macOS are played by mocks."""

import errno
import fcntl
import io
import os
import platform
import queue
import re
import subprocess
import sys
import time
from types import ModuleType, SimpleNamespace
from unittest.mock import MagicMock, Mock

import pytest
from counting import plan_of

from tmframe import RunError
from tmframe._engine.native import loader
from tmframe._files import write_atomically
from tmframe._runs.runners import cluster, remote
from tmframe._runs.storage import lock
from tmframe.cli.streams import guard_streams


def test_a_tasks_own_timeout_is_not_taken_for_a_wait():
    error = OSError(errno.ETIMEDOUT, "Connection timed out")
    future = Mock(status="pending", result=Mock(side_effect=error), exception=lambda: error)
    runner = SimpleNamespace(_sent={"task": Mock(future=future)}, _done=queue.SimpleQueue())
    assert cluster.Cluster._collect(runner, "task", future) is None and runner._done.qsize() == 1
    future.status = "error"
    with pytest.raises(RunError, match="timed out"):
        cluster.Cluster._collect(runner, "task", future)


def test_a_library_under_the_plugins_folder_is_not_sent_to_workers(tmp_path, monkeypatch):
    for name, folder in [("helper", ""), ("library", ".local/lib/python3.11/site-packages")]:
        monkeypatch.setitem(sys.modules, name, ModuleType(name))
        sys.modules[name].__file__ = str(tmp_path / folder / f"{name}.py")
    monkeypatch.setattr(remote.cloudpickle, "register_pickle_by_value", register := Mock())
    monkeypatch.setattr(remote.cloudpickle, "unregister_pickle_by_value", Mock())
    remote.pack(plan_of("animals", 4), (tmp_path / "mine.py",))
    assert {"helper", "library"} & {call.args[0].__name__ for call in register.mock_calls} == {"helper"}


def test_the_compiler_does_not_see_the_users_numba_settings(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / ".numba_config.yaml").write_text("disable_jit: 1\n")
    monkeypatch.setattr(subprocess, "Popen", start := MagicMock())
    start.return_value.__enter__.return_value = Mock(returncode=0, communicate=lambda: (b"00", b""))
    loader._compile([1])
    assert not (start.call_args.kwargs["cwd"] / ".numba_config.yaml").exists()


def test_no_thread_of_the_compiler_blocks_on_standard_input():
    code = (
        "import os, time; from tmframe._engine.kernel.__main__ import end_with_input\n"
        "end_with_input(); print(os.read(0, 1), flush=True); time.sleep(600)"
    )
    with subprocess.Popen(
        [sys.executable, "-c", code], stdin=subprocess.PIPE, stdout=subprocess.PIPE
    ) as child:
        assert child.stdout.readline() == b"b''\n"
    assert child.returncode == 1


def test_on_windows_a_file_is_replaced_once_its_reader_lets_go(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "platform", "win32")
    monkeypatch.setattr(time, "sleep", lambda _: monkeypatch.setattr(os, "replace", os.rename))
    monkeypatch.setattr(os, "replace", Mock(side_effect=PermissionError(errno.EACCES, "Access is denied")))
    write_atomically(tmp_path / "a", "new")
    assert (tmp_path / "a").read_text() == "new"


def test_on_windows_redirected_output_is_utf8_with_plain_line_ends(monkeypatch):
    monkeypatch.setattr(sys, "platform", "win32")
    for name in ("stdout", "stderr"):
        stream = io.TextIOWrapper(io.BytesIO(), "cp1252", newline="\r\n")
        monkeypatch.setattr(sys, name, stream)
        monkeypatch.setattr(sys, f"__{name}__", stream)
    guard_streams()
    print("# \u03bb\n1 1", flush=True)
    assert sys.stdout.buffer.getvalue() == "# \u03bb\n1 1\n".encode()


def test_on_macos_a_file_system_without_flock_is_recognised(tmp_path, monkeypatch):
    monkeypatch.setattr(errno, "ENOTSUP", 45)
    monkeypatch.setattr(fcntl, "flock", Mock(side_effect=OSError(45, "Operation not supported")))
    assert not lock.has_flock(tmp_path)


def test_on_macos_a_file_and_its_folder_reach_the_disk(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "platform", "darwin")
    monkeypatch.setattr(fcntl, "F_FULLFSYNC", 51, raising=False)
    monkeypatch.setattr(fcntl, "fcntl", flush := Mock())
    write_atomically(tmp_path / "a", "new")
    assert [call.args[1] for call in flush.mock_calls] == [51, 51]


@pytest.mark.skipif(
    platform.libc_ver()[0] != "glibc" or not os.path.exists("/sys/kernel/mm/transparent_hugepage"),
    reason="the heap is glibc's, and the large pages are Linux's",
)
@pytest.mark.parametrize("prepared", [True, False])
def test_only_a_prepared_heap_gets_large_pages(prepared):
    """A count from Python leaves its caller's heap as it is."""
    code = (
        f"from tmframe._runs import heap; {prepared} and heap.prepare()\n"
        "held = [bytearray(100_000) for _ in range(50)]; heap.use_large_pages()\n"
        "print(open('/proc/self/smaps').read())"
    )
    mappings = subprocess.check_output([sys.executable, "-c", code], text=True)
    flags = re.findall(r"\[heap\].*?VmFlags:([^\n]*)", mappings, re.S)
    assert flags
    assert any("hg" in each.split() for each in flags) == prepared
