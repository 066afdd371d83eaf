"""From the totals of flat objects and tall pieces to those of all objects, modulo one prime.

An object acts on whatever stands on its last site: it raises that by its height, and adds its own sites
but the first. So a set of objects is a matrix on the payload's series, with polynomials in the size and
the variables for entries, and stacking is the product of matrices. With no payload they are 1 by 1.

On the honeycomb a cut is an A or a B. A mirror exchanges those, so half of each total belongs to either.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import product
from typing import Any

from flint import nmod_mpoly_ctx

from tmframe._engine.methods.base import Sums
from tmframe._engine.methods.heights import Heights
from tmframe._engine.premises import Premises
from tmframe._engine.sweeps.cuts.pieces import (
    END_CONDITIONS,
    FIRST_SINGLE,
    LAST_SINGLE,
    TURNED,
    First,
    Kind,
    Setting,
)

Polynomial = Any
Vector = list[Polynomial]
Matrix = dict[tuple[int, int], Polynomial]  # without its zeros
Terms = dict[tuple[int, ...], int]  # by the size and the variables


class Stacker:
    """A stacker joins flat objects and tall pieces into whole objects, modulo one prime."""

    def __init__(self, heights: Heights, setting: Setting, premises: Premises, prime: int) -> None:
        self._heights, self._setting, self._prime = heights, setting, prime
        self._ring = nmod_mpoly_ctx.get(("v", 1 + len(premises.variables)), modulus=prime, ordering="lex")
        self._zero, self._size = self._ring.constant(0), len(heights.moments.basis)
        self._too_large = self._ring.gen(0) ** (premises.limit - setting.first_size + 1)
        self._kinds_of_cut = premises.lattice.basis_size
        self._one: Matrix = {(i, i): self._zero + 1 for i in range(self._size)}

    def columns(self, sums: Sums, index: int, starts: Terms) -> list[Terms]:
        """Return the count and each column, by the size less the first site's, for the prime at `index`."""
        flat, tall = self._read(sums, index)
        chains = self._inverse(flat[FIRST_SINGLE | LAST_SINGLE])  # 1 - links
        tops, bottoms = self._stacked(chains, flat[FIRST_SINGLE]), self._stacked(flat[LAST_SINGLE], chains)
        with_cuts = self._stacked(flat[LAST_SINGLE], tops)

        links = _sum([self._one, _negated(_sum(chains)), *tall[Kind.LINK]])
        middle = self._times(_sum(bottoms + tall[Kind.BOTTOM]), self._any_number_of(links))
        cut = self._times(middle, _sum(tops + tall[Kind.TOP]))
        objects = _sum([cut, *flat[0], _negated(_sum(with_cuts)), *tall[Kind.WHOLE]])

        heights, start = self._heights, self._kinds_of_cut * self._ring.from_dict(starts)
        empty = {(i, 0): start * int(value) for i, value in enumerate(heights.moments.initial)}
        found = self._times(objects, empty)
        series = self._apply(heights.first_site, [found.get((i, 0), self._zero) for i in range(self._size)])
        reads = zip(heights.moments.read.values(), heights.divisors, strict=True)
        columns = [self._combined([c / divisor for c in row], series) for row, divisor in reads]
        return [column.to_dict() for column in (series[0], *columns)]

    def _read(self, sums: Sums, index: int) -> tuple[list[list[Matrix]], dict[int, list[Matrix]]]:
        """Return the flat objects by end condition and height, and the tall pieces by kind."""
        terms: dict[tuple[int, int, int], Terms] = defaultdict(dict)
        share = pow(self._kinds_of_cut, -1, self._prime)
        for (kind, height, *values), (lo, residues) in sums.items():
            for series, column in enumerate(residues[:, index].T.tolist()):
                sizes = enumerate(column, lo - self._setting.first_size)
                terms[kind, height, series] |= {(n, *values): value for n, value in sizes if value}

        def vector(kind: int, height: int, copy: int) -> Vector:
            places = range(copy * self._size, (copy + 1) * self._size)
            return [share * self._ring.from_dict(terms.get((kind, height, place), {})) for place in places]

        def flat_objects(height: int) -> list[Matrix]:
            conditions = [vector(Kind.FLAT, height, each) for each in range(END_CONDITIONS)]
            if self._setting.flat_folds:  # folding has left each object either way up
                turned = (self._turned(conditions[each], height) for each in TURNED)
                half = (self._prime + 1) // 2
                conditions = [
                    [(a + b) * half for a, b in zip(condition, image, strict=True)]
                    for condition, image in zip(conditions, turned, strict=True)
                ]
            return [self._action(condition, height) for condition in conditions]

        by_height = map(flat_objects, range(1, self._setting.height + 1))
        flat = [list(matrices) for matrices in zip(*by_height, strict=True)]
        unseeded = {place: entry * (1 - share) for place, entry in self._one.items()}  # an A alone
        for matrices in flat:
            matrices[0] = _sum([matrices[0], unseeded])

        tall: dict[int, list[Matrix]] = defaultdict(list)
        for (kind, height), copy in product({key[:2] for key in terms if key[0] != Kind.FLAT}, First):
            if (kind, height, copy * self._size) in terms:
                pieces, totals = Kind(kind).starting(copy), vector(kind, height, copy)
                if pieces == Kind.TOP and self._setting.turns:  # some stored runs have no other bottom caps
                    tall[Kind.BOTTOM].append(self._action(self._turned(totals, height), height))
                if pieces != Kind.BOTTOM or not self._setting.turns:
                    tall[pieces].append(self._action(totals, height))
        return flat, tall

    def _turned(self, series: Vector, height: int) -> Vector:
        return self._apply(self._heights.rise ** (height - 1) * self._heights.flip, series)

    def _action(self, series: Vector, height: int) -> Matrix:
        """Return the matrix by which the objects of one height act, given their totals."""
        entries = {at: self._combined(row, series) for at, row in self._heights.actions(height).items()}
        return {at: entry for at, entry in entries.items() if entry}

    def _apply(self, constant: Any, series: Vector) -> Vector:
        return [self._combined(row, series) for row in constant.tolist()]

    def _combined(self, weights: Sequence[Any], series: Vector) -> Polynomial:
        prime = self._prime
        pairs = zip(weights, series, strict=True)
        terms = (each * (int(w.p) * pow(int(w.q), -1, prime) % prime) for w, each in pairs if w)
        return sum(terms, self._zero)

    def _times(self, lower: Matrix, upper: Matrix) -> Matrix:
        return self._products([(lower, upper)])

    def _products(self, pairs: Iterable[tuple[Matrix, Matrix]]) -> Matrix:
        total: Matrix = {}
        for lower, upper in pairs:
            for (i, j), a in lower.items():
                for k in range(self._size):
                    if b := upper.get((j, k)):
                        total[i, k] = total.get((i, k), self._zero) + a * b
        return {place: kept for place, entry in total.items() if (kept := entry % self._too_large)}

    def _stacked(self, lower: Sequence[Matrix], upper: Sequence[Matrix]) -> list[Matrix]:
        """Return the product of two series in the height."""
        return [self._products(zip(lower, upper[k::-1], strict=False)) for k in range(len(lower))]

    def _inverse(self, series: Sequence[Matrix]) -> list[Matrix]:
        inverse = [self._one]
        for _ in series[1:]:
            inverse.append(_negated(self._products(zip(series[1:], inverse[::-1], strict=False))))
        return inverse

    def _any_number_of(self, links: Matrix) -> Matrix:
        """Return 1 / (1 - L) = (1 + L) (1 + L^2) (1 + L^4) ..., which ends since every link has a size."""
        total = self._one
        while links:
            total, links = _sum([total, self._times(total, links)]), self._times(links, links)
        return total


def _sum(matrices: Iterable[Matrix]) -> Matrix:
    total: Matrix = {}
    for matrix in matrices:
        for place, entry in matrix.items():
            total[place] = total[place] + entry if place in total else entry
    return {place: entry for place, entry in total.items() if entry}


def _negated(matrix: Matrix) -> Matrix:
    return {place: -entry for place, entry in matrix.items()}
