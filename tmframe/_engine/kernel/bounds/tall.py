"""The bound on a tall piece: bridges, and two sites for each missing row, less what can serve as both."""

from tmframe._engine.job import Job, Keys, Site
from tmframe._engine.kernel.bounds.planes import Vector, bit, new_scan, scan_slot
from tmframe._engine.kernel.machine import (
    BATCH,
    all_bytes,
    compiled,
    key_bits,
    leading_zeros,
    maximum,
    minimum,
    minus_to_zero,
    select,
    trailing_zeros,
)
from tmframe._engine.layout import PLAIN

MOST_ROWS = 64  # that are charged, so that the sum fits a byte


@compiled
def needed(job: Job, keys: Keys, site: Site, missing: int) -> tuple[Vector, Vector]:
    planes, base, gaps, kink = job.bit_planes, job.base, site.gaps, site.kink
    used = keys[0]
    for i in range(1, BATCH):
        used |= keys[i]
    used >>= base
    scan = new_scan()
    cost = dearest = second = third = here = all_bytes(0)
    for slot in range(trailing_zeros(used) // PLAIN, (key_bits(used) - leading_zeros(used) + 2) // PLAIN):
        scan, bridged = scan_slot(scan, planes, base + slot * PLAIN, gaps + 2 * slot)
        cost = cost + bridged
        third = maximum(third, minimum(second, bridged))
        second = maximum(second, minimum(dearest, bridged))
        dearest = maximum(dearest, bridged)
        if slot <= kink:
            here = select(bit(planes, base + slot * PLAIN + 1), here + 1, here)
    if missing < 0:
        return cost, scan.components
    legs = minus_to_zero(all_bytes(2 * min(missing, MOST_ROWS) + job.last_sites), minimum(here, 2))
    shared = dearest + ((second + 1) >> 1) + ((third + 1) >> 1)
    return cost + minus_to_zero(legs, shared), scan.components
