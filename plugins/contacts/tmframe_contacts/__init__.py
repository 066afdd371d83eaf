"""Second variables that count the lattice's bonds at an object: contacts, interactions and perimeter."""

from functools import partial

from tmframe import LATTICES, Bond, Lattice, Move, Payload, Site, hookimpl


def new_contacts(move: Move) -> int:
    return sum(move.neighbours) if move.occupied else 0


def contacts(sites: frozenset[Site], bonds: frozenset[Bond], lattice: Lattice = LATTICES["square"]) -> int:
    return sum(len(sites & lattice.neighbours(site)) for site in sites) // 2


CONTACTS = Payload(
    "contacts",
    description="A second variable: all pairs of adjacent sites, whether a bond joins them or not",
    variables={"contacts": new_contacts},
    mirror=True,
    transpose=True,
    lattices={
        name: {"definition": {"contacts": partial(contacts, lattice=lattice)}}
        for name, lattice in LATTICES.items()
    },
)


def interactions(sites: frozenset[Site], bonds: frozenset[Bond], lattice: Lattice) -> int:
    return contacts(sites, bonds, lattice) - len(bonds)


INTERACTIONS = Payload(
    "interactions",
    description="A second variable: the contacts that no bond joins, as for interacting walks",
    variables={"interactions": lambda move: new_contacts(move) - sum(move.joins)},
    mirror=True,
    transpose=True,
    lattices={
        name: {"definition": {"interactions": partial(interactions, lattice=lattice)}}
        for name, lattice in LATTICES.items()
    },
)


def new_perimeter(lattice: Lattice, move: Move) -> int:
    """A site brings all its bonds. One that is a contact was brought before, and a join is not vacant."""
    return lattice.coordination - new_contacts(move) - sum(move.joins) if move.occupied else 0


def bond_perimeter(lattice: Lattice, sites: frozenset[Site], bonds: frozenset[Bond]) -> int:
    touching = {frozenset({site, near}) for site in sites for near in lattice.neighbours(site)}
    return len(touching) - len(bonds)


BOND_PERIMETER = Payload(
    "bond-perimeter",
    description="A second variable b: the vacant bonds that touch the object",
    mirror=True,
    transpose=True,
    lattices={
        name: {
            "variables": {"b": partial(new_perimeter, lattice)},
            "definition": {"b": partial(bond_perimeter, lattice)},
        }
        for name, lattice in LATTICES.items()
    },
)


@hookimpl
def tmframe_payloads() -> list[Payload]:
    return [CONTACTS, INTERACTIONS, BOND_PERIMETER]
