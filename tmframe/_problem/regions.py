"""Finite regions of a lattice, in which every placement of an object counts."""

import hashlib
import json
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, ClassVar, NamedTuple

from tmframe._lattices import Lattice, Site
from tmframe._problem.domains import Domain


class Region(NamedTuple):
    """A region has some sites of a lattice, those that an object must occupy, and the kinds of some."""

    sites: frozenset[Site]
    required: frozenset[Site]
    kinds: Mapping[Site, str]

    def transposed(self) -> "Region":
        sites, required = (frozenset((y, x) for x, y in some) for some in (self.sites, self.required))
        return Region(sites, required, {(y, x): kind for (x, y), kind in self.kinds.items()})

    def frame(self, lattice: Lattice) -> tuple[range, range]:
        """Return the x and the y of the unit cells in the region's bounding box."""
        xs, ys = ([each // lattice.scale for each in some] for some in zip(*self.sites, strict=True))
        return range(min(xs), max(xs) + 1), range(min(ys), max(ys) + 1)


@dataclass(frozen=True, eq=False)
class Regions(Domain):
    """This domain is one region, or a sequence of them.

    Attributes:
        members: each region, by its index in the sequence. A single region's index is its number of sites.
        index: the name of that index, if a sequence was asked for.
        total: whether the result is summed over sizes.
        asked: the options that `regions_of` built it from, as JSON.
        narrowed: the lines to take out of the middle of each region, for a pilot.
    """

    lattice: Lattice
    members: Mapping[int, Region]
    index: str | None = None
    total: bool = False
    asked: Mapping[str, Any] = field(default_factory=dict)
    narrowed: int = 0

    is_whole_plane: ClassVar[bool] = False
    methods: ClassVar[tuple[str, ...]] = ("region",)
    advice: ClassVar[str] = "choose a narrower region"
    option = "--region"

    @property
    def variables(self) -> tuple[str, ...]:
        return (self.index or "sites",)

    @cached_property
    def unit_cells(self) -> int:
        scale = self.lattice.scale
        return max(len({(x // scale, y // scale) for x, y in each.sites}) for each in self.members.values())

    @cached_property
    def sides(self) -> tuple[int, int]:
        frames = [each.frame(self.lattice) for each in self.members.values()]
        return max(len(ys) for _, ys in frames), max(len(xs) for xs, _ in frames)

    def arranged(self, key: tuple[Any, ...]) -> tuple[Any, ...]:
        n, index, *others = key
        if self.total:
            return index, *others
        return (index, n, *others) if self.index else (n, *others)

    def listed(self, found: list[int], sizes: range) -> Iterable[int]:
        if self.total:
            return self.members
        return range(min(found, default=1), max(found, default=0) + 1, sizes.step)

    def scaled(self, scale: int, smaller: int) -> dict[str, Any]:
        return {"domain": replace(self, narrowed=scale - smaller)}

    def complete_to(self, limit: int) -> int:
        return max(self.members) if self.total or self.index else limit

    def stored(self) -> dict[str, Any]:
        return super().stored() | {"regions": dict(self.asked)}

    def header(self) -> dict[str, str]:
        asked, (first, *_, last) = self.asked, [*self.members] * 2
        shape = asked["region"]
        if not isinstance(shape, str):
            digest = hashlib.sha256(json.dumps(shape).encode()).hexdigest()
            shape = f"{len(shape)} sites, digest {digest[:12]}"
        return {
            "region": shape,
            "for": f"{self.index}={first}..{last}" if self.index else "",
            "required": "all" if asked["cover"] else " ".join(asked["require"]),
            "kinds": " ".join(f"{kind}={site}" for kind, sites in asked["marks"].items() for site in sites),
            "sizes": "summed" if self.total else "",
        }
