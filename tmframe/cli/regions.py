"""The options that name a region, its required sites and their kinds, and a sequence of regions."""

import re
from typing import Annotated, Any

from tmframe._errors import InputError
from tmframe.cli.options import Text, Texts, option


def region_options(
    region: Annotated[Text, option("--region", "WxL|FILE", "Count every placement in this region.")] = None,
    require: Annotated[Texts, option("--require", "X,Y", "A site that must be occupied. Repeats.")] = None,
    cover: Annotated[bool, option("--cover", None, "Every site of the region must be occupied.")] = False,
    mark: Annotated[Texts, option("--mark", "KIND=X,Y", "Give a site a kind. Repeats.")] = None,
    total: Annotated[bool, option("--total", None, "Sum over the sizes, which is much cheaper.")] = False,
    over: Annotated[Text, option("--for", "N=1..12", "A sequence of regions, such as NxN or 6xN.")] = None,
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
