"""The bound on a tall piece of the honeycomb. Its legs can share only half of one bridge."""

from tmframe._engine.encoding.job import Job, Keys, SiteStep
from tmframe._engine.encoding.layout import PLAIN
from tmframe._engine.kernel.bounds.planes import NONE, Vector, bit, live_slots, new_scan, scan_slot
from tmframe._engine.kernel.bounds.tall import MOST_ROWS
from tmframe._engine.kernel.language.vectors import (
    all_bytes,
    compiled,
    maximum,
    minimum,
    minus_to_zero,
    select,
    trailing_zeros,
)


@compiled
def needed(job: Job, keys: Keys, site: SiteStep, missing: int) -> tuple[Vector, Vector]:
    planes, base, gaps, kink = job.bit_planes, job.base, site.gaps, site.kink
    used = live_slots(job, keys)
    scan = new_scan(all_bytes(NONE))
    cost = dearest = second = here = all_bytes(0)
    while used != 0:
        slot, used = trailing_zeros(used) // PLAIN, used & used - 1
        if slot <= kink:
            here = select(bit(planes, base + slot * PLAIN + 1), here + 1, here)
        scan, bridged = scan_slot(scan, planes, base + slot * PLAIN, gaps + 3 * slot)
        cost = cost + bridged
        dearest, second = maximum(dearest, bridged), maximum(second, minimum(dearest, bridged))
    end = minimum(cost, 1)  # the site that a run of bridges has beyond the cost of its gaps
    if missing < 0:
        return cost + end, scan.components
    legs = minus_to_zero(all_bytes(2 * min(missing, MOST_ROWS) + 1), minimum(here, 2))
    shared = end + (dearest + 1 >> 1) + minimum(second >> 1, 1)
    return cost + maximum(minus_to_zero(legs, shared), end), scan.components
