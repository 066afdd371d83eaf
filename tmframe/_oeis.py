"""A series' record in the OEIS, which models and payloads declare and results repeat."""

import operator
from dataclasses import dataclass

from tmframe._errors import InputError


@dataclass(frozen=True)
class Oeis:
    """A record says how the OEIS lists the last column of a series.

    The b-file index is n / `index_divisor`. `offset` is the index of the first counted term that the entry
    lists, if it leaves earlier ones out. `initial` holds the (b-file index, value) pairs that it lists
    before that term, by convention.

    >>> Oeis("A002931", index_divisor=2, initial=[(1, 0)]).initial
    ((1, 0),)
    """

    id: str
    index_divisor: int = 1
    initial: tuple[tuple[int, int], ...] = ()
    offset: int | None = None

    def __post_init__(self) -> None:
        if operator.index(self.index_divisor) < 1:
            raise InputError(f"The index divisor of {self.id} is {self.index_divisor}; make it 1 or more.")
        pairs = tuple((operator.index(index), operator.index(value)) for index, value in self.initial)
        object.__setattr__(self, "initial", pairs)
        if self.offset is not None:
            object.__setattr__(self, "offset", operator.index(self.offset))


def as_record(record: str | Oeis | None) -> Oeis | None:
    """Complete a record that was given by its A-number alone."""
    return Oeis(record) if isinstance(record, str) else record
