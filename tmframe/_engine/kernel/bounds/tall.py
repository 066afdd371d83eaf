"""The bound on a tall piece: bridges, and two sites for each missing row, less what can serve as both.

A *reach* is the row that a leg gets to for nothing. It counts from the row before the kink's. A gap's *worth*
is its cost, less the *extra* that bridging it adds to the cheapest bridges. Its *room* is the most that two
reaches beside it can come to, if the legs that start there are still to meet.
"""

from tmframe._engine.encoding.job import SLOT_NOTES, Job, Keys, SiteStep
from tmframe._engine.encoding.layout import PLAIN
from tmframe._engine.kernel.bounds.planes import (
    NONE,
    Vector,
    bit,
    gap_before,
    live_slots,
    new_scan,
    scan_slot,
)
from tmframe._engine.kernel.language import vectors as ops
from tmframe._engine.kernel.language.pointers import load_bytes, store
from tmframe._engine.kernel.language.vectors import BATCH, compiled, maximum, minimum, minus_to_zero, select

MOST_ROWS = 64  # that are charged, so that the sum fits a byte
GAP, WORTH, TENT, LEVEL, ROOM, DETOUR = range(0, SLOT_NOTES * BATCH, BATCH)  # a slot's notes in `job.stack`


@compiled
def needed(job: Job, keys: Keys, site: SiteStep, missing: int) -> tuple[Vector, Vector]:
    planes, base, gaps, kink, climb = job.bit_planes, job.base, site.gaps, site.kink, job.climb
    rows, used = min(missing, MOST_ROWS), live_slots(job, keys)
    slots, legs = ops.ones(used), 2 * rows + 1
    spread = legs if climb > 1 else NONE - 2  # flat bridges give legs too little reach to be kept apart
    scan, notes = new_scan(ops.all_bytes(NONE)), job.stack
    cost = dearest = second = third = here = level = in_pockets = ops.all_bytes(0)
    for _ in range(slots):
        slot, used = ops.trailing_zeros(used) // PLAIN, used & used - 1
        closes, live = bit(planes, base + slot * PLAIN), bit(planes, base + slot * PLAIN + 1)
        gap, outside = gap_before(scan, live, gaps + 3 * slot), scan.widest == NONE
        scan, bridged = scan_slot(scan, planes, base + slot * PLAIN, gaps + 3 * slot)
        cost = cost + bridged
        third = maximum(third, minimum(second, bridged))
        second = maximum(second, minimum(dearest, bridged))
        dearest = maximum(dearest, bridged)
        in_pockets = select(outside, in_pockets, maximum(in_pockets, bridged))
        own = select(live, ops.all_bytes(slot <= kink), 0)
        floors = maximum(minimum(here, 1), 2 * (slot <= kink + 1))  # the way into upper is in the kink's row
        store(notes + GAP, gap)
        store(notes + WORTH, select(outside | closes, bridged, NONE))
        store(notes + TENT, _rise(gap, climb) + level)
        store(notes + LEVEL, own)
        store(notes + ROOM, minus_to_zero(floors + spread, gap) >> 1)
        store(notes + DETOUR, minus_to_zero(_rise(gap, climb), slot == kink + 1))
        here, level, notes = here + own, select(live, own, level), notes + SLOT_NOTES * BATCH
    if missing < 0:
        return cost, scan.components

    begun = minimum(here, 2)  # the sites that make this row thick
    shared, reach = _most_shared(job, slots, minimum(here, 1), in_pockets)
    shared = maximum(shared, minimum(begun + cost, 2))
    shared = minimum(shared, begun + dearest + _rise(second, climb) + _rise(third, climb))
    one_leg = minus_to_zero(ops.all_bytes(rows + 1), reach)
    return cost + maximum(minus_to_zero(ops.all_bytes(legs), shared), one_leg), scan.components


@compiled
def _most_shared(job: Job, slots: int, floor: Vector, in_pockets: Vector) -> tuple[Vector, Vector]:
    """Return the greatest sum of a gap's worth and a reach on either side of it, and the greatest reach.

    The live sites alone reach `floor`. Each gap between a tent and the gap in the middle takes up room.
    """
    notes, zero = job.stack, ops.all_bytes(0)
    shared = left = floor
    since_tent = left_and_gap = gap_and_room = zero
    for _ in range(slots):
        gap, worth, level = load_bytes(notes + GAP), load_bytes(notes + WORTH), load_bytes(notes + LEVEL)
        room, detour = load_bytes(notes + ROOM), load_bytes(notes + DETOUR)
        worth = select(worth == NONE, minimum(gap, in_pockets), worth)
        extra = gap - worth
        has_tent = extra < _rise(gap, job.climb)
        reach = select(has_tent, load_bytes(notes + TENT) - extra, level)
        as_right = select(has_tent, minimum(left_and_gap + reach, gap_and_room), 0)
        with_left = worth + maximum(floor, minimum(left, minus_to_zero(room, since_tent + level)))
        shared = maximum(maximum(shared, left + reach), maximum(as_right, with_left + level))

        left, left_and_gap = maximum(left, reach), maximum(left_and_gap, with_left)
        gap_and_room = minus_to_zero(gap_and_room, minimum(detour, extra))
        gap_and_room = maximum(gap_and_room, select(gap == 0, zero, worth + room))
        since_tent, notes = select(has_tent, zero, since_tent + detour), notes + SLOT_NOTES * BATCH
    return shared, left


@compiled
def _rise(gap: Vector, climb: int) -> Vector:
    """Return the rows that a leg gains for nothing by going up one side of a bridge."""
    return minimum((gap + 1) >> 1, climb)
