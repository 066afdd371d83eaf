"""Shapes as text and as SVG, with x to the right and y upwards."""

from collections.abc import Mapping, Sequence
from itertools import zip_longest
from math import isqrt
from textwrap import indent
from xml.etree import ElementTree

from tmframe._model import Site
from tmframe.testing._shapes import Shape

SVG_OPENING = '<svg class="tmframe-drawing"'
_GAP = 4  # characters between two pictures
_UNIT = 14  # pixels between two sites


def picture(shape: Shape, marks: Mapping[Site, str] | None = None) -> str:
    """A cornered shape, with `#` for a site, or the character that `marks` gives it."""
    signs = dict.fromkeys(shape.sites, "#") | dict(marks or {})
    xs = range(max(x for x, _ in signs) + 1)
    ys = range(max(y for _, y in signs), min(y for _, y in signs) - 1, -1)
    lines = []
    for y in ys:
        if shape.bonds is None:
            lines.append(" ".join(signs.get((x, y), ".") for x in xs))
            continue
        across = ("-" if ((x, y), (x + 1, y)) in shape.bonds else " " for x in xs)
        lines.append("".join(signs.get((x, y), ".") + bond for x, bond in zip(xs, across, strict=True)))
        if y != ys[-1]:
            lines.append(" ".join("|" if ((x, y - 1), (x, y)) in shape.bonds else " " for x in xs))
    return "\n".join(line.rstrip() for line in lines)


def exhibit(*pictures: str) -> str:
    """Pictures side by side, set off to follow a sentence."""
    return "\n\n" + indent(_abreast(pictures), " " * 4) + "\n"


def as_text(objects: Sequence[tuple[Shape, int]], columns: int) -> str:
    """Shapes with their weights, in rows of at most so many characters."""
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


def as_svg(objects: Sequence[tuple[Shape, int]], title: str) -> str:
    """Shapes with their weights, on a square sheet."""
    pitch = max((max(shape.box) for shape, _ in objects), default=0) + 2
    across = isqrt(max(len(objects) - 1, 0)) + 1
    width, height = across * pitch, max(-(-len(objects) // across), 1) * pitch
    sheet = ElementTree.Element("svg", {"class": "tmframe-drawing", "xmlns": "http://www.w3.org/2000/svg"})
    sheet.attrib |= _text(width=width * _UNIT, height=height * _UNIT, viewBox=f"0 0 {width} {height}")
    ElementTree.SubElement(sheet, "title").text = "".join(filter(str.isprintable, title))
    ElementTree.SubElement(sheet, "rect", _text(width=width, height=height, fill="white"))
    for index, (shape, weight) in enumerate(objects):
        row, column = divmod(index, across)
        place = f"translate({column * pitch + 1.5} {(row + 1) * pitch - 1.5})"
        _draw(ElementTree.SubElement(sheet, "g", transform=place, fill="#1f4e79"), shape, weight)
    return ElementTree.tostring(sheet, encoding="unicode") + "\n"


def _draw(group: ElementTree.Element, shape: Shape, weight: int) -> None:
    for (x, y), (u, v) in sorted(shape.bonds or ()):
        line = _text(x1=x, y1=-y, x2=u, y2=-v, stroke="#1f4e79") | {"stroke-width": "0.12"}
        ElementTree.SubElement(group, "line", line)
    for x, y in sorted(shape.sites):
        if shape.bonds is None:
            ElementTree.SubElement(group, "rect", _text(x=x - 0.5, y=-y - 0.5, width=0.92, height=0.92))
        else:
            ElementTree.SubElement(group, "circle", _text(cx=x, cy=-y, r=0.2))
    if weight != 1:
        ElementTree.SubElement(group, "text", _text(x=-0.5, y=1.3) | {"font-size": "0.8"}).text = f"x{weight}"


def _text(**attributes: object) -> dict[str, str]:
    return {name: str(value) for name, value in attributes.items()}
