"""Keeping the site (x-1, y-1), in one bit for the gap between each slot and the one before it.

The corner of a kink was lower when upper was decided. So a new site's bit says whether its lower was
occupied. Once that is read, the bit says instead whether the two sites beside the gap differ in being
occupied. From that the step which takes the site as lower knows the site before it, and so both
neighbours of the next corner: where that cannot matter between such neighbours, it is forgotten.

Neither meaning prefers a side of the gap, so a mirror image only moves each bit on by a slot.
"""

from tmframe._engine.table.minimal import Merging
from tmframe._engine.table.transitions import Automaton, Transition


def where_it_matters(automaton: Automaton) -> set[int]:
    """Return for how many occupied neighbours the corner can change what a kink does."""
    if len(automaton.corners) == 1:
        return set()
    rows, behaviour = automaton.rows(), Merging.none(automaton).behaviour
    return {
        sum(slot.occupied for slot in source)
        for (source, state, corner), transitions in rows.items()
        if corner and behaviour(transitions) != behaviour(rows[source, state, False])
    }


def with_gaps(automaton: Automaton, matters: set[int]) -> Automaton:
    """Return the same moves, for slots that hold the corner."""

    def spelt(move: Transition, differs: bool) -> Transition:
        (lower, upper), (new, after), occupied = move.source, move.target, move.entry.occupied
        if not move.entry.closed:
            new = new._replace(gap=lower.occupied and (lower.occupied != differs) + occupied in matters)
            after = after._replace(gap=occupied != upper.occupied)
        source = lower._replace(gap=differs), upper._replace(gap=move.corner)
        return move._replace(source=source, target=(new, after), corner=False)

    slots = tuple(slot._replace(gap=gap) for gap in (False, True) for slot in automaton.slots)
    transitions = [spelt(move, differs) for move in automaton.transitions for differs in (False, True)]
    starts = [spelt(move, False) for move in automaton.starts]
    return Automaton(slots, automaton.states, (False,), transitions, starts)
