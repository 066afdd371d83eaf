"""How the rows of one sweep are split into parts, and its signatures into blocks. No digit depends on it."""

from typing import TYPE_CHECKING, ClassVar

from tmframe._engine.encoding import places

if TYPE_CHECKING:
    from tmframe._engine.sweeps.base import Sweep


class Partition:
    """Signatures that agree outside a part of a row form a block, which goes through that part alone.

    Attributes:
        powers: the least and the greatest power of n that the work may have beside an exponential.
    """

    powers: ClassVar[tuple[int, int]] = (0, 3)

    def __init__(self, sweep: "Sweep") -> None:
        self._sweep = sweep

    def needs_merging(self, weight: int) -> bool:
        """Say whether a signature set of this weight is worth a pass of its own at the end of a row."""
        return weight > places.SMALL

    def stop(self, start: int, steps: int, weight: int, coarseness: int) -> int:
        """Return where the part from `start` ends, among the fewest equal parts that keep blocks small."""
        if weight <= places.SMALL:
            return steps
        pattern = places.PATTERN * coarseness * (places.LINKS if self._sweep.fills else 1)
        outside = 1 + (weight // pattern).bit_length()
        longest = max(steps - outside, (steps + 5) // 6)
        parts = -(-(steps - start) // longest)
        return start + -(-(steps - start) // max(parts, 1))

    def longest(self, weight: int) -> int:
        """Return the most steps that a part may have, however small its blocks are when it starts."""
        return places.END

    def onward(self, width: int, first: int, weight: int) -> int:
        """Return `Part.onward` for the end of a row."""
        return 0

    def outside(self, width: int, first: int, start: int, stop: int) -> int:
        """Return the bits of a key that the steps from `start` to `stop` leave alone. A row leaves none."""
        sweep = self._sweep
        if stop - start >= sweep.steps(width, first):
            return 0
        changing = sweep.changing(width, first, start, stop)
        return sweep.keys.pattern(slot for slot in range(sweep.slots(width)) if slot not in changing)

    def position(self, opening: int, row: int) -> float:
        """Return the share of the strips that are done, or of the rows if all strips move together."""
        openings = self._sweep.openings
        return opening / len(openings) if openings[1:] else row / (self._sweep.last_row + 1)
