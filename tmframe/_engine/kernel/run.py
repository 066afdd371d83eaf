"""The kernel's one entry point."""

from tmframe._engine.encoding.job import DESTINATIONS, MEASURE, PAUSED, SORT, Job
from tmframe._engine.kernel.blocks import Block, clear_hashes, merged, resized
from tmframe._engine.kernel.bounds import find_limits
from tmframe._engine.kernel.language.vectors import as_key, compiled, low_word
from tmframe._engine.kernel.records import load, route, sort
from tmframe._engine.kernel.row_ends import begin_row, end_row
from tmframe._engine.kernel.stepping import advance_into

WORK_PER_CALL = 1 << 23  # words and steps; Python looks for an interrupt between calls


@compiled
def run(job: Job) -> None:
    job.status = 0
    if job.action == SORT:
        sort(job)
    elif job.action == MEASURE:
        find_limits(job, job.chunk_keys, job.loaded, job.sites[0])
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
    if job.begins:
        begin_row(job.row_ends, job, block)
    late, entering = _space(job, 2), job.entering
    block = _set_aside(job, block, late)
    for step in range(job.start, job.stop):
        new, site = _between(late, entering[step], entering[step + 1]), job.sites[step]
        sources = block.size + new.size
        if sources:
            bits = clear_hashes(job, (site.moving_layers + 2) * sources)
            targets = advance_into(job, block, site, resized(spare, 0), bits)
            if new.size:
                targets = advance_into(job, new, job.late_sites[step], targets, bits)
            block, spare = targets, block
            job.steps += block.size
    if job.route_count:
        route(job, block)
        route(job, _between(late, entering[job.stop], entering[job.stop + 1]))
    else:
        end_row(job.row_ends, job, block, spare, late, _space(job, 3))


@compiled
def _set_aside(job: Job, block: Block, late: Block) -> Block:
    """Move the signatures that have yet to enter the row to `late`, in order of step, and return the others.

    Those of step t begin at `job.entering[t]`. Those of later parts come last, and keep their step.
    """
    mask, shift, later, ends = job.entry_mask, job.entry_shift, job.stop + 1, job.entering
    for value in range(later + 2):
        ends[value] = 0
    if mask == 0:
        return block
    for i in range(block.size):
        ends[1 + min((low_word(block.keys[i]) & mask) >> shift, later)] += 1
    ends[1] = 0
    for value in range(1, later):
        ends[value + 1] += ends[value]
    size = 0
    for i in range(block.size):
        key, polynomial = block.keys[i], block.polynomials[i]
        value = min((low_word(key) & mask) >> shift, later)
        if value:
            late.keys[ends[value]] = key ^ as_key(key, value * (value < later) << shift)
            late.polynomials[ends[value]] = polynomial
            ends[value] += 1
        else:
            block.keys[size], block.polynomials[size] = key, polynomial
            size += 1
    return resized(block, size)


@compiled
def _between(block: Block, start: int, stop: int) -> Block:
    return Block(block.keys + start, block.polynomials + start, stop - start)


@compiled
def _space(job: Job, which: int) -> Block:
    """Return one of the SPACES for a block, with a key to spare on each side."""
    at = 1 + which * (job.capacity + 2)
    return Block(job.keys + at, job.polynomials + at, 0)
