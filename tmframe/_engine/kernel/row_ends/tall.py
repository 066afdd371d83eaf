"""The ends of a row of a tall piece, which has no strip. Its slots have no tags.

Where a step takes a domino, those of the next row lie one slot further on.
"""

from tmframe._engine.encoding.job import CHUNK, FINISHED, NEVER, OWN, Job, Key
from tmframe._engine.encoding.layout import ENTRY, ENTRY_SHIFT, LIVE, PLAIN, ROW, SIZE_MASK
from tmframe._engine.kernel.blocks import Block, chunk_of, resized, scratch, without_bits
from tmframe._engine.kernel.bounds import find_limits
from tmframe._engine.kernel.language import vectors as ops
from tmframe._engine.kernel.language.vectors import compiled, select
from tmframe._engine.kernel.records import deal
from tmframe._engine.kernel.row_ends.lone import affordable, first_cost, joined
from tmframe._engine.kernel.stepping import advance

SPARSE_END = 5  # slots, by which a row and its image are compared first


@compiled
def begin_row(job: Job, block: Block) -> None:
    """Set each signature to enter beside its first site, or as far before as it can afford a lone one."""
    base, probes, seeking = job.base, scratch(job, 0).keys, job.notes
    paired, step_bits = job.replaces - 1, PLAIN * job.replaces
    alone = ops.as_key(job.live, LIVE << PLAIN * paired)  # of a domino's two sites, the nearer is cheaper
    for at in range(0, block.size, CHUNK):
        keys, polynomials, count = chunk_of(block, at)
        for i in range(count):
            keys[i] |= (ops.trailing_zeros(keys[i] >> base) // PLAIN >> paired) + paired << ENTRY_SHIFT
            seeking[i] = i
        while count:
            for j in range(count):  # with the step before its entry moved to slot 0
                key = keys[seeking[j]]
                before = max(((ops.low_word(key) & ENTRY) >> ENTRY_SHIFT) - 2, 0)
                probes[j] = (key >> base + step_bits * before | alone) << base
            find_limits(job, probes, count, job.lefts[0].site[0])
            left = 0
            for j in range(count):
                i = seeking[j]
                room = ops.low_word(keys[i]) & ENTRY > 1 << ENTRY_SHIFT
                affords = room & ((polynomials[i] & SIZE_MASK) + first_cost(job) < job.limits[j])
                keys[i] -= affords << ENTRY_SHIFT
                seeking[left] = i
                left += affords
            count = left


@compiled
def end_row(job: Job, block: Block, spare: Block, grown: Block, near: Block) -> None:
    """Lone sites are always tried in one step, and the signatures move away from it."""
    site, one = job.beyond[0], ops.as_key(job.live, 1)
    flags, step_bits = (one << job.base) - 1, PLAIN * job.replaces
    first_step = ((one << step_bits) - 1) << job.base
    _close(job, block)
    while block.size and job.status == 0:
        near, block = affordable(job, block, site, near)
        grown = advance(job, near, site, grown)
        job.steps += grown.size
        _close(job, grown)
        block = without_bits(joined(job, block, grown), first_step, block)
        for i in range(block.size):
            block.keys[i] = (block.keys[i] & ~flags) >> step_bits | block.keys[i] & flags


@compiled
def _close(job: Job, block: Block) -> None:
    """Deal out finished rows: a single site ends its piece, and the others go to the row's last step.

    Of a row and its image, that with fewer sites in its last slots takes a tenth fewer steps in the next row.
    """
    base, end, one = job.base, job.ends[0], ops.as_key(job.live, 1)
    flags, turns, paired = (one << base) - 1, end.turns != NEVER, job.replaces - 1
    last_slots = job.live >> base & ~((one << PLAIN * max(end.slots - SPARSE_END, 0)) - 1)
    down = ops.key_bits(one) + 1 - PLAIN * end.slots  # from the top bit to the last slot's LIVE
    for at in range(0, block.size, CHUNK):
        chunk, thick, single = chunk_of(block, at), scratch(job, 0), scratch(job, 1)
        thick_size = single_size = 0
        for i in range(chunk.size):
            key, polynomial = chunk.keys[i], chunk.polynomials[i]
            far = job.far_gaps[min(polynomial & SIZE_MASK, job.limit)]  # a seed may be past the limit
            sites = _narrowed(job, key, far) >> base
            above, below = ops.leading_zeros(sites), ops.trailing_zeros(sites)
            row = sites << above >> down + PLAIN * (above & paired)  # a slot has an odd number of bits
            image = ops.reversed_bits(sites >> below) >> down + PLAIN * (below & paired)
            fuller = ops.ones(row & last_slots) - ops.ones(image & last_slots)
            row = select(turns & (2 * fuller + (image < row) > 0), image, row)
            thick.keys[thick_size] = row << base | (key & flags) ^ ROW
            thick.polynomials[thick_size] = polynomial
            single.keys[single_size], single.polynomials[single_size] = key & flags, polynomial
            extent = ops.key_bits(one) - 1 - above - below
            thick_size += (extent > 0) & (extent <= PLAIN * (end.slots - 2))
            single_size += extent == 0
        deal(job, resized(thick, thick_size), OWN, end.key_words, ~ops.as_key(one, 0))
        deal(job, resized(single, single_size), FINISHED, 1, ~ops.as_key(one, 0))


@compiled
def _narrowed(job: Job, key: Key, far: int) -> Key:
    """Take whole steps out of each gap, as long as its two ends stay `far` slots apart."""
    live, step_bits = key & job.live, PLAIN * job.replaces
    while ops.key_bits(key) - ops.leading_zeros(live) - ops.trailing_zeros(live) > PLAIN * far + step_bits:
        start = ops.trailing_zeros(live)
        live &= live - 1
        excess = ops.trailing_zeros(live) - start - PLAIN * far
        if excess >= step_bits:
            excess -= excess % step_bits
            before = (ops.as_key(key, 1) << start + PLAIN - 1) - 1
            key, live = key & before | (key & ~before) >> excess, live >> excess
    return key
