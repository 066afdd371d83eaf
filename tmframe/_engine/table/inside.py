"""Counting the faces that a closed curve encloses, in a sweep in columns.

Going up between two columns, the faces are inside and outside by turns, and change at each bond between
those columns. One more bit of the state says which the kink is at. A closed curve leaves it 0 at the top.
"""

from tmframe._engine.table.transitions import Automaton, Transition


def with_inside(automaton: Automaton, variable: int) -> Automaton:
    """Make a variable count those faces. Until now its bits say which of lower and third are joined."""
    shift = max(automaton.states) + 1

    def passing(move: Transition, inside: int) -> Transition:
        state, faces = move.state + shift * inside, 0
        for bond in range(automaton.reach - 1):  # each has a face above it
            inside ^= move.adds[variable] >> bond & 1
            faces += inside
        entry = (
            move.entry if move.entry.closed else move.entry._replace(state=move.entry.state + shift * inside)
        )
        return move._replace(
            entry=entry, state=state, adds=(*move.adds[:variable], faces, *move.adds[variable + 1 :])
        )

    return automaton._replace(
        states=(*automaton.states, *(state + shift for state in automaton.states)),
        transitions=[passing(move, inside) for inside in (0, 1) for move in automaton.transitions],
        starts=[passing(move, 0) for move in automaton.starts],
    )
