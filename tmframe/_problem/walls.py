"""The half plane y >= 0, whose line of unit cells y = 0 is a wall that every object touches."""

from dataclasses import dataclass
from typing import Any, ClassVar

from tmframe._lattices import LATTICES
from tmframe._model.origin import on_trust
from tmframe._model.payload import Payload
from tmframe._problem.domains import Domain


@dataclass(frozen=True)
class Wall(Domain):
    """Objects count up to translations along the wall, by their sites on it.

    Attributes:
        start: the mark of the sites at which an object may start, if it must start on the wall.
    """

    start: str | None = None

    is_whole_plane: ClassVar[bool] = False
    advice: ClassVar[str] = "lower n"
    option = "--wall"

    def payloads(self) -> list[Payload]:
        """These variables count at every site. The sweep lets them count only on the wall."""
        variables = {"wall": lambda move: move.occupied}
        if self.start:
            variables["starts"] = lambda move: (move.mark == self.start) + (move.lower_mark == self.start)
        payload = Payload("wall", variables=variables, mirror=True, transpose=True, lattices=tuple(LATTICES))
        return [on_trust(payload)]

    def stored(self) -> dict[str, Any]:
        return super().stored() | {"wall": self.header()["wall"]}

    def header(self) -> dict[str, str]:
        return {"wall": "start" if self.start else "touch"}

    def arranged(self, key: tuple[Any, ...]) -> tuple[Any, ...]:
        return key[:-1] if self.start else key
