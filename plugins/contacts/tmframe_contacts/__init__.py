"""Second variables that count the lattice's bonds at an object: its contacts, and its bond perimeter."""

from tmframe import Bond, Move, Payload, Site, hookimpl


def new_contacts(move: Move) -> int:
    return move.lower_occupied + move.upper_occupied if move.occupied else 0


def contacts(sites: frozenset[Site], bonds: frozenset[Bond]) -> int:
    return sum(((x + 1, y) in sites) + ((x, y + 1) in sites) for x, y in sites)


CONTACTS = Payload(
    "contacts",
    description="A second variable: the number of adjacent occupied pairs",
    variables={"contacts": new_contacts},
    mirror=True,
    transpose=True,
    definition={"contacts": contacts},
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
