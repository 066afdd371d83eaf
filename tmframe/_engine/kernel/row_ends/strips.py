"""The ends of a row in a strip: growing on either side, where the row has sites for that, and folding."""

from tmframe._engine.encoding.job import ALWAYS, CHUNK, LEFT, NEEDS_WIDER_KEYS, NEVER, ONWARD, End, Job
from tmframe._engine.encoding.layout import EARLIER, LATER, LIVE, ROW
from tmframe._engine.kernel.blocks import Block, chunk_of, resized, scratch, within_limits, without_bits
from tmframe._engine.kernel.bounds import find_limits
from tmframe._engine.kernel.language.vectors import as_key, compiled, key_bits, select
from tmframe._engine.kernel.links import mirror
from tmframe._engine.kernel.records import deal
from tmframe._engine.kernel.row_ends.lone import affordable, first_cost, joined
from tmframe._engine.kernel.stepping import advance
from tmframe._engine.kernel.transform import transform


@compiled
def begin_row(job: Job, block: Block) -> None:
    """Hand to wider strips the signatures that can afford to start this row further left.

    They arrive shifted and with ROW set, which makes that strip's first step occupy its site. The
    bound is asked about the best such site.
    """
    base, stride, one = job.base, job.stride, as_key(job.live, 1)
    flags = (one << base) - 1
    alone, linked = as_key(one, LIVE) << base, as_key(one, LIVE | LATER | EARLIER << stride) << base
    for at in range(0, block.size, CHUNK):
        seeking = without_bits(chunk_of(block, at), as_key(one, ROW), scratch(job, 1))
        for index in range(job.left_count):
            left = job.lefts[index]
            if seeking.size == 0 or not _fits(job, left.key_words):
                break
            probes, shift = scratch(job, 0), left.gained * stride
            for i in range(seeking.size):
                key = (seeking.keys[i] & ~flags) << shift
                probes.keys[i] = key | select((key & alone << stride) != 0, linked, alone)
            find_limits(job, probes.keys, seeking.size, left.site[0])
            grown = within_limits(job, seeking, first_cost(job), probes)
            seeking = within_limits(job, seeking, first_cost(job) + job.further_cost, resized(seeking, 0))
            for i in range(grown.size):
                grown.keys[i] = (grown.keys[i] & ~flags) << shift | grown.keys[i] & flags | ROW
            transform(job, grown.polynomials, grown.size, left.matrix)
            deal(job, grown, LEFT + index, left.key_words, job.left_routes[index].outside)


@compiled
def end_row(job: Job, block: Block, spare: Block, grown: Block, near: Block) -> None:
    grown = resized(grown, 0)
    if job.closing_count:
        if job.beyond_count and _fits(job, job.ends[1].key_words):
            grown = advance(job, block, job.beyond[0], grown)
            _fold(job, grown, job.ends[1])
        block = advance(job, block, job.closing[0], spare)
        job.steps += block.size + grown.size
    if not job.only_grows:
        _fold(job, block, job.ends[0])

    for index in range(job.closing_count, job.beyond_count):
        block, end = joined(job, block, grown), job.ends[1 + index]
        if block.size == 0 or not _fits(job, end.key_words):
            return
        near, block = affordable(job, block, job.beyond[index], near)
        if index and job.hands_on:
            deal(job, near, ONWARD, job.ends[1].key_words, ~as_key(job.live, 0))
            return
        grown = advance(job, near, job.beyond[index], grown)
        _fold(job, grown, end)


@compiled
def _fits(job: Job, key_words: int) -> bool:
    """Say whether to go on into a wider strip. If this kernel's keys are too short for it, note that."""
    if job.status == 0 and 64 * key_words > key_bits(job.live):
        job.status = NEEDS_WIDER_KEYS
    return job.status == 0


@compiled
def _fold(job: Job, block: Block, end: End) -> None:
    """Deal out a finished row as the next row needs it, or its mirror image instead."""
    base, one = job.base, as_key(job.live, 1)
    sites = (one << end.slots * job.stride) - 1
    flags = ((one << base) - 1) & ~as_key(one, ROW)
    offset, always = base + end.indent * job.stride, end.turns == ALWAYS
    for at in range(0, block.size, CHUNK):
        chunk, kept, turned = chunk_of(block, at), scratch(job, 0), scratch(job, 1)
        images = scratch(job, 2).keys
        for i in range(chunk.size):
            kept.keys[i] = (chunk.keys[i] >> base & sites) << offset | chunk.keys[i] & flags
        kept_size = turned_size = 0
        if end.turns == NEVER:
            for i in range(chunk.size):
                kept.polynomials[i] = chunk.polynomials[i]
            kept_size = chunk.size
        else:
            mirror(job, resized(kept, chunk.size), end.slots, offset, images)
            for i in range(chunk.size):
                key, image, polynomial = kept.keys[i], images[i], chunk.polynomials[i]
                kept.keys[kept_size], kept.polynomials[kept_size] = key, polynomial
                turned.keys[turned_size], turned.polynomials[turned_size] = image, polynomial
                turns = (key < image) | always
                turned_size += turns
                kept_size += not turns
            transform(job, turned.polynomials, turned_size, end.matrix)
        for part in (resized(kept, kept_size), resized(turned, turned_size)):
            deal(job, part, end.destination, end.key_words, ~as_key(one, 0))
