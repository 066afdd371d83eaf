"""The lock on a run directory. Where the file system has no `flock`, the file's presence is the lock."""

import contextlib
import errno
from collections.abc import Iterator
from pathlib import Path

from filelock import FileLock, SoftFileLock

LOCK = "tmframe-run.lock"


@contextlib.contextmanager
def locked(path: Path, patience: float) -> Iterator[None]:
    """Hold the lock on a directory. Raises filelock's Timeout if another process has it."""
    kind = FileLock if has_flock(path) else SoftFileLock
    with kind(path / LOCK, timeout=patience, thread_local=False):
        yield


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
