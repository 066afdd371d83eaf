"""The steps that a walk still needs in columns, from the lines that they must cross."""

from tmframe import Boundary

FIRST, LAST, BARE = 2, 4, 1


def between_rows(boundary: Boundary) -> int:
    """The least crossings of the lines between rows, over all places for the ends still to come.

    The bonds that are lacking before a line, and the new ends there, are as odd or even as its crossings.
    A line that no path spans yet, and that has some of the walk on both sides, must be crossed.
    """
    roles, tags, spare = boundary.roles, boundary.tags, 2 - boundary.state
    last = len(roles) - 1
    while roles[last] == 0 and not boundary.reach_last:
        last -= 1
    none = one = two = 0  # the crossings so far, with so many new ends so far
    odd = depth = 0
    begun = boundary.reach_first
    for index in range(last):
        role = roles[index]
        begun = begun or role != 0
        odd ^= role != 0 and tags[index] != BARE
        depth += (role == FIRST) - (role == LAST)
        if begun:
            even = 0 if depth else 2
            one = min(one, none)
            two = min(two, one) + (1 if odd else even)
            one += even if odd else 1
            none += 1 if odd else even
    return min(none, one if spare else none, two if spare == 2 else none)


def between_columns(boundary: Boundary) -> int:
    """The least crossings of the lines between columns. A path that leaves comes back, unless it ends."""
    roles, kink, spare = boundary.roles, boundary.kink, 2 - boundary.state
    arriving = leaving = 0
    for index in range(len(roles)):
        lacking = (roles[index] != 0) + (boundary.tags[index] == BARE)
        if index < kink:
            arriving += lacking
        else:
            leaving += lacking - (index == kink and index > 0 and lacking > 0)  # that may stay in its column
    strands = 1 if spare else 2
    leaving = max(leaving + leaving % strands, strands if boundary.missing > 0 else 0)
    return arriving + leaving + strands * max(boundary.missing - 1, 0)


def on_square(boundary: Boundary) -> int:
    """A step makes one crossing."""
    return between_rows(boundary) + between_columns(boundary)


def on_triangular(boundary: Boundary) -> int:
    """A step may make one crossing of each sort."""
    return max(between_rows(boundary), between_columns(boundary))


def on_honeycomb(boundary: Boundary) -> int:
    """Each step to come ends at an A to come, which has two unless it is an end, and one of each sort."""
    rows, columns = between_rows(boundary), between_columns(boundary)
    return max(rows + columns, 2 * max(rows, columns) - (2 - boundary.state))
