"""What the engine asks of a sweep, and of a method, which is what --sweep names."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Sequence
from functools import cache
from typing import Any, ClassVar, NamedTuple

from tmframe._engine import places
from tmframe._engine.carry import Carry, Sparse, then
from tmframe._engine.layout import KEY_WORDS, PLAIN, ROW, KeyLayout
from tmframe._engine.memory import Array
from tmframe._engine.places import ALL_SIZES, Place
from tmframe._engine.scope import Scope
from tmframe._engine.sweeps.rows import Recipe, Row
from tmframe._engine.table import Table
from tmframe._payload import Payload

# For each shape and value of the variables, (lo, residues[n - lo, prime, series]).
Sums = dict[tuple[int, ...], tuple[int, Array]]

FOLDING = "merge signatures with their mirror images"
DOUBLING = "skip objects that are wider than long, which would save much work"


class Seed(NamedTuple):
    """A signature that a sweep starts from, with one term."""

    place: Place
    stop: int
    values: Sequence[int]
    key: int = 0
    size: int = 0


class Sweep(ABC):
    """Attributes:
    name: under which a model may give it a bound of its own.
    bound, rows: its modules in `kernel.bounds` and `kernel.rows`.
    sides, entry: the flags of a key for the sides touched, and for entering a row late.
    period: after so many rows its rows repeat, but for the places of their sites.
    openings: the widths that are seeded, each when the one before is done.
    last_row: that an object can need.
    folds, doubles: whether mirror images are merged, and whether only objects at least as long as
        wide are built and the longer ones counted twice.
    """

    name: ClassVar[str]
    bound: str
    rows: ClassVar[str] = "strips"
    sides: ClassVar[int] = 0
    entry: ClassVar[int] = 0
    period: ClassVar[int] = 1
    last_sites = 1  # that an object's last row needs
    powers: ClassVar[tuple[int, int]] = (0, 3)  # of n, that its work may have beside an exponential
    folds = doubles = False
    fold_by: ClassVar[str] = "transpose"

    def __init__(
        self, scope: Scope, payloads: Sequence[Payload], widths: range, rows: int, length: int | None = None
    ) -> None:
        """`rows` is the most that an object can have, and `length` the number that it must have, if any."""
        self.scope, self.widths, self.openings, self.last_row = scope, widths, widths[:1], length or rows
        self.widest = max(widths, default=0)
        self.carry, self.table = scope.carry, scope.table
        self.keys = self._lay_out(rows)  # refuses a count that is too large before visiting its sites
        if len(self.carry.initial) > 1:
            visited = (site for row in range(self.last_row + 1) for site in self.sites_in(row))
            self.carry = Carry(payloads, scope.model.rule, dict.fromkeys(visited))
        if self.carry.kind_of != scope.carry.kind_of:
            self.table = Table(scope.model, self.carry, scope.request.minimise)
            self.keys = self._lay_out(rows)
        self.series = len(self.carry.initial)
        self.key_words, self.kernel_words = cache(self._key_words), cache(self._kernel_words)

    # Strips and rows.

    @abstractmethod
    def sites_in(self, row: int) -> Sequence[tuple[int, int]]:
        """Every site of a row at which a payload may be asked for its matrices, margins included."""

    @abstractmethod
    def slots(self, width: int) -> int:
        """The boundary sites of a strip, with its margins and the blanks beside them."""

    @abstractmethod
    def steps(self, width: int, first: int) -> int:
        """Of a row, not counting those that would widen the strip."""

    @abstractmethod
    def row(self, row: int, width: int, first: int) -> Row:
        """`row` is less than `period`."""

    @abstractmethod
    def seeds(self, width: int) -> Iterable[Seed]: ...

    @abstractmethod
    def shapes(self, row: int, width: int, key: int) -> Iterable[tuple[int, ...]]:
        """Under what an object that is complete in this row is counted, once for each time that it is."""

    def place_after(self, row: int, width: int, first: int, slot: int) -> Place:
        """Where a signature stands once this slot is decided. Sweeps that take a model's bound say so."""
        raise NotImplementedError

    def changing(self, width: int, first: int, start: int, stop: int) -> range:
        """The slots whose occupancy or tag these steps may change."""
        neighbours = self.table.retires or self.table.stride > PLAIN
        return range(start - (self.fills or (neighbours and self.table.reach > 2)), stop + neighbours)

    def gaps(self, kink: int) -> list[int]:
        """`Site.gaps`, if its bound reads them."""
        return []

    def wider(self, width: int, first: int) -> range:
        """The widths of `Row.lefts`."""
        return range(0)

    def next_first(self, first: int, width: int) -> int:
        """Of the row after one that began at `first` and ended in a strip of this width."""
        return 0

    def next_rows(self, row: int) -> Sequence[tuple[int, range]]:
        """The rows that follow one, each with its sizes. Any greater sizes wait until after the last."""
        return [(row + 1, ALL_SIZES)]

    def entry_mask(self, start: int) -> int:
        """The flags that mean a late entry in a part from this step. ROW can only at the first."""
        return self.entry & ~ROW if start else self.entry

    @property
    def fills(self) -> bool:
        return False

    @property
    def further_sites(self) -> int:
        """The least that a lone site adds to the bound for each slot that it is further out."""
        return 0

    @property
    def across(self) -> int:
        """At least the most sites of a row."""
        return self.widest

    @property
    def margin_slots(self) -> int:
        """Before those that the bounds read."""
        return 0

    # The order of the work.

    def needs_merging(self, weight: int) -> bool:
        """Whether a shelf at a row's end is worth a pass of its own."""
        return weight > places.SMALL

    def stop(self, start: int, steps: int, weight: int, coarseness: int) -> int:
        """Where to end the part from `start`: the fewest equal parts whose patterns are small enough."""
        if weight <= places.SMALL:
            return steps
        outside = 1 + (weight // (places.PATTERN * coarseness)).bit_length()
        longest = max(steps - outside, (steps + 5) // 6)
        parts = -(-(steps - start) // longest)
        return start + -(-(steps - start) // max(parts, 1))

    def outside(self, width: int, first: int, start: int, stop: int) -> int:
        """The bits of a key that the steps from `start` to `stop` leave alone; none for a whole row."""
        if stop - start >= self.steps(width, first):
            return 0
        changing = self.changing(width, first, start, stop)
        return self.keys.pattern(slot for slot in range(self.slots(width)) if slot not in changing)

    def position(self, opening: int, row: int) -> float:
        """The share of its strips that are done, or of the rows where all strips move together."""
        return opening / len(self.openings) if self.openings[1:] else row / (self.last_row + 1)

    # Keys.

    def _key_words(self, width: int) -> int:
        return self.keys.words(self.slots(width))

    def _kernel_words(self, width: int) -> int:
        return next(words for words in KEY_WORDS if words >= self.key_words(width))

    def encoding(self) -> dict[str, Any]:
        """How its stored signatures and terms are to be read. Stored runs hold this, and compare it whole."""
        bits = zip(self.scope.variables, self.keys.variable_bits, strict=True)
        slots = self.table.slots.items()
        optional = {"states": list(self.table.states), "least": self.keys.least}
        return {
            "variables": [list(pair) for pair in bits],
            "site_bits": self.table.stride,
            "sites": {str(value): str(slot) for slot, value in slots},
            "margin": self.table.margin,
            "folds": self.folds,
            "doubles": self.doubles,
            "widths": [self.widths.start, self.widths.stop - 1],
            "series": self.series,
        } | {name: value for name, value in optional.items() if any(value)}

    def _lay_out(self, rows: int) -> KeyLayout:
        """A variable has room for all that a partial object adds at its sites and their later neighbours."""
        scope, table, slots = self.scope, self.table, self.slots(self.widest)
        sites = self.across * (rows + 1)
        if table.site_cost:
            sites = min(sites, (scope.limit + table.join_cost * slots) // table.site_cost + 1)
        cells, ranges = table.cells + table.starts, {}
        for index, name in enumerate(scope.variables):
            empty, occupied = ({0, *(c.adds[index] for c in cells if c.entry.occupied == o)} for o in (0, 1))
            least, most = (sites * (end(occupied) + table.reach * end(empty)) for end in (min, max))
            ranges[name] = least, most
        narrow = scope.request.box or scope.request.width
        advice = "choose a narrower strip" if narrow else "lower n, or count one narrow strip with --width"
        flag_bits = (ROW | self.sides | self.entry).bit_length()
        return KeyLayout(flag_bits, max(table.states), ranges, table.stride, table.reach, slots, advice)

    # Recipes for a payload's matrices.

    def moves_in(self, row: int) -> list[Recipe]:
        """What `Step.moves` chooses from: each makes two matrices for a kind of move, empty and occupied."""
        return [(self.moves, x, y) for x, y in self.sites_in(row)]

    def moves(self, x: int, y: int) -> list[Sparse]:
        return [matrix for matrix in self.carry.moves(x, y) for _ in (False, True)]

    def shifted(self, dx: int, dy: int) -> list[Sparse]:
        return [self.carry.translation(dx, dy, n) for n in range(self.scope.limit + 1)]

    def folded(self, dx: int, dy: int) -> list[Sparse]:
        return [self.fold(dx, dy, n) for n in range(self.scope.limit + 1)]

    def fold(self, dx: int, dy: int, n: int) -> Sparse:
        """The reflection that folds this sweep, and then a translation."""
        return then(self.carry.reflection(self.fold_by, n), self.carry.translation(dx, dy, n))


class Method(ABC):
    """One sweep or several, and how their totals make the counts.

    Attributes:
        height: its cut height, if it has one.
    """

    sweeps: Sequence[Sweep]
    height: int | None = None

    @abstractmethod
    def __init__(self, scope: Scope) -> None: ...

    @staticmethod
    def obstacle(scope: Scope) -> str | None:
        """Why it cannot serve, if it cannot."""
        return None

    @staticmethod
    def stride(scope: Scope) -> int:
        """Counts whose limits differ by a multiple of this are alike in how their work lies."""
        return 4 * scope.model.size_step

    @staticmethod
    def usual_height(scope: Scope, n: int) -> int | None:
        """Where the search for the best height starts, for a count to n."""
        return None

    def formulas(self) -> list[Any]:
        """In plain integers, what it has made of the payloads' formulas, if it uses them."""
        return []

    def join(self, sums: Sums, primes: Sequence[int]) -> Sums:
        """From the sweeps' totals to those of whole objects, by the result's variables."""
        return sums

    def read_out(self, n: int) -> list[dict[int, int]]:
        """Each column of the result, as {series: coefficient} of what `join` gives."""
        return [{0: 1}, *self.sweeps[0].carry.read_out(n)]
