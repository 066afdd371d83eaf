"""From a user's options to the domain that they ask for."""

import operator
import os
import re
from collections.abc import Iterable, Mapping
from typing import Any

from tmframe._errors import InputError, check_whole
from tmframe._lattices import Lattice, Site
from tmframe._model.model import Model
from tmframe._problem.domains import MOST_SIZE, MOST_WIDTH, Box, Domain, Strip
from tmframe._problem.drawings import read_drawing
from tmframe._problem.regions import Region, Regions
from tmframe._problem.walls import Wall
from tmframe._series.reading.source import Unreadable, read_text

MOST_SITES = 2_000_000  # of all the regions of one count
RegionGiven = str | os.PathLike[str] | tuple[int, int] | Iterable[Site]
Spot = str | Site  # a site, or its two coordinates as text, such as "0,N-1"
_NUMBER = r"\s*(?:-?[0-9]{1,9}|(?:[0-9]{1,9}\*?)?[A-WYZa-wyz]\s*(?:[+-]\s*[0-9]{1,9})?)\s*"
_SIZE = re.compile(rf"({_NUMBER})[xX\N{{MULTIPLICATION SIGN}}]({_NUMBER})")


def domain_of(
    model: Model,
    by: str | None = None,
    box: object = None,
    width: int | None = None,
    regions: Mapping[str, Any] | None = None,
    wall: str | None = None,
) -> Domain:
    """Return the domain that these options name. `regions` holds the arguments of `regions_of`.

    `wall` is "touch" or "start", for what an object must do there.
    """
    regions = regions or {}
    if wall and (box, width, regions.get("region")) != (None, None, None):
        raise InputError("--wall counts in the whole half plane: drop --box, --width and --region.")
    if regions.get("region") is not None:
        if (by, box, width) != (None, None, None):
            raise InputError("--by, --box and --width are for the plane: drop them, or drop --region.")
        return regions_of(model, **regions)
    for name in (name for name, value in regions.items() if value):
        option = {"marks": "mark", "over": "for"}.get(name, name)
        raise InputError(f"--{option} needs a region: add --region.")
    if wall == "start" and not model.start:
        raise InputError(f"{model.name} does not say where its objects start: use --wall.")
    if wall:
        return Wall(model.start[0] if model.start and wall == "start" else None, by_box=bool(by))
    if box is not None:
        if not isinstance(box, tuple | list) or len(box) != 2:
            raise InputError(f"The box cannot be {box!r}: give its width and its length.")
        if width is not None:
            raise InputError("--box fixes the width already: drop --width.")
        return Box(*(check_whole("A side of the box", side, 1, MOST_SIZE) for side in box), by_box=bool(by))
    if width is not None:
        return Strip(check_whole("The width", width, 1, MOST_WIDTH), by_box=bool(by))
    return Domain(by_box=bool(by))


def regions_of(
    model: Model,
    region: RegionGiven,
    require: Iterable[Spot] | None = None,
    cover: bool = False,
    marks: Mapping[str, Iterable[Spot]] | None = None,
    total: bool = False,
    over: Mapping[str, Iterable[int]] | None = None,
) -> Regions:
    """Return a region, or a sequence of regions, from the arguments of `tmframe.count`."""
    lattice, shape = model.lattice, _shape(region, model)
    require = _spots(() if require is None else require)
    marks = {kind: _spots(spots) for kind, spots in (marks or {}).items()}
    if isinstance(shape, Region):  # what its letters say is stored as if options had said it
        require += _spots(sorted(shape.required))
        for site, kind in sorted(shape.kinds.items()):
            marks[kind] = marks.get(kind, []) + _spots([site])
    for kind in marks.keys() - set(model.rule.kinds):
        kinds_known = f"its kinds are {', '.join(model.rule.kinds)}" if model.rule.kinds else "it knows none"
        raise InputError(f"{model.name} knows no kind of site called {kind!r}: {kinds_known}.")

    name, values = _sequence(over, shape)
    members: dict[int, Region] = {}
    room = MOST_SITES
    for value in values:
        known = {name: value} if name else {}
        sites = shape.sites if isinstance(shape, Region) else _rectangle(shape, known, lattice, room)
        room -= len(sites)
        kinds: dict[Site, str] = {}
        for kind, site in [(each, _site(spot, known, sites)) for each in marks for spot in marks[each]]:
            if kinds.setdefault(site, kind) != kind:
                raise InputError(f"The site {site} is given the kinds {kinds[site]} and {kind}: keep one.")
        required = frozenset(_site(spot, known, sites) for spot in require)
        required = sites if cover or model.cover else required
        members[value if name else len(sites)] = Region(sites, required, kinds)
    asked = {
        "region": [list(site) for site in sorted(shape.sites)] if isinstance(shape, Region) else shape,
        "require": sorted(set(require)),
        "cover": bool(cover),
        "marks": {kind: sorted(set(spots)) for kind, spots in sorted(marks.items())},
        "total": bool(total),
        "over": {name: values} if name else {},
    }
    return Regions(lattice, members, name, bool(total), asked)


def _shape(region: RegionGiven, model: Model) -> str | Region:
    """Return a size as text, or else the region that a drawing or some coordinates give."""
    lattice, kinds = model.lattice, model.rule.kinds
    if isinstance(region, str) and (size := _SIZE.fullmatch(region)):
        return "x".join(size.groups()).replace(" ", "")
    if isinstance(region, str) and ("\n" in region or re.fullmatch(r"[#.]*#[#.]*", region)):
        return read_drawing(region, "The drawing", lattice, kinds)
    if isinstance(region, str | os.PathLike):
        name = os.fspath(region)
        if not os.path.exists(name):
            raise InputError(f"The region {name!r} is neither a size, such as 8x8, nor a file that exists.")
        try:
            text = read_text(name)
        except Unreadable as error:
            raise InputError(f"Cannot read the region {name!r}: {error}.") from None
        if len(text) > 2 * MOST_SITES:
            raise InputError(f"{name!r} is too large: a region may have {MOST_SITES:,} sites.")
        return read_drawing(text, f"The drawing {name!r}", lattice, kinds)
    try:
        items: list[Any] = list(region)
        numbers = (hasattr(side, "__index__") and not hasattr(side, "__len__") for side in items)
        if len(items) == 2 and all(numbers):
            return "x".join(str(operator.index(side)) for side in items)
        sites = frozenset((operator.index(x), operator.index(y)) for x, y in items)
    except (TypeError, ValueError):
        raise InputError(
            "A region is a size (W, L), a drawing, a file that has one, or pairs (x, y)."
        ) from None
    if not sites:
        raise InputError("The region has no site: give one or more.")
    for site in sites:
        lattice.neighbours(site)  # refuses a pair that is no site
    return Region(sites, frozenset(), {})


def _sequence(over: Mapping[str, Iterable[int]] | None, shape: str | Region) -> tuple[str | None, list[int]]:
    if not over:
        return None, [0]
    if not isinstance(over, Mapping) or len(over) != 1:
        raise InputError('A sequence has one index: give it as in over={"N": range(1, 13)}.')
    ((name, given),) = over.items()
    if not isinstance(shape, str) or name not in re.findall("[A-WYZa-wyz]", shape):
        raise InputError(
            f"The region does not depend on {name!r}: give a size such as NxN with --for N=1..9."
        )
    values = sorted({check_whole(name, value, 0, MOST_SIZE) for value in given})
    if not values:
        raise InputError(f"{name} has no value: give the least first, as in {name}=1..9.")
    return name, values


def _rectangle(size: str, known: Mapping[str, int], lattice: Lattice, room: int) -> frozenset[Site]:
    sides = (_value(side, known) for side in size.split("x"))
    width, length = (check_whole("A side of the region", side, 1, MOST_SIZE) for side in sides)
    if min(width, length) > MOST_WIDTH:
        raise InputError(f"The region {width}x{length} is too wide: one side must be {MOST_WIDTH} or less.")
    if width * length * lattice.basis_size > room:
        raise InputError(f"The regions have more than {MOST_SITES:,} sites in all, which is the limit.")
    return frozenset(site for x in range(length) for y in range(width) for site in lattice.sites(x, y))


def _spots(given: Iterable[Spot]) -> list[str]:
    """Return sites as text. One site may stand for a list of one."""
    spots: list[Any] = [given] if isinstance(given, str) else list(given)
    if spots and not any(hasattr(each, "__len__") for each in spots):
        spots = [spots]
    texts = [spot if isinstance(spot, str) else ",".join(map(str, spot)) for spot in spots]
    for text in texts:
        if not re.fullmatch(rf"\(?{_NUMBER},{_NUMBER}\)?", text):
            raise InputError(f"{text!r} is not a site: write X,Y, as in 0,3 or N-1,N-1.")
    return [re.sub(r"[\s()]", "", text) for text in texts]


def _site(spot: str, known: Mapping[str, int], sites: frozenset[Site]) -> Site:
    x, y = (_value(each, known) for each in spot.split(","))
    if (x, y) not in sites:
        xs, ys = zip(*sites, strict=True)
        when = "".join(f" for {name} = {value}" for name, value in known.items())
        raise InputError(
            f"The site {x},{y} is outside the region{when}, whose sites have x from {min(xs)} to {max(xs)} "
            f"and y from {min(ys)} to {max(ys)}. `tmframe draw --region` shows it."
        )
    return x, y


def _value(text: str, known: Mapping[str, int]) -> int:
    """Return the value of a number, or of a multiple of the index with an offset, such as 2N+1."""
    if not (found := re.fullmatch(r"([0-9]*)\*?([A-Za-z])(.*)", text)):
        return int(text)
    factor, name, offset = found.groups()
    if name not in known:
        raise InputError(f"{name} has no value: add --for {name}=1..9, or write a number.")
    return int(factor or 1) * known[name] + int(offset or 0)
