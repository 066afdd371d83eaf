"""Checking a user's plugin before its graph is built, as a count does."""

from tmframe._matrix.automaton.layers import Workshop
from tmframe._matrix.automaton.moves import Moves, moves_of
from tmframe._model.validation import validate
from tmframe._problem.problem import Problem
from tmframe._problem.technique import Technique
from tmframe._runs.preflight import plan_for, preflight


def vetted_moves(problem: Problem, workshop: Workshop) -> Moves:
    """Return the moves of a problem's model, unless it or a payload fails the quick check."""
    validate(problem.model, problem.payloads)
    moves = moves_of(problem.model, problem.payloads)
    if not problem.model.origin.shipped or not all(payload.origin.shipped for payload in problem.payloads):
        preflight(plan_for(problem, Technique()), workshop.say)
    return moves
