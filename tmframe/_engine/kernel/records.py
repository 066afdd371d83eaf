"""Between blocks and stored records: loading a block, dealing it out, and sorting what was dealt."""

from tmframe._engine.encoding import job as fields
from tmframe._engine.encoding.job import DESTINATIONS, FINISHED, OWN, SPARE, Job, Key, Pointer, Source, Words
from tmframe._engine.encoding.layout import ALL_HASHES, COMPRESSED, HASH_BITS, HASH_SHIFT, RESIDUES
from tmframe._engine.kernel import compression
from tmframe._engine.kernel.blocks import FOR_DEALING, Block, chunk_of, hash_of, resized, scratch
from tmframe._engine.kernel.language.pointers import prefetch
from tmframe._engine.kernel.language.vectors import as_key, compiled, key_bits, low_word, select
from tmframe._engine.kernel.polynomials import (
    AHEAD,
    STREAM,
    copy_words,
    expect,
    moved,
    pack,
    planes_of,
    unpack,
    write_exactly,
)

LOW_HALF = 0xFFFFFFFF


@compiled
def load(job: Job, low: int, high: int, out: Block) -> Block:
    """Gather from every source segment the records whose hash is from `low` to `high` - 1."""
    values, series, planes = job.values, job.series, job.series * job.prime_count
    key_words = 1 if key_bits(job.live) == 64 else job.key_words
    used, end, capacity, size = job.values_start, job.values_end, job.capacity, 0
    for segment in range(job.source_count):
        source = job.sources[min(segment + 8, job.source_count - 1)]
        prefetch(source.index + (low >> source.coarser))
        prefetch(source.index + (high >> source.coarser))
        source = job.sources[min(segment + 1, job.source_count - 1)]
        at, stop = source.index[low >> source.coarser], source.index[(high - 1 >> source.coarser) + 1]
        for word in range(at, min(stop, at + STREAM) + 8, 8):
            prefetch(source.records + word)
        source = job.sources[segment]
        index, data, shift = source.index, source.records, source.coarser
        at, stop = index[low >> shift], index[((high - 1) >> shift) + 1]
        while at < stop:
            record = data + at
            expect(job, data + min(at + STREAM, stop))
            header = record[0]
            _, lo, hi = unpack(header)
            length = (hi - lo) * select(header & RESIDUES != 0, planes, series)
            terms = record + (1 + key_words)
            at += 1 + key_words + (compression.compressed_length(terms) if header & COMPRESSED else length)
            if not low <= header >> HASH_SHIFT < high:
                continue
            if size == capacity or used + length > end:
                job.status = fields.FULL_BLOCK if size == capacity else fields.FULL_VALUES
                return resized(out, 0)
            expect(job, values + (used + STREAM))
            key = as_key(job.live, record[1])
            for word in range(1, key_words):
                key |= as_key(key, record[1 + word]) << 64 * word
            if header & COMPRESSED:
                compression.decompress(job, values + used, terms, length)
            else:
                copy_words(values + used, terms, length)
            out.keys[size], out.polynomials[size] = key, moved(header, used)
            size += 1
            used += length
    job.values_used = used
    return resized(out, size)


@compiled
def deal(job: Job, block: Block, destination: int, key_words: int, outside: Key) -> None:
    """Append a block to the staged records, each with the hash of its `outside` bits.

    Filling makes long runs of live sites, whose blocks would be large. So the links between adjacent sites
    then count too. A part seldom changes one, and equal signatures that this keeps apart meet in the next.
    """
    if job.status:
        return
    if key_bits(outside) == 64:
        key_words = 1
    values, staging, series, planes = job.values, job.staging, job.series, job.series * job.prime_count
    used, end, staged = job.staging_used, job.staging_end, job.staged + job.staged_count
    compresses = job.compresses and destination != FINISHED
    adjacent = outside << 1 & outside >> 2 if job.fills else as_key(outside, 0)
    for i in range(block.size):
        expect(job, values + unpack(block.polynomials[min(i + AHEAD, block.size - 1)])[0])
        key, polynomial = block.keys[i], block.polynomials[i]
        at, lo, hi = unpack(polynomial)
        length = (hi - lo) * select(polynomial & RESIDUES != 0, planes, series)
        if used + 1 + key_words + 3 * length + SPARE > end:
            job.status = fields.FULL_STAGING
            return
        record, code = staging + used, hash_of(key & (outside | key >> 1 & adjacent), FOR_DEALING, HASH_BITS)
        expect(job, record + STREAM)
        header = code << HASH_SHIFT | polynomial & LOW_HALF
        for word in range(key_words):
            record[1 + word] = low_word(key >> 64 * word)
        terms, source = record + (1 + key_words), values + at
        exact = terms + (2 * length + SPARE)
        if polynomial & RESIDUES and write_exactly(job, exact, source, hi - lo):
            source, length = exact, (hi - lo) * series
        else:
            header |= polynomial & RESIDUES
        if compresses and compression.LEAST_WORDS <= length <= compression.MOST_WORDS:
            length = compression.compress(job, terms, source, length)
            header |= COMPRESSED
        else:
            copy_words(terms, source, length)
        record[0] = header
        length += 1 + key_words
        staged[i] = length << 32 | destination << HASH_BITS | code
        used += length
    job.totals[DESTINATIONS + destination] += block.size << 32 | used - job.staging_used
    job.staging_used = used
    job.staged_count += block.size


@compiled
def route(job: Job, block: Block) -> None:
    """Deal a block out by the job's routes."""
    if job.route_count == 1:
        deal(job, block, OWN, job.key_words, job.routes[0].outside)
        return
    for start in range(0, block.size, fields.CHUNK):
        chunk, some = chunk_of(block, start), scratch(job, 0)
        for index in range(job.route_count):
            least, most, size = job.routes[index].lo, job.routes[index].hi, 0
            for i in range(chunk.size):
                polynomial = chunk.polynomials[i]
                at, lo, hi = unpack(polynomial)
                skipped, hi = max(least - lo, 0), min(hi, most)
                at += skipped * planes_of(job, polynomial)
                some.keys[size] = chunk.keys[i]
                some.polynomials[size] = pack(at, lo + skipped, hi) | polynomial & RESIDUES
                size += lo + skipped < hi
            deal(job, resized(some, size), OWN + index, job.key_words, job.routes[index].outside)


@compiled
def sort(job: Job) -> None:
    """Copy the staged records into the segment of their destination, in order of hash, and index it.

    A counting sort finds the order, and the segments are then written from front to back, so that
    each record can be copied in whole vectors.
    """
    staged, staging, sinks, buckets, order = job.staged, job.staging, job.sinks, job.buckets, job.order
    firsts, count = job.first_buckets, 0
    for destination in range(DESTINATIONS):
        if job.totals[destination]:
            firsts[destination] = count
            count += ALL_HASHES >> sinks[destination].coarser
    for bucket in range(count):
        buckets[bucket] = 0
    for i in range(job.staged_count):
        buckets[_bucket(sinks, firsts, staged[i])] += 1 << 32 | staged[i] >> 32

    records = 0
    for destination in range(DESTINATIONS):
        if job.totals[destination]:
            sink = sinks[destination]
            index, own, words = sink.index, buckets + firsts[destination], 0
            for bucket in range(ALL_HASHES >> sink.coarser):
                found = own[bucket]
                index[bucket], own[bucket] = words, records
                words += found & LOW_HALF
                records += found >> 32
            index[ALL_HASHES >> sink.coarser] = words

    at = 0
    for i in range(job.staged_count):
        bucket, length = _bucket(sinks, firsts, staged[i]), staged[i] >> 32
        order[buckets[bucket]] = at << 32 | length
        buckets[bucket] += 1
        at += length

    for destination in range(DESTINATIONS):
        count = job.totals[destination] >> 32
        if count == 0:
            continue
        to = sinks[destination].records
        for i in range(count):
            expect(job, staging + (order[i + 2 * AHEAD] >> 32))
            expect(job, to + STREAM)
            length = order[i] & LOW_HALF
            copy_words(to, staging + (order[i] >> 32), length)
            to += length
        order += count


@compiled
def _bucket(sinks: Pointer[Source], firsts: Words, staged: int) -> int:
    destination = (staged & LOW_HALF) >> HASH_BITS
    return firsts[destination] + ((staged & ALL_HASHES - 1) >> sinks[destination].coarser)
