"""Polynomials of terms, and their sums.

Polynomials are never changed once written, so a target with one source just shares the source's.
A polynomial is exact, with one word a value, until one of its values grows past `job.exact_bits`.
From then on it is in residues.
"""

from typing import Any

from tmframe._engine.encoding.job import FULL_VALUES, Job, Words
from tmframe._engine.encoding.layout import AT_SHIFT, RESIDUES, SIZE_BITS, SIZE_MASK
from tmframe._engine.kernel.language import vectors as ops
from tmframe._engine.kernel.language.pointers import load_terms, prefetch, store
from tmframe._engine.kernel.language.vectors import compiled, select

AHEAD = 12  # records or polynomials that are asked of memory before their turn
FEW_SERIES = 2  # with no more, a polynomial usually fits one vector
STREAM = 128  # the same in words, where they are read or written in order


@compiled
def unpack(polynomial: int) -> tuple[int, int, int]:
    """Return where a polynomial's terms are, its least size, and 1 more than its greatest."""
    return (
        ops.top_bits(polynomial, 64 - AT_SHIFT),
        polynomial & SIZE_MASK,
        polynomial >> SIZE_BITS & SIZE_MASK,
    )


@compiled
def pack(at: int, lo: int, hi: int) -> int:
    return at << AT_SHIFT | hi << SIZE_BITS | lo


@compiled
def planes_of(job: Job, polynomial: int) -> int:
    """Return the number of words in each term of a polynomial."""
    return select(polynomial & RESIDUES != 0, job.series * job.prime_count, job.series)  # type: ignore[no-any-return]


@compiled
def only(masks: Words, start: int, stop: int) -> Any:
    """Return the vector with ones in the words from `start` to `stop` - 1, which are from 0 to 8."""
    return load_terms(masks + 8 * (9 * start + stop))


@compiled
def moved(polynomial: int, at: int) -> int:
    """Return a polynomial, or a record's header, with its terms at `at`."""
    return at << AT_SHIFT | polynomial & ((1 << AT_SHIFT) - 1)


@compiled
def expect(job: Job, words: Words) -> None:
    """Have the processor fetch about as many words as a polynomial has. Any address will do."""
    prefetch(words)
    prefetch(words + 7)
    if job.series > FEW_SERIES:
        prefetch(words + 15)
        prefetch(words + 23)


@compiled
def copy_words(to: Words, source: Words, count: int) -> None:
    """Copy whole vectors, so up to SPARE words too many."""
    store(to, load_terms(source))
    at = 8
    while at < count:
        store(to + at, load_terms(source + at))
        at += 8


@compiled
def write_residues(job: Job, to: Words, source: Words, terms: int) -> None:
    """Write exact terms as residues, in whole vectors too."""
    series, prime_count, primes = job.series, job.prime_count, job.primes
    for _ in range(terms):
        for which in range(prime_count):
            k = 0
            while k < series:
                exact = load_terms(source + k)
                store(to + k, select(ops.negative(exact), exact + primes[which], exact))
                k += 8
            to += series
        source += series


@compiled
def write_exactly(job: Job, to: Words, source: Words, terms: int) -> bool:
    """Write residues as one small number each, if every prime agrees on it."""
    series, prime_count, primes = job.series, job.prime_count, job.primes
    small, planes = 1 << job.exact_bits, series * prime_count
    for term in range(terms - 1, -1, -1):  # the last value is the likeliest to be large
        for k in range(series - 1, -1, -1):
            value = source[term * planes + k]
            if value >= small:
                value -= primes[0]
            for which in range(1, prime_count):
                if source[term * planes + which * series + k] != value + (value >> 63 & primes[which]):
                    return False
            to[term * series + k] = value
    return True


@compiled
def add_pairs(job: Job, polynomials: Words, others: Words, count: int) -> None:
    """For each (i, j) in `job.pairs`, make polynomials[i] a new polynomial: its sum with others[j].

    Each pass leaves the pairs that it cannot add at the front of `job.pairs`, and returns their number.
    """
    if job.series <= FEW_SERIES:
        for i in range(count):
            prefetch(job.values + unpack(polynomials[job.pairs[2 * i]])[0])
            prefetch(job.values + unpack(others[job.pairs[2 * i + 1]])[0])
        count = _add_short(job, polynomials, others, count)
    count = _add_long(job, polynomials, others, count, False)
    _add_long(job, polynomials, others, count, True)


@compiled
def _add_short(job: Job, polynomials: Words, others: Words, count: int) -> int:
    """Add the usual pairs: exact ones, whose sum fits one vector."""
    values, pairs, masks, used = job.values, job.pairs, job.masks, job.values_used
    if used + 8 * count > job.values_end:
        job.status = FULL_VALUES
        return 0
    too_large, series, left = ops.all_terms(-1 << job.exact_bits), job.series, 0
    for i in range(count):
        target, other = pairs[2 * i], pairs[2 * i + 1]
        one, two = polynomials[target], others[other]
        at_a, lo_a, hi_a = unpack(one)
        at_b, lo_b, hi_b = unpack(two)
        lo, hi = min(lo_a, lo_b), max(hi_a, hi_b)
        length = (hi - lo) * series
        if length + ((one | two) & RESIDUES) <= 8:
            start_a, start_b = (lo_a - lo) * series, (lo_b - lo) * series
            a = load_terms(values + (at_a - start_a)) & only(masks, start_a, (hi_a - lo) * series)
            b = load_terms(values + (at_b - start_b)) & only(masks, start_b, (hi_b - lo) * series)
            if ops.any_bits((a + b) & too_large) == 0:
                store(values + used, a + b)
                polynomials[target] = pack(used, lo, hi)
                used += length
                continue
        pairs[2 * left], pairs[2 * left + 1] = target, other
        left += 1
    job.values_used = used
    return left


@compiled
def _add_long(job: Job, polynomials: Words, others: Words, count: int, modular: bool) -> int:
    values, pairs, moduli = job.values, job.pairs, job.moduli
    planes = job.series * (job.prime_count if modular else 1)
    used, end, bias, left = job.values_used, job.values_end, 1 << job.exact_bits, 0
    for i in range(count):
        later = 2 * min(i + AHEAD // 2, count - 1)
        expect(job, values + unpack(polynomials[pairs[later]])[0])
        expect(job, values + unpack(others[pairs[later + 1]])[0])
        target, other = pairs[2 * i], pairs[2 * i + 1]
        one, two = polynomials[target], others[other]
        at_a, lo_a, hi_a = unpack(one)
        at_b, lo_b, hi_b = unpack(two)
        lo, hi = min(lo_a, lo_b), max(hi_a, hi_b)
        length = (hi - lo) * planes
        expect(job, values + (used + STREAM))
        if used + 3 * length > end:
            job.status = FULL_VALUES
            return 0
        if modular:
            at_a, used = _in_residues(job, one, used)
            at_b, used = _in_residues(job, two, used)
        elif (one | two) & RESIDUES:
            pairs[2 * left], pairs[2 * left + 1] = target, other
            left += 1
            continue
        # Read both polynomials as if they began at `lo`, and blank the words that lie outside each.
        place_a, place_b = ops.counting_from((lo - lo_a) * planes), ops.counting_from((lo - lo_b) * planes)
        length_a, length_b = ops.all_terms((hi_a - lo_a) * planes), ops.all_terms((hi_b - lo_b) * planes)
        a, b = values + (at_a + (lo - lo_a) * planes), values + (at_b + (lo - lo_b) * planes)
        seen, k = ops.all_terms(0), 0
        while k < length:
            total = select(ops.negative(~place_a & (place_a - length_a)), load_terms(a + k), 0)
            total = total + select(ops.negative(~place_b & (place_b - length_b)), load_terms(b + k), 0)
            place_a, place_b = place_a + 8, place_b + 8
            if modular:
                reduced = total - load_terms(moduli + k)
                total = select(ops.negative(reduced), total, reduced)
            seen = seen | (total + bias)
            store(values + (used + k), total)
            k += 8
        if modular or ops.any_bits(seen & -2 * bias) == 0:
            polynomials[target] = pack(used, lo, hi) | RESIDUES * modular
            used += length
        else:
            pairs[2 * left], pairs[2 * left + 1] = target, other
            left += 1
    job.values_used = used
    return left


@compiled
def _in_residues(job: Job, polynomial: int, used: int) -> tuple[int, int]:
    """Return where a polynomial's residues are, and the new `used`. They are written there if need be."""
    at, lo, hi = unpack(polynomial)
    if polynomial & RESIDUES:
        return at, used
    write_residues(job, job.values + used, job.values + at, hi - lo)
    return used, used + (hi - lo) * job.series * job.prime_count
