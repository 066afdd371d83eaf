"""The lock on a run directory. Where the file system has no `flock`, the file's presence is the lock."""

import contextlib
import errno
from pathlib import Path

LOCK = "tmframe-run.lock"


class Locked(OSError):
    """Another process holds the lock."""


def locked(path: Path, patience: float) -> contextlib.AbstractContextManager[object]:
    """Take the lock on a directory, for a `with` block to release. Raises Locked."""
    from filelock import FileLock, SoftFileLock, Timeout  # which takes a moment to import

    kind = FileLock if has_flock(path) else SoftFileLock
    try:
        return kind(path / LOCK, timeout=patience, thread_local=False).acquire()
    except Timeout:
        raise Locked from None


def has_flock(path: Path) -> bool:
    """Say whether the file system has `flock`. Only then does a lock always end with its process."""
    try:
        import fcntl
        import tempfile

        with tempfile.TemporaryFile(prefix=".tmframe-", dir=path) as probe:
            fcntl.flock(probe, fcntl.LOCK_EX | fcntl.LOCK_NB)
    except ImportError:  # Windows, which has locks of its own
        pass
    except OSError as error:
        return error.errno not in (errno.ENOSYS, errno.ENOLCK, errno.ENOTSUP, errno.EOPNOTSUPP)
    return True


def why_locked(path: Path) -> str:
    if has_flock(path):
        return f"Another process is running in {path}: wait for it, or stop it first."
    return (
        f"{path} is locked, and its file system has no flock to tell whether the process still runs: "
        f"if no count runs there, from any host, remove {path / LOCK}."
    )
