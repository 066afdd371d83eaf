"""The geometry of a row in both sweeps: its sites, growing a strip on either side, and folding.

On the diagonal, step t decides column `first + 2 t` into slot t. In columns the kink runs down
from the last slot to slot 0. A margin is one more site, always empty, at each side of the strip.
"""

from tmframe._engine.job import (
    CHUNK,
    EARLIER,
    FIRST_SIDE,
    FULL_BLOCK,
    LAST_SIDE,
    LATER,
    LEFT,
    LIVE,
    MAX_SLOTS,
    NEEDS_WIDER_KEYS,
    OWN,
    ROW,
    Job,
    Key,
)
from tmframe._engine.kernel.blocks import Block, chunk_of, resized, scratch, within_limits, without_bits
from tmframe._engine.kernel.bounds import find_limits
from tmframe._engine.kernel.machine import as_key, compiled, key_bits, low_word, reversed_bits, select
from tmframe._engine.kernel.matrices import transform
from tmframe._engine.kernel.records import deal
from tmframe._engine.kernel.stepping import EMPTY, OCCUPIED, Site, advance


@compiled
def site_at(job: Job, step: int, width: int, allowed: int) -> Site:
    """The site of this step, in a strip that is `width` wide once the site is decided."""
    if job.diagonal:
        slots = (width + 1 - job.first) // 2 + 1
        inside = job.first + 2 * step >= 0
        allowed, widens = allowed if inside else EMPTY, min(width - job.width, 1)
        return Site(step, step, allowed, ROW, slots, step, _missing(job, width), widens)
    index = width + job.margin - 1 - step
    flags = ROW | FIRST_SIDE * (index == 0) | LAST_SIDE * (index == width - 1)
    allowed = allowed if 0 <= index < width else EMPTY
    kink = min(max(index, 0), width)
    return Site(step, index + job.margin, allowed, flags, width, kink, job.least_rows - 1 - job.row, 0)


@compiled
def _missing(job: Job, width: int) -> int:
    return width - 1 - job.row if job.doubles else -1


@compiled
def _fits(job: Job, width: int) -> bool:
    """Whether a strip can grow to `width`. If only this kernel's keys are too short, that is noted."""
    if width > job.max_width or job.status:
        return False
    if 64 * job.key_words[width] > key_bits(job.live):
        job.status = NEEDS_WIDER_KEYS
    return job.status == 0


@compiled
def grow_left(job: Job, block: Block) -> None:
    """Hand to wider strips the signatures that can afford to start this row further left.

    They arrive shifted and with ROW set, which makes that strip's first step occupy its site. The
    bound is asked about the best such site. Two columns further out cost at least two more sites.
    """
    base, stride, one = job.base, job.stride, as_key(job.live, 1)
    flags = (one << base) - 1
    alone, joined = as_key(one, LIVE) << base, as_key(one, LIVE | LATER | EARLIER << stride) << base
    for at in range(0, block.size, CHUNK):
        seeking = without_bits(chunk_of(block, at), as_key(one, ROW), scratch(job, 1))
        for gained in range(0 if job.first < 0 else 1, MAX_SLOTS):
            width = job.width + 2 * gained - job.first
            if seeking.size == 0 or not _fits(job, width):
                break
            probes = scratch(job, 0)
            for i in range(seeking.size):
                key = (seeking.keys[i] & ~flags) << gained * stride
                probes.keys[i] = key | select((key & alone << stride) != 0, joined, alone)
            find_limits(job, probes.keys, seeking.size, (width + 1) // 2 + 1, 0, _missing(job, width))
            grown = within_limits(job, seeking, job.first_cost, probes)
            seeking = within_limits(job, seeking, job.first_cost + 2 * job.site_cost, resized(seeking, 0))
            for i in range(grown.size):
                grown.keys[i] = (grown.keys[i] & ~flags) << gained * stride | grown.keys[i] & flags | ROW
            if job.series > 1:
                transform(job, grown.windows, grown.size, job.left_matrices[gained])
            deal(job, grown, LEFT + gained, job.key_words[width], _left_outside(job, width))


@compiled
def _left_outside(job: Job, width: int) -> Key:
    outside = as_key(job.live, 0)
    for word in range(key_bits(outside) // 64):
        outside |= as_key(outside, job.left_outside[4 * width + word]) << 64 * word
    return outside  # type: ignore[no-any-return]


@compiled
def end_row(job: Job, block: Block, spare: Block, grown: Block, near: Block) -> None:
    """End the row for `block`, whose sites within the strip are decided. All four blocks are used up."""
    if not job.diagonal:
        _fold(job, block, job.width, job.width + 2 * job.margin)
        return
    step = job.stop
    grown = resized(grown, 0)
    if job.first + 2 * step == job.width:  # the site just right of the strip may have a live neighbour
        if _fits(job, job.width + 1):
            grown = advance(job, block, site_at(job, step, job.width + 1, OCCUPIED), grown)
            _fold(job, grown, job.width + 1, step + 1)
        block = advance(job, block, site_at(job, step, job.width, EMPTY), spare)
        job.steps += block.size + grown.size
        _fold(job, block, job.width, step + job.margin)
        step += 1
    else:
        _fold(job, block, job.width, step)

    # Further out a site stands alone. Try ever further until the bound refuses.
    while block.size + grown.size and job.status == 0:
        width = job.first + 2 * step + 1
        if block.size + grown.size >= job.capacity:
            job.status = FULL_BLOCK
        if not _fits(job, width):
            return
        for i in range(grown.size):
            block.keys[block.size + i], block.windows[block.size + i] = grown.keys[i], grown.windows[i]
        site = site_at(job, step, width, OCCUPIED)
        near, block = _affordable(job, resized(block, block.size + grown.size), site, near)
        grown = advance(job, near, site, grown)
        _fold(job, grown, width, step + 1)
        step += 1


@compiled
def _affordable(job: Job, block: Block, site: Site, near: Block) -> tuple[Block, Block]:
    """The signatures that can afford a lone site here, and those that can leave it empty for a later one."""
    one, shift = as_key(job.live, 1), job.base + site.slot * job.stride
    others, alone = ~(((one << job.stride) - 1) << shift), as_key(one, LIVE) << shift
    near, far, probes = resized(near, 0), resized(block, 0), scratch(job, 0)
    for at in range(0, block.size, CHUNK):
        chunk = chunk_of(block, at)
        for i in range(chunk.size):
            probes.keys[i] = chunk.keys[i] & others | alone
        find_limits(job, probes.keys, chunk.size, site.slots, site.kink, site.missing)
        near = within_limits(job, chunk, job.first_cost, near)
        far = within_limits(job, chunk, job.first_cost + 2 * job.site_cost, far)
    for i in range(far.size):
        far.keys[i] &= others
    return near, far


@compiled
def _fold(job: Job, block: Block, width: int, slots: int) -> None:
    """Deal out a finished row of `slots` sites as the next row needs it, or its mirror image instead."""
    base, stride, one = job.base, job.stride, as_key(job.live, 1)
    sites = (one << slots * stride) - 1
    flags = ((one << base) - 1) & ~as_key(one, ROW)
    # On the diagonal, a row that starts one column in needs a blank before it, as the next row's
    # first lower. In a strip of even width the mirror swaps such rows with the others: keep the others.
    indented = job.diagonal and job.first + job.margin == 1
    always = job.folds and job.diagonal and width % 2 == 0
    offset = base + stride * (indented and not always)
    for at in range(0, block.size, CHUNK):
        chunk, kept, turned = chunk_of(block, at), scratch(job, 0), scratch(job, 1)
        images = scratch(job, 2).keys
        for i in range(chunk.size):
            kept.keys[i] = (chunk.keys[i] >> base & sites) << offset | chunk.keys[i] & flags
        kept_size = turned_size = 0
        if not job.folds or (always and not indented):
            for i in range(chunk.size):
                kept.windows[i] = chunk.windows[i]
            kept_size = chunk.size
        else:
            _mirror(job, resized(kept, chunk.size), slots, offset, Block(images, chunk.windows, 0))
            for i in range(chunk.size):
                key, image, window = kept.keys[i], images[i], chunk.windows[i]
                kept.keys[kept_size], kept.windows[kept_size] = key, window
                turned.keys[turned_size], turned.windows[turned_size] = image, window
                turns = (image < key) | always
                turned_size += turns
                kept_size += not turns
            if job.series > 1:
                transform(job, turned.windows, turned_size, job.fold_matrices[width])
        for part in (resized(kept, kept_size), resized(turned, turned_size)):
            deal(job, part, OWN + width - job.width, job.key_words[width], ~as_key(one, 0))


@compiled
def _mirror(job: Job, block: Block, slots: int, offset: int, images: Block) -> None:
    """The mirror image of each key, whose `slots` sites start at bit `offset`."""
    stride, one = job.stride, as_key(job.live, 1)
    sides = 0 if job.diagonal else FIRST_SIDE | LAST_SIDE
    variables = ((one << job.base) - 1) & ~as_key(one, sides)
    if stride == 3:
        unused = key_bits(one) - 3 * slots - offset
        for i in range(block.size):
            images.keys[i] = reversed_bits(block.keys[i] >> offset) >> unused
    else:
        for i in range(block.size):
            key, image = block.keys[i] >> offset, as_key(one, 0)
            for _ in range(slots):
                image = image << stride | job.mirrored_slot[low_word(key) & ((1 << stride) - 1)] & 0xFF
                key >>= stride
            images.keys[i] = image << offset
    for i in range(block.size):
        key = block.keys[i]
        images.keys[i] |= key & variables | ((key & FIRST_SIDE) << 1 | (key & LAST_SIDE) >> 1) & sides
