"""Arithmetic on windows of terms.

Windows are never changed once written, so a target with one source just shares the source's.
A block is first tried exactly, with one word a value. If a value grows past `job.exact_bits`, the
block is done again in residues.
"""

from tmframe._engine.job import FULL_VALUES, NEEDS_RESIDUES, SPARE, Job, Words
from tmframe._engine.kernel.machine import (
    all_terms,
    any_bits,
    compiled,
    counting_from,
    load_terms,
    multiply_add,
    negative,
    product_high,
    select,
    store,
    words_at,
)


@compiled
def unpack(window: int) -> tuple[int, int, int]:
    """(at, lo, hi)"""
    return window >> 32, window & 0xFFFF, window >> 16 & 0xFFFF


@compiled
def copy_words(to: Words, source: Words, count: int) -> None:
    """Copy whole vectors, so up to SPARE words too many."""
    store(to, load_terms(source))
    at = 8
    while at < count:
        store(to + at, load_terms(source + at))
        at += 8


@compiled
def add_pairs(job: Job, windows: Words, others: Words, count: int) -> None:
    """For each (i, j) in `job.pairs`, make windows[i] a new window: its sum with others[j]."""
    if job.planes == 1 and not job.modular:
        count = _add_short(job, windows, others, count)
    if count and job.status == 0:
        _add_long(job, windows, others, count)


@compiled
def _add_short(job: Job, windows: Words, others: Words, count: int) -> int:
    """The usual case: plain counts, whose sum fits one vector. Returns how many other pairs are left."""
    values, pairs, masks, used = job.values, job.pairs, job.masks, job.values_used
    if used + 8 * count > job.values_end:
        job.status = FULL_VALUES
        return 0
    seen, left = all_terms(0), 0
    for i in range(count):
        target, other = pairs[2 * i], pairs[2 * i + 1]
        at_a, lo_a, hi_a = unpack(windows[target])
        at_b, lo_b, hi_b = unpack(others[other])
        lo, hi = min(lo_a, lo_b), max(hi_a, hi_b)
        if hi - lo > 8:
            pairs[2 * left], pairs[2 * left + 1] = target, other
            left += 1
            continue
        a = load_terms(values + (at_a + lo - lo_a)) & load_terms(masks + 8 * (9 * lo_a + hi_a - 10 * lo))
        b = load_terms(values + (at_b + lo - lo_b)) & load_terms(masks + 8 * (9 * lo_b + hi_b - 10 * lo))
        seen = seen | (a + b)
        store(values + used, a + b)
        windows[target] = used << 32 | hi << 16 | lo
        used += hi - lo
    job.values_used = used
    if any_bits(seen) >> job.exact_bits:  # counts are never negative
        job.status = NEEDS_RESIDUES
    return left


@compiled
def _add_long(job: Job, windows: Words, others: Words, count: int) -> None:
    values, pairs, moduli, planes, modular = job.values, job.pairs, job.moduli, job.planes, job.modular
    used, end = job.values_used, job.values_end
    bias = 1 << job.exact_bits
    seen = all_terms(0)
    for i in range(count):
        target = pairs[2 * i]
        at_a, lo_a, hi_a = unpack(windows[target])
        at_b, lo_b, hi_b = unpack(others[pairs[2 * i + 1]])
        lo, hi = min(lo_a, lo_b), max(hi_a, hi_b)
        length = (hi - lo) * planes
        if used + length > end:
            job.status = FULL_VALUES
            return
        # Read both windows as if they began at `lo`, and blank the words that lie outside each.
        place_a, place_b = counting_from((lo - lo_a) * planes), counting_from((lo - lo_b) * planes)
        length_a, length_b = all_terms((hi_a - lo_a) * planes), all_terms((hi_b - lo_b) * planes)
        a, b = values + (at_a + (lo - lo_a) * planes), values + (at_b + (lo - lo_b) * planes)
        for k in range(0, length, 8):
            total = select(negative(~place_a & (place_a - length_a)), load_terms(a + k), 0)
            total = total + select(negative(~place_b & (place_b - length_b)), load_terms(b + k), 0)
            place_a, place_b = place_a + 8, place_b + 8
            if modular:
                reduced = total - load_terms(moduli + k)
                total = select(negative(reduced), total, reduced)
            seen = seen | (total + bias)
            store(values + (used + k), total)
        windows[target] = used << 32 | hi << 16 | lo
        used += length
    job.values_used = used
    if not modular and any_bits(seen) >> (job.exact_bits + 1):
        job.status = NEEDS_RESIDUES


@compiled
def transform(job: Job, windows: Words, count: int, address: int) -> None:
    """Give each of `windows` new terms: its old ones times the matrix at `address`, if there is one.

    A matrix is stored less the identity: the number of its entries, the number of sizes that it is
    given for (1 if it is the same for all), then each entry's row, its column, and its values by
    size, first exactly and then times 2^64 modulo each prime.
    """
    if address == 0:
        return
    matrix, values, planes = words_at(address), job.values, job.planes
    terms = 0
    for i in range(count):
        _, lo, hi = unpack(windows[i])
        terms += hi - lo
    used = job.values_used
    if used + 3 * (terms * planes + SPARE) > job.values_end:
        job.status = FULL_VALUES
        return
    new = values + used
    old = new + (terms * planes + SPARE)
    sizes = old + (terms * planes + SPARE)
    size_count, term = matrix[1], 0
    for i in range(count):
        at, lo, hi = unpack(windows[i])
        copy_words(new + term * planes, values + at, (hi - lo) * planes)
        if size_count > 1:
            for k in range(0, hi - lo, 8):
                store(sizes + (term + k), counting_from(lo + k))
        windows[i] = (used + term * planes) << 32 | hi << 16 | lo
        term += hi - lo
    copy_words(old, new, terms * planes)
    job.values_used = used + terms * planes

    for index in range(matrix[0]):
        entry = matrix + (2 + index * (2 + size_count * (1 + job.lanes)))
        to, source, factors = new + entry[0], old + entry[1], entry + 2
        if job.modular:
            _add_residues(job, to, source, terms, factors + size_count, sizes, size_count)
        else:
            _add_exactly(job, to, source, terms, factors, sizes, size_count)


@compiled
def _add_exactly(
    job: Job, to: Words, source: Words, terms: int, factors: Words, sizes: Words, count: int
) -> None:
    planes, bias, factor, seen = job.planes, 1 << job.exact_bits, factors[0], 0
    for term in range(terms):
        if count > 1:
            factor = factors[sizes[term]]
        total = multiply_add(factor, source[term * planes], to[term * planes])
        to[term * planes] = total
        seen |= total + bias
    if seen >> (job.exact_bits + 1):
        job.status = NEEDS_RESIDUES


@compiled
def _add_residues(
    job: Job, to: Words, source: Words, terms: int, factors: Words, sizes: Words, count: int
) -> None:
    """Montgomery's product: the factors carry 2^64, which the reduction divides out."""
    planes = job.planes
    for lane in range(job.lanes):
        prime, inverse, factor = job.primes[lane], job.primes[job.lanes + lane], factors[lane * count]
        at = lane * job.series
        for term in range(terms):
            if count > 1:
                factor = factors[lane * count + sizes[term]]
            value = source[at]
            product = product_high(factor, value) - product_high(factor * value * inverse, prime)
            total = to[at] + product + (product >> 63 & prime) - prime
            to[at] = total + (total >> 63 & prime)
            at += planes
