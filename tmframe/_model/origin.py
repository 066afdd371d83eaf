"""Where a model or a payload came from, which decides how far a count trusts its claims."""

import copy
from typing import NamedTuple, TypeVar

T = TypeVar("T")


class Origin(NamedTuple):
    """An origin names the plugin that a model or a payload came from.

    Attributes:
        plugin: the module and its package, or the path of a file. It is empty for one made in Python.
        is_file: whether the user named the plugin as a file.
        shipped: whether it is part of tmframe, whose claims are argued in the docs and tested.
    """

    plugin: str = ""
    is_file: bool = False
    shipped: bool = False


def with_origin(item: T, origin: Origin) -> T:
    """Copy a model or a payload, with this origin. `dataclasses.replace` forgets an origin."""
    item = copy.copy(item)
    object.__setattr__(item, "origin", origin)
    return item


def on_trust(item: T) -> T:
    """Return a copy whose claims a count takes as true, so that a check can find out whether they are."""
    return with_origin(item, Origin(shipped=True))
