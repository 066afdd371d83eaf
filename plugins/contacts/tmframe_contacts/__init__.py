"""Contacts as a second variable: the pairs of adjacent occupied sites."""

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


@hookimpl
def tmframe_payloads() -> list[Payload]:
    return [CONTACTS]
