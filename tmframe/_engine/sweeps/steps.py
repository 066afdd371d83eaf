"""The values in which a sweep describes its rows. `native.program` lays them out for the kernel."""

from collections.abc import Hashable, Sequence
from typing import NamedTuple

from tmframe._engine.encoding.job import EITHER, NEVER
from tmframe._engine.encoding.layout import ROW
from tmframe._engine.encoding.places import Place

Shift = tuple[int, int]  # a translation by (dx, dy) unit cells


class Seed(NamedTuple):
    """A seed is a signature from which a sweep starts. It has one term, with a value for each series."""

    place: Place
    stop: int
    values: Sequence[int]
    key: int = 0
    size: int = 0

    def in_copies(self, chosen: Sequence[bool]) -> "Seed":
        """Return the seed for a sweep with several copies of each series, of which some are to start at 0."""
        return self._replace(values=[value * each for each in chosen for value in self.values])


class SiteStep(NamedTuple):
    """One site of a row. `job.SiteStep` explains the fields."""

    slot: int
    slots: int
    kink: int
    last_row: int
    moves: int = 0
    allowed: int = EITHER
    flags: int = ROW
    widens: int = 0
    walls: int = 0
    share: Hashable = None  # of the table, as `Sweep.transitions` takes it


class Ending(NamedTuple):
    """How a row ends, as in `job.End`. A signature that is reflected is then moved back by `shift`."""

    width: int
    slots: int
    indent: int = 0
    turns: int = NEVER
    shift: Shift | None = None


class Wider(NamedTuple):
    """A wider strip that a row may join, as in `job.Left`. Its objects are then moved by `shift`."""

    width: int
    gained: int
    step: SiteStep
    shift: Shift | None = None


class Row(NamedTuple):
    """A row of one strip. `job.Job` explains the fields."""

    steps: Sequence[SiteStep]
    endings: Sequence[Ending]
    late_steps: Sequence[SiteStep] = ()
    closing: Sequence[SiteStep] = ()
    beyond: Sequence[SiteStep] = ()
    lefts: Sequence[Wider] = ()
