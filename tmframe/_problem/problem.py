"""The one value that says what is counted."""

from dataclasses import dataclass

from tmframe._errors import InputError, check_whole
from tmframe._model.model import Model
from tmframe._model.payload import Payload
from tmframe._problem.domains import MOST_SIZE, PLANE, Domain
from tmframe._problem.equivalence import Equivalence


@dataclass(frozen=True)
class Problem:
    """A problem holds everything that decides the digits of a result, and nothing else.

    Attributes:
        model: the objects, on their lattice.
        limit: the largest size, or None for every size that a finite domain holds.
        payloads: what is summed over the objects, or what they are counted by.
        domain: where they lie.
        equivalence: which of them count as one, if not just translates.
    """

    model: Model
    limit: int | None
    payloads: tuple[Payload, ...] = ()
    domain: Domain = PLANE
    equivalence: Equivalence | None = None

    def __post_init__(self) -> None:
        if not (self.model.rule.connected or self.domain.methods):
            raise InputError(
                f"The objects of {self.model.name} need not be connected, so the plane has infinitely many "
                "of each size, even up to translation: give a --region."
            )
        if self.limit is not None:
            object.__setattr__(self, "limit", check_whole("n", self.limit, 1, MOST_SIZE))
        elif self.domain.unit_cells is None:
            raise InputError("The count has no limit: give the largest size with -n.")
        names = [payload.name for payload in self.payloads]
        if len(set(names)) < len(names):
            raise InputError(f"The payload {max(names, key=names.count)} is given twice: give it once.")
