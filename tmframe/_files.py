"""Writing a file so that it is either whole or untouched, and places to write to."""

import contextlib
import errno
import os
import stat
import sys
import time
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import BinaryIO

from tmframe._errors import InputError, RunError

_STANDARD_STREAMS = {"/dev/stdout": 1, "/dev/stderr": 2}
_PAUSES = (0.01, 0.03, 0.1, 0.3, 1.0, 3.0)  # seconds, while a reader on Windows holds a file


def check_writable(path: str | os.PathLike[str]) -> None:
    """Raise InputError now if `write_atomically(path, ...)` could not work. Leaves nothing behind."""
    name = os.fspath(path)
    try:
        if not os.path.basename(name) or os.path.isdir(name):
            raise InputError(f"Cannot write to {name!r}, which names a folder; give a file name.")
        if descriptor_of(name) is not None:
            return
        if _is_replaceable(name):
            with _scratch_beside(_target(name)):
                pass
        elif not os.access(name, os.W_OK):
            raise PermissionError(errno.EACCES, os.strerror(errno.EACCES))
    except FileNotFoundError:
        raise InputError(f"Cannot write to {name!r}: its folder does not exist; create it first.") from None
    except OSError as error:
        raise InputError(f"Cannot write to {name!r}: {error.strerror}; choose another path.") from None


def write_atomically(path: str | os.PathLike[str], data: str | bytes) -> None:
    """Replace the file at `path` durably, keeping its permissions, or raise RunError and leave it be.

    Text is written as UTF-8. A symbolic link is followed. A device or pipe is simply written to.
    """
    name = os.fspath(path)
    content = data.encode() if isinstance(data, str) else data
    try:
        if (descriptor := descriptor_of(name)) is not None:
            sys.stdout.flush()
            with open(descriptor, "wb", closefd=False) as stream:
                stream.write(content)
        elif _is_replaceable(name):
            _replace(_target(name), content)
        else:
            Path(name).write_bytes(content)
    except OSError as error:
        raise RunError(f"Could not write {name!r}: {error.strerror}; fix that or use another path.") from None


def user_cache() -> Path | None:
    """Find tmframe's folder in the user's cache, if the user has a home."""
    return _user_folder("cache")


def user_state() -> Path | None:
    """Find tmframe's folder for what must outlast a process, if the user has a home."""
    return Path(named).absolute() if (named := os.environ.get("TMFRAME_STATE_DIR")) else _user_folder("state")


def _user_folder(kind: str) -> Path | None:
    import platformdirs

    with contextlib.suppress(RuntimeError):
        folder: Path = getattr(platformdirs, f"user_{kind}_path")("tmframe", appauthor=False)
        return folder if folder.is_absolute() else None
    return None


def rescue(text: str) -> str:
    """Save a result that has nowhere else to go, and say where it is. At worst the words hold it."""
    import tempfile

    with contextlib.suppress(OSError):
        descriptor, name = tempfile.mkstemp(prefix="tmframe-result-", suffix=".txt")
        with open(descriptor, "w", encoding="utf-8", newline="\n") as stream:
            stream.write(text)
        return f"The result is saved in {name}."
    return f"The result is:\n{text}"


def descriptor_of(name: str) -> int | None:
    """Find the open descriptor that `name` stands for. Reopening it would truncate a shell's `>> log`."""
    absolute = os.path.abspath(name)
    folder, last = os.path.split(absolute)
    if folder in ("/dev/fd", "/proc/self/fd") and last.isdecimal():
        os.fstat(int(last))
        return int(last)
    return _STANDARD_STREAMS.get(absolute)


def _is_replaceable(name: str) -> bool:
    try:
        return stat.S_ISREG(os.stat(name).st_mode)
    except FileNotFoundError:
        return True


def _target(name: str) -> Path:
    target = Path(os.path.realpath(name))
    if target.exists() and not os.access(target, os.W_OK):  # a rename would ignore the protection
        raise PermissionError(errno.EACCES, "the file is read-only")
    return target


@contextlib.contextmanager
def _scratch_beside(target: Path) -> Iterator[Path]:
    scratch = target.with_name(f".tmframe-{os.urandom(8).hex()}.tmp")
    scratch.touch(exist_ok=False)  # unlike tempfile's, its mode follows the umask
    try:
        yield scratch
    finally:
        scratch.unlink(missing_ok=True)


@contextlib.contextmanager
def replacing(target: Path) -> Iterator[BinaryIO]:
    """Open a file under another name, which takes the place of `target` once it is written whole."""
    with _scratch_beside(target) as scratch:
        with scratch.open("wb") as stream:
            yield stream
        when_free(lambda: os.replace(scratch, target))


def when_free(change: Callable[[], None]) -> None:
    """Replace or remove a file. Windows refuses that while anyone reads it, so there we wait a little."""
    for pause in _PAUSES if sys.platform == "win32" else ():
        with contextlib.suppress(PermissionError):
            return change()
        time.sleep(pause)
    return change()


def sync(descriptor: int) -> None:
    """Put a file on the disk itself. On macOS, `fsync` leaves it in the drive's cache."""
    os.fsync(descriptor)
    if sys.platform == "darwin":
        import fcntl

        with contextlib.suppress(OSError):  # a network file system has no such call
            fcntl.fcntl(descriptor, fcntl.F_FULLFSYNC)


def _replace(target: Path, content: bytes) -> None:
    with replacing(target) as stream:
        with contextlib.suppress(OSError):  # a new file, or a file system without modes
            os.chmod(stream.name, stat.S_IMODE(target.stat().st_mode))
        stream.write(content)
        stream.flush()
        sync(stream.fileno())
    with contextlib.suppress(OSError):  # Windows and some network file systems cannot sync a folder
        folder = os.open(target.parent, os.O_RDONLY)
        try:
            sync(folder)
        finally:
            os.close(folder)
