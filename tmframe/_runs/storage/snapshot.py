"""The state of a count as JSON, with its segments in segment files, and back."""

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from tmframe._engine.encoding.places import Phase, Place
from tmframe._engine.plan import Plan
from tmframe._engine.states.schedule import Schedule
from tmframe._engine.states.signature_sets import SignatureSet
from tmframe._runs.storage.segment_files import FileSegment, SegmentFile
from tmframe._runs.storage.store import Store

_COUNTERS, _SWEEP_COUNTERS = ("steps", "peak"), ("opened", "stored", "effort")
_SEGMENT_FIELDS = ("offset", "bits", "records", "words", "seed")


def encoding(plan: Plan) -> dict[str, Any]:
    """Say how the signatures and terms in the segment files are to be read."""
    first, *others = (sweep.keys.encoding() for sweep in plan.sweeps)
    return {"sweeps": [first, *others]} if others else first


def variables_in(stored: Mapping[str, Any]) -> list[str]:
    """Return the names that the further variables have in a stored encoding."""
    return [name for name, _ in stored.get("sweeps", [stored])[0]["variables"]]


def reads_alike(plan: Plan, stored: Mapping[str, Any]) -> bool:
    """Say whether a plan has this encoding, apart from the names of its variables, which change no digit."""

    def nameless(whole: Mapping[str, Any]) -> list[dict[str, Any]]:
        sweeps = whole.get("sweeps", [whole])
        return [sweep | {"variables": [bits for _, bits in sweep["variables"]]} for sweep in sweeps]

    return nameless(encoding(plan)) == nameless(stored)


def take(
    schedule: Schedule, store: Store, folder: Path | None = None
) -> tuple[dict[str, Any], list[FileSegment]]:
    segments = (segment for signatures in schedule.sets for segment in signatures.segments)
    stored = store.on_disk(segments, folder)
    entries = (
        {"parcel": p.segment_file.path.name} | {name: getattr(p, name) for name in _SEGMENT_FIELDS}
        for p in stored
    )
    state = {name: getattr(schedule, name) for name in (*_COUNTERS, "finished")}
    state["totals"] = [
        {"variables": variables, "lo": lo, "residues": residues.tolist()}
        for variables, (lo, residues) in schedule.totals.sums.items()
    ]
    state["sweeps"] = [
        {name: getattr(sweep, name) for name in _SWEEP_COUNTERS}
        | {"shelves": [_shelf(place, signatures, entries) for place, signatures in sweep.sets.items()]}
        for sweep in schedule.sweeps
    ]
    return state, stored


def _shelf(place: Place, signatures: SignatureSet, entries: Iterator[dict[str, Any]]) -> dict[str, Any]:
    return (
        place._asdict()
        | {"phase": place.phase.name.lower()}
        | {name: getattr(signatures, name) for name in ("stop", "merged", "done")}
        | {"pieces": [next(entries) for _ in signatures.segments]}
    )


def _by_sweep(plan: Plan, state: Mapping[str, Any]) -> Iterator[Mapping[str, Any]]:
    """Yield the state of each sweep. Formats 1 and 2 hold only one, and count `opened` through them all."""
    if "sweeps" in state:
        yield from state["sweeps"]
        return
    left = state["opened"]
    for sweep in plan.sweeps:
        opened = min(left, len(sweep.openings))
        own = {"effort": state["steps"], **state} if 0 < opened == left else {"stored": 0, "effort": 0}
        yield {"shelves": [], **own, "opened": opened}
        left -= opened


def segment_file_names(state: Mapping[str, Any]) -> set[str]:
    shelves = (shelf for sweep in state.get("sweeps", [state]) for shelf in sweep["shelves"])
    return {segment["parcel"] for shelf in shelves for segment in shelf["pieces"]}


def restore(
    plan: Plan, state: Mapping[str, Any], segment_files: Mapping[str, SegmentFile], room: float
) -> Schedule:
    """Check every segment, and load up to `room` bytes of them. Raises Damaged."""
    schedule, segments = Schedule(plan), []
    for name in _COUNTERS:
        setattr(schedule, name, state[name])
    for total in state["totals"]:
        schedule.totals.sums[tuple(total["variables"])] = total["lo"], np.array(total["residues"], np.int64)
    for sweep, own in zip(schedule.sweeps, _by_sweep(plan, state), strict=True):
        for name in _SWEEP_COUNTERS:
            setattr(sweep, name, own[name])
        for shelf in own["shelves"]:
            phase = Phase[shelf["phase"].upper()]
            place = Place(shelf["row"], shelf["width"], shelf["start"], phase, shelf["first"])
            signatures = sweep.sets[place] = SignatureSet(shelf["stop"], shelf["merged"], shelf["done"])
            segments += [(signatures, fields) for fields in shelf["pieces"]]
    for signatures, fields in segments:
        stored = FileSegment(segment_files[fields["parcel"]], *(fields[name] for name in _SEGMENT_FIELDS))
        room -= 8 * stored.length
        if room > 0:
            signatures.add(stored.load())
        else:
            signatures.add(stored, stored.verify())
    return schedule
