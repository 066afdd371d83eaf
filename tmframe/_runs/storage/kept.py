"""Counts that save themselves: the run directories in the user's state folder.

A count without a run directory gets one once it has lasted a minute. Its name starts with a hash of the
problem, so that the same command finds it again. Whether the model is still the same is judged as for
any run directory.
"""

import contextlib
import hashlib
import json
import secrets
import shutil
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

from tmframe._engine.native import loader
from tmframe._engine.plan import Plan
from tmframe._errors import InputError
from tmframe._files import user_state
from tmframe._runs import identity
from tmframe._runs.resources import Resources
from tmframe._runs.storage.directory import RunDirectory, as_begun, existing_manifest
from tmframe._runs.storage.spill import clear_abandoned
from tmframe._runs.storage.trust import forget_plugins


def kept_runs(prefix: str = "") -> list[Path]:
    with contextlib.suppress(OSError):
        if root := _root():
            return sorted(root.glob(f"{prefix}*-*"))
    return []


@contextlib.contextmanager
def keeping(plan: Plan, resources: Resources) -> Iterator[Resources]:
    """Give the resources with which a count saves itself. What it saved goes if the block ends normally."""
    clear_abandoned()
    root, folder = _root(), resources.run_dir and Path(resources.run_dir).absolute()
    if root and not folder:
        how = {"sweep": plan.technique.sweep, "cut_height": plan.technique.cut_height}
        asked = identity.describe(plan) | how
        if plan.problem.equivalence:
            asked["equivalence"] = plan.problem.equivalence
        key = hashlib.sha256(json.dumps(asked, sort_keys=True, default=str).encode()).hexdigest()[:8]
        found = (path for path in kept_runs(key) if _can_take_up(path, plan, resources))
        folder = next(found, root / f"{key}-{secrets.token_hex(4)}")
        resources = replace(resources, kept=folder)
    yield resources
    if folder and folder in kept_runs():
        with contextlib.suppress(InputError, OSError):
            forget_plugins(existing_manifest(folder))
        shutil.rmtree(folder, ignore_errors=True)


def _root() -> Path | None:
    return (state := user_state()) and state / "runs"


def _can_take_up(path: Path, plan: Plan, resources: Resources) -> bool:
    """Say whether this folder holds the count, and no other process has it."""
    try:
        manifest = existing_manifest(path)
        method = {name: manifest["request"][name] for name in ("sweep", "cut_height")}
        plan = as_begun(plan.varied(**method), manifest)
        loader.prepare(plan.kernels, resources.say)
        RunDirectory(path, plan, identity.fingerprint(plan), resources.plugins).close()
    except InputError:
        resources.say(f"Not taking up {path}: it is in use, is unreadable, or the model has changed since.")
        return False
    return True
