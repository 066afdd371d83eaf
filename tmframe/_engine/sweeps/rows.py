"""A row as a sweep describes it. `program` lays these out as the structures of `job`."""

from collections.abc import Sequence
from typing import Any, NamedTuple

from tmframe._engine.job import EITHER, NEVER
from tmframe._engine.layout import ROW

# A function and its arguments, called only if the sweep carries a payload, and then once.
Recipe = tuple[Any, ...]


class Step(NamedTuple):
    """A site of a row. See `job.Site`."""

    slot: int
    slots: int
    kink: int
    last_row: int
    moves: int = 0  # its place in `Sweep.moves_in`
    allowed: int = EITHER
    flags: int = ROW
    widens: int = 0
    walls: int = 0


class Ending(NamedTuple):
    """See `job.End`."""

    width: int
    slots: int
    indent: int = 0
    turns: int = NEVER
    mirror: Recipe | None = None  # for a matrix for each size


class Wider(NamedTuple):
    """See `job.Left`."""

    width: int
    gained: int
    step: Step
    shift: Recipe | None = None  # for a matrix for each size


class Row(NamedTuple):
    """See the row's fields in `job.Job`."""

    steps: Sequence[Step]
    endings: Sequence[Ending]
    late_steps: Sequence[Step] = ()
    closing: Sequence[Step] = ()
    beyond: Sequence[Step] = ()
    lefts: Sequence[Wider] = ()
