"""Where signatures wait, and the parts of a row that take them from one place to the next."""

from enum import IntEnum
from typing import NamedTuple

from tmframe._engine.encoding.layout import MAX_SIZE, MAX_SLOTS

# In signatures, or in what weighs as much: see `SignatureSet.weight`.
BLOCK = 2_000  # patterns are gathered into blocks of about this size
SMALL = 12_000  # a signature set of no more is one block, and goes through a row in one part
PATTERN = 10_000  # parts are so short that a pattern has no more than this, on average
LINKS = 5  # times as many, where the links of adjacent sites split it further: see `kernel.records.deal`
LARGEST_BLOCK = 64_000  # and are shortened again if one has more than this: see `SignatureSet.crowding`

FEW_WORDS = 1000  # of a segment that is too small to matter in placing the blocks
END = 255
ALL_SIZES = range(MAX_SIZE + 1)
assert END > MAX_SLOTS


class Phase(IntEnum):
    SEED = 0  # nothing is placed yet
    UNGROUPED = 1  # to be regrouped for a shorter part
    READY = 2
    GROWING = 3  # from narrower strips, and still to get a site right of this one
    ENDED = 4  # the row is over; `first` is that of the next row


class Place(NamedTuple):
    """A place is where a signature set waits. The sets are taken in the order of their places."""

    row: int
    width: int
    start: int  # the steps of the row that are taken already; END at its end
    phase: Phase
    first: int  # the column of the row's first site


class Route(NamedTuple):
    """A route says where the terms of some sizes go after a part, and where their next part ends."""

    place: Place
    stop: int
    sizes: range = ALL_SIZES


class Part(NamedTuple):
    """A part is some steps of one row of one strip. With no steps it only merges or regroups.

    Attributes:
        stage: its sweep's place among the plan's.
        targets: none if it ends the row.
        begins: it begins the row, and so may hand signatures to wider strips.
        left_stops: for each of those whose row has several parts, its width and where the first ends.
        seeds: its one step places the first site of an object.
        only_grows: it takes signatures of the phase GROWING.
        onward: the strip that takes over the growing after one site right of this one, if any does.
    """

    stage: int
    row: int
    width: int
    first: int
    start: int
    stop: int
    targets: tuple[Route, ...] = ()
    merges: bool = False
    begins: bool = False
    seeds: bool = False
    left_stops: tuple[tuple[int, int], ...] = ()
    only_grows: bool = False
    onward: int = 0
