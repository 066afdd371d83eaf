"""The options that name a region, its required sites and their kinds, and a sequence of regions."""

import re
from typing import Annotated, Any

import typer

from tmframe._errors import InputError

Shape = Annotated[
    str | None, typer.Option("--region", metavar="WxL|FILE", help="Count every placement in this region.")
]
Require = Annotated[
    list[str] | None, typer.Option("--require", metavar="X,Y", help="A site that must be occupied. Repeats.")
]
Cover = Annotated[bool, typer.Option("--cover", help="Every site of the region must be occupied.")]
Marks = Annotated[
    list[str] | None, typer.Option("--mark", metavar="KIND=X,Y", help="Give a site a kind. Repeats.")
]
Total = Annotated[bool, typer.Option("--total", help="Sum over the sizes, which is much cheaper.")]
Over = Annotated[
    str | None, typer.Option("--for", metavar="N=1..12", help="A sequence of regions, such as NxN or 6xN.")
]


def region_options(
    region: Shape = None,
    require: Require = None,
    cover: Cover = False,
    mark: Marks = None,
    total: Total = False,
    over: Over = None,
) -> dict[str, Any]:
    """Return these options as the arguments of `regions_of`."""
    marks: dict[str, list[str]] = {}
    for text in mark or ():
        kind, equals, site = text.partition("=")
        if not equals:
            raise InputError(f"--mark cannot be {text!r}: write the kind and the site, as in end=0,0.")
        marks.setdefault(kind.strip(), []).append(site)
    sequence = None if over is None else read_sequence(over)
    placing = {"require": require, "cover": cover, "marks": marks}
    return {"region": region, **placing, "total": total, "over": sequence}


def read_sequence(text: str) -> dict[str, range]:
    """Read the value of --for, such as N=1..12, as its index with that one's values."""
    if not (found := re.fullmatch(r"\s*(\w+)\s*=\s*([0-9]{1,9})\s*\.\.\s*([0-9]{1,9})\s*", text)):
        raise InputError(
            f"--for cannot be {text!r}: write a letter and its first and last value, as in N=1..12."
        )
    return {found[1]: range(int(found[2]), int(found[3]) + 1)}
