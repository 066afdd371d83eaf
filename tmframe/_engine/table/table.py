"""The table that a sweep reads, and what can be proved from it."""

import copy
from collections import Counter, defaultdict
from functools import cached_property, lru_cache
from itertools import product

from tmframe._engine.encoding.layout import PLAIN, ROLE_BITS
from tmframe._engine.table.corner import where_it_matters, with_gaps
from tmframe._engine.table.dominoes import dominoes
from tmframe._engine.table.inside import with_inside
from tmframe._engine.table.minimal import Fold, Merging, merged, merging, viable
from tmframe._engine.table.observables import Context, Observables
from tmframe._engine.table.transitions import Automaton, Slot, written_out
from tmframe._errors import ModelError
from tmframe._model.model import Model, maps_of
from tmframe._rules import BLANK, tabulated
from tmframe._rules.letters import ISOLATED
from tmframe._rules.tabulation import Tabulation

_STAGES = {"transpose": 0, "mirror": 1}  # of the letters between the rows that each reflects


class Table:
    """A table is a rule and its payloads as the kernel reads them, with the facts that follow from it.

    Attributes:
        reach, replaces: the number of slots that a step reads, and that it gives new sites.
        slots: the bits of each slot that can arise, of which there are `stride`.
        gap_bit: the one of those that keeps the corner, or 0.
        states: those that can arise.
        transitions, starts: every outcome that can lead anywhere, and those at an object's first site.
        retires: whether the rule retires any site. Even if not, an empty B may follow an occupied A.
        hides: whether a tag or a state may pass within a unit cell, where the transitions do not show it.
        margin: 1 if the empty sites beside a strip must go through the rule.
        site_cost, join_cost: see `_costs`.
    """

    replaces = 1

    def __init__(
        self, model: Model, observables: Observables, minimise: bool = True, in_region: bool = False
    ) -> None:
        assert observables.lattice == model.lattice
        self._rule, self._observables, self.reach = tabulated(model.rule), observables, model.lattice.reach
        self.retires = any(entry.retires for cell in self._rule.all_cells.values() for entry in cell)
        self.hides = bool(self._rule.inner) and any(
            entry.state or any(letter.tag for letter in entry.after) for entry in self._rule.entries()
        )
        self.connected = model.rule.connected
        for context in observables.contexts:
            far = self.retires or not any(context[0].neighbours)
            bare = not any(site.occupied or any(site.marks) for site in context)
            if far and bare and not observables.is_idle(context):
                raise ModelError(
                    "A payload changes at an empty site that has no live neighbour, which no sweep "
                    "visits: make it change only at occupied sites."
                )
        asks = (observables.effect(c) != observables.effect(_as_if_empty(c)) for c in observables.contexts)
        remembers = self.retires and (len(self._rule.corners) > 1 or any(asks))
        self._folds = {
            name: Fold(stage, *(tuple(each.items()) for each in maps_of(model.symmetry, name)))
            for name, stage in _STAGES.items()
        }
        folds = tuple(self._folds.values()) if model.lattice.sweeping.mirrors_strips else ()
        effects = tuple((context, observables.effect(context)) for context in observables.contexts)
        # A model's own bound sees the model's own tags and states.
        merges = minimise and (in_region or not model.bounds)
        built = _build(self._rule, effects, remembers, folds, minimise, merges, in_region)
        self._automaton, self._merging, self.margin = built
        if observables.enclosed:
            variable = len(model.rule.variables) + observables.variables.index(observables.enclosed[0])
            self._automaton = with_inside(self._automaton, variable)
        _, self.states, _, self.transitions, self.starts = self._automaton

        plain = [slot for slot in self._automaton.slots if not slot.gap]
        others = [slot for slot in plain if not slot.letter.live]
        live = [slot for slot in plain if slot.letter.live]
        self.slots = {slot: number << PLAIN for number, slot in enumerate(others)}
        self.slots |= {slot: i // 4 << PLAIN | ROLE_BITS[slot.letter.role] for i, slot in enumerate(live)}
        self.stride, self.gap_bit = max(PLAIN, max(self.slots.values()).bit_length()), 0
        if len(plain) < len(self._automaton.slots):
            self.stride, self.gap_bit = self.stride + 1, 1 << self.stride
            self.slots |= {slot._replace(gap=True): bits | self.gap_bit for slot, bits in self.slots.items()}
        self.site_cost, self.join_cost = self._costs() if self.connected else (0, 0)
        self.least_size = self.site_cost - self.join_cost  # of any object

    @cached_property
    def in_rows(self) -> "Table":
        """The table for the rows at which objects are cut: of dominoes, if a unit cell has two sites."""
        if not self._rule.inner:
            return self
        table, rule, observables = copy.copy(self), self._rule, self._observables
        sources = product(self.slots, repeat=2)
        table.transitions = [move for source in sources for move in dominoes(rule, observables, source)]
        table.starts = list(dominoes(rule, observables, (Slot(BLANK),) * 2, starting=True))
        table.replaces, table.fills = 2, False
        return table

    def most(self, occupied: bool) -> int:
        """Return the most outcomes with the site occupied, or empty, that any one site has."""
        groups = [*self._rule.cells.values(), *self._rule.starts.values()]
        return max(1, *(sum(e.occupied == occupied and not e.strands for e in group) for group in groups))

    def amounts(self, variable: int, occupied: bool) -> set[int]:
        """Return what an occupied site, or an empty one, can add to a variable. That includes 0."""
        moves = self.transitions + self.starts
        return {0, *(move.adds[variable] for move in moves if move.entry.occupied == occupied)}

    def mirrored(self, reflection: str) -> tuple[dict[Slot, Slot], dict[int, int]]:
        """Return the image of each slot, and of each state."""
        fold, slots, states = self._folds[reflection], self._merging.slots[0], self._merging.states
        _check_permutes(fold, list(slots), list(states))
        if not self._rule.lattice.sweeping.mirrors_strips:  # only cuts fold, and they have no tags
            return {}, {}
        slots = self._merging.slots[fold.stage]
        return (
            {s: slots[fold.of_slot(s._replace(gap=False))]._replace(gap=s.gap) for s in self.slots},
            {state: states.get(fold.of_state(state), state) for state in self.states},
        )

    @cached_property
    def fills(self) -> bool:
        """Whether, in each state, a new site cannot tell which, or how many, of its neighbours are live.

        B sees only A, so on the honeycomb the unit cells that are empty or full tell all about A.
        """
        if self.retires or self.stride > PLAIN or self.hides:
            return False
        seen, last = defaultdict(set), {}
        for (source, state, _), outcomes in self._automaton.rows().items():
            transitions = [move for move in outcomes if all(move.sites) or not any(move.sites)]
            live = [slot.letter.live for slot in source]
            if any(move.entry.occupied and sum(move.entry.joins) != sum(live) for move in transitions):
                return False
            alone = source[-2].letter.role == ISOLATED  # so an empty site cuts it off, or ends the object
            for occupied in (True, False) if any(live) else ():
                alike = (move for move in transitions if move.entry.occupied == occupied)
                moves = [(move.kind, move.adds, move.entry.size, move.entry.state) for move in alike]
                if occupied or not alone:
                    seen[state, occupied].add(tuple(sorted(moves)))
                elif moves:
                    last[state] = Counter(move[:-1] for move in moves)
        return all(len(each) == 1 for each in seen.values()) and all(
            moves <= Counter(move[:-1] for move in min(seen[state, False])) for state, moves in last.items()
        )

    def _costs(self) -> tuple[int, int]:
        """Return the best a >= b such that each occupied outcome has size >= a - b * components gained.

        Summed over the moves to come, S more sites that join C components into one then add at
        least a S + b (C - 1) to the size. A site model has (1, 0) and a bond model (1, 1).
        """
        moves = {(e.size, e.gained) for e in self._rule.entries() if e.occupied and not e.strands}
        pairs = [(min(100, *(size + b * gained for size, gained in moves)), b) for b in range(101)]
        return max((a, b) for a, b in pairs if b <= a)


def _as_if_empty(context: Context) -> Context:
    return context[0]._replace(neighbours=context[0].joins), *context[1:]


@lru_cache(maxsize=8)  # a count makes many plans, for its pilots
def _build(
    rule: Tabulation,
    effects: tuple[tuple[Context, tuple[int, tuple[int, ...]]], ...],
    remembers: bool,
    folds: tuple[Fold, ...],
    drops: bool,
    merges: bool,
    in_region: bool,
) -> tuple[Automaton, Merging, int]:
    """Return the automaton, how its letters and states were merged, and the margin that it needs."""
    whole = written_out(rule, dict(effects), remembers, in_region)
    if not whole.starts:
        raise ModelError("No object can start: every first site ends it in a state that is not accepted.")
    while True:
        kept = viable(whole) if drops else whole
        alike = merging(kept, folds) if merges else Merging.none(kept)
        least = merged(kept, alike, folds) if merges else kept
        if matters := where_it_matters(least):
            return with_gaps(least, matters), alike, 1
        if len(whole.corners) == 1:
            break
        whole = whole.within(whole.slots, whole.states, (False,))
    # Either table is right for the letters that are left, so an idle site of either may be skipped.
    tables = least, whole.within(least.slots, least.states, (False,))
    margin = all(_needs_margin(each, rule.states) for each in tables)
    return least, alike, int(margin)


def _needs_margin(automaton: Automaton, states: tuple[int, ...]) -> bool:
    """Say whether an empty site beside a strip can do anything, in one of the rule's own states."""
    for (source, state, _), transitions in automaton.rows().items():
        plain = (move for move in transitions if not any(kind for kind, _ in move.filling))
        empty = [move for move in plain if not move.entry.occupied]
        if state in states and source[-2] == Slot(BLANK) and not (len(empty) == 1 and empty[0].is_idle):
            return True
    staying = [-1, 0][: automaton.reach - 1]  # the places of upper and third
    return any(
        (not move.entry.occupied and move.target[-2].letter.tag)
        or any(not move.source[at].letter.live and move.target[at] != move.source[at] for at in staying)
        for move in automaton.transitions + automaton.starts
        if not move.entry.closed
    )


def _check_permutes(fold: Fold, slots: list[Slot], states: list[int]) -> None:
    sources: dict[Slot, Slot] = {}
    for slot in slots:
        image = fold.of_slot(slot)
        if image not in slots or (slot == Slot(BLANK) != image):
            fault = f"into {image.letter}, " + ("no blank" if image in slots else "which never arises")
        elif sources.setdefault(image, slot) != slot:
            fault = f"into {image.letter}, as it does {sources[image].letter}"
        else:
            continue
        raise ModelError(
            f"The tag map {dict(fold.tags)} turns the letter {slot.letter} {fault}: "
            "it must permute the rule's own letters."
        )
    if sorted(map(fold.of_state, states)) != states:
        raise ModelError(
            f"The map on states {dict(fold.states)} must permute the states that the rule can be in, "
            f"which are {', '.join(map(str, states))}."
        )
