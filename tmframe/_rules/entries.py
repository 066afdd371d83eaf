"""What an outcome does to a signature: the new letters, and the far sites to relabel."""

from enum import IntFlag
from typing import NamedTuple

from tmframe._rules.letters import EMPTY, Kink, Letter, Outcome, has_earlier, has_later, role_of


class Relabel(IntFlag):
    """Changes on one side of the kink, where at most two links from the kink arrive.

    The first two are the paper's overline and the last is its hat. Only retiring needs several.
    """

    NONE = 0
    CUT_NEAR = 1  # the nearer link is cut: the site where it arrives loses it
    CUT_FAR = 2  # the same for the link that passes over the nearer one
    MERGE = 4  # the two links' components are now one: the far end of the nearer gains a link


class Entry(NamedTuple):
    """An outcome at one kink, with its defaults filled in and its consequences derived."""

    occupied: bool
    join_lower: bool
    join_upper: bool
    size: int
    adds: tuple[int, ...]  # in the order of the rule's variables
    new: Letter
    upper: Letter
    below: Relabel
    above: Relabel
    gained: int  # components gained: 1 by a site that joins nothing, -1 by one that joins two
    closed: int  # components that no live site is left of
    retires: bool

    @property
    def completes(self) -> bool:
        """The object is complete, provided that no site away from the kink is live."""
        return self.closed == 1 and not (self.new.live or self.upper.live or self.below or self.above)


def derive(kink: Kink, outcome: Outcome, variables: tuple[str, ...] = ()) -> Entry:
    """Work out the roles and the relabelling that `outcome` implies at `kink`."""
    lower, upper = kink
    occupied = bool(outcome.occupied)
    join_lower = occupied and lower.live if outcome.join_lower is None else bool(outcome.join_lower)
    join_upper = occupied and upper.live if outcome.join_upper is None else bool(outcome.join_upper)

    # Name the components of lower and upper as they are after the move.
    of_lower = "new" if join_lower or (join_upper and kink.connected) else "lower"
    of_upper = of_lower if kink.connected else "new" if join_upper else "upper"
    present = {of_lower} if lower.live else set()
    present |= {of_upper} if upper.live else set()
    before = lower.live + upper.live - kink.connected
    present |= {"new"} if occupied else set()

    # The links that leave the kink on each side, nearest first.
    down = [of_lower] * has_earlier(lower.role) + [of_upper] * (has_earlier(upper.role) - kink.connected)
    up = [of_upper] * has_later(upper.role) + [of_lower] * (has_later(lower.role) - kink.connected)
    new_stays = occupied and not outcome.retire
    upper_stays = upper.live and not outcome.retire_upper
    staying = ["new"] * new_stays + [of_upper] * upper_stays
    paired = staying == ["new", "new"]

    new_role = role_of("new" in down, paired or "new" in up) if new_stays else EMPTY
    upper_role = role_of(paired or of_upper in down, of_upper in up) if upper_stays else EMPTY
    return Entry(
        occupied,
        join_lower,
        join_upper,
        size=int(occupied if outcome.size is None else outcome.size),
        adds=tuple(int(outcome.adds.get(name, 0)) for name in variables),
        new=Letter(new_role, int(outcome.tag)),
        upper=Letter(upper_role, upper.tag if outcome.upper_tag is None else int(outcome.upper_tag)),
        below=_relabel(down, staying + up),
        above=_relabel(up, staying + down),
        gained=len(present) - before,
        closed=len(present - {*down, *up, *staying}),
        retires=(occupied and not new_stays) or (upper.live and not upper_stays),
    )


def _relabel(links: list[str], continuing: list[str]) -> Relabel:
    change = Relabel.NONE
    if len(links) == 2 and links[0] == links[1]:
        change, links = Relabel.MERGE, links[:1]
    for cut, component in zip((Relabel.CUT_NEAR, Relabel.CUT_FAR), links, strict=False):
        if component not in continuing:
            change |= cut
    return change
