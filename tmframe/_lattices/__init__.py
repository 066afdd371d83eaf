"""The lattices, as data. Nothing here knows of a model or a key."""

from collections.abc import Mapping
from types import MappingProxyType

from tmframe._errors import InputError
from tmframe._lattices.honeycomb import HONEYCOMB
from tmframe._lattices.lattice import Bond, Lattice, Site
from tmframe._lattices.square import SQUARE_LATTICE
from tmframe._lattices.triangular import TRIANGULAR

__all__ = ["LATTICES", "SQUARE_LATTICE", "Bond", "Lattice", "Site", "lattice_named"]

LATTICES: Mapping[str, Lattice] = MappingProxyType(
    {lattice.name: lattice for lattice in (SQUARE_LATTICE, TRIANGULAR, HONEYCOMB)}
)


def lattice_named(name: str | Lattice) -> Lattice:
    if isinstance(name, Lattice):
        return name
    if isinstance(name, str) and name in LATTICES:
        return LATTICES[name]
    if name == "hexagonal":
        raise InputError(
            "Two lattices are called hexagonal: say triangular for six neighbours, or honeycomb for three."
        )
    if name in ("kagome", "kagom\N{LATIN SMALL LETTER E WITH ACUTE}"):
        raise InputError(
            "The sites of the kagome lattice are the bonds of the honeycomb: for its site animals, count "
            "bond-animals --lattice honeycomb."
        )
    raise InputError(f"There is no lattice called {name!r}: choose from {', '.join(LATTICES)}.")
