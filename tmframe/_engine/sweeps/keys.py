"""How the signatures of one sweep are packed into keys."""

from functools import cache
from typing import TYPE_CHECKING, Any

from tmframe._engine.encoding.layout import KEY_WORDS, ROW, KeyLayout

if TYPE_CHECKING:
    from tmframe._engine.sweeps.base import Sweep


class Keys(KeyLayout):
    """This lays out a sweep's keys, for objects of at most so many rows.

    A variable has room for all that a partial object can add at its sites and at their later neighbours.
    """

    def __init__(self, sweep: "Sweep", rows: int) -> None:
        premises, table, slots = sweep.premises, sweep.table, sweep.slots(sweep.widest)
        sites = sweep.most_sites(rows)
        ranges = {}
        for index, name in enumerate(premises.variables):
            empty, occupied = table.amounts(index, occupied=False), table.amounts(index, occupied=True)
            least, most = (sites * (end(occupied) + table.reach * end(empty)) for end in (min, max))
            if name in premises.observables.enclosed:  # any unit cell may be inside, occupied or not
                most = 2 * (rows + 1) * slots
            ranges[name] = least, most
        flag_bits, advice = (ROW | sweep.sides | sweep.entry).bit_length(), premises.domain.advice
        super().__init__(flag_bits, max(table.states), ranges, table.stride, table.reach, slots, advice)
        self._sweep = sweep
        self.record_words, self.kernel_words = cache(self._record_words), cache(self._kernel_words)

    def _record_words(self, width: int) -> int:
        """Return the number of words that a key of this strip takes when it is stored."""
        return self.words(self._sweep.slots(width))

    def _kernel_words(self, width: int) -> int:
        """Return the size of key of the smallest kernel that can advance this strip."""
        return next(words for words in KEY_WORDS if words >= self.record_words(width))

    def encoding(self) -> dict[str, Any]:
        """Say how stored signatures and terms are to be read. Run directories hold this and compare it."""
        sweep, table = self._sweep, self._sweep.table
        optional = {"states": list(table.states), "least": self.least}
        return {
            "variables": list(map(list, zip(sweep.premises.variables, self.variable_bits, strict=True))),
            "site_bits": table.stride,
            "sites": {str(bits): str(slot) for slot, bits in table.slots.items()},
            "margin": table.margin,
            "folds": sweep.folds,
            "doubles": sweep.doubles,
            "widths": [sweep.widths.start, sweep.widths.stop - 1],
            "series": sweep.matrices.series,
        } | {name: value for name, value in optional.items() if any(value)}
