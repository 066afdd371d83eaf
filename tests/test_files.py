"""Atomic writes."""

import os
import stat

import pytest

from tmframe._errors import InputError, RunError
from tmframe._files import check_writable, write_atomically

posix = pytest.mark.skipif(os.name != "posix", reason="needs modes, links and pipes")


def test_a_bad_path_is_refused_and_a_good_one_left_untouched(tmp_path):
    (tmp_path / "file").write_text("old")
    for path in (
        "",
        tmp_path,
        f"{tmp_path}/new/",
        tmp_path / "no/a",
        tmp_path / "file/a",
        tmp_path / ("x" * 300),
    ):
        with pytest.raises(InputError, match="Cannot write"):
            check_writable(path)
    check_writable(tmp_path / "file")
    check_writable(tmp_path / "other")
    assert [(path.name, path.read_text()) for path in tmp_path.iterdir()] == [("file", "old")]


def test_a_failed_write_keeps_the_old_file(tmp_path, monkeypatch):
    def full(_):
        raise OSError(28, "No space left on device")

    (tmp_path / "file").write_text("old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(RunError, match="No space"):
        write_atomically(tmp_path / "file", "new")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]


@posix
def test_a_link_is_followed_and_the_mode_kept(tmp_path):
    target, link = tmp_path / "target", tmp_path / "link"
    target.write_text("old")
    target.chmod(0o640)
    link.symlink_to(target)
    write_atomically(link, "n\u00e9w\n")
    assert link.is_symlink() and target.read_bytes() == "n\u00e9w\n".encode()
    assert stat.S_IMODE(target.stat().st_mode) == 0o640


@posix
def test_a_pipe_and_standard_output_are_written_to_not_replaced(tmp_path, capfd):
    pipe = tmp_path / "pipe"
    os.mkfifo(pipe)
    with open(os.open(pipe, os.O_RDONLY | os.O_NONBLOCK), "rb") as reader:
        write_atomically(pipe, b"1 1\n")
        assert reader.read() == b"1 1\n" and pipe.is_fifo()
    os.write(1, b"earlier\n")
    check_writable("/dev/stdout")
    write_atomically("/dev/stdout", "later\n")
    assert capfd.readouterr().out == "earlier\nlater\n"
