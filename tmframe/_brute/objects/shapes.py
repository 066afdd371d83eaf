"""Connected sets of sites or of bonds, and all of them up to a size."""

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple, TypeVar

from tmframe._brute.objects.geometry import SQUARE, Geometry
from tmframe._lattices import Bond, Site

T = TypeVar("T", Site, Bond)


class Shape(NamedTuple):
    """A shape has an object's sites, and its bonds unless they are left to the table."""

    sites: frozenset[Site]
    bonds: frozenset[Bond] | None = None
    geometry: Geometry = SQUARE

    @property
    def elements(self) -> int:
        return len(self.sites if self.bonds is None else self.bonds)

    @property
    def box(self) -> tuple[int, int]:
        """The width in y and the length in x, in unit cells, of a shape that is `cornered`."""
        x, y = self.geometry.unit_cell_of((max(self.sites)[0], max(y for _, y in self.sites)))
        return y + 1, x + 1

    def mapped(self, image: Callable[[int, int], Site]) -> "Shape":
        new = {site: image(*site) for site in self.sites}
        if self.bonds is None:
            return Shape(frozenset(new.values()), None, self.geometry)
        ends = ((new[a], new[b]) for a, b in self.bonds)
        bonds = frozenset((a, b) if a < b else (b, a) for a, b in ends)
        return Shape(frozenset(new.values()), bonds, self.geometry)

    def cornered(self) -> "Shape":
        """Return the translate whose bounding box has its lower left corner in the unit cell (0, 0)."""
        x, y = self.geometry.unit_cell_of((min(self.sites)[0], min(y for _, y in self.sites)))
        period = self.geometry.period
        return self.mapped(lambda a, b: (a - period * x, b - period * y)) if x or y else self

    def reflected(self, reflection: str) -> "Shape":
        return self.mapped(self.geometry.reflections[reflection]).cornered()


def shapes(elements: int, of_bonds: bool, geometry: Geometry = SQUARE) -> Iterator[Shape]:
    """Yield every connected set of exactly so many sites, or bonds, once up to translation."""

    def bonds_at(*ends: Site) -> list[Bond]:
        return [(min(end, near), max(end, near)) for end in ends for near in geometry.around(*end)]

    for first in geometry.basis:
        if not of_bonds:
            for sites in _connected(first, lambda site: geometry.around(*site), elements):
                yield Shape(sites, None, geometry).cornered()
            continue
        for least in (bond for bond in bonds_at(first) if bond[0] == first):
            for bonds in _connected(least, lambda bond: bonds_at(*bond), elements):
                yield Shape(frozenset(site for bond in bonds for site in bond), bonds, geometry).cornered()


def shapes_up_to(most: int, of_bonds: bool, geometry: Geometry) -> Iterator[Shape]:
    return (shape for elements in range(1, most + 1) for shape in shapes(elements, of_bonds, geometry))


def _connected(least: T, beside: Callable[[T], Iterable[T]], elements: int) -> Iterator[frozenset[T]]:
    """Return the connected sets whose least element is `least`, by Redelmeier's method."""

    def grow(chosen: frozenset[T], untried: list[T], met: frozenset[T]) -> Iterator[frozenset[T]]:
        for index, element in enumerate(untried):
            larger = chosen | {element}
            if len(larger) == elements:
                yield larger
            else:
                fresh = [near for near in beside(element) if near > least and near not in met]
                yield from grow(larger, untried[index + 1 :] + fresh, met.union(fresh))

    return grow(frozenset(), [least], frozenset([least]))
