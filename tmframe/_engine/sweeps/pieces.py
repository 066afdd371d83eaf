"""What the three sweeps of the cut method share."""

from enum import IntEnum
from typing import NamedTuple

from tmframe._model.payload import Payload


class Kind(IntEnum):
    """A total of the cut method is known by one of these kinds, and by its height in rows."""

    FLAT = 0  # all objects of that height, for each end condition
    LINK = 1  # tall pieces: a single site in the first row and in the last,
    TOP = 2  # only in the first,
    BOTTOM = 3  # only in the last,
    WHOLE = 4  # or in neither


FIRST_SINGLE, LAST_SINGLE = 1, 2  # the bits of an end condition. The condition 0 holds for every object.
END_CONDITIONS = 4
TURNED = 0, LAST_SINGLE, FIRST_SINGLE, FIRST_SINGLE | LAST_SINGLE  # what each becomes upside down


class Setting(NamedTuple):
    """A setting is what the three sweeps of one count by cuts must agree on.

    Attributes:
        height: the most rows of a flat object.
        turns: whether the model is the same upside down.
        first_size, first_values: of an object's first site.
    """

    height: int
    turns: bool
    payloads: list[Payload]
    first_size: int
    first_values: list[int]
