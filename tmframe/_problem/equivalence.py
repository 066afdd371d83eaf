"""Which objects of the plane count as one, beyond translates, or which symmetry they must have."""

from collections.abc import Iterable
from typing import NamedTuple

from tmframe._errors import InputError
from tmframe._lattices import Lattice
from tmframe._lattices.groups import subgroups

FREE, ONE_SIDED, CLASSES, INVARIANT = "free", "one-sided", "free, by class", "invariant under"


class Equivalence(NamedTuple):
    """A count up to symmetry.

    Attributes:
        kind: one of the four above.
        under: for the last, the name of the subgroup that must keep each object.
    """

    kind: str
    under: str = ""

    def __str__(self) -> str:
        return f"{self.kind} {self.under}".strip()

    @property
    def option(self) -> str:
        """The option that asks for this."""
        return "--by symmetry" if self.kind == CLASSES else f"--{self.kind.replace(' ', '-')}"


def splits_of(by: str | Iterable[str] | None) -> tuple[str | None, bool]:
    """Return what `by` asks of the domain, and whether it asks for the symmetry classes."""
    names = {by} if isinstance(by, str) else set(by or ())
    for name in names - {"box", "symmetry"}:
        raise InputError(f"Counts cannot be split by {name!r}: the choices are --by box and --by symmetry.")
    return "box" if "box" in names else None, "symmetry" in names


def equivalence_of(
    lattice: Lattice, free: bool, one_sided: bool, by_class: bool, invariant_under: str | None
) -> Equivalence | None:
    """Return the equivalence that these options name, or None for fixed objects."""
    wanted = {CLASSES if by_class else FREE: free or by_class, ONE_SIDED: one_sided}
    asked = [Equivalence(kind) for kind in wanted if wanted[kind]]
    if invariant_under is not None:
        if invariant_under not in (names := list(subgroups(lattice))[1:]):
            raise InputError(
                f"The {lattice} lattice has no symmetry called {invariant_under!r}: "
                f"choose from {', '.join(names)}."
            )
        asked.append(Equivalence(INVARIANT, invariant_under))
    if len(asked) > 1:
        raise InputError(f"{asked[0].option} and {asked[1].option} are different counts: keep one.")
    return asked[0] if asked else None
