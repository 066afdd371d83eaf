"""What it costs to bridge a gap between two live sites, in the sweeps whose rows are the lines x + y."""

from tmframe._engine.layout import MAX_SLOTS


def gap_ends(kink: int) -> list[tuple[int, int]]:
    """For each slot, where a gap ends at it and where one starts. A bridge needs the difference in sites.

    It has a site in each column strictly within its gap, and goes round the kink's site, which is decided.
    """
    columns = [2 * slot + (slot <= kink) for slot in range(MAX_SLOTS)]
    return [(column + (slot == kink + 1), column + 1) for slot, column in enumerate(columns)]
