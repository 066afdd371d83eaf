"""A block of signatures in the worker's space: choosing among them, and merging equal ones."""

from typing import NamedTuple

from tmframe._engine.encoding.job import CHUNK, FULL_BLOCK, HASHES_PER_SLOT, Job, Key, Keys, Shorts, Words
from tmframe._engine.encoding.layout import SIZE_BITS, SIZE_MASK
from tmframe._engine.kernel.language import vectors as ops
from tmframe._engine.kernel.language.pointers import load_shorts, load_terms, prefetch, store
from tmframe._engine.kernel.language.vectors import compiled, select
from tmframe._engine.kernel.polynomials import AHEAD, add_pairs

# The keys of a block share their hash for dealing, so the hash table must use another.
FOR_DEALING, FOR_PROBING = 0x5851F42D4C957F2D, 0x9E3779B97F4A7C15 - (1 << 64)
SPARSE_BITS = 15  # a smaller table is doubled: fewer probes collide, and it still fits the cache
_HI = SIZE_MASK << SIZE_BITS


class Block(NamedTuple):
    keys: Keys
    polynomials: Words
    size: int


@compiled
def resized(block: Block, size: int) -> Block:
    return Block(block.keys, block.polynomials, size)


@compiled
def chunk_of(block: Block, at: int) -> Block:
    return Block(block.keys + at, block.polynomials + at, min(block.size - at, CHUNK))


@compiled
def scratch(job: Job, which: int) -> Block:
    """Return one of the three spaces for a chunk."""
    return Block(job.chunk_keys + which * CHUNK, job.chunk_polynomials + which * CHUNK, 0)


@compiled
def hash_of(key: Key, multiplier: int, bits: int) -> int:
    mixed = ops.low_word(key) * multiplier
    for shift in range(64, ops.key_bits(key), 64):
        mixed = (mixed + ops.low_word(key >> shift) * 0x2545F4914F6CDD1D) * multiplier
    return ops.top_bits(mixed, bits)  # type: ignore[no-any-return]


@compiled
def without_bits(block: Block, bits: Key, out: Block) -> Block:
    """Return the signatures that have none of `bits`."""
    size = 0
    for i in range(block.size):
        key = block.keys[i]
        out.keys[size], out.polynomials[size] = key, block.polynomials[i]
        size += (key & bits) == 0
    return resized(out, size)


@compiled
def within_limits(job: Job, block: Block, less: int, out: Block) -> Block:
    """Append to `out` those of a chunk that have a term below `job.limits` - `less`, cut off there."""
    return grown_within_limits(job, block, job.sizes + CHUNK, less, out)


@compiled
def grown_within_limits(job: Job, block: Block, sizes: Shorts, less: int, out: Block) -> Block:
    """Do as `within_limits`, after moving each polynomial up by half of its entry in `sizes`."""
    limits, clipped, kept = job.limits, job.clipped, job.clipped + CHUNK
    for at in range(0, block.size, 8):
        added = load_shorts(sizes + at) >> 1
        polynomials = load_terms(block.polynomials + at) + (added << SIZE_BITS | added)
        ceiling = ops.least_shorts(load_shorts(limits + at), ops.all_terms(less))
        polynomials = ops.least_shorts(polynomials, (load_shorts(limits + at) - ceiling) << SIZE_BITS | ~_HI)
        store(clipped + at, polynomials)
        store(kept + at, ((polynomials & SIZE_MASK) - (polynomials >> SIZE_BITS & SIZE_MASK)) >> 63)
    size = out.size
    for i in range(block.size):
        out.keys[size], out.polynomials[size] = block.keys[i], clipped[i]
        size += kept[i]
    return resized(out, size)


@compiled
def clear_hashes(job: Job, expected: int) -> int:
    """Empty a hash table of at least `expected` entries. Returns the bits of its size."""
    bits = 4
    while 1 << bits < expected:
        bits += 1
    bits += bits < SPARSE_BITS
    if 1 << bits > HASHES_PER_SLOT * job.capacity:
        job.status = FULL_BLOCK
        return 0
    hashes = job.hashes
    for i in range(1 << bits):
        hashes[i] = 0
    return bits


@compiled
def _collides(keys: Keys, found: int, key: Key) -> int:
    """Say whether an entry is another key's. One test ends a probe, since two could not be predicted."""
    other, difference = keys[found - 1] ^ key, 0
    for shift in range(0, ops.key_bits(key), 64):
        difference |= ops.low_word(other >> shift)
    return difference & ops.opaque(-found >> 63)  # type: ignore[no-any-return]


@compiled
def collect(job: Job, chunk: Block, out: Block, bits: int) -> Block:
    """Enter a chunk into `out`, whose hash table has 2^bits entries, adding up equal signatures."""
    if out.size + chunk.size >= job.capacity:
        job.status = FULL_BLOCK
    if job.status:
        return resized(out, 0)
    hashes, keys, polynomials, size, wrap = job.hashes, out.keys, out.polynomials, out.size, (1 << bits) - 1
    pairs = job.pairs + 2 * size  # of the first i, all but those that are new have made a pair
    places = job.notes
    for i in range(chunk.size):
        places[i] = hash_of(chunk.keys[i], FOR_PROBING, bits)
        prefetch(hashes + places[i])
    for i in range(chunk.size):
        prefetch(keys + (hashes[places[min(i + AHEAD, chunk.size - 1)]] - 1))
        key, place = chunk.keys[i], places[i]
        found = hashes[place]
        while _collides(keys, found, key):
            place = (place + 1) & wrap
            found = hashes[place]
        keys[size], polynomials[size] = key, chunk.polynomials[i]
        pairs[2 * (i - size)], pairs[2 * (i - size) + 1] = found, i
        size += found == 0
        hashes[place] = select(found == 0, size, found)
    add_pairs(job, polynomials + -1, chunk.polynomials, chunk.size - (size - out.size))
    return resized(out, size)


@compiled
def merged(job: Job, block: Block, out: Block) -> Block:
    bits = clear_hashes(job, 3 * block.size)
    out = resized(out, 0)
    for at in range(0, block.size, CHUNK):
        out = collect(job, chunk_of(block, at), out, bits)
    return out
