"""What the engine asks of a sweep's geometry."""

from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterable, Sequence
from typing import ClassVar

from tmframe._engine.encoding.layout import PLAIN
from tmframe._engine.encoding.places import ALL_SIZES, Part, Place
from tmframe._engine.premises import Premises
from tmframe._engine.sweeps.keys import Keys
from tmframe._engine.sweeps.partition import Partition
from tmframe._engine.sweeps.payload_matrices import PayloadMatrices
from tmframe._engine.sweeps.steps import Row, Seed
from tmframe._engine.table import Table, Transition
from tmframe._lattices import Site
from tmframe._model.payload import Payload

# What a count loses if it may not fold, and if it may not double.
FOLDING = "merge signatures with their mirror images"
DOUBLING = "skip objects that are wider than long, which would save much work"


class Sweep(ABC):
    """A sweep is an order in which to visit the sites. It names its strips, and places each site.

    A strip is known by its `width`, and a row by its number and by the column `first` of its first site.

    Attributes:
        name: the key under which a model may give this sweep a bound of its own.
        bound, row_ends: its modules in `kernel.bounds` and in `kernel.row_ends`.
        sides, entry: the flags of a key for the sides that are touched, and for entering a row late.
        period: the number of rows after which they repeat, apart from the coordinates of their sites.
        copies: how many times a signature holds each series, for objects that are counted apart.
        widths, openings: all its strips, and those in which objects start, each when the one before is done.
        last_row: the last that an object can need.
        folds, fold_by: whether a signature is merged with its mirror image, and by which reflection.
        doubles: whether it builds only objects at least as long as wide, and counts the longer ones twice.
        fills: whether signatures with the same future are made one by filling. See docs/method.md.
        limit, costs: the greatest size that it keeps, and what a site and a join add to N_add, if it prunes.
    """

    name: ClassVar[str]
    bound: str
    row_ends: ClassVar[str] = "strips"
    sides = 0
    entry: ClassVar[int] = 0
    period: ClassVar[int] = 1
    fold_by: ClassVar[str] = "transpose"
    can_fill: ClassVar[bool] = False
    copies = 1
    further_sites = 0  # the least that a lone site adds to the bound, for each slot that it lies further out
    margin_slots = 0  # those before the first that the bounds read
    folds = doubles = False
    Matrices: ClassVar[type[PayloadMatrices]] = PayloadMatrices
    Parts: ClassVar[type[Partition]] = Partition

    def __init__(
        self,
        premises: Premises,
        payloads: Sequence[Payload],
        widths: range,
        rows: int,
        length: int | None = None,
    ) -> None:
        """An object has at most so many `rows`, and exactly `length` if that is given."""
        self.premises, self.table, self.lattice = premises, self.table_from(premises.table), premises.lattice
        self.widths, self.openings, self.last_row = widths, widths[:1], length or rows
        self.widest = max(widths, default=0)
        self.keys = Keys(self, rows)  # refuses a count that is too large, before its sites are visited
        self.matrices = self.Matrices(self, payloads)
        if self.matrices.observables.kind_of != premises.observables.kind_of:
            self.table = self.table_from(premises.table_for(self.matrices.observables))
            self.keys = Keys(self, rows)
        self.fills = self.can_fill and self.table.fills
        self.limit = premises.limit
        self.costs = (self.table.site_cost, self.table.join_cost) if premises.technique.prune else (0, 0)
        self.partition = self.Parts(self)

    @abstractmethod
    def sites_in(self, row: int) -> Sequence[Site]:
        """Return every unit cell of a row at which a payload may be asked for its matrices."""

    @abstractmethod
    def slots(self, width: int) -> int:
        """Return the number of a strip's boundary sites, with its margins and the blanks beside them."""

    @abstractmethod
    def steps(self, width: int, first: int) -> int:
        """Return the number of a row's sites, not counting those that would widen the strip."""

    @abstractmethod
    def row(self, row: int, width: int, first: int) -> Row:
        """Describe a row whose number `like_row` has given."""

    @abstractmethod
    def seeds(self, width: int) -> Iterable[Seed]:
        """Return the signatures from which the objects of one opening start."""

    @abstractmethod
    def shapes(self, part: Part, key: int) -> Iterable[tuple[int, ...]]:
        """Return the totals to which an object adds if it is complete in this part, once for each time."""

    @abstractmethod
    def gaps(self, kink: int) -> list[int]:
        """Return the three lines of a `sweeping.Gap` for each slot."""

    def table_from(self, table: Table) -> Table:
        """Return the table of its steps, given that of a unit cell."""
        return table

    def costs_in(self, row: int) -> tuple[int, int]:
        """Return the `costs`, or zeros for a row that is not worth pruning."""
        return self.costs

    def far_gaps(self) -> list[int]:
        """Return for each size how many slots apart two sites are too far to meet, if its row ends ask."""
        return []

    def like_row(self, row: int, first: int) -> int:
        """Return the first row that is described as this one is."""
        return row % self.period

    def transitions(self, share: Hashable, seeds: bool = False) -> Sequence[Transition]:
        """Return the outcomes of a step that has this `SiteStep.share`, or of one that starts objects."""
        return self.table.starts if seeds else self.table.transitions

    def most_sites(self, rows: int) -> int:
        """Return a bound on the occupied unit cells of a partial object with at most so many rows."""
        table, slots = self.table, self.slots(self.widest)
        sites = self.across() * (rows + 1)
        if table.site_cost:
            return min(sites, (self.premises.limit + table.join_cost * slots) // table.site_cost + 1)
        return sites

    def across(self) -> int:
        """Return a bound on the number of sites in a row."""
        return self.widest

    def changing(self, width: int, first: int, start: int, stop: int) -> range:
        """Return the slots whose occupancy or tag the steps from `start` to `stop` may change."""
        if self.table.retires or self.table.stride > PLAIN:  # then a step changes the neighbours that stay
            return range(start - max(self.fills, self.table.reach - 2), stop + 1)
        return range(self.table.replaces * start - self.fills, self.table.replaces * stop)

    def wider(self, width: int, first: int) -> range:
        """Return the widths of the strips that a row joins if it starts further left."""
        return range(0)

    def next_first(self, first: int, width: int) -> int:
        """Return the first column of the row after one that began at `first` and ended in this strip."""
        return 0

    def branches(self, row: int, first: int) -> list[int]:
        """Return the values of `first` with which signatures enter a row. Each gets a copy of them."""
        return [first]

    def next_rows(self, row: int) -> Sequence[tuple[int, range]]:
        """Return the rows that follow one, each with its sizes. Greater sizes wait until after the last."""
        return [(row + 1, ALL_SIZES)]


class WholeSweep(Sweep):
    """This kind of sweep builds whole objects. A model may give it a bound."""

    @abstractmethod
    def place_after(self, row: int, width: int, first: int, slot: int) -> Place:
        """Return where a signature stands once this slot of a row is decided."""
