"""Whether a rule gives an object the same weight in every order of sweeping."""

from itertools import combinations

from tmframe._engine.proofs.local import LocalRule, mixture
from tmframe._engine.proofs.weights import PRIME, Operator, commute, scaled, summed, unknown
from tmframe._rules import BLANK


def is_free_of_order(rule: LocalRule) -> bool:
    """Orders differ by exchanges of two moves, which share the state and at most one site.

    That site is the upper of one and the third of the other. Orders also differ in which site is first.
    """
    staying = range(1, rule.table.lattice.reach)
    on_state = commute(mixture(rule.moves, "earlier"), mixture(rule.moves, "later"))
    on_sites = (commute(_on_site(rule, a), _on_site(rule, b)) for a, b in combinations(staying, 2))
    return on_state and all(on_sites) and _starts_anywhere(rule)


def _on_site(rule: LocalRule, place: int) -> Operator:
    """Return a random sum of the moves, as operators on one neighbour's letter and the state."""
    terms = []
    for move, operator in rule.moves.items():
        before, after = list(move.before), list(move.after)
        old, new = before.pop(place), after.pop(place)
        factor = unknown(place, move._replace(before=tuple(before), after=tuple(after)))
        terms += [(((old, a), (new, b)), weight * factor) for (a, b), weight in operator.items()]
    return summed(terms)


def _starts_anywhere(rule: LocalRule) -> bool:
    """Say whether a start is a multiple of the move of any site without neighbours, if such can occur."""
    alone = {
        move: operator
        for move, operator in rule.moves.items()
        if move.occupied and not move.corner and set(move.before) == {BLANK}
    }
    if not alone:
        return True
    usual = {(move, b): weight for move in alone for (a, b), weight in alone[move].items() if a == 0}
    given = {(move, b): weight for move in rule.starts for (_, b), weight in rule.starts[move].items()}
    place = next(iter(given), None)
    if place is None or place not in usual:
        return False
    return given == scaled(usual, given[place] * pow(usual[place], -1, PRIME))
