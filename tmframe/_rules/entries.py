"""What an outcome does to a signature: the new letters, and the far sites to relabel."""

from enum import IntFlag
from functools import cache
from typing import NamedTuple

from tmframe._rules.kink import Kink, in_slot_order, joins, links
from tmframe._rules.letters import BLANK, EMPTY, ISOLATED, Letter, Outcome, role_of


class Relabel(IntFlag):
    """These are the changes on one side of the kink, where at most one link arrives from each site.

    The cuts are the paper's overline and the merges its hat. All refer to the signature before the move.
    """

    NONE = 0
    CUT_NEAR = 1  # the nearest link is cut: the site where it arrives loses it
    CUT_FAR = 2  # the same for the link that passes over the nearest one
    MERGE = 4  # the nearest link's component is now one with a farther one: its far end gains a link
    CUT_THIRD = 8  # the link that passes over both others is cut
    MERGE_FAR = 16  # the second link's component is now one with the third's: its far end gains a link


CUTS = Relabel.CUT_NEAR, Relabel.CUT_FAR, Relabel.CUT_THIRD
MERGES = Relabel.MERGE, Relabel.MERGE_FAR


class Entry(NamedTuple):
    """An entry is an outcome at one kink, with its defaults filled in and its consequences derived."""

    occupied: bool
    join_lower: bool
    join_upper: bool
    join_third: bool
    size: int
    adds: tuple[int, ...]  # in the order of the rule's variables
    new: Letter
    upper: Letter
    third: Letter
    below: Relabel
    above: Relabel
    gained: int  # components gained: 1 by a site that joins nothing, -1 by one that joins two
    closed: int  # components that no live site is left of
    retires: bool
    state: int  # afterwards
    marks: tuple[str, str]  # of the new site and of lower, or "" for none

    @property
    def completes(self) -> bool:
        """The object is complete, provided that no site away from the kink is live."""
        stays = self.new.live or self.upper.live or self.third.live
        return self.closed == 1 and not (stays or self.below or self.above)

    @property
    def strands(self) -> bool:
        """A component is cut off, whatever lies away from the kink."""
        return self.closed > 0 and not self.completes

    @property
    def joins(self) -> tuple[bool, bool, bool]:
        return self.join_lower, self.join_upper, self.join_third

    @property
    def after(self) -> tuple[Letter, Letter, Letter]:
        return self.new, self.upper, self.third

    def letters(self, reads: int) -> tuple[Letter, ...]:
        """Return what takes the place of a kink of so many neighbours, in the order of a signature."""
        return in_slot_order(self.after[:reads])


def derive(kink: Kink, outcome: Outcome, variables: tuple[str, ...] = ()) -> Entry:
    """Work out the roles and the relabelling that `outcome` implies at `kink`."""
    (lower, upper), third, reads = kink, kink.third, len(kink.neighbours)
    occupied = bool(outcome.occupied)
    join_lower, join_upper, join_third = joins(kink, outcome)
    (third_role, new_role, upper_role), below, above, gained, closed, retires = _relink(
        (third.role, lower.role, upper.role),
        occupied,
        (join_third, join_lower, join_upper),
        (bool(outcome.retire_third), bool(outcome.retire), bool(outcome.retire_upper)),
    )
    return Entry(
        occupied,
        join_lower,
        join_upper,
        join_third,
        int(occupied if outcome.size is None else outcome.size),
        tuple([int(outcome.adds.get(name, 0)) for name in variables]),
        Letter(new_role, int(outcome.tag)),
        _retagged(upper, upper_role, outcome.upper_tag) if reads > 1 else BLANK,
        _retagged(third, third_role, outcome.third_tag) if reads > 2 else BLANK,
        below,
        above,
        gained,
        closed,
        retires,
        kink.state if outcome.state is None else int(outcome.state),
        (outcome.mark or "", outcome.lower_mark or ""),
    )


def compose(kink: Kink, first: Entry, second: Entry) -> Entry:
    """Make one entry for a unit cell of two sites, of which the second has only the first for a neighbour."""
    # Joined, the two are one site. If not, the first has retired and the second stands alone.
    leaves = not (second.join_lower and second.new.live)
    roles, below, above, _, closed, _ = _relink(
        (EMPTY, kink.lower.role, kink.upper.role),
        first.occupied,
        in_slot_order(first.joins),
        (False, leaves, not first.upper.live),
    )
    alone = second.occupied and not second.join_lower
    return first._replace(
        occupied=first.occupied or second.occupied,
        size=first.size + second.size,
        adds=tuple(map(sum, zip(first.adds, second.adds, strict=True))),
        new=Letter(ISOLATED if alone and second.new.live else roles[1], second.new.tag),
        upper=Letter(roles[2], first.upper.tag),
        below=below,
        above=above,
        gained=first.gained + second.gained,
        closed=closed + (alone and not second.new.live),
        retires=first.retires or second.retires,
        state=second.state,
    )


def _retagged(letter: Letter, role: int, tag: int | None) -> Letter:
    return Letter(role, letter.tag if tag is None else int(tag))


_NEW = -1  # the name of the new site's component


@cache
def _relink(
    roles: tuple[int, ...], occupied: bool, joined: tuple[bool, ...], retiring: tuple[bool, ...]
) -> tuple[tuple[int, ...], Relabel, Relabel, int, int, bool]:
    """Return the new roles, and an entry's `below` to `retires`. Tuples are (third, lower or new, upper)."""
    before = links(roles)
    merged = {component for component, join in zip(before.components, joined, strict=True) if join}
    # Name the components as they are after the move.
    names, down, up = ([_NEW if each in merged else each for each in some] for some in before)
    present = {name for name, role in zip(names, roles, strict=True) if role}
    present |= {_NEW} if occupied else set()
    gained = len(present) - len({name for name, role in zip(before.components, roles, strict=True) if role})

    names[1], live = _NEW, [roles[0] != EMPTY, occupied, roles[2] != EMPTY]
    staying = {slot: names[slot] for slot in range(3) if live[slot] and not retiring[slot]}
    after = [EMPTY] * 3
    for slot, name in staying.items():
        sites = [other for other in staying if staying[other] == name]
        after[slot] = role_of(name in down or slot > sites[0], name in up or slot < sites[-1])
    below, above = _relabel(down, [*staying.values(), *up]), _relabel(up, [*staying.values(), *down])
    closed = len(present - {*down, *up, *staying.values()})
    return tuple(after), below, above, gained, closed, len(staying) < sum(live)


def _relabel(arriving: list[int], continuing: list[int]) -> Relabel:
    change = Relabel.NONE
    for index, component in enumerate(arriving):
        if component in arriving[index + 1 :]:
            change |= MERGES[index]
        if component not in arriving[:index] + continuing:
            change |= CUTS[index]
    return change
