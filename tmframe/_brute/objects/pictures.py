"""Shapes as text, with x to the right and y upwards. Off the square lattice, the y axis leans right."""

from collections.abc import Mapping, Sequence
from itertools import product, zip_longest
from textwrap import indent

from tmframe._brute.objects.shapes import Shape
from tmframe._lattices import Site

_GAP = 4  # characters between two pictures


def picture(shape: Shape, signs: Mapping[Site, str] | None = None) -> str:
    """Draw a cornered shape, with `#` for a site, or else the character that `signs` gives it.

    On the honeycomb, A and B are the triangles `^` and `v`.
    """
    geometry = shape.geometry
    bonded = shape.bonds is not None

    def spot(site: Site) -> Site:
        column, line = geometry.spot(*site)
        return (geometry.stretch * column, 2 * line) if bonded else (column, line)

    drawn = {spot(site): geometry.signs[geometry.place(site)] for site in shape.sites}
    drawn |= {spot(site): sign for site, sign in (signs or {}).items()}
    columns, lines = (range(min(values), max(values) + 1) for values in zip(*drawn, strict=True))
    for bond in shape.bonds or ():
        (a, b), (c, d) = sorted(map(spot, bond))
        if b == d:
            drawn |= {(column, b): "-" for column in range(a + 1, c)}
        else:
            drawn[(a + c) // 2, (b + d) // 2] = "|" if a == c else "/" if b < d else "\\"
    side = sum(shape.box) + 2
    frame = product(range(-side, side), range(-1, shape.box[0] + 1))
    drawn = {spot(site): "." for x, y in frame for site in geometry.sites_of(x, y)} | drawn
    rows = ("".join(drawn.get((column, line), " ") for column in columns) for line in reversed(lines))
    return "\n".join(row.rstrip() for row in rows)


def exhibit(*pictures: str) -> str:
    """Set pictures side by side, indented to follow a sentence."""
    return "\n\n" + indent(_abreast(pictures), " " * 4) + "\n"


def as_text(objects: Sequence[tuple[Shape, int]], columns: int) -> str:
    """Draw shapes with their weights, in rows of at most so many characters."""
    rows: list[list[str]] = []
    used = columns
    for shape, weight in objects:
        drawn = picture(shape) + (f"\nx{weight}" if weight != 1 else "")
        needed = max(map(len, drawn.splitlines()))
        if used + needed > columns:
            rows.append([])
            used = 0
        rows[-1].append(drawn)
        used += needed + _GAP
    return "\n\n".join(map(_abreast, rows))


def _abreast(pictures: Sequence[str]) -> str:
    blocks = [drawn.splitlines() for drawn in pictures]
    widths = [max(map(len, block)) + _GAP for block in blocks]
    rows = zip_longest(*blocks, fillvalue="")
    return "\n".join("".join(map(str.ljust, row, widths)).rstrip() for row in rows)
