"""Domains: where the objects of a count lie, and which of their placements are told apart."""

from collections.abc import Iterable
from dataclasses import KW_ONLY, dataclass
from typing import Any, ClassVar

from tmframe._model.payload import Payload

MOST_WIDTH = 62  # unit cells across a boundary
MOST_SIZE = 16_000  # of an object, and so of a side of its box


@dataclass(frozen=True)
class Domain:
    """This domain is the whole plane, where objects count up to translation. The others narrow it.

    Attributes:
        by_box: whether the sides w and l of an object's bounding box are variables of the result.
        least_span: the least w + l - 1 of an object that is wanted.
    """

    _: KW_ONLY
    by_box: bool = False
    least_span: int = 0

    is_whole_plane: ClassVar[bool] = True
    is_narrow: ClassVar[bool] = False  # so that the work grows as a power of n
    methods: ClassVar[tuple[str, ...]] = ()  # those that serve it, in place of the lattice's
    advice: ClassVar[str] = "lower n, or count one narrow strip with --width"  # when a boundary is too long

    @property
    def option(self) -> str | None:
        """The option that asks for this domain, unless it is the default."""
        return "--by box" if self.by_box else None

    @property
    def variables(self) -> tuple[str, ...]:
        """The variables that the domain adds to the result."""
        return ("w", "l") if self.by_box else ()

    @property
    def sides(self) -> tuple[int | None, int | None]:
        """The width and the length of every object's bounding box, where the domain fixes them."""
        return None, None

    @property
    def unit_cells(self) -> int | None:
        """The most unit cells that an object can cover, if the domain is finite."""
        return None

    def payloads(self) -> list[Payload]:
        """Return the payloads that the domain adds, after those of the problem."""
        return []

    def stored(self) -> dict[str, Any]:
        """Return the fields that name this domain in a run directory, and that `domain_of` reads."""
        return {"by": "box" if self.by_box else None, "box": None, "width": None}

    def header(self) -> dict[str, str]:
        """Return the lines that name this domain in a result."""
        return {}

    def arranged(self, key: tuple[Any, ...]) -> tuple[Any, ...]:
        """Turn the size, the domain's variables and the further ones into the variables of the result."""
        return key

    def listed(self, found: list[int], sizes: range) -> Iterable[int]:
        """Return the rows of a result with one variable, given those found and the model's sizes."""
        return sizes

    def scaled(self, scale: int, smaller: int) -> dict[str, Any]:
        """Return the changes to a problem that take its `Plan.scale` to a smaller one, for a pilot."""
        return {"limit": smaller}

    def complete_to(self, limit: int) -> int:
        """Return the value of its first variable up to which a result is complete."""
        return limit


@dataclass(frozen=True)
class Strip(Domain):
    """This domain has the objects whose bounding box has exactly this width, and any length."""

    width: int

    is_whole_plane: ClassVar[bool] = False
    is_narrow: ClassVar[bool] = True
    advice: ClassVar[str] = "choose a narrower strip"
    option = "--width"

    @property
    def sides(self) -> tuple[int, int | None]:
        return self.width, None

    def stored(self) -> dict[str, Any]:
        return super().stored() | {"width": self.width}

    def header(self) -> dict[str, str]:
        return {"width": str(self.width)}

    def listed(self, found: list[int], sizes: range) -> Iterable[int]:
        return range(min(found, default=sizes.stop), sizes.stop, sizes.step)


@dataclass(frozen=True)
class Box(Strip):
    """This domain has the objects whose bounding box has exactly this width and this length."""

    length: int

    option = "--box"

    @property
    def sides(self) -> tuple[int, int]:
        return self.width, self.length

    @property
    def unit_cells(self) -> int:
        return self.width * self.length

    def stored(self) -> dict[str, Any]:
        return super().stored() | {"box": [self.width, self.length], "width": None}

    def header(self) -> dict[str, str]:
        return {"box": f"{self.width}x{self.length}"}

    def listed(self, found: list[int], sizes: range) -> Iterable[int]:
        return range(min(found, default=1), max(found, default=0) + 1, sizes.step)


PLANE = Domain()
