"""What the bounds share: keys side by side, one byte lane a key, with selects in place of branches."""

from typing import Any, NamedTuple

from tmframe._engine.encoding.job import Bytes, Job, Key, Keys
from tmframe._engine.encoding.layout import ROW
from tmframe._engine.kernel.language import vectors as ops
from tmframe._engine.kernel.language.pointers import load_bytes
from tmframe._engine.kernel.language.vectors import compiled, select

Vector = Any
NONE = 255


@compiled
def bit(planes: Bytes, place: int) -> Vector:
    mask = ops.all_bytes(1 << (place & 7))
    return (load_bytes(planes + (place >> 3) * ops.BATCH) & mask) == mask


@compiled
def letter(planes: Bytes, place: int) -> tuple[Vector, Vector, Vector]:
    """Return eARLIER, LIVE and LATER of the slot that starts at this bit."""
    return bit(planes, place), bit(planes, place + 1), bit(planes, place + 2)


@compiled
def live_slots(job: Job, keys: Keys) -> Key:
    """Return the LIVE bits of the slots that any key of a batch uses.

    A scan may skip the others, if its gaps start on the same line however long they are.
    """
    used = keys[0]
    for i in range(1, ops.BATCH):
        used |= keys[i]
    return (used & job.live) >> job.base


@compiled
def rows_short(planes: Bytes, height: Vector, missing: int) -> Vector:
    """Return the rows still missing above `height`, which counts from the row before the kink's."""
    if missing == 0:  # a retired site leaves only ROW to show for it
        height = select(bit(planes, ROW - 1), ops.all_bytes(1), height)
    return ops.minus_to_zero(ops.all_bytes(missing + 1), height)


class Scan(NamedTuple):
    """A scan passes over the slots, leaves the widest gap of each pocket open, and bridges the others.

    Pockets nested more than four deep come back as empty ones, whose next widest gap is free again.
    That errs low.
    """

    previous: Vector  # where the current gap starts, or NONE before the first live site
    nearest: Vector  # the same, if that gap ends at the next slot
    components: Vector
    widest: Vector  # the open gap of the innermost pocket; NONE outside all, where every gap is bridged
    outer1: Vector
    outer2: Vector
    outer3: Vector
    outer4: Vector


@compiled
def new_scan(previous: Vector) -> Scan:
    zero = ops.all_bytes(0)
    return Scan(previous, previous, zero, ops.all_bytes(NONE), zero, zero, zero, zero)


@compiled
def gap_before(scan: Scan, live: Vector, gaps: Bytes) -> Vector:
    """Return the gap that ends at the next slot, or 0 where there is none."""
    return select(live, ops.minus_to_zero(ops.all_bytes(gaps[0]), scan.nearest), 0)


@compiled
def scan_slot(scan: Scan, planes: Bytes, place: int, gaps: Bytes) -> tuple[Scan, Vector]:
    """Take in one slot. Also gives the gap that must be bridged on its account, in the units of `gaps`."""
    earlier, live, later = letter(planes, place)
    gap = gap_before(scan, live, gaps)
    widest, zero = ops.maximum(scan.widest, gap), ops.all_bytes(0)
    push, pop = later & ~earlier, earlier & ~later
    onward = Scan(
        select(live, ops.all_bytes(gaps[2]), scan.previous),
        select(live, ops.all_bytes(gaps[1]), scan.previous),
        select(live & ~earlier, scan.components + 1, scan.components),
        select(later, zero, select(earlier, scan.outer1, widest)),
        select(push, widest, select(pop, scan.outer2, scan.outer1)),
        select(push, scan.outer1, select(pop, scan.outer3, scan.outer2)),
        select(push, scan.outer2, select(pop, scan.outer4, scan.outer3)),
        select(push, scan.outer3, select(pop, zero, scan.outer4)),
    )
    return onward, ops.minimum(scan.widest, gap)
