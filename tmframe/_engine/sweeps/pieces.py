"""What the three sweeps of the cut method share."""

from enum import IntEnum
from typing import NamedTuple

from tmframe._model.payload import Payload


class Kind(IntEnum):
    """The first part of a total's shape; the second is its height, in rows."""

    FLAT = 0  # all objects of that height, with a end condition for each choice of single first and last rows
    LINK = 1  # tall pieces: a single site in the first row and in the last,
    TOP = 2  # only in the first,
    BOTTOM = 3  # only in the last,
    WHOLE = 4  # or in neither


FIRST_SINGLE, LAST_SINGLE, END_CONDITIONS = (
    1,
    2,
    4,
)  # the bits of a end condition; end condition 0 has every object


class Setting(NamedTuple):
    """Attributes:
    height: the most rows of a flat object.
    turns: whether the model is the same upside down.
    first_size, first_values: of an object's first site.
    """

    height: int
    turns: bool
    payloads: list[Payload]
    first_size: int
    first_values: list[int]
