"""Connected sets of sites or of bonds, and all of them up to a size."""

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple, TypeVar

from tmframe._model import Bond, Site

T = TypeVar("T", Site, Bond)

REFLECTIONS: dict[str, Callable[[int, int], Site]] = {
    "mirror": lambda x, y: (x, -y),
    "transpose": lambda x, y: (y, x),
}


class Shape(NamedTuple):
    """An object's sites, and its bonds unless they are left to the table."""

    sites: frozenset[Site]
    bonds: frozenset[Bond] | None = None

    @property
    def elements(self) -> int:
        return len(self.sites if self.bonds is None else self.bonds)

    @property
    def box(self) -> tuple[int, int]:
        """The width in y and the length in x of a shape that is `cornered`."""
        return max(y for _, y in self.sites) + 1, max(self.sites)[0] + 1

    def mapped(self, image: Callable[[int, int], Site]) -> "Shape":
        new = {site: image(*site) for site in self.sites}
        if self.bonds is None:
            return Shape(frozenset(new.values()))
        bonds = ((new[a], new[b]) for a, b in self.bonds)
        return Shape(frozenset(new.values()), frozenset((a, b) if a < b else (b, a) for a, b in bonds))

    def shifted(self, dx: int, dy: int) -> "Shape":
        return self.mapped(lambda x, y: (x + dx, y + dy)) if dx or dy else self

    def cornered(self) -> "Shape":
        """The translate whose bounding box has its lower left corner at (0, 0)."""
        return self.shifted(-min(self.sites)[0], -min(y for _, y in self.sites))

    def reflected(self, reflection: str) -> "Shape":
        return self.mapped(REFLECTIONS[reflection]).cornered()


def shapes(elements: int, of_bonds: bool) -> Iterator[Shape]:
    """Every connected set of exactly so many sites, or bonds, once up to translation."""
    if not of_bonds:
        for sites in _connected((0, 0), _sites_beside, elements):
            yield Shape(sites).cornered()
        return
    for least in (((0, 0), (0, 1)), ((0, 0), (1, 0))):
        for bonds in _connected(least, _bonds_beside, elements):
            yield Shape(frozenset(site for bond in bonds for site in bond), bonds).cornered()


def _sites_beside(site: Site) -> list[Site]:
    x, y = site
    return [(x - 1, y), (x, y - 1), (x, y + 1), (x + 1, y)]


def _bonds_beside(bond: Bond) -> list[Bond]:
    return [(min(end, near), max(end, near)) for end in bond for near in _sites_beside(end)]


def _connected(least: T, beside: Callable[[T], Iterable[T]], elements: int) -> Iterator[frozenset[T]]:
    """The connected sets whose least element is `least`, by Redelmeier's method."""

    def grow(chosen: frozenset[T], untried: list[T], met: frozenset[T]) -> Iterator[frozenset[T]]:
        for index, element in enumerate(untried):
            larger = chosen | {element}
            if len(larger) == elements:
                yield larger
            else:
                fresh = [near for near in beside(element) if near > least and near not in met]
                yield from grow(larger, untried[index + 1 :] + fresh, met.union(fresh))

    return grow(frozenset(), [least], frozenset([least]))
