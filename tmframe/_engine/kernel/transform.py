"""A payload's matrices applied to polynomials. `native.matrix_words` says how one is laid out."""

from tmframe._engine.encoding import job as fields
from tmframe._engine.encoding.job import SIZE_COUNT, SPARE, Job, Words
from tmframe._engine.encoding.layout import RESIDUES
from tmframe._engine.kernel.language import vectors as ops
from tmframe._engine.kernel.language.pointers import load_terms, store, words_at
from tmframe._engine.kernel.language.vectors import compiled, select
from tmframe._engine.kernel.polynomials import (
    AHEAD,
    copy_words,
    expect,
    moved,
    planes_of,
    unpack,
    write_residues,
)


@compiled
def transform(job: Job, polynomials: Words, count: int, address: int) -> None:
    """Give each of a chunk's polynomials new terms: its old ones times the matrix at `address`, if any."""
    if address == 0:
        return
    matrix = words_at(address)
    if matrix[SIZE_COUNT] == 0:
        _select(job, polynomials, count, matrix)
        return
    left = _transform_exactly(job, polynomials, count, matrix)
    if left:
        _transform_residues(job, polynomials, left, matrix)


@compiled
def _select(job: Job, polynomials: Words, count: int, matrix: Words) -> None:
    """Apply a matrix that only copies series, which is the same for exact terms and for residues."""
    values, series, diagonals, shifts = (
        job.values,
        job.series,
        matrix[fields.DIAGONALS],
        matrix + fields.BY_DIAGONALS,
    )
    used, end, advance = job.values_used, job.values_end, 8 % series
    for i in range(count):
        expect(job, values + unpack(polynomials[min(i + AHEAD, count - 1)])[0])
        at, lo, hi = unpack(polynomials[i])
        length = (hi - lo) * planes_of(job, polynomials[i])
        if used + length > end:
            job.status = fields.FULL_VALUES
            return
        phase = k = 0
        while k < length:
            total, masks = ops.all_terms(0), shifts + (diagonals + phase)
            for diagonal in range(diagonals):
                total = total | load_terms(values + (at + k + shifts[diagonal])) & load_terms(masks)
                masks += series + SPARE
            store(values + (used + k), total)
            phase, k = phase + advance, k + 8
            phase -= series * (phase >= series)
        polynomials[i] = moved(polynomials[i], used)
        used += length
    job.values_used = used


@compiled
def _transform_exactly(job: Job, polynomials: Words, count: int, matrix: Words) -> int:
    """Take a polynomial as one run of words: each diagonal adds a multiple of that run, shifted.

    The places of the polynomials that need residues go to `job.pairs`. Returns their number.
    """
    values, pairs, series, diagonals = job.values, job.pairs, job.series, matrix[fields.DIAGONALS]
    period, shifts = series * matrix[SIZE_COUNT], matrix + fields.BY_DIAGONALS
    safe, per_size, advance = shifts + diagonals, series * (period > series), 8 % period
    used, end, bias, left = job.values_used, job.values_end, 1 << job.exact_bits, 0
    for i in range(count):
        polynomial = polynomials[i]
        at, lo, hi = unpack(polynomial)
        length = (hi - lo) * series
        if used + length > end:
            job.status = fields.FULL_VALUES
            return 0
        if not polynomial & RESIDUES:
            unsafe, place, phase, k = ops.all_terms(0), ops.counting_from(-length), lo * per_size, 0
            while k < length:
                source, factors = values + (at + k), safe + phase
                total, most = load_terms(source), load_terms(factors)
                might_wrap = ((most - total) | (most + total)) >> 63
                for diagonal in range(diagonals):
                    factors += period + SPARE
                    total = total + ops.times(load_terms(source + shifts[diagonal]), load_terms(factors))
                store(values + (used + k), total)
                unsafe = unsafe | select(ops.negative(place), might_wrap | (total + bias) & -2 * bias, 0)
                place, phase, k = place + 8, phase + advance, k + 8
                phase -= period * (phase >= period)
            if ops.any_bits(unsafe) == 0:
                polynomials[i] = moved(polynomial, used)
                used += length
                continue
        pairs[left] = i
        left += 1
    job.values_used = used
    return left


@compiled
def _transform_residues(job: Job, polynomials: Words, count: int, matrix: Words) -> None:
    """Lay the polynomials that `job.pairs` names end to end, and apply each entry to all their terms."""
    values, pairs, planes = job.values, job.pairs, job.series * job.prime_count
    terms = 0
    for i in range(count):
        _, lo, hi = unpack(polynomials[pairs[i]])
        terms += hi - lo
    used = job.values_used
    if used + 3 * (terms * planes + SPARE) > job.values_end:
        job.status = fields.FULL_VALUES
        return
    new = values + used
    old = new + (terms * planes + SPARE)
    sizes = old + (terms * planes + SPARE)
    size_count, term = matrix[SIZE_COUNT], 0
    for i in range(count):
        polynomial = polynomials[pairs[i]]
        at, lo, hi = unpack(polynomial)
        if polynomial & RESIDUES:
            copy_words(new + term * planes, values + at, (hi - lo) * planes)
        else:
            write_residues(job, new + term * planes, values + at, hi - lo)
        if size_count > 1:
            for k in range(0, hi - lo, 8):
                store(sizes + (term + k), ops.counting_from(lo + k))
        polynomials[pairs[i]] = moved(polynomial | RESIDUES, used + term * planes)
        term += hi - lo
    copy_words(old, new, terms * planes)
    job.values_used = used + terms * planes

    for index in range(matrix[fields.ENTRIES]):
        entry = matrix + (matrix[fields.BY_ENTRIES] + index * (2 + size_count * job.prime_count))
        _add_residues(job, new + entry[0], old + entry[1], terms, entry + 2, sizes, size_count)


@compiled
def _add_residues(
    job: Job, to: Words, source: Words, terms: int, factors: Words, sizes: Words, count: int
) -> None:
    """Add Montgomery's products. The factors include 2^64, which the reduction divides out."""
    planes = job.series * job.prime_count
    for which in range(job.prime_count):
        prime, inverse = job.primes[which], job.primes[job.prime_count + which]
        factor = factors[which * count]
        at = which * job.series
        for term in range(terms):
            if count > 1:
                factor = factors[which * count + sizes[term]]
            value = source[at]
            product = ops.product_high(factor, value) - ops.product_high(factor * value * inverse, prime)
            total = to[at] + product + (product >> 63 & prime) - prime
            to[at] = total + (total >> 63 & prime)
            at += planes
