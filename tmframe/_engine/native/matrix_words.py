"""A payload's matrix as the words that the kernel reads.

A matrix is given less the identity, either for each size or once for all. After the head, which `job`
names, it is laid out twice.

For exact polynomials, by diagonals: each diagonal's column less its row; then a table of how large each
value may be, so that no sum can wrap; then each diagonal's table of factors. A table has a word for
each size and series, as a polynomial has, and then begins again for SPARE words.

For residues, by entries: each one's row, its column, and for each prime and size its value times 2^64.

A matrix that only *selects*, so that each series becomes a copy of one or zero, needs no arithmetic. It
is given whole and by diagonals alone, with masks for factors and no table of safe values.
"""

from collections import Counter
from collections.abc import Sequence
from itertools import cycle, islice

from tmframe._engine.encoding.job import BY_DIAGONALS, SPARE
from tmframe._engine.table.observables import Sparse
from tmframe._errors import ModelError

ROOM = 1 << 62  # for the products of one row, beside an exact value of at most 2^61


def lay_out(by_size: Sequence[Sparse], series: int, primes: Sequence[int]) -> list[int]:
    """Return the words of a matrix, given for each size. The identity has none."""
    if all(matrix == by_size[0] for matrix in by_size):
        by_size = by_size[:1]
    places = sorted({place for matrix in by_size for place in matrix})
    if not places:
        return []
    if any(abs(value) >= ROOM for matrix in by_size for value in matrix.values()):
        raise ModelError("A payload's matrix has an entry of more than 62 bits: scale it down.")

    if len(by_size) == 1 and (words := _selecting(by_size[0], series)):
        return words

    shifts = sorted({column - row for row, column in places})
    tables = [[most for matrix in by_size for most in _safe_values(matrix, series)]]
    tables += [
        [matrix.get((row, row + shift), 0) for matrix in by_size for row in range(series)] for shift in shifts
    ]
    by_diagonals = shifts + _repeating(tables)
    by_entries = [
        word
        for place in places
        for word in (*place, *((matrix.get(place, 0) << 64) % p for p in primes for matrix in by_size))
    ]
    head = [len(by_size), len(shifts), len(places), BY_DIAGONALS + len(by_diagonals)]
    return head + by_diagonals + by_entries


def _selecting(matrix: Sparse, series: int) -> list[int]:
    whole = matrix | {(i, i): matrix.get((i, i), 0) + 1 for i in range(series)}
    shift_of = {row: column - row for (row, column), value in whole.items() if value}
    if sum(map(abs, whole.values())) != len(shift_of) or min(whole.values()) < 0:
        return []
    shifts = sorted(set(shift_of.values()))
    tables = [[-(shift_of.get(row) == shift) for row in range(series)] for shift in shifts]
    return [0, len(shifts), 0, 0, *shifts, *_repeating(tables)]


def _repeating(tables: Sequence[Sequence[int]]) -> list[int]:
    return [word for table in tables for word in islice(cycle(table), len(table) + SPARE)]


def _safe_values(matrix: Sparse, series: int) -> list[int]:
    """For each series, return the greatest magnitude at which its products keep to their share of ROOM."""
    entries = Counter(row for row, _ in matrix)
    safe = [ROOM] * series
    for (row, column), value in matrix.items():
        safe[column] = min(safe[column], ROOM // (entries[row] * abs(value)))
    return safe
