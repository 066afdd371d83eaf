"""One move of the kink on a signature written out in letters: the plain twin of the kernel."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import partial

from tmframe._errors import InputError
from tmframe._rules.entries import CUTS, MERGES, Entry, Relabel
from tmframe._rules.kink import slots_at
from tmframe._rules.letters import Letter, Outcome, has_earlier, has_later, role_of, spell


@dataclass(frozen=True)
class Target:
    """A target is where one outcome leads: to a `signature`, to a `complete` object, or to a `refusal`.

    `state` is that of the whole object afterwards.
    """

    outcome: Outcome
    signature: str | None = None
    complete: bool = False
    refusal: str | None = None
    state: int = 0


@dataclass(frozen=True)
class Step:
    """A step is the result of `Rule.step`. It has one target for each outcome in the cell."""

    cell: str
    targets: tuple[Target, ...]

    @property
    def empty(self) -> str | None:
        """The target with the new site empty: a signature, "add" if complete, None if refused."""
        return self._only(occupied=False)

    @property
    def occupied(self) -> str | None:
        """The target with the new site occupied: a signature, "add" if complete, None if refused."""
        return self._only(occupied=True)

    def _only(self, occupied: bool) -> str | None:
        found = [t for t in self.targets if bool(t.outcome.occupied) == occupied and t.refusal is None]
        if len(found) > 1:
            raise InputError(f"Cell {self.cell} has {len(found)} such targets: read them from `targets`.")
        return (found[0].signature or "add") if found else None


def target_of(
    letters: Sequence[Letter],
    lower: int,
    outcome: Outcome,
    entry: Entry,
    reads: int = 2,
    unaccepted: bool = False,
) -> Target:
    """Apply one entry to the site `lower` of `letters`, and to the others that the move `reads`."""
    after = moved(letters, lower, entry, reads)
    target = partial(Target, outcome, state=entry.state)
    if not entry.closed:
        return target(signature=spell(after))
    if entry.strands or any(letter.live for letter in after):
        return target(refusal="it would cut a component off from the rest of the object")
    if unaccepted:
        return target(refusal=f"the object would end in state {entry.state}, which the rule does not accept")
    return target(complete=True)


def moved(letters: Sequence[Letter], lower: int, entry: Entry, reads: int = 2) -> list[Letter]:
    kink = slots_at(lower, reads)
    below = relabelled(mirrored(letters[: kink.start]), entry.below)
    return [*mirrored(below), *entry.letters(reads), *relabelled(letters[kink.stop :], entry.above)]


def mirrored(letters: Sequence[Letter]) -> list[Letter]:
    return [
        Letter(role_of(has_later(role), has_earlier(role)) if role else role, tag)
        for role, tag in reversed(letters)
    ]


def relabelled(side: Sequence[Letter], change: Relabel) -> list[Letter]:
    """Relabel the sites above the kink, or the mirror image of those below it."""
    if not change:
        return list(side)
    # The sites of the components that reach the kink, nearest component first.
    arriving: list[list[int]] = [[]]
    depth = 0
    for index, (role, _) in enumerate(side):
        if depth == 0 and has_earlier(role):
            arriving[-1].append(index)
            if not has_later(role):
                arriving.append([])
        else:
            depth += has_later(role) - has_earlier(role)

    result = list(side)
    for merge, sites in zip(MERGES, arriving, strict=False):
        if change & merge:
            role, tag = result[sites[-1]]
            result[sites[-1]] = Letter(role_of(has_earlier(role), True), tag)
    for cut, sites in zip(CUTS, arriving, strict=False):
        if change & cut:
            role, tag = result[sites[0]]
            result[sites[0]] = Letter(role_of(False, has_later(role)), tag)
    return result
