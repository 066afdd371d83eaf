"""Deciding from a rule's table that a reflection leaves its counts unchanged, at every size.

The proof has three steps, which docs/claims.md explains.

1. `local` takes the roles out of the table. That succeeds if the rule sees connectivity only as the number
   of cycles that a move closes, whose total is the same for an object and its image.
2. `order` shows that an object has the same weight in every order of sweeping.
3. `reversal` shows that a row has the same weights when it is built from its other end.
"""

from functools import lru_cache

from tmframe._engine.proofs.local import local_rule
from tmframe._engine.proofs.order import is_free_of_order
from tmframe._engine.proofs.reversal import Reflection, reflects
from tmframe._engine.table.observables import Context, Observables
from tmframe._model.model import Model, maps_of
from tmframe._rules import tabulated
from tmframe._rules.tabulation import Tabulation


def proves(model: Model, observables: Observables, reflection: str) -> bool:
    """Say whether the table proves this symmetry of a model and of its payloads' variables.

    False means that there is no proof, which a true symmetry of an unusual rule can lack.
    """
    tags, states = (tuple(each.items()) for each in maps_of(model.symmetry, reflection))
    claim = Reflection(reflection, tags, states, with_marks=len(observables.initial) > 1)
    return _proves(tabulated(model.rule), claim, tuple(observables.adds.items()))


@lru_cache(maxsize=32)  # a count makes many plans, for its pilots
def _proves(table: Tabulation, claim: Reflection, adds: tuple[tuple[Context, tuple[int, ...]], ...]) -> bool:
    rule = local_rule(table, claim.states)
    return rule is not None and is_free_of_order(rule) and reflects(rule, claim, dict(adds))
