"""Which plugin files `resume` may run unasked.

People send run directories to each other, so nothing in one can vouch for a file. The record is in the
user's own state folder: an empty file, named by a hash, for each pair of a run and a plugin file.
"""

import contextlib
import hashlib
import json
import os
import shlex
from pathlib import Path
from typing import Any

from tmframe._errors import InputError
from tmframe._files import user_state
from tmframe._series import one_line


def remember_plugins(manifest: dict[str, Any]) -> None:
    """Record that this user named the run's plugin files. If that fails, `resume` asks for them."""
    for file in manifest["plugins"]:
        if record := _record(manifest, file):
            with contextlib.suppress(OSError):
                record.parent.mkdir(parents=True, exist_ok=True)
                record.touch()


def forget_plugins(manifest: dict[str, Any]) -> None:
    for file in manifest["plugins"]:
        if record := _record(manifest, file):
            record.unlink(missing_ok=True)


def trusted_plugins(manifest: dict[str, Any]) -> list[Path]:
    """Return the run's plugin files. Raises InputError unless this user has named them all for this run."""
    files = manifest["plugins"]
    if not all((record := _record(manifest, file)) and os.path.exists(record) for file in files):
        options = " ".join(f"--plugin {shlex.quote(one_line(str(file)))}" for file in files)
        raise InputError(
            "This run names Python files, and there is no record that you started it from them: "
            f"if you trust them, add {options}"
        )
    return [Path(file) for file in files]


def _record(manifest: dict[str, Any], file: str) -> Path | None:
    name = hashlib.sha256(json.dumps([manifest["id"], file]).encode()).hexdigest()
    return (state := user_state()) and state / "plugins" / name
