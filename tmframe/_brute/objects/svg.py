"""Shapes as SVG, in the true proportions of their lattice."""

from cmath import phase, pi, rect
from collections.abc import Sequence
from math import ceil, isqrt, sqrt
from xml.etree import ElementTree

from tmframe._brute.objects.geometry import Geometry
from tmframe._brute.objects.shapes import Shape
from tmframe._lattices import LATTICES, Site

SVG_OPENING = '<svg class="tmframe-drawing"'
_UNIT = 14  # pixels between two sites
_INK = "#1f4e79"
_FILL = 0.92  # of a site's face, so that a seam shows
Point = complex  # on the sheet, where y points down


def as_svg(objects: Sequence[tuple[Shape, int]], title: str) -> str:
    """Draw shapes with their weights, on a square sheet."""
    boxes = [_box(shape) for shape, _ in objects]
    pitch = ceil(max((max(size.real, size.imag) for _, size in boxes), default=-1)) + 3
    across = isqrt(max(len(objects) - 1, 0)) + 1
    width, height = across * pitch, max(-(-len(objects) // across), 1) * pitch
    sheet = ElementTree.Element("svg", {"class": "tmframe-drawing", "xmlns": "http://www.w3.org/2000/svg"})
    sheet.attrib |= _text(width=width * _UNIT, height=height * _UNIT) | {"viewBox": f"0 0 {width} {height}"}
    ElementTree.SubElement(sheet, "title").text = "".join(filter(str.isprintable, title))
    ElementTree.SubElement(sheet, "rect", _text(width=width, height=height) | {"fill": "white"})
    for index, ((shape, weight), (corner, _)) in enumerate(zip(objects, boxes, strict=True)):
        row, column = divmod(index, across)
        place = f"translate({column * pitch + 1.5} {(row + 1) * pitch - 1.5})"
        _draw(ElementTree.SubElement(sheet, "g", transform=place, fill=_INK), shape, corner, weight)
    return ElementTree.tostring(sheet, encoding="unicode") + "\n"


def _draw(group: ElementTree.Element, shape: Shape, corner: Point, weight: int) -> None:
    points = {site: _point(shape.geometry, site) - corner for site in sorted(shape.sites)}
    for a, b in sorted(shape.bonds or ()):
        ends = _text(x1=points[a].real, y1=points[a].imag, x2=points[b].real, y2=points[b].imag)
        ElementTree.SubElement(group, "line", ends | {"stroke": _INK, "stroke-width": "0.12"})
    for site, point in points.items():
        if shape.bonds is not None:
            ElementTree.SubElement(group, "circle", _text(cx=point.real, cy=point.imag, r=0.2))
        else:
            corners = (point + _FILL * each for each in _face(shape.geometry, site))
            outline = " ".join(f"{z.real:.3f},{z.imag:.3f}" for z in corners)
            ElementTree.SubElement(group, "polygon", points=outline)
    if weight != 1:
        ElementTree.SubElement(group, "text", _text(x=-0.5, y=1.3) | {"font-size": "0.8"}).text = f"x{weight}"


def _point(geometry: Geometry, site: Site) -> Point:
    (xx, xy), (_, yy) = LATTICES[geometry.name].gram
    x, y = site
    return complex((xx * x + xy * y) / sqrt(xx), -y * sqrt(yy - xy * xy / xx))


def _face(geometry: Geometry, site: Site) -> list[Point]:
    """Return the corners of the points nearest to a site, seen from it: a square, a hexagon or a triangle."""
    steps = [_point(geometry, near) - _point(geometry, site) for near in geometry.around(*site)]
    half_turn = rect(1, pi / len(steps))
    return [step * half_turn / (2 * half_turn.real) for step in sorted(steps, key=phase)]


def _box(shape: Shape) -> tuple[Point, Point]:
    """Return the lower left corner of the sites, and their extent."""
    points = [_point(shape.geometry, site) for site in shape.sites] or [0j]
    xs, ys = [point.real for point in points], [point.imag for point in points]
    return complex(min(xs), max(ys)), complex(round(max(xs) - min(xs), 6), round(max(ys) - min(ys), 6))


def _text(**numbers: float) -> dict[str, str]:
    return {name: str(round(value, 3)) for name, value in numbers.items()}
