"""The honeycomb's moves in another order: a B, and then the A that has it for upper.

These two sites are a *domino*, and lie in one armchair row. Each takes the slot of its own neighbour in the
row before, so a step reads two slots and replaces both. The rule must have no tags and no state.
"""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from itertools import product

from tmframe._engine.table.observables import Decision, Observables
from tmframe._engine.table.transitions import Slot, Transition
from tmframe._rules import BLANK, Kink, Letter
from tmframe._rules.entries import CUTS, Entry, Relabel
from tmframe._rules.kink import links
from tmframe._rules.letters import FIRST, LAST
from tmframe._rules.stepping import mirrored, moved, relabelled
from tmframe._rules.tabulation import Tabulation


def dominoes(
    rule: Tabulation, observables: Observables, source: tuple[Slot, ...], starting: bool = False
) -> Iterator[Transition]:
    """Yield the outcomes at two slots that cut no component off, or those that start an object there."""
    lower, upper = letters = [slot.letter for slot in source]
    _, down, up = links((lower.role, upper.role))
    at, before = len(down), [*[Letter(FIRST)] * len(down), *letters, *[Letter(LAST)] * len(up)]
    firsts = rule.cells.get(Kink(upper), [])
    if starting:
        firsts = [*rule.starts[Kink(BLANK)], *(entry for entry in firsts if not entry.occupied)]
    for b in firsts:
        between = moved(before, at + 1, b, reads=1)
        kink = Kink(*between[at : at + 2])
        for a in (rule.starts if starting and not b.occupied else rule.cells).get(kink, []):
            after, closed = moved(between, at, a), a.closed + b.closed
            if closed > 1 or (closed and any(letter.live for letter in after)):
                continue
            entry = a._replace(
                occupied=a.occupied or b.occupied,
                size=a.size + b.size,
                adds=tuple(map(sum, zip(a.adds, b.adds, strict=True))),
                new=after[at],
                upper=after[at + 1],
                below=_change(mirrored(before[:at]), mirrored(after[:at])),
                above=_change(before[at + 2 :], after[at + 2 :]),
                gained=a.gained + b.gained,
                closed=closed,
            )
            adds = entry.adds + observables.amounts((_decision(a, kink), _decision(b, [upper])))
            target = Slot(entry.new), Slot(entry.upper)
            yield Transition(source, target, entry, 0, adds, sites=(a.occupied, b.occupied))


def is_reversible(moves: Iterable[Transition]) -> bool:
    """Say whether the mirror image of each move is a move of the same weight."""
    found, images = Counter[object](), Counter[object]()
    for source, target, entry, _, adds, *_ in moves:
        before, after = ([slot.letter for slot in slots] for slots in (source, target))
        found[*before, *after, entry.below, entry.above, entry.size, adds] += 1
        images[*mirrored(before), *mirrored(after), entry.above, entry.below, entry.size, adds] += 1
    return found == images


def _change(before: Sequence[Letter], after: Sequence[Letter]) -> Relabel:
    """Return the one relabelling that does what two have done, to a side with one site for each link."""
    flags = (CUTS[0], CUTS[1], Relabel.MERGE) if len(before) > 1 else CUTS[: len(before)]
    changes = (Relabel(sum(chosen)) for chosen in product(*((0, flag) for flag in flags)))
    return next(change for change in changes if relabelled(before, change) == list(after))


def _decision(entry: Entry, neighbours: Sequence[Letter]) -> Decision:
    live = tuple(letter.live for letter in neighbours)
    return Decision(entry.occupied, live, entry.joins[: len(live)], entry.marks)
