"""A run directory: its manifest, lock, checkpoints and status. docs/run-directory.md has the format.

Apart from the manifest and the lock, all that a run makes lies in a folder named by its random id,
and it removes only files there whose names have the forms that it gives them.
"""

import contextlib
import re
import secrets
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

from tmframe._engine.encoding.residues import suffice
from tmframe._engine.plan import Plan
from tmframe._engine.states.schedule import Schedule
from tmframe._errors import InputError, RunError
from tmframe._files import replacing, sync, when_free
from tmframe._runs import identity
from tmframe._runs.storage import digests, snapshot
from tmframe._runs.storage.documents import document, read_document, write_document
from tmframe._runs.storage.lock import Locked, locked, why_locked
from tmframe._runs.storage.segment_files import Damaged, SegmentFile
from tmframe._runs.storage.store import Store
from tmframe._runs.storage.trust import remember_plugins
from tmframe._version import VERSION

MANIFEST, STATUS = "tmframe-run.json", "status.json"
_FOLDER = re.compile(r"run-[0-9a-f]{12}")
_CHECKPOINT = re.compile(r"checkpoint-(\d{6,})\.json")
_SEGMENT_FILE = re.compile(r"[0-9a-f]{20}\.parcel")
_SCRATCH = re.compile(r"\.tmframe-[0-9a-f]{16}\.tmp")


def read_manifest(path: Path) -> dict[str, Any] | None:
    """Return the manifest, or its copy in a checkpoint if it is damaged. None if there is no run here."""
    try:
        return read_document(path / MANIFEST)
    except NotADirectoryError:
        raise InputError(f"{path} is not a folder: name a run directory.") from None
    except Damaged as damage:
        folders = [folder for folder in path.glob("run-*") if _FOLDER.fullmatch(folder.name)]
        for checkpoint in checkpoints_in(folders[0]) if len(folders) == 1 else ():
            with contextlib.suppress(Damaged):
                return dict(read_document(checkpoint)["run"])
        if (path / MANIFEST).exists():
            raise InputError(
                f"{damage}, and no checkpoint can replace it: start again in a new folder."
            ) from None
        return None


def existing_manifest(path: Path) -> dict[str, Any]:
    manifest = read_manifest(path)
    if manifest is None:
        raise InputError(f"There is no run in {path}: start one with `tmframe count ... --run-dir`.")
    return manifest


def folder_of(path: Path, manifest: dict[str, Any]) -> Path:
    if not _FOLDER.fullmatch(name := f"run-{manifest['id']}"):
        raise InputError(f"The manifest in {path} has a malformed id: start again in a new folder.")
    return path / name


def checkpoints_in(folder: Path) -> list[Path]:
    """List the checkpoints in a folder, newest first."""
    found = [path for path in folder.glob("checkpoint-*.json") if _CHECKPOINT.fullmatch(path.name)]
    return sorted(found, key=_number, reverse=True)


def _number(checkpoint: Path) -> int:
    return int(checkpoint.stem.partition("-")[2])


def _is_finished(folder: Path) -> bool:
    with contextlib.suppress(Damaged, OSError):
        return any(read_document(path)["finished"] for path in checkpoints_in(folder)[:1])
    return False


def identity_of(plan: Plan, fingerprint: str) -> dict[str, Any]:
    """Return the part of a manifest that says which count it is."""
    return {
        "request": identity.describe(plan),
        "fingerprint": fingerprint,
        "encoding": snapshot.encoding(plan),
        "claims": digests.digests_of(plan),
        "equivalence": plan.problem.equivalence,  # that was last asked for: all share the fixed count
    }


def as_begun(plan: Plan, manifest: dict[str, Any]) -> Plan:
    """Return the plan of a stored run, which goes on with the table and the sweeps that it began with."""
    for minimise, one_tall_sweep in product((True, False), repeat=2):
        with contextlib.suppress(InputError):
            begun = plan.varied(minimise=minimise, one_tall_sweep=one_tall_sweep)
            if snapshot.reads_alike(begun, manifest["encoding"]):
                return begun
    return plan


def check_same(path: Path, plan: Plan, found: dict[str, Any], wanted: dict[str, Any]) -> None:
    """Refuse another count's directory."""
    for name, value in (dict.fromkeys(found["request"]) | wanted["request"]).items():
        old = found["request"].get(name)
        if name == "parameters":  # one that the model has gained since is judged by the fingerprint
            old = value | old
        if old != value:
            raise InputError(
                f"{path} holds another count, with {name} = {old} and not {value}: "
                "finish it with `tmframe resume`, or choose a new folder."
            )
    primes = tuple(map(int, found["primes"]))
    model = wanted["request"]["model"]
    if "claims" in found and (part := digests.difference(found["claims"], wanted["claims"])):
        raise InputError(
            f"The run in {path} began before {model} changed its {part}: "
            "restore that as it was, or start again in a new folder."
        )
    names = snapshot.variables_in(found["encoding"])
    same = (
        found["fingerprint"] == wanted["fingerprint"]
        or found["fingerprint"] == identity.fingerprint(plan, variables=names)
        or ("claims" not in found and found["fingerprint"] == identity.fingerprint(plan, True, names))
    )
    if plan.unproven and same and not snapshot.reads_alike(plan, found["encoding"]):
        raise InputError(
            f"The run in {path} has relied on the {' and '.join(sorted(plan.unproven))} symmetry of {model}, "
            "which its table does not prove, so its digits may be wrong: start again in a new folder."
        )
    if not (same and snapshot.reads_alike(plan, found["encoding"]) and suffice(primes, max(plan.bounds))):
        raise InputError(
            f"{model} or its payloads have changed since the run in {path} "
            "began: restore them as they were, or start again in a new folder."
        )


@dataclass
class _Checkpoint:
    path: Path
    segment_files: list[SegmentFile]  # which stay on disk as long as this is kept
    good: bool


class RunDirectory:
    """This is the directory of one count, held by this process until `close`."""

    def __init__(self, path: Path, plan: Plan, fingerprint: str, plugins: Sequence[Path]) -> None:
        self.path, self.plan = path.absolute(), plan
        self._kept: list[_Checkpoint] = []
        self._exit = contextlib.ExitStack()
        wanted, found = identity_of(plan, fingerprint), None
        try:
            self.path.mkdir(parents=True, exist_ok=True)
            if (found := read_manifest(path)) is not None:  # refuse before touching anything
                check_same(self.path, self.plan, found, wanted)
            self._take(wanted, plugins)
        except Locked:
            raise InputError(why_locked(path)) from None
        except (OSError, RunError) as error:
            if found is None or not _is_finished(folder_of(path, found)):
                cause = f"Cannot use {path} as a run directory ({getattr(error, 'strerror', '')})"
                refusal = InputError(f"{cause}: choose another.")
                raise error if isinstance(error, RunError) else refusal from None
            self.manifest, self.folder = found, folder_of(self.path, found)  # to be read, and no more
        self.plan = plan.varied([int(prime) for prime in self.manifest["primes"]])

    def _take(self, wanted: dict[str, Any], plugins: Sequence[Path]) -> None:
        """Lock the directory and write the manifest. One without `claims` gains those of today."""
        with self._exit:
            self._exit.enter_context(locked(self.path, patience=1))
            primes = [str(prime) for prime in self.plan.primes]
            new = {"id": secrets.token_hex(6), "version": VERSION, "primes": primes}
            if (found := read_manifest(self.path)) is not None:
                check_same(self.path, self.plan, found, wanted)
            self.manifest = (found or new) | wanted
            if plugins or "plugins" not in self.manifest:
                self.manifest["plugins"] = [str(plugin.resolve()) for plugin in plugins]
            self.folder = folder_of(self.path, self.manifest)
            self.folder.mkdir(exist_ok=True)
            write_document(self.path / MANIFEST, self.manifest)
            if plugins:
                remember_plugins(self.manifest)
            self._exit = self._exit.pop_all()

    def close(self) -> None:
        self._exit.close()

    def restore(self, store: Store, room: float, say: Callable[[str], None]) -> tuple[Schedule, float]:
        """Return the newest checkpoint that verifies, or else the start, and the seconds spent up to it."""
        states: dict[Path, dict[str, Any]] = {}
        damages = []
        for path in checkpoints_in(self.folder):
            try:
                states[path] = read_document(path)
                if states[path]["run"]["id"] != self.manifest["id"]:
                    del states[path]
                    raise Damaged(path, "belongs to another run")
            except Damaged as damage:
                damages.append(damage)
        names = {path: snapshot.segment_file_names(state) for path, state in states.items()}
        named = filter(_SEGMENT_FILE.fullmatch, set().union(*names.values()))
        segment_files = {name: SegmentFile(self.folder / name) for name in named}
        self._kept = [
            _Checkpoint(path, [segment_files[name] for name in names.get(path, ())], good=False)
            for path in checkpoints_in(self.folder)
        ]
        for segment_file in segment_files.values():
            store.adopt(segment_file)
        self.tidy()

        restored = Schedule(self.plan), 0.0
        for checkpoint in (kept for kept in self._kept if kept.path in states):
            try:
                state = states[checkpoint.path]
                restored = snapshot.restore(self.plan, state, segment_files, room), state["seconds"]
                checkpoint.good = True
                break
            except Damaged as damage:
                damages.append(damage)
        if damages:
            where = "the newest checkpoint that is whole" if restored[0].begun else "the start"
            say(f"Damage: {damages[0]}. Going on from {where}.")
        return restored

    def checkpoint(self, schedule: Schedule, store: Store, seconds: float) -> None:
        """Write, sync and read back a checkpoint. All but the newest whole one make way for it first."""
        number = max((_number(kept.path) for kept in self._kept), default=0) + 1
        self._keep([kept for kept in self._kept if kept.good][:1])
        state, segments = snapshot.take(schedule, store, self.folder)
        for segment_file in {segment.segment_file for segment in segments if not segment.verified}:
            try:
                with open(segment_file.path, "rb+") as file:
                    sync(file.fileno())
            except FileNotFoundError:
                raise Damaged(segment_file.path, "is missing") from None
        for segment in segments:
            if not segment.verified:
                segment.verify()
        path = self.folder / f"checkpoint-{number:06}.json"
        write_document(path, state | {"seconds": round(seconds, 3), "run": self.manifest})
        read_document(path)
        newest = _Checkpoint(path, list({segment.segment_file for segment in segments}), good=True)
        self._keep([newest] if schedule.finished else [newest, *self._kept])

    def _keep(self, checkpoints: list[_Checkpoint]) -> None:
        for kept in self._kept:
            if kept not in checkpoints:
                when_free(partial(kept.path.unlink, missing_ok=True))
        self._kept = checkpoints

    def tidy(self) -> None:
        """Remove what a stopped process left half done: every segment file that no checkpoint names."""
        needed = {segment_file.path for kept in self._kept for segment_file in kept.segment_files}
        for path in self.folder.glob("*"):
            if (_SEGMENT_FILE.fullmatch(path.name) or _SCRATCH.fullmatch(path.name)) and path not in needed:
                with contextlib.suppress(OSError):  # gone already, or on a read-only disk
                    path.unlink()

    def report(self, status: dict[str, Any]) -> None:
        """Write the status. It is not synced, which would hold the count up for a file that may be lost."""
        with contextlib.suppress(OSError), replacing(self.folder / STATUS) as stream:
            stream.write(document(status | {"time": time.time()}).encode())
