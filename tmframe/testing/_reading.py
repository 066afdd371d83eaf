"""A second reading of what an outcome does to a signature, by union-find.

The rules derive overlines and hats from the two letters at the kink. This module names the
components of the whole signature instead, and spells them afresh, so that each can check the other.
"""

from enum import Enum

from tmframe._rules import Letter, Outcome

Signature = tuple[Letter, ...]
ISOLATED, FIRST, INTERMEDIATE, LAST = 1, 2, 3, 4


class Ending(Enum):
    COMPLETE = "a complete object"
    CUT_OFF = "a component cut off"


def joins(signature: Signature, lower: int, outcome: Outcome) -> tuple[bool, bool]:
    """Whether the new site is joined to lower, and to upper."""

    def joined(choice: bool | None, neighbour: Letter) -> bool:
        return bool(outcome.occupied and neighbour.role if choice is None else choice)

    return joined(outcome.join_lower, signature[lower]), joined(outcome.join_upper, signature[lower + 1])


def advance(signature: Signature, lower: int, outcome: Outcome) -> Signature | Ending:
    """The signature after the new site has taken the place of site `lower`."""
    upper, new = lower + 1, len(signature)
    parent = [*_first_sites(signature), new]

    def root(site: int) -> int:
        while parent[site] != site:
            site = parent[site]
        return site

    for neighbour, joined in zip((lower, upper), joins(signature, lower, outcome), strict=True):
        if joined:
            parent[root(neighbour)] = root(new)

    labels = [root(site) if letter.role else None for site, letter in enumerate(signature)]
    components = {*labels, root(new) if outcome.occupied else None} - {None}
    labels[lower] = root(new) if outcome.occupied and not outcome.retire else None
    if outcome.retire_upper:
        labels[upper] = None
    remaining = set(labels) - {None}
    if remaining != components:
        return Ending.COMPLETE if len(components) == 1 else Ending.CUT_OFF

    tags = [letter.tag for letter in signature]
    tags[lower] = int(outcome.tag)
    if outcome.upper_tag is not None:
        tags[upper] = int(outcome.upper_tag)
    return tuple(map(Letter, _roles(labels), tags))


def _first_sites(signature: Signature) -> list[int]:
    """For each site, the first site of its component."""
    firsts, unfinished = [], []
    for site, (role, _) in enumerate(signature):
        if role == FIRST:
            unfinished.append(site)
        firsts.append(unfinished[-1] if role >= FIRST else site)
        if role == LAST:
            unfinished.pop()
    return firsts


def _roles(labels: list[int | None]) -> list[int]:
    roles = []
    for site, label in enumerate(labels):
        if label is None:
            roles.append(0)
        elif label in labels[:site]:
            roles.append(INTERMEDIATE if label in labels[site + 1 :] else LAST)
        else:
            roles.append(FIRST if label in labels[site + 1 :] else ISOLATED)
    return roles
