"""A plan in the form that the kernel reads: arrays, and the fields of a job that point to them."""

import ctypes
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import accumulate
from typing import Any

import numpy as np
from numpy.typing import NDArray

from tmframe._engine.carry import Sparse, then
from tmframe._engine.job import ADDS, KEY_WORDS, LIVE, MAX_SLOTS, SIZES, SPARE, VOID, JobStructure
from tmframe._engine.matrices import lay_out
from tmframe._engine.plan import Plan
from tmframe._engine.table import Cell

Array = NDArray[np.int64]
KEY_MASK = (1 << 64 * max(KEY_WORDS)) - 1


def address(array: NDArray[Any]) -> int:
    return ctypes.addressof(ctypes.c_char.from_buffer(array.data)) if array.size else 0  # the quickest way


def key_bytes(key: int) -> bytes:
    return (key & KEY_MASK).to_bytes(8 * max(KEY_WORDS), "little")


def set_key(job: JobStructure, name: str, key: int) -> None:
    setattr(job, name, type(getattr(job, name)).from_buffer_copy(key_bytes(key)))


@dataclass(frozen=True)
class Part:
    """Some steps of one row of one strip. With no steps it only merges or regroups.

    Attributes:
        next_stop: where the part after it ends, which decides how its targets are grouped.
        left_stops: if it grows, the same for the first part of each wider strip that has several.
        seeds: its one step places the first site of an object.
    """

    row: int
    width: int
    first: int
    start: int
    stop: int
    next_stop: int = 0
    merges: bool = False
    grows: bool = False
    ends: bool = False
    seeds: bool = False
    left_stops: tuple[tuple[int, int], ...] = ()


class Program:
    """Shared by all threads. Every array that it hands out by address lives as long as it does."""

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        self.series, self.lanes = len(plan.carry.initial), len(plan.primes)
        self.longest = (plan.limit + 2) * self.series * self.lanes + SPARE  # words of any window
        self._kept: dict[Hashable, NDArray[Any]] = {}
        self.outside = cache(self._outside)
        self._widest = max(plan.widths, default=0)
        self._moving, self._starting = self._columns(plan.table.cells), self._columns(plan.table.starts)
        self.own_bound = None
        if plan.request.prune and plan.sweep in plan.model.bounds:
            from tmframe._engine.own_bound import OwnBound

            self.own_bound = OwnBound(plan.model.name, plan.model.bounds[plan.sweep])

    def new_job(self) -> JobStructure:
        """A job with the fields of the run filled in."""
        plan, table = self.plan, self.plan.table
        job = JobStructure(
            limit=plan.limit,
            diagonal=plan.diagonal,
            base=plan.base,
            stride=table.stride,
            margin=table.margin,
            fills=table.fills and plan.diagonal,
            folds=plan.folds,
            doubles=plan.doubles,
            max_width=self._widest,
            own_bound=self.own_bound.address if self.own_bound else 0,
            series=self.series,
            has_variables=bool(plan.variables),
            kinds=plan.carry.kinds,
            lanes=self.lanes,
            exact_bits=min(plan.primes).bit_length() - 1,
        )
        if plan.request.prune and table.site_cost:
            job.site_cost, job.join_cost = table.site_cost, table.join_cost
            job.first_cost = table.site_cost - table.join_cost
        set_key(job, "live", self._in_slots(LIVE, range(MAX_SLOTS)))
        job.key_words = self._keep("words", lambda: [1, *map(plan.key_words, range(1, self._widest + 1))])
        inverses = (pow(prime, -1, 1 << 64) for prime in plan.primes)
        job.primes = self._keep("primes", lambda: [*plan.primes, *inverses], np.uint64)
        job.moduli = self._keep(
            "moduli", lambda: np.resize(np.repeat(plan.primes, self.series), self.longest)
        )
        job.masks = self._keep(
            "masks", lambda: [[[-(a <= k < b) for k in range(8)] for b in range(9)] for a in range(9)]
        )
        job.tag_of_slot = self._by_slot("tags", {bits: slot.letter.tag for slot, bits in table.slots.items()})
        images = table.mirrored(plan.tag_map)
        job.mirrored_slot = self._by_slot(
            "images", {table.slots[a]: table.slots[b] for a, b in images.items()}
        )
        return job

    def aim(self, job: JobStructure, part: Part) -> None:
        """Fill in the fields of a part."""
        plan = self.plan
        job.row, job.width, job.first, job.start, job.stop = (
            part.row,
            part.width,
            part.first,
            part.start,
            part.stop,
        )
        job.merges, job.grows, job.ends = part.merges, part.grows, part.ends
        job.least_rows = plan.length or (part.width if plan.doubles else 0)
        job.columns, job.moving_columns, job.all_columns = self._starting if part.seeds else self._moving
        if not part.ends:
            set_key(job, "outside", self.outside(part.width, part.first, part.stop, part.next_stop))
        if part.grows:
            job.left_outside = self._keep(("left", part.left_stops), lambda: self._left_outside(part))
        if self.series > 1 and (part.stop > part.start or part.ends):
            self._aim_matrices(job, part)

    def _outside(self, width: int, first: int, start: int, stop: int) -> int:
        """The bits of a key that the steps from `start` to `stop` leave alone; none for a whole row."""
        plan, table = self.plan, self.plan.table
        steps = plan.steps(width, first)
        if stop - start >= steps or not stop:
            return 0
        upper = int(table.retires or table.stride > 3)  # the upper site may change too
        if plan.diagonal:
            changing = range(start - table.fills, stop + upper)
        else:
            changing = range(steps - stop, steps - start + upper)
        occupancy_and_tag = (1 << table.stride) - 8 | LIVE
        return self._in_slots(occupancy_and_tag, (s for s in range(plan.slots(width)) if s not in changing))

    def _in_slots(self, bits: int, slots: Iterable[int]) -> int:
        return sum(bits << slot * self.plan.table.stride for slot in slots) << self.plan.base

    def _left_outside(self, part: Part) -> Array:
        masks = np.zeros((self._widest + 1, max(KEY_WORDS)), np.int64)
        for width, stop in part.left_stops:
            masks[width] = np.frombuffer(key_bytes(self.outside(width, 0, 0, stop)), np.int64)
        return masks

    def _keep(self, name: Hashable, make: Callable[[], Any], dtype: Any = np.int64) -> int:
        if name not in self._kept:
            self._kept.setdefault(name, np.array(make(), dtype))  # another thread may have been quicker
        return address(self._kept[name])

    def _by_slot(self, name: str, values: dict[int, int]) -> int:
        return self._keep(
            name, lambda: [values.get(bits, 0) for bits in range(1 << self.plan.table.stride)], np.uint8
        )

    def _columns(self, cells: Sequence[Cell]) -> tuple[int, int, int]:
        """Spread the outcomes over columns, within which all are alike but for the table entry."""
        plan, bits, stride = self.plan, self.plan.table.slots, self.plan.table.stride
        shifts = list(accumulate(plan.variable_bits, initial=plan.flag_bits))
        tables: dict[tuple[bool, bool, int, int], Array] = {}
        for cell in cells:
            entry = cell.entry
            source, target = (
                bits[lower] | bits[upper] << stride for lower, upper in (cell.source, cell.target)
            )
            key = bool(entry.closed), entry.occupied, cell.kind, 0
            while key in tables and tables[key][SIZES, source] != 2 * VOID:
                key = *key[:3], key[3] + 1
            if key not in tables:
                tables[key] = np.zeros((ADDS + 1, 1 << 2 * stride), np.int64)
                tables[key][SIZES] = 2 * VOID
            changes = entry.below | entry.above << 3
            adds = sum(amount << shift for amount, shift in zip(cell.adds, shifts, strict=False))
            tables[key][:, source] = source ^ target, 2 * entry.size + bool(changes), changes, adds
        rows = []
        for key, table in sorted(tables.items()):
            start = self._keep((id(cells), key), table.copy)
            rows.append([*range(start, start + table.nbytes, table[0].nbytes), key[1], key[2]])
        return self._keep(id(cells), rows.copy), sum(not key[0] for key in tables), len(tables)

    # Payloads. On the diagonal the site in row u and column v is x = (u + v - p) / 2, y = (u - v + p) / 2,
    # where p is the parity of u + v in its strip. In columns x is the row and y counts the steps.

    def _aim_matrices(self, job: JobStructure, part: Part) -> None:
        plan, row, first, width = self.plan, part.row, part.first, part.width
        if plan.diagonal:
            parity = (row + first) % 2
            columns = range(first, self._widest + 2, 2)
            sites = [((row + v - parity) // 2, (row - v + parity) // 2) for v in columns]
            job.move_matrices = self._keep(("moves", row, first), lambda: self._moves(sites))
            job.fold_matrices = self._keep(("folds", parity), lambda: self._diagonal_folds(parity))
            shifts = [(2 * gained - first + parity - row % 2) // 2 for gained in range(self._widest // 2 + 2)]
            job.left_matrices = self._keep(
                ("lefts", first, parity), lambda: [self._shifted(e, -e) for e in shifts]
            )
        else:
            sites = [(row, step - plan.table.margin) for step in range(plan.steps(width, 0))]
            job.move_matrices = self._keep(("moves", row, width), lambda: self._moves(sites))
            job.fold_matrices = self._keep(
                ("folds", width), lambda: [0] * width + [self._folded(0, width - 1)]
            )

    def _moves(self, sites: Sequence[tuple[int, int]]) -> list[Array]:
        for x, y in sites:
            if ("site", x, y) not in self._kept:
                matrices = enumerate(self.plan.carry.moves(x, y))
                found = [self._matrix((kind, x, y), [matrix].copy) for kind, matrix in matrices]
                self._keep(("site", x, y), found.copy)
        return [self._kept["site", x, y] for x, y in sites]

    def _diagonal_folds(self, parity: int) -> list[int]:
        shifts = [(width - 1 - parity - (parity + width - 1) % 2) // 2 for width in range(self._widest + 1)]
        return [self._folded(c, -c) for c in shifts]

    def _shifted(self, dx: int, dy: int) -> int:
        carry, sizes = self.plan.carry, range(self.plan.limit + 1)
        return self._matrix(("shift", dx, dy), lambda: [carry.translation(dx, dy, n) for n in sizes])

    def _folded(self, dx: int, dy: int) -> int:
        """The reflection that folds this sweep, and then a translation."""
        plan, carry = self.plan, self.plan.carry
        sizes = range(plan.limit + 1 if plan.folds else 0)
        return self._matrix(
            ("fold", dx, dy),
            lambda: [then(carry.reflection(plan.fold_by, n), carry.translation(dx, dy, n)) for n in sizes],
        )

    def _matrix(self, name: Hashable, by_size: Callable[[], list[Sparse]]) -> int:
        """The address of a matrix, or 0 for the identity."""
        return self._keep(("matrix", name), lambda: lay_out(by_size(), self.series, self.plan.primes))
