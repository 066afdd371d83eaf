"""The steps that a walk still needs on the diagonal, where each crosses one column x - y and one row.

What is to come is a *tail* from a loose end for each end of the walk that is not placed yet, and *bridges*
that join the other loose ends in pairs. So each choice of tails is tried.
"""

import numpy as np
from numpy.typing import NDArray

from tmframe import Boundary

ISOLATED, FIRST, LAST, BARE = 1, 2, 4, 1
NEVER = 1000
# Of a loose end: where it is, its role, the least length of its tail, and the FIRST of its path or else -1.
COLUMN, ROW, ROLE, TAIL, PATH = range(5)
# Of the gap before it: what a high bridge gains by passing it. Of a FIRST's pocket: where its widest even
# gap ends, the two greatest widths, and the pocket around it.
GAIN, OPEN, WIDEST, SECOND, OUTER = range(5, 10)


def on_diagonal(boundary: Boundary) -> int:
    roles, kink, spare = boundary.roles, boundary.kink, 2 - boundary.state
    ends = np.zeros((2 * len(roles), 10), np.int64)
    count, forced, path = 0, 0, -1
    for slot in range(len(roles)):
        # A bare site must step both ways, and the one after the kink has only one neighbour left.
        bare = int(boundary.tags[slot] == BARE)
        for side in range(1 + bare if roles[slot] else 0):
            end, moves = ends[count], int(bare or slot == kink + 1)
            end[COLUMN] = 2 * slot + (slot <= kink) + (2 * side - 1 if bare else moves)
            end[ROW], end[TAIL] = moves - (slot > kink), 1 - moves
            end[ROLE] = (LAST if side else FIRST) if bare else roles[slot]
            if end[ROLE] == FIRST:
                end[OUTER], path = path, count
            end[PATH] = -1 if end[ROLE] == ISOLATED else path
            if end[ROLE] == LAST:
                path = ends[path, OUTER]
            count, forced = count + 1, forced + moves

    least = NEVER
    for one in range(count) if spare else range(-1, 0):
        for other in range(one) if spare == 2 else range(-1, 0):
            # A path that has both ends of the walk must be all of it.
            whole = spare and ends[one, PATH] == (ends[other, PATH] if spare == 2 else -1)
            if count == spare or not whole:
                least = min(least, with_tails(ends, count, one, other, boundary.missing))
    return forced + least


def with_tails(ends: NDArray[np.int64], count: int, one: int, other: int, missing: int) -> int:
    """A gap with an odd number of bridge ends before it is crossed once.

    Any other is crossed twice, but for one in each pocket between the ends of a path: were two left open,
    what lies between them would be cut off. Then a tail or a bridge must climb to the last row. A bridge
    climbs half its width for nothing, and its width is at most the sum of the gains that it passes.
    """
    steps, odd, pocket = 0, False, -1
    for i in range(count):
        gap = ends[i, GAIN] = ends[i, COLUMN] - ends[max(i - 1, 0), COLUMN]
        steps += gap if odd else 2 * gap
        if not odd and pocket >= 0:
            ends[pocket, SECOND] = max(ends[pocket, SECOND], min(gap, ends[pocket, WIDEST]))
            if gap > ends[pocket, WIDEST]:
                ends[pocket, OPEN], ends[pocket, WIDEST] = i, gap
        if ends[i, ROLE] == FIRST:
            pocket, ends[i, OPEN], ends[i, WIDEST], ends[i, SECOND] = i, i, 0, 0
        elif ends[i, ROLE] == LAST:  # to pass the open gap, a bridge must leave the second open instead
            steps -= 2 * ends[pocket, WIDEST]
            ends[ends[pocket, OPEN], GAIN] -= 2 * (ends[pocket, WIDEST] - ends[pocket, SECOND])
            pocket = ends[pocket, OUTER]
        odd ^= i != one and i != other

    climb, start = NEVER, -NEVER  # the best row + gains of a bridge that has begun
    for i in range(count):
        start += ends[i, GAIN]
        if i in (one, other):
            steps += ends[i, TAIL]
            climb = min(climb, missing - ends[i, ROW] - ends[i, TAIL])
        else:
            climb = min(climb, 2 * missing - ends[i, ROW] - start)
            start = max(start, ends[i, ROW])
    return int(steps + max(climb, 0))
