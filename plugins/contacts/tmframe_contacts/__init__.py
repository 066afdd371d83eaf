"""Second variables that count the lattice's bonds at an object: its contacts, and its bond perimeter."""

from functools import partial

from tmframe import LATTICES, Bond, Lattice, Move, Payload, Site, hookimpl


def new_contacts(move: Move) -> int:
    return sum(move.neighbours) if move.occupied else 0


def contacts(sites: frozenset[Site], bonds: frozenset[Bond], lattice: Lattice = LATTICES["square"]) -> int:
    return sum(len(sites & lattice.neighbours(site)) for site in sites) // 2


CONTACTS = Payload(
    "contacts",
    description="A second variable: the number of adjacent occupied pairs",
    variables={"contacts": new_contacts},
    mirror=True,
    transpose=True,
    lattices={
        name: {"definition": {"contacts": partial(contacts, lattice=lattice)}}
        for name, lattice in LATTICES.items()
    },
)


def new_perimeter(move: Move) -> int:
    """A site brings its four bonds. One that is a contact was brought before, and a join is not vacant."""
    return 4 - new_contacts(move) - move.join_lower - move.join_upper if move.occupied else 0


def bond_perimeter(sites: frozenset[Site], bonds: frozenset[Bond]) -> int:
    touching = {
        frozenset({(x, y), near})
        for x, y in sites
        for near in [(x - 1, y), (x + 1, y), (x, y - 1), (x, y + 1)]
    }
    return len(touching) - len(bonds)


BOND_PERIMETER = Payload(
    "bond-perimeter",
    description="A second variable t: the vacant bonds that touch the object",
    variables={"t": new_perimeter},
    mirror=True,
    transpose=True,
    definition={"t": bond_perimeter},
)


@hookimpl
def tmframe_payloads() -> list[Payload]:
    return [CONTACTS, BOND_PERIMETER]
