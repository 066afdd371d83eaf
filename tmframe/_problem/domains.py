"""Domains: where the objects of a count lie, and which of their placements are told apart."""

from dataclasses import KW_ONLY, dataclass
from typing import Any, ClassVar

from tmframe._errors import InputError, check_whole

MOST_WIDTH = 62  # unit cells across a boundary
MOST_SIZE = 16_000  # of an object, and so of a side of its box


@dataclass(frozen=True)
class Domain:
    """The whole plane, on which objects are counted up to translation. The other domains narrow this one.

    Attributes:
        by_box: whether the sides w and l of an object's bounding box are variables of the result.
        least_span: the least w + l - 1 of an object that is wanted.
    """

    _: KW_ONLY
    by_box: bool = False
    least_span: int = 0

    is_whole_plane: ClassVar[bool] = True
    advice: ClassVar[str] = "lower n, or count one narrow strip with --width"  # when a boundary is too long

    @property
    def option(self) -> str | None:
        """The option that asks for this domain, unless it is the default."""
        return "--by box" if self.by_box else None

    @property
    def variables(self) -> tuple[str, ...]:
        """Those that the domain adds to the result."""
        return ("w", "l") if self.by_box else ()

    @property
    def sides(self) -> tuple[int | None, int | None]:
        """The width and the length of every object's bounding box, where the domain fixes them."""
        return None, None

    @property
    def cells(self) -> int | None:
        """The most unit cells that an object can cover, if the domain is finite."""
        return None

    def stored(self) -> dict[str, Any]:
        """The fields that name this domain in a run directory, and that `domain_of` reads."""
        return {"by": "box" if self.by_box else None, "box": None, "width": None}

    def header(self) -> dict[str, str]:
        """The lines that name this domain in a result."""
        return {}

    def row_sizes(self, found: list[int], least: int, limit: int) -> tuple[int, int]:
        """The first and the last size that a result lists, from the sizes that have objects."""
        return least, limit


@dataclass(frozen=True)
class Strip(Domain):
    """Objects whose bounding box has exactly this width, and any length."""

    width: int

    is_whole_plane: ClassVar[bool] = False
    advice: ClassVar[str] = "choose a narrower strip"

    @property
    def option(self) -> str:
        return "--width"

    @property
    def sides(self) -> tuple[int, int | None]:
        return self.width, None

    def stored(self) -> dict[str, Any]:
        return super().stored() | {"width": self.width}

    def header(self) -> dict[str, str]:
        return {"width": str(self.width)}

    def row_sizes(self, found: list[int], least: int, limit: int) -> tuple[int, int]:
        return min(found, default=limit + 1), limit


@dataclass(frozen=True)
class Box(Strip):
    """Objects whose bounding box has exactly this width and this length."""

    length: int

    @property
    def option(self) -> str:
        return "--box"

    @property
    def sides(self) -> tuple[int, int]:
        return self.width, self.length

    @property
    def cells(self) -> int:
        return self.width * self.length

    def stored(self) -> dict[str, Any]:
        return super().stored() | {"box": [self.width, self.length], "width": None}

    def header(self) -> dict[str, str]:
        return {"box": f"{self.width}x{self.length}"}

    def row_sizes(self, found: list[int], least: int, limit: int) -> tuple[int, int]:
        return min(found, default=limit + 1), max(found, default=0)


PLANE = Domain()


def domain_of(by: str | None = None, box: object = None, width: int | None = None) -> Domain:
    """The domain that a user's options ask for. Raises InputError if they name none."""
    if by not in (None, "box"):
        raise InputError(f"Counts cannot be split by {by!r}: the one choice is --by box.")
    if box is not None:
        if not isinstance(box, tuple | list) or len(box) != 2:
            raise InputError(f"The box cannot be {box!r}: give its width and its length.")
        if width is not None:
            raise InputError("--box fixes the width already: drop --width.")
        return Box(*(check_whole("A side of the box", side, 1, MOST_SIZE) for side in box), by_box=bool(by))
    if width is not None:
        return Strip(check_whole("The width", width, 1, MOST_WIDTH), by_box=bool(by))
    return Domain(by_box=bool(by))
