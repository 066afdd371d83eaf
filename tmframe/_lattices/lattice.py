"""What a lattice says. Each is a grid of unit cells (x, y) that hold one site or two."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, dataclass, field
from fractions import Fraction
from functools import cached_property

from tmframe._errors import InputError
from tmframe._lattices.sweeping import Sweeping

Site = tuple[int, int]
Bond = tuple[Site, Site]  # the lesser site first


@dataclass(frozen=True, repr=False)
class Lattice:
    """A lattice says which sites are neighbours, and where they lie. `LATTICES` has each by name.

    Attributes:
        earlier: for each site of the unit cell (0, 0), in the order of a sweep, the steps to its lower,
            upper and third neighbour, as far as it has them. The last site stays on the boundary.
        scale: the unit cell (x, y) has the sites of (0, 0), moved by (scale * x, scale * y).
        gram: the scalar products of the steps (1, 0) and (0, 1) in the plane, where a bond has length 1.
        reflections: for "mirror" and "transpose", the images of (1, 0) and (0, 1).
        growth: there are at most growth^V connected sets of V sites, up to translation.
        sweeping: its methods, and what their bounds need to know.
        faces: the sites round each face whose last site is (0, 0), if the kink and its corner hold them all.
        has_corner: whether a rule may read the site (x-1, y-1), which then closes a face with the kink.

    >>> sorted(LATTICES["honeycomb"].neighbours((1, 1)))
    [(-1, 2), (2, -1), (2, 2)]
    """

    name: str
    _: KW_ONLY
    earlier: Mapping[Site, tuple[Site, ...]] = field(compare=False)
    scale: int = field(default=1, compare=False)
    gram: tuple[tuple[Fraction, Fraction], tuple[Fraction, Fraction]] = field(compare=False)
    reflections: Mapping[str, tuple[Site, Site]] = field(compare=False)
    growth: Fraction = field(compare=False)
    sweeping: Sweeping = field(compare=False)
    faces: tuple[tuple[Site, ...], ...] = field(default=(), compare=False)
    has_corner: bool = field(default=False, compare=False)

    def __repr__(self) -> str:
        return f"LATTICES[{self.name!r}]"

    def __str__(self) -> str:
        return self.name

    @cached_property
    def reads(self) -> tuple[int, ...]:
        """For each site of a unit cell, how many of its neighbours are decided before it."""
        return tuple(map(len, self.earlier.values()))

    @property
    def reach(self) -> int:
        """The slots of a signature that one unit cell reads."""
        return self.reads[0]

    @property
    def basis_size(self) -> int:
        return len(self.earlier)

    @property
    def coordination(self) -> int:
        """The number of a site's neighbours."""
        return 2 * sum(self.reads) // len(self.reads)

    def sites(self, x: int, y: int) -> list[Site]:
        """Return the sites of one unit cell, in the order of a sweep."""
        return [(self.scale * x + dx, self.scale * y + dy) for dx, dy in self.earlier]

    def neighbours(self, site: Site) -> frozenset[Site]:
        x, y = site
        if (steps := self._steps.get((x % self.scale, y % self.scale))) is None:
            raise InputError(f"{site} is no site of the {self.name} lattice.")
        return frozenset([(x + dx, y + dy) for dx, dy in steps])

    def reflected(self, reflection: str, site: Site) -> Site:
        """Return the image of a site under "mirror" or "transpose"."""
        (x, y), ((a, b), (c, d)) = site, self.reflections[reflection]
        return a * x + c * y, b * x + d * y

    def permutation(self, reflection: str) -> list[int] | None:
        """Return the place of each earlier neighbour's image, if the reflection only permutes those."""
        steps = next(iter(self.earlier.values()))
        images = [self.reflected(reflection, step) for step in steps]
        return [steps.index(image) for image in images] if set(images) == set(steps) else None

    def most_sets(self, sites: int) -> int:
        """Return a proven bound on the connected sets of at most so many sites, as a geometric series."""
        return self.growth ** (sites + 1) // (self.growth - 1) + 1

    def most_extent(self, sites: int) -> int:
        """Return the greatest w or l of a connected set. Crossing a unit cell takes all its sites."""
        return min(sites, (sites - 2) // self.basis_size + 2)

    def most_span(self, sites: int) -> int:
        """Return the greatest w + l - 1. Only the bond to a third neighbour widens the box both ways."""
        return max((self.reach - 1) * (sites - 1) + 1, 0)

    @cached_property
    def _steps(self) -> dict[Site, list[Site]]:
        steps = {site: list(earlier) for site, earlier in self.earlier.items()}
        for (x, y), earlier in self.earlier.items():
            for dx, dy in earlier:
                steps[(x + dx) % self.scale, (y + dy) % self.scale].append((-dx, -dy))
        return steps
