"""Regions drawn as text: a line for each y from the highest down, and a sign for each site along it.

On the honeycomb a line is a zigzag of sites A, B, A, B, so that a unit cell takes two signs.
"""

import re
import textwrap
from collections.abc import Sequence

from tmframe._errors import InputError
from tmframe._lattices import Lattice, Site
from tmframe._problem.regions import Region

SITE, NO_SITE, REQUIRED = "#", ".", "R"


def read_drawing(text: str, name: str, lattice: Lattice, kinds: Sequence[str]) -> Region:
    """Return the region that a text draws. The first letter of one of `kinds` gives a site that kind."""
    lines = [line.rstrip() for line in textwrap.dedent(text).splitlines()]
    numbered = list(enumerate(lines, 1))
    drawn = [number for number, line in numbered if line]
    if not drawn:
        raise InputError(f"{name} draws nothing: write {SITE} for a site and {NO_SITE} for none.")
    rows = [(number, _signs(line, number, name)) for number, line in numbered[drawn[0] - 1 : drawn[-1]]]
    found: dict[Site, str] = {}
    for y, (number, signs) in enumerate(reversed(rows)):
        if len(signs) != len(rows[0][1]):
            raise InputError(
                f"{name} is ragged: line {number} has {len(signs)} signs, and line {rows[0][0]} has "
                f"{len(rows[0][1])}. Fill the shorter lines with {NO_SITE} to one length."
            )
        found |= {site_at(lattice, column, y): sign for column, sign in enumerate(signs) if sign != NO_SITE}
    if not found:
        raise InputError(f"{name} has no site: write {SITE} for one.")
    meanings = {sign: _kind_of(sign, name, kinds) for sign in sorted(set(found.values()) - {SITE})}
    required = frozenset(site for site, sign in found.items() if sign != SITE and not meanings[sign])
    given = {site: kind for site, sign in found.items() if (kind := meanings.get(sign))}
    return Region(frozenset(found), required, given)


def as_drawing(region: Region, lattice: Lattice) -> str:
    """Draw a region so that `read_drawing` reads it back. A required site of some kind shows its kind."""
    xs, ys = region.frame(lattice)
    signs = dict.fromkeys(region.sites, SITE) | dict.fromkeys(region.required, REQUIRED)
    signs |= {site: kind[0] for site, kind in region.kinds.items()}
    rows = ([site for x in xs for site in lattice.sites(x, y)] for y in reversed(ys))
    return "\n".join("".join(signs.get(site, NO_SITE) for site in row) for row in rows)


def site_at(lattice: Lattice, column: int, y: int) -> Site:
    x, place = divmod(column, lattice.basis_size)
    return lattice.sites(x, y)[place]


def _signs(line: str, number: int, name: str) -> str:
    """A spreadsheet puts a tab or a comma between signs. Any other gap might stand for a missing site."""
    if re.fullmatch(r"[^\s,;]([\t,;][^\s,;])*", line):
        return line[::2]
    if re.search(r"[\s,;]", line):
        raise InputError(
            f"Line {number} of {name} has a space or an empty field, which may or may not stand for a place: "
            f"write {NO_SITE} where there is no site, and nothing between the signs."
        )
    return line


def _kind_of(sign: str, name: str, kinds: Sequence[str]) -> str | None:
    """Return None for the letter of a required site."""
    meant: list[str | None] = [kind for kind in kinds if kind[0].lower() == sign.lower()]
    if sign == REQUIRED or (sign.upper() == REQUIRED and not meant):
        meant = [None]
    if len(meant) == 1:
        return meant[0]
    if meant:
        raise InputError(f"The {sign!r} in {name} may be any of {meant}: give those sites with --mark.")
    known = "".join(f", {kind[0]} for one of the kind {kind}" for kind in kinds)
    raise InputError(
        f"{name} has the sign {sign!r}, which is no kind that the model knows: write {SITE} for a site, "
        f"{REQUIRED} for a required one{known}, and {NO_SITE} for none."
    )
