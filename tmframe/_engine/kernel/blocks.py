"""A block of signatures in the worker's space: choosing among them, and merging equal ones."""

from typing import NamedTuple

from tmframe._engine.job import CHUNK, FULL_BLOCK, HASHES_PER_SLOT, Job, Key, Keys, Words
from tmframe._engine.kernel.machine import compiled, key_bits, low_word, select, top_bits
from tmframe._engine.kernel.windows import add_pairs, unpack

GOLDEN = 0x9E3779B97F4A7C15 - (1 << 64)


class Block(NamedTuple):
    keys: Keys
    windows: Words
    size: int


@compiled
def resized(block: Block, size: int) -> Block:
    return Block(block.keys, block.windows, size)


@compiled
def chunk_of(block: Block, at: int) -> Block:
    return Block(block.keys + at, block.windows + at, min(block.size - at, CHUNK))


@compiled
def scratch(job: Job, which: int) -> Block:
    """One of the three spaces for a chunk."""
    return Block(job.chunk_keys + which * CHUNK, job.chunk_windows + which * CHUNK, 0)


@compiled
def hash_of(key: Key, bits: int) -> int:
    mixed = low_word(key) * GOLDEN
    for shift in range(64, key_bits(key), 64):
        mixed = (mixed + low_word(key >> shift) * 0x2545F4914F6CDD1D) * GOLDEN
    return top_bits(mixed, bits)  # type: ignore[no-any-return]


@compiled
def without_bits(block: Block, bits: Key, out: Block) -> Block:
    """The signatures that have none of `bits`."""
    size = 0
    for i in range(block.size):
        key = block.keys[i]
        out.keys[size], out.windows[size] = key, block.windows[i]
        size += (key & bits) == 0
    return resized(out, size)


@compiled
def within_limits(job: Job, block: Block, less: int, out: Block) -> Block:
    """Append to `out` the signatures with a term below `job.limits` - `less`, cut off there."""
    limits, size = job.limits, out.size
    for i in range(block.size):
        window, limit = block.windows[i], limits[i] - less
        _, lo, hi = unpack(window)
        out.keys[size], out.windows[size] = block.keys[i], window - (max(hi - limit, 0) << 16)
        size += lo < limit
    return resized(out, size)


@compiled
def clear_hashes(job: Job, expected: int) -> int:
    """Empty a hash table of at least `expected` entries. Returns the bits of its size."""
    bits = 4
    while 1 << bits < expected:
        bits += 1
    if 1 << bits > HASHES_PER_SLOT * job.capacity:
        job.status = FULL_BLOCK
        return 0
    hashes = job.hashes
    for i in range(1 << bits):
        hashes[i] = 0
    return bits


@compiled
def collect(job: Job, chunk: Block, out: Block, bits: int) -> Block:
    """Enter a chunk into `out`, whose hash table has 2^bits entries, adding up equal signatures."""
    if out.size + chunk.size >= job.capacity:
        job.status = FULL_BLOCK
    if job.status:
        return resized(out, 0)
    hashes, pairs, keys, windows = job.hashes, job.pairs, out.keys, out.windows
    size, paired, wrap = out.size, 0, (1 << bits) - 1
    for i in range(chunk.size):
        key, window = chunk.keys[i], chunk.windows[i]
        keys[-1] = key  # what an empty entry points to, so that one test ends the probe
        place = hash_of(key, bits)
        found = hashes[place]
        while keys[found - 1] != key:
            place = (place + 1) & wrap
            found = hashes[place]
        keys[size], windows[size] = key, window
        pairs[2 * paired], pairs[2 * paired + 1] = found - 1, window
        size += found == 0
        paired += found != 0
        hashes[place] = select(found == 0, size, found)
    add_pairs(job, windows, paired)
    return resized(out, size)


@compiled
def merged(job: Job, block: Block, out: Block) -> Block:
    bits = clear_hashes(job, 3 * block.size)
    out = resized(out, 0)
    for at in range(0, block.size, CHUNK):
        out = collect(job, chunk_of(block, at), out, bits)
    return out
