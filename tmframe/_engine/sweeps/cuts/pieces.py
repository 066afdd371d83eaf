"""What the sweeps of the cut method share."""

from collections import Counter
from enum import IntEnum
from typing import NamedTuple

from flint import fmpz_mpoly_ctx

from tmframe._engine.encoding.places import Place
from tmframe._engine.sweeps.base import Sweep
from tmframe._engine.sweeps.steps import Seed
from tmframe._engine.table import Table
from tmframe._engine.table.transitions import Slot
from tmframe._model.payload import Payload

Weights = dict[tuple[int, ...], int]  # the number of outcomes, by what they add to the size and the variables


class First(IntEnum):
    """A tall piece starts with one of these rows."""

    SINGLE = 0
    THICK = 1


class Kind(IntEnum):
    """A total of the cut method is known by one of these kinds, and by its height.

    One of tall pieces may have a second copy of the series, for the kind that starts thick and ends alike.
    """

    FLAT = 0  # all objects of that height, for each end condition
    LINK = 1  # tall pieces: a single site in the first row and in the last,
    TOP = 2  # only in the first,
    BOTTOM = 3  # only in the last,
    WHOLE = 4  # or in neither

    def starting(self, first: int) -> "Kind":
        """Return this kind of tall piece, with its first row made thick if `first` says so."""
        return Kind(self + 2 * first)


FIRST_SINGLE, LAST_SINGLE = 1, 2  # the bits of an end condition. The condition 0 holds for every object.
END_CONDITIONS = 4
TURNED = 0, LAST_SINGLE, FIRST_SINGLE, FIRST_SINGLE | LAST_SINGLE  # what each becomes upside down


class Start(NamedTuple):
    """This is one way to take an object's first step, less what its first site weighs.

    Attributes:
        sites: how many it occupies.
        slots: what it leaves in the step's own slot and in the next.
        size, adds: what the other sites add to the size and to the variables.
        ways: how many outcomes do just that.
    """

    sites: int
    slots: tuple[Slot, ...]
    size: int
    adds: tuple[int, ...]
    ways: int


def first_site(table: Table) -> Weights:
    """Return the weights of an object's first site, as the last site of a step has them."""
    return _weights(table, min(move.sites for move in table.starts))


def starts_of(table: Table) -> list[Start]:
    """Divide the first site out of the starts that leave a live site. There are none if it is no factor."""
    first, found = first_site(table), []
    ring = fmpz_mpoly_ctx.get(("v", len(min(first))))
    for sites, target in sorted(
        {(move.sites, move.target) for move in table.starts if not move.entry.closed}
    ):
        quotient, rest = divmod(ring.from_dict(_weights(table, sites, target)), ring.from_dict(first))
        if rest or min(quotient.coeffs()) < 0:
            return []
        for (size, *adds), ways in quotient.terms():
            found.append(Start(sum(sites), target[-2:], int(size), tuple(map(int, adds)), int(ways)))
    return found


def _weights(table: Table, sites: tuple[bool, ...], target: tuple[Slot, ...] | None = None) -> Weights:
    moves = (move for move in table.starts if move.sites == sites and target in (None, move.target))
    return Counter((move.entry.size, *move.adds) for move in moves)


class Setting(NamedTuple):
    """A setting is what the sweeps of one count by cuts must agree on.

    Attributes:
        height: the most rows of a flat object.
        turns: whether the model is the same upside down.
        flat_folds: whether the flat sweep merges an object with that image.
        first_size, first_values: of an object's first site.
    """

    height: int
    turns: bool
    flat_folds: bool
    payloads: list[Payload]
    first_size: int
    first_values: list[int]

    def seed(self, sweep: Sweep, start: Start, place: Place, stop: int, slot: int, flags: int) -> Seed:
        key = flags + sweep.keys.pack_variables(start.adds)
        key += sum(
            sweep.keys.in_slots(sweep.table.slots[each], [at]) for at, each in enumerate(start.slots, slot)
        )
        values = [start.ways * value for value in self.first_values]
        return Seed(place, stop, values, key, self.first_size + start.size)
