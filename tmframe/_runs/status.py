"""How far the run in a directory is, read from outside while it runs or after."""

import contextlib
import time
from pathlib import Path

from tmframe._engine.plan import Plan
from tmframe._errors import InputError
from tmframe._plugins.registry import Registry
from tmframe._problem.equivalence import Equivalence
from tmframe._runs import identity
from tmframe._runs.display import duration_in_words
from tmframe._runs.machine import size_in_words
from tmframe._runs.storage import directory
from tmframe._runs.storage.documents import read_document
from tmframe._runs.storage.lock import Locked, has_flock, locked, why_locked
from tmframe._runs.storage.segment_files import Damaged
from tmframe._series import one_line


def fit_of(path: Path, registry: Registry) -> str:
    """Say whether these plugins give the count that the directory holds."""
    manifest = directory.existing_manifest(path)
    try:
        plan = directory.as_begun(Plan(*identity.recreate(manifest, registry)), manifest)
        directory.check_same(path, plan, manifest, directory.identity_of(plan, identity.fingerprint(plan)))
    except InputError as error:
        return f"do not fit. {error}"
    return "fit this run"


def status_of(path: Path) -> dict[str, str]:
    """Return the facts about a run that `tmframe status` shows."""
    manifest = directory.existing_manifest(path)
    folder, asked = directory.folder_of(path, manifest), manifest["request"]
    report, checkpoint, age = {}, None, 0.0
    with contextlib.suppress(Damaged):
        report = read_document(folder / directory.STATUS)
    for file in directory.checkpoints_in(folder):
        with contextlib.suppress(Damaged, FileNotFoundError):
            checkpoint, age = read_document(file), time.time() - file.stat().st_mtime
            break
    try:
        with locked(path, patience=0):
            running = False
    except Locked:
        running = True
    except OSError:  # someone else's directory: go by the age of its last report
        running = time.time() - report.get("time", 0) < 60

    finished = checkpoint is not None and checkpoint["finished"]
    if equivalence := manifest.get("equivalence"):
        finished = report.get("finished") == equivalence
    words = [asked["model"], *(f"{name}={value}" for name, value in asked["parameters"].items())]
    words += [f"with {name}" for name in asked["payloads"]]
    if "wall" in asked:
        words.append("at a wall")
    if equivalence:
        words.append(f"({Equivalence(*equivalence)})")
    if asked["lattice"] != "square":
        words.append(f"on the {asked['lattice']} lattice")
    if (region := asked.get("regions", {}).get("region")) is None:
        words.append(f"to n = {asked['n']}")
    else:
        words.append(f"in {region}" if isinstance(region, str) else "in a drawn region")
    sweep = identity.sweep_in_words(asked["sweep"], asked.get("cut_height"))
    facts = {"count": one_line(" ".join(words)), "sweep": one_line(sweep)}
    if running or finished:
        facts["state"] = "running" if running else "finished; `tmframe resume` prints the series"
        if running and not has_flock(path):
            facts["state"] = f"running or killed. {why_locked(path)}"
    else:
        facts["state"] = "stopped; `tmframe resume` goes on from the checkpoint"
    if report:
        facts["progress"] = f"{report['fraction']:.0%}, {report['steps']:,} state steps"
        facts["time spent"] = duration_in_words(report["seconds"])
        if not finished and report["seconds_left"] is not None:
            facts["time left"] = f"about {duration_in_words(report['seconds_left'])}"
    if not finished and (parts := list(folder.glob("symmetric-*.zip"))):
        age = time.time() - max(part.stat().st_mtime for part in parts)
        facts["checkpoint"] = f"{duration_in_words(age)} ago, among the symmetric objects"
    elif not finished:
        facts["checkpoint"] = "none yet"
        if checkpoint:
            facts["checkpoint"] = f"{duration_in_words(age)} ago, at {checkpoint['steps']:,} state steps"
    size = 0
    for file in folder.glob("*"):
        with contextlib.suppress(OSError):
            size += file.stat().st_size
    return facts | {"disk": size_in_words(size)}
