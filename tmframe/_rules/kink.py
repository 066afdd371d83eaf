"""The neighbours that a new site meets, and what their roles say of how they are linked."""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple, Self, TypeVar

from tmframe._errors import ModelError
from tmframe._rules.letters import BLANK, Letter, Outcome, has_earlier, has_later, spell

T = TypeVar("T")


class Kink(tuple[Letter, Letter]):
    """A kink shows a rule the decided neighbours of the new site (x, y). As a tuple it is (lower, upper).

    Attributes:
        lower, upper: (x-1, y), which leaves the boundary, and (x, y-1). On the honeycomb they are the
            B sites of those unit cells for the site A. The site B has only a lower, which is A.
        third: (x-1, y+1), on the triangular lattice.
        neighbours: lower, upper and third, as far as the site has them. One that it lacks is blank.
        state: that of the whole object so far. It is 0 before the first site.
        kind: the kind that a region gives the new site, or None.

    >>> Kink(Letter(2), Letter(4)).connected
    True
    """

    lower: Letter
    upper: Letter
    third: Letter
    neighbours: tuple[Letter, ...]
    state: int
    kind: str | None
    _corner: bool | None  # None if the rule has not asked for it
    _key: tuple[object, ...]

    def __new__(
        cls,
        lower: Letter,
        upper: Letter | None = None,
        third: Letter | None = None,
        *,
        state: int = 0,
        corner: bool | None = False,
        kind: str | None = None,
    ) -> Self:
        self = tuple.__new__(cls, (lower, upper or BLANK))
        self.lower, self.upper, self.third = lower, upper or BLANK, third or BLANK
        self.neighbours = (*self, third) if third else (lower, upper) if upper else (lower,)
        self.state, self._corner, self.kind = state, corner, kind
        plain = not (state or corner or kind)
        self._key = self.neighbours if plain else (self.neighbours, state, bool(corner), kind)
        return self

    @property
    def corner(self) -> bool:
        """Whether the site (x-1, y-1) is occupied."""
        if self._corner is None:
            raise ModelError("The rule reads kink.corner, which must be kept for it: give Rule corner=True.")
        return self._corner

    @property
    def connected(self) -> bool:
        """Whether two neighbours are in one component already, so that joining all closes a cycle."""
        return len(set(self._links().components)) < 3

    def closes_cycle(self, outcome: Outcome) -> bool:
        """Say whether the outcome joins the new site to two neighbours that are in one component already."""
        pairs = zip(self._links().components, in_slot_order(joins(self, outcome)), strict=True)
        joined = [component for component, join in pairs if join]
        return len(set(joined)) < len(joined)

    def closed_by(self, outcome: Outcome) -> int:
        """Return the number of components that the outcome leaves without a live site."""
        from tmframe._rules.entries import derive

        return derive(self, outcome).closed

    def _links(self) -> "Links":
        return links((self.third.role, self.lower.role, self.upper.role))

    def __str__(self) -> str:
        """Spell the letters, then # for an occupied corner, any state after : and any kind after @."""
        parts = ("#", self._corner), (f":{self.state}", self.state), (f"@{self.kind}", self.kind)
        return spell(in_slot_order(self.neighbours)) + "".join(text for text, shown in parts if shown)

    # A tuple's own methods would overlook all but lower and upper, and so would a cache of outcomes.

    def __eq__(self, other: object) -> bool:
        return self._key == (other._key if isinstance(other, Kink) else other)

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __hash__(self) -> int:
        return hash(self._key)

    def __repr__(self) -> str:
        given: dict[str, object] = dict(zip(NEIGHBOURS, self.neighbours, strict=False))
        given |= {"state": self.state, "corner": self._corner, "kind": self.kind}
        return f"Kink({', '.join(f'{name}={value!r}' for name, value in given.items() if value)})"

    def __getnewargs__(self) -> tuple[Letter, ...]:
        return self.neighbours


NEIGHBOURS = "lower", "upper", "third"


def in_slot_order(neighbours: Sequence[T]) -> tuple[T, ...]:
    """Put (lower, upper, third) in their order in a signature, where third comes first."""
    return (*neighbours[2:], *neighbours[:2])


def in_neighbour_order(slots: Sequence[T]) -> tuple[T, ...]:
    return (*slots[-2:], *slots[:-2])


def slots_at(lower: int, reads: int) -> slice:
    """Say where in a signature a kink of so many neighbours lies."""
    start = lower - (reads == 3)
    return slice(start, start + reads)


def joins(kink: Kink, outcome: Outcome) -> tuple[bool, bool, bool]:
    """Say whether the new site is joined to lower, to upper and to third."""
    if not outcome.occupied:
        return False, False, False
    return (
        kink.lower.live if outcome.join_lower is None else bool(outcome.join_lower),
        kink.upper.live if outcome.join_upper is None else bool(outcome.join_upper),
        kink.third.live if outcome.join_third is None else bool(outcome.join_third),
    )


class Links(NamedTuple):
    """These are the links of some consecutive sites. A component is named by its first site among them."""

    components: tuple[int, ...]  # of each site
    down: tuple[int, ...]  # of the links that leave them towards earlier sites, nearest first
    up: tuple[int, ...]  # the same towards later ones


@cache
def links(roles: tuple[int, ...]) -> Links:
    components, down = [], []
    unfinished: list[int] = []
    for site, role in enumerate(roles):
        if has_earlier(role) and not unfinished:
            down.append(site)
        components.append(unfinished.pop() if has_earlier(role) and unfinished else site)
        if has_later(role):
            unfinished.append(components[-1])
    return Links(tuple(components), tuple(down), tuple(reversed(unfinished)))
