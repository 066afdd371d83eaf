"""What it costs to bridge a gap between two live sites, on each lattice.

Each function gives, for each slot, where a gap ends at it and where one starts. A bridge has a site on
each line in between, so it needs the difference in sites, and the costs of different gaps add up.
"""

from tmframe._engine.layout import MAX_SLOTS
from tmframe._lattices import Lattice

Ends = list[tuple[int, int]]


def along_diagonal(lattice: Lattice, kink: int) -> Ends:
    """Rows are the lines x + y, and the slots up to the kink's are in the current one."""
    if (
        lattice.slanted
    ):  # a site touches the lines y of its own slot and of the one before, or at the kink the next
        return [(slot + 1, slot + 1 + (slot == kink)) for slot in range(MAX_SLOTS)]
    # The lines are the columns x - y, and a bridge to upper goes round the kink's site, which is decided.
    columns = [2 * slot + (slot <= kink) for slot in range(MAX_SLOTS)]
    return [(column + (slot == kink + 1), column + 1) for slot, column in enumerate(columns)]


def in_slanted_columns(lattice: Lattice, kink: int) -> Ends:
    """A site touches the lines y of its own slot and of the next, or at the kink the one before.

    On the honeycomb each slot has two lines: that of its B sites, and then that of its A sites.
    """
    lines = [lattice.cell_sites * (slot + 1) for slot in range(MAX_SLOTS)]
    return [(line - (slot == kink), line) for slot, line in enumerate(lines)]
