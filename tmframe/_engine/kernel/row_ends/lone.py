"""Lone sites, which a row may have beyond its old ones. They are tried ever further out."""

from tmframe._engine.encoding.job import CHUNK, FULL_BLOCK, Job, SiteStep
from tmframe._engine.encoding.layout import LIVE
from tmframe._engine.kernel.blocks import Block, chunk_of, resized, scratch, within_limits
from tmframe._engine.kernel.bounds import find_limits
from tmframe._engine.kernel.language.vectors import as_key, compiled


@compiled
def first_cost(job: Job) -> int:
    """Return the least size of an occupied site, beyond what N_add then counts."""
    return job.site_cost - job.join_cost


@compiled
def affordable(job: Job, block: Block, site: SiteStep, near: Block) -> tuple[Block, Block]:
    """Return the signatures that can afford a lone site here, and those that can afford a later one."""
    one, shift = as_key(job.live, 1), job.base + site.slot * job.stride
    others, alone = ~(((one << job.stride) - 1) << shift), as_key(one, LIVE) << shift
    third = alone >> job.behind if job.behind else as_key(one, 0)  # if it is live, the site is not alone
    near, far, probes = resized(near, 0), resized(block, 0), scratch(job, 0).keys
    for at in range(0, block.size, CHUNK):
        chunk = chunk_of(block, at)
        for i in range(chunk.size):
            key = chunk.keys[i]
            probes[i] = key & others | alone | (key & third) << 1 | (key & third) << 2
        find_limits(job, probes, chunk.size, site)
        near = within_limits(job, chunk, first_cost(job), near)
        far = within_limits(job, chunk, first_cost(job) + job.further_cost, far)
    for i in range(far.size):
        far.keys[i] &= others
    return near, far


@compiled
def joined(job: Job, block: Block, more: Block) -> Block:
    if block.size + more.size >= job.capacity:
        job.status = FULL_BLOCK
        return resized(block, 0)
    for i in range(more.size):
        block.keys[block.size + i], block.polynomials[block.size + i] = more.keys[i], more.polynomials[i]
    return resized(block, block.size + more.size)
