"""The kernel's one entry point."""

from tmframe._engine.job import DESTINATIONS, MEASURE, OWN, PAUSED, SORT, Job
from tmframe._engine.kernel.blocks import Block, merged
from tmframe._engine.kernel.bounds import find_limits
from tmframe._engine.kernel.machine import compiled
from tmframe._engine.kernel.records import deal, load, sort
from tmframe._engine.kernel.rows import end_row, grow_left, site_at
from tmframe._engine.kernel.stepping import EITHER, advance

WORK_PER_CALL = 1 << 23  # words and steps; Python looks for an interrupt between calls


@compiled
def run(job: Job) -> None:
    job.status = 0
    if job.action == SORT:
        sort(job)
    elif job.action == MEASURE:
        find_limits(job, job.chunk_keys, job.loaded, job.slots, job.kink, job.missing)
    else:
        _run_blocks(job)


@compiled
def _run_blocks(job: Job) -> None:
    """Advance blocks until all are done or `job.status` says why not. A failed block leaves no trace."""
    work = 0
    while job.block < job.block_count:
        if work > WORK_PER_CALL:
            job.status = PAUSED
            return
        before = job.staging_used, job.staged_count, job.steps, job.loaded
        block_totals = job.totals + DESTINATIONS
        for destination in range(DESTINATIONS):
            block_totals[destination] = 0
        _run_block(job)
        if job.status:
            job.staging_used, job.staged_count, job.steps, job.loaded = before
            return
        for destination in range(DESTINATIONS):
            job.totals[destination] += block_totals[destination]
        work += job.steps - before[2] + job.values_used - job.values_start
        job.block += 1


@compiled
def _run_block(job: Job) -> None:
    block = load(job, job.edges[job.block], job.edges[job.block + 1], _space(job, 0))
    spare = _space(job, 1)
    job.loaded += block.size
    if job.merges:
        block, spare = merged(job, block, spare), block
    if job.grows:
        grow_left(job, block)
    for step in range(job.start, job.stop):
        block, spare = advance(job, block, site_at(job, step, job.width, EITHER), spare), block
        job.steps += block.size
    if job.ends:
        end_row(job, block, spare, _space(job, 2), _space(job, 3))
    else:
        deal(job, block, OWN, job.key_words[job.width], job.outside)


@compiled
def _space(job: Job, which: int) -> Block:
    """One of four spaces for a block, with a key to spare on each side."""
    at = 1 + which * (job.capacity + 2)
    return Block(job.keys + at, job.windows + at, 0)
