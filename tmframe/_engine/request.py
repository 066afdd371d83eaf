"""What to count, as a user asked for it."""

from dataclasses import dataclass
from numbers import Integral
from typing import Any

from tmframe._engine.arithmetic import PRIME_BITS
from tmframe._engine.layout import MAX_SIZE, MAX_SLOTS
from tmframe._errors import InputError
from tmframe._model import Model
from tmframe._payload import Payload


@dataclass(frozen=True)
class Request:
    """Nothing here says where or on how many cores. Its numbers become Python's own, which cannot wrap."""

    model: Model
    limit: int | None  # None for all that a box holds
    payloads: tuple[Payload, ...] = ()
    by: str | None = None
    box: tuple[int, int] | None = None
    width: int | None = None
    sweep: str | None = None
    prune: bool = True
    prime_bits: int = 62
    cut_height: int | None = None
    minimise: bool = True  # False for a stored run whose keys hold every letter of the rule
    least_span: int = 0  # in columns, only objects with at least this w + l - 1 are wanted

    def __post_init__(self) -> None:
        if self.limit is None and self.box is None:
            raise InputError("The count has no limit: give the largest size with -n.")
        plain: dict[str, Any] = {}
        if self.limit is not None:
            plain["limit"] = check_whole("n", self.limit, 1, MAX_SIZE)
        if self.box is not None:
            if not isinstance(self.box, tuple) or len(self.box) != 2:
                raise InputError(f"The box cannot be {self.box!r}: give its width and its length.")
            plain["box"] = tuple(check_whole("A side of the box", side, 1, MAX_SIZE) for side in self.box)
        if self.width is not None:
            plain["width"] = check_whole("The width", self.width, 1, MAX_SLOTS)
        plain["prime_bits"] = check_whole("--prime-bits", self.prime_bits, PRIME_BITS[0], PRIME_BITS[-1])
        if self.cut_height is not None:
            if self.sweep not in (None, "cuts"):
                raise InputError(f"--cut-height has no meaning with --sweep {self.sweep}: drop one of them.")
            plain["cut_height"] = check_whole("--cut-height", self.cut_height, 1, MAX_SLOTS)
            plain["sweep"] = "cuts"
        vars(self).update(plain)
        if self.box is not None and self.width is not None:
            raise InputError("--box fixes the width already: drop --width.")
        if self.by not in (None, "box"):
            raise InputError(f"Counts cannot be split by {self.by!r}: the one choice is --by box.")
        names = [payload.name for payload in self.payloads]
        if len(set(names)) < len(names):
            raise InputError(f"The payload {max(names, key=names.count)} is given twice: give it once.")

    @property
    def by_box(self) -> bool:
        return self.by == "box"

    @property
    def box_option(self) -> str | None:
        """The option that asks about bounding boxes, if any does."""
        options = {"--by box": self.by_box, "--box": self.box, "--width": self.width}
        return next((option for option, given in options.items() if given), None)


def check_whole(name: str, value: object, least: int, most: int) -> int:
    if isinstance(value, bool) or not isinstance(value, Integral) or not least <= int(value) <= most:
        raise InputError(f"{name} cannot be {value!r}: give a whole number from {least} to {most}.")
    return int(value)
