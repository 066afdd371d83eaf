"""The state of a count as JSON, with its pieces in parcels, and back."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np

from tmframe._engine.places import Phase, Place
from tmframe._engine.plan import Plan
from tmframe._engine.schedule import Schedule
from tmframe._engine.shelves import Shelf
from tmframe._runs.parcels import FilePiece, Parcel
from tmframe._runs.store import Store

_COUNTERS = ("opened", "steps", "stored", "peak")
_PIECE_FIELDS = ("offset", "bits", "records", "words", "seed")


def encoding(plan: Plan) -> dict[str, Any]:
    """How the signatures and terms in the parcels are to be read."""
    first, *others = (sweep.encoding() for sweep in plan.sweeps)
    return {"sweeps": [first, *others]} if others else first


def variables_in(stored: Mapping[str, Any]) -> list[str]:
    """The names that the further variables have in a stored encoding."""
    return [name for name, _ in stored.get("sweeps", [stored])[0]["variables"]]


def reads_alike(plan: Plan, stored: Mapping[str, Any]) -> bool:
    """Whether a plan has this encoding, apart from the names of its variables, which change no digit."""

    def nameless(whole: Mapping[str, Any]) -> list[dict[str, Any]]:
        sweeps = whole.get("sweeps", [whole])
        return [sweep | {"variables": [bits for _, bits in sweep["variables"]]} for sweep in sweeps]

    return nameless(encoding(plan)) == nameless(stored)


def take(
    schedule: Schedule, store: Store, folder: Path | None = None
) -> tuple[dict[str, Any], list[FilePiece]]:
    stored = store.on_disk((piece for shelf in schedule.shelves.values() for piece in shelf.pieces), folder)
    entries = (
        {"parcel": p.parcel.path.name} | {name: getattr(p, name) for name in _PIECE_FIELDS} for p in stored
    )
    state = {name: getattr(schedule, name) for name in (*_COUNTERS, "effort", "finished")}
    state["totals"] = [
        {"variables": variables, "lo": lo, "residues": residues.tolist()}
        for variables, (lo, residues) in schedule.totals.sums.items()
    ]
    state["shelves"] = [
        place._asdict()
        | {"phase": place.phase.name.lower(), "stop": shelf.stop, "merged": shelf.merged, "done": shelf.done}
        | {"pieces": [next(entries) for _ in shelf.pieces]}
        for place, shelf in schedule.shelves.items()
    ]
    return state, stored


def parcel_names(state: Mapping[str, Any]) -> set[str]:
    return {piece["parcel"] for shelf in state["shelves"] for piece in shelf["pieces"]}


def restore(plan: Plan, state: Mapping[str, Any], parcels: Mapping[str, Parcel], room: float) -> Schedule:
    """Check every piece, and load up to `room` bytes of them. Raises Damaged."""
    schedule = Schedule(plan)
    for name in _COUNTERS:
        setattr(schedule, name, state[name])
    schedule.effort = state.get("effort", schedule.steps)
    for total in state["totals"]:
        schedule.totals.sums[tuple(total["variables"])] = total["lo"], np.array(total["residues"], np.int64)
    for entry in state["shelves"]:
        place = Place(
            entry["row"], entry["width"], entry["start"], Phase[entry["phase"].upper()], entry["first"]
        )
        shelf = schedule.shelves[place] = Shelf(entry["stop"], entry["merged"], entry["done"])
        for fields in entry["pieces"]:
            stored = FilePiece(parcels[fields["parcel"]], *(fields[name] for name in _PIECE_FIELDS))
            room -= 8 * stored.length
            if room > 0:
                piece = stored.load()
                shelf.add(piece, piece.index)
            else:
                shelf.add(stored, stored.verify())
    return schedule
