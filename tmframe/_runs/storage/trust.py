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
    for record in _records(manifest):
        with contextlib.suppress(OSError):
            record.parent.mkdir(parents=True, exist_ok=True)
            record.touch()


def forget_plugins(manifest: dict[str, Any]) -> None:
    for record in _records(manifest):
        record.unlink(missing_ok=True)


def trusted_plugins(manifest: dict[str, Any]) -> list[Path]:
    """Return the run's plugin files. Raises InputError unless this user has named them all for this run."""
    files = manifest["plugins"]
    if sum(map(os.path.exists, _records(manifest))) < len(files):
        options = " ".join(f"--plugin {shlex.quote(one_line(str(file)))}" for file in files)
        raise InputError(
            "This run names Python files, and there is no record that you started it from them: "
            f"if you trust them, add {options}"
        )
    return [Path(file) for file in files]


def _records(manifest: dict[str, Any]) -> list[Path]:
    pairs = (json.dumps([manifest["id"], file]).encode() for file in manifest["plugins"])
    state = user_state()
    return [state / "plugins" / hashlib.sha256(pair).hexdigest() for pair in pairs] if state else []
