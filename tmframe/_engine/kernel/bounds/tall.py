"""The bound on a tall piece: bridges, and two sites for each missing row, less what can serve as both.

A *reach* is the row that a leg gets to for nothing. It counts from the row before the kink's.
"""

from tmframe._engine.encoding.job import Job, Keys, SiteStep
from tmframe._engine.encoding.layout import PLAIN
from tmframe._engine.kernel.bounds.planes import NONE, Vector, bit, gap_before, new_scan, scan_slot
from tmframe._engine.kernel.language import vectors as ops
from tmframe._engine.kernel.language.pointers import load_bytes, store
from tmframe._engine.kernel.language.vectors import BATCH, compiled, select

MOST_ROWS = 64  # that are charged, so that the sum fits a byte
GAP, CAP, TENT, LEVEL, NOTED = (BATCH * i for i in range(5))  # where each slot's notes are in `job.stack`


@compiled
def needed(job: Job, keys: Keys, site: SiteStep, missing: int) -> tuple[Vector, Vector]:
    planes, base, gaps, kink = job.bit_planes, job.base, site.gaps, site.kink
    first, stop = used_slots(keys, base)
    scan, notes, climb = new_scan(ops.all_bytes(NONE)), job.stack, job.climb
    cost = dearest = second = third = here = level = in_pockets = ops.all_bytes(0)
    for slot in range(first, stop):
        live = bit(planes, base + slot * PLAIN + 1)
        gap, outside = gap_before(scan, live, gaps + 3 * slot), scan.widest == NONE
        scan, bridged = scan_slot(scan, planes, base + slot * PLAIN, gaps + 3 * slot)
        cost = cost + bridged
        third = ops.maximum(third, ops.minimum(second, bridged))
        second = ops.maximum(second, ops.minimum(dearest, bridged))
        dearest = ops.maximum(dearest, bridged)
        in_pockets = select(outside, in_pockets, ops.maximum(in_pockets, bridged))
        own = select(live, ops.all_bytes(slot <= kink), 0)
        store(notes + GAP, gap)
        store(notes + CAP, select(outside, ops.all_bytes(NONE), 0))
        store(notes + TENT, _rise(gap, climb) + level)
        store(notes + LEVEL, own)
        here, level, notes = here + own, select(live, own, level), notes + NOTED
    if missing < 0:
        return cost, scan.components

    rows, begun = min(missing, MOST_ROWS), ops.minimum(here, 2)  # the sites that make this row thick
    legs = ops.all_bytes(2 * rows + 1)  # from the row before the kink's
    shared, reach = _most_shared(job, stop - first, in_pockets)
    shared = ops.maximum(shared, ops.minimum(begun + cost, 2))
    shared = ops.minimum(shared, begun + dearest + _rise(second, climb) + _rise(third, climb))
    one_leg = ops.minus_to_zero(ops.all_bytes(rows + 1), reach)
    return cost + ops.maximum(ops.minus_to_zero(legs, shared), one_leg), scan.components


@compiled
def used_slots(keys: Keys, base: int) -> tuple[int, int]:
    """Return the first slot that is live in any key of a batch, and 1 more than the last."""
    used = keys[0]
    for i in range(1, BATCH):
        used |= keys[i]
    used >>= base
    return ops.trailing_zeros(used) // PLAIN, (ops.key_bits(used) - ops.leading_zeros(used) + 2) // PLAIN


@compiled
def _most_shared(job: Job, slots: int, in_pockets: Vector) -> tuple[Vector, Vector]:
    """Return the greatest sum of a gap and a reach on either side of it, and the greatest reach.

    Bridging a pocket's widest gap in place of another costs their difference, which is taken off its worth.
    """
    notes = job.stack
    left = left_and_gap = all_three = ops.all_bytes(0)
    for _ in range(slots):
        gap, level = load_bytes(notes + GAP), load_bytes(notes + LEVEL)
        worth = ops.minimum(gap, load_bytes(notes + CAP) | in_pockets)
        reach = select(worth == 0, level, ops.minus_to_zero(load_bytes(notes + TENT), gap - worth))
        reach = ops.maximum(reach, level)
        all_three = ops.maximum(all_three, left_and_gap + reach)
        left_and_gap = ops.maximum(left_and_gap, left + worth)
        all_three = ops.maximum(all_three, left_and_gap + level)
        left, notes = ops.maximum(left, reach), notes + NOTED
    return all_three, left


@compiled
def _rise(gap: Vector, climb: int) -> Vector:
    """Return the rows that a leg gains for nothing by going up one side of a bridge."""
    return ops.minimum((gap + 1) >> 1, climb)
