"""A second reading of what an outcome does to a signature, by union-find.

The rules derive overlines and hats from the letters at the kink. This module names the
components of the whole signature instead, and spells them afresh, so that each can check the other.
"""

from enum import Enum

from tmframe._rules import Kink, Letter, Outcome

Signature = tuple[Letter, ...]
ISOLATED, FIRST, INTERMEDIATE, LAST = 1, 2, 3, 4


class Ending(Enum):
    COMPLETE = "a complete object"
    CUT_OFF = "a component cut off"


def neighbours(lower: int, reads: int) -> list[int]:
    """Return the places in a signature of lower, upper and third, as far as a site has them."""
    return [lower, lower + 1, lower - 1][:reads]


def kink_at(signature: Signature, lower: int, reads: int, state: int = 0, corner: bool = False) -> Kink:
    return Kink(*(signature[place] for place in neighbours(lower, reads)), state=state, corner=corner)


def joins(kink: Kink, outcome: Outcome) -> tuple[bool, ...]:
    """Say whether the new site is joined to each of its neighbours."""
    choices = outcome.join_lower, outcome.join_upper, outcome.join_third
    return tuple(
        bool(outcome.occupied and neighbour.role if choice is None else choice)
        for neighbour, choice in zip(kink.neighbours, choices, strict=False)
    )


def advance(signature: Signature, lower: int, outcome: Outcome, reads: int = 2) -> Signature | Ending:
    """Return the signature after a new site, with so many neighbours, has taken the place of site `lower`."""
    places, new = neighbours(lower, reads), len(signature)
    parent = [*_first_sites(signature), new]

    def root(site: int) -> int:
        while parent[site] != site:
            site = parent[site]
        return site

    for neighbour, joined in zip(places, joins(kink_at(signature, lower, reads), outcome), strict=True):
        if joined:
            parent[root(neighbour)] = root(new)

    labels = [root(site) if letter.role else None for site, letter in enumerate(signature)]
    components = {*labels, root(new) if outcome.occupied else None} - {None}
    labels[lower] = root(new) if outcome.occupied and not outcome.retire else None
    for place, retires in zip(places[1:], (outcome.retire_upper, outcome.retire_third), strict=False):
        if retires:
            labels[place] = None
    remaining = set(labels) - {None}
    if remaining != components:
        return Ending.COMPLETE if len(components) == 1 else Ending.CUT_OFF

    tags = [letter.tag for letter in signature]
    tags[lower] = int(outcome.tag)
    for place, tag in zip(places[1:], (outcome.upper_tag, outcome.third_tag), strict=False):
        if tag is not None:
            tags[place] = int(tag)
    return tuple(map(Letter, _roles(labels), tags))


def surrounded(kink: Kink) -> tuple[Signature, int]:
    """Return the least signature with this kink and a live site, and the place of lower in it."""
    letters = [*kink.neighbours[2:], *kink.neighbours[:2]]
    down = depth = 0
    for role, _ in letters:
        if role in (INTERMEDIATE, LAST):
            down, depth = (down, depth - 1) if depth else (down + 1, 0)
        depth += role in (FIRST, INTERMEDIATE)
    below = [Letter(FIRST)] * down if any(letter.role for letter in letters) else [Letter(ISOLATED)]
    return (*below, *letters, *[Letter(LAST)] * depth), len(below) + (len(letters) == 3)


def _first_sites(signature: Signature) -> list[int]:
    """Return for each site, the first site of its component."""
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
