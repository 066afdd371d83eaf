"""The sites around a centre of symmetry, in rings by their distance from it, and the levels of each ring.

A *level* is a curve of sites that runs outwards from a ring. No bond skips a level, so a path that goes some
way round the ring has a site on each level that it passes. That bounds the sites still needed from below.
"""

import cmath
from collections.abc import Iterable, Sized
from functools import cache, cached_property
from itertools import product

import numpy as np
from numpy.typing import NDArray

from tmframe._compiling import compiled
from tmframe._lattices import Lattice, Site
from tmframe._lattices.groups import Placement

Array = NDArray[np.int64]


class Rings:
    """The sites that a symmetric object of at most `most` sites can reach.

    Attributes:
        orbits: those sites, in sets of images of one another, ring by ring.
        sites, number: the same sites one by one, and the place of each among them.
        ring: the distance of each site of a wider disc from the innermost sites.
    """

    def __init__(self, lattice: Lattice, placement: Placement, most: int) -> None:
        self.lattice, self.placement = lattice, placement
        root = placement.root
        innermost = set(placement.orbit(root)) if root else self._nearest()
        self.ring = _distances(lattice, innermost, most + 2 if root else most // 2 + 4)
        self.orbits: list[list[Site]] = []
        for site in sorted(self.ring, key=lambda site: (self.ring[site], self._angle(site))):
            orbit = sorted(set(placement.orbit(site)), key=self._angle)
            if site == orbit[0] and self._is_usable(site, most):
                self.orbits.append(orbit)
        self.sites = [site for orbit in self.orbits for site in orbit]
        self.number = {site: number for number, site in enumerate(self.sites)}

    @cached_property
    def levels(self) -> tuple[Array, Array]:
        """For each ring, its number of levels, and the level of every site in it or beyond."""
        outermost = max((self.ring[site] for site in self.sites), default=0)
        disc = sorted((site for site, ring in self.ring.items() if ring <= outermost + 2), key=self._angle)
        place = {site: number for number, site in enumerate(disc)}
        bonds = [
            (place[site], place[near], self._crossing(site, near), min(self.ring[site], self.ring[near]))
            for site in disc
            for near in self.lattice.neighbours(site)
            if near in place
        ]
        counts, levels = _levels(np.array(bonds).reshape(-1, 4), len(disc), outermost + 1)
        return counts, levels[:, np.array([place[site] for site in self.sites], np.int64)]

    def _is_usable(self, site: Site, most: int) -> bool:
        """An object joins a site to its images, and a mirror's root, and has no contact before that root."""
        images, root = self.placement.orbit(site), self.placement.root
        apart = max(_apart(self.lattice, site, image, most) for image in images)
        if root is None:
            return apart < most
        middle, first = (
            [sum(part) for part in zip(*self.placement.orbit(each), strict=True)] for each in (site, root)
        )
        return self.ring[site] + apart // 2 < most and (apart > 1 or middle >= first)

    def _nearest(self) -> set[Site]:
        (xx, xy), (_, yy) = self.lattice.gram
        squares = {}
        for site in (site for x, y in product(range(-2, 3), repeat=2) for site in self.lattice.sites(x, y)):
            dx, dy = (own - centre for own, centre in zip(site, self.placement.centre, strict=True))
            squares[site] = xx * dx * dx + 2 * xy * dx * dy + yy * dy * dy
        least = min(squares.values())
        return {site for site, square in squares.items() if square == least}

    @cached_property
    def _centre(self) -> complex:
        """It is moved a little, so that the ray from it in the direction x meets no site."""
        return complex(*map(float, self.placement.centre)) - 1e-3j

    def _angle(self, site: Site) -> float:
        return cmath.phase(self._centre - complex(*site))

    def _crossing(self, site: Site, near: Site) -> int:
        """Return 1 or -1 if the bond crosses that ray, by its direction."""
        return round((self._angle(near) - self._angle(site)) / (2 * np.pi))


def firsts(groups: Iterable[Sized]) -> Array:
    """Return where each group begins, and where the last ends, when they are laid end to end."""
    return np.cumsum([0, *map(len, groups)])


def _distances(lattice: Lattice, sources: Iterable[Site], most: int) -> dict[Site, int]:
    found = dict.fromkeys(sources, 0)
    ring = list(found)
    for distance in range(1, most + 1):
        ring = list({near for site in ring for near in lattice.neighbours(site) if near not in found})
        found |= dict.fromkeys(ring, distance)
    return found


@cache
def _distances_from(lattice: Lattice, site: Site, most: int) -> dict[Site, int]:
    return _distances(lattice, [site], most)


def _apart(lattice: Lattice, site: Site, other: Site, most: int) -> int:
    """Return the number of bonds between two sites, or a large one if that exceeds `most`."""
    x, y = (part - part % lattice.scale for part in site)
    distances = _distances_from(lattice, (site[0] - x, site[1] - y), most)
    return distances.get((other[0] - x, other[1] - y), 2 * most + 2)


@compiled
def _levels(bonds: Array, sites: int, rings: int) -> tuple[Array, Array]:
    """Give each ring as many levels as its shortest way round has sites. The innermost has just one."""
    counts, levels = np.ones(rings, np.int64), np.zeros((rings, sites), np.int64)
    for ring in range(1, rings):
        outer = bonds[bonds[:, 3] >= ring]
        counts[ring], levels[ring] = counts[ring - 1], levels[ring - 1]
        rise = 8
        while rise:
            height = _heights(outer, sites, counts[ring] + rise, ring + 8)
            if len(height):
                counts[ring] += rise
                levels[ring] = height % counts[ring]
            rise = rise // 2 if len(height) == 0 or counts[ring] > sites else rise
    return counts, levels


@compiled
def _heights(bonds: Array, sites: int, count: int, patience: int) -> Array:
    """Return heights that differ by at most 1 along each bond, and by `count` more across the ray.

    This is the relaxation of Bellman and Ford. The result is empty if it does not settle.
    """
    height = np.zeros(sites, np.int64)
    for _ in range(patience):
        settled = True
        for at in range(2 * len(bonds)):
            one, other, crossing, _ = bonds[at if at < len(bonds) else 2 * len(bonds) - 1 - at]
            if height[other] > height[one] + 1 + crossing * count:
                height[other], settled = height[one] + 1 + crossing * count, False
        if settled:
            return height
    return height[:0]
