"""Folders for what does not fit the memory. Each is locked while in use, so a killed count's can be told."""

import contextlib
import os
import shutil
import tempfile
from collections.abc import Iterator
from pathlib import Path

from tmframe._errors import InputError
from tmframe._files import user_cache
from tmframe._runs.machine import spill_parent
from tmframe._runs.storage.lock import locked

PREFIX = "tmframe-spill-"
IN_USE = "in-use"  # made once the lock is held, so that a folder that is just being set up is left alone


@contextlib.contextmanager
def spill_folder() -> Iterator[Path]:
    fix = "set TMPDIR to a folder on a disk, or give --run-dir"
    if not (parent := spill_parent()):
        raise InputError(f"--memory has no home folder to spill to: {fix}.")
    with contextlib.ExitStack() as stack:
        try:
            os.makedirs(parent, exist_ok=True)
            folder = Path(tempfile.mkdtemp(prefix=PREFIX, dir=parent))
            stack.callback(shutil.rmtree, folder, ignore_errors=True)
            stack.enter_context(locked(folder, patience=0))
            (folder / IN_USE).touch()
        except OSError as error:
            raise InputError(f"--memory cannot spill to {parent} ({error.strerror}): {fix}.") from None
        yield folder


def clear_abandoned() -> None:
    """Remove the spill folders of counts that were killed."""
    for parent in filter(None, (os.environ.get("TMPDIR"), str(user_cache() or ""))):
        with contextlib.suppress(OSError):
            for folder in Path(parent).glob(f"{PREFIX}*"):
                if os.path.exists(folder / IN_USE) and not folder.is_symlink():
                    with contextlib.suppress(OSError):  # Locked is one
                        with locked(folder, patience=0):
                            pass
                        shutil.rmtree(folder)
