"""A rule and its variables, laid out as the arrays that the compiled step reads."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from fractions import Fraction
from functools import cache, cached_property, lru_cache
from math import prod
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tmframe._engine.table import Slot, Table, Transition
from tmframe._engine.table.observables import Observables, check_distinct
from tmframe._engine.table.transitions import THE_END, Filling
from tmframe._errors import InputError
from tmframe._lattices import LATTICES
from tmframe._model.binding import bind_payload
from tmframe._model.model import Model
from tmframe._model.payload import Move, Payload
from tmframe._rules import BLANK, Kink, Outcome, Rule, tabulated
from tmframe._rules.letters import ISOLATED, MAX_STATE

Array = NDArray[Any]
Fugacities = Mapping[str, Fraction]
Site = tuple[str, bool, bool]  # what a step knows of a site: its kind, if it may be empty, and if occupied
FREE: Site = "", True, True
VACANT: Site = "", True, False
FULL: Site = "", False, True
INNER_JOIN = 8  # in `Effect.joins`, after the bits of lower, upper and third
JOINS, FIRST_OCCUPIED, LAST_OCCUPIED, STATE, EFFECT = range(3, 8)  # a move's columns, after its targets


class Effect(NamedTuple):
    """An effect is what a move adds to an object. Each edge of a graph bears the number of one."""

    size: int
    adds: tuple[int, ...]
    occupied: tuple[bool, ...] = ()  # for each site of the unit cell
    joins: int = 0


class Code(NamedTuple):
    """This is a table in numbers. A letter's *sort* is all of it but the role.

    Attributes:
        sorts, roles: those of each letter.
        letters: the letter of each sort and role. A sort that is not live has only role 0.
        firsts: where the moves of each state and kink begin.
        moves: for each, the sorts of its targets and the columns from JOINS on.
        accepted: for each state, whether an object may end in it.
    """

    sorts: Array
    roles: Array
    letters: Array
    firsts: Array
    moves: Array
    accepted: Array
    bits: int
    reach: int
    paired: bool  # whether a unit cell has two sites
    connected: bool


def _joins(move: Move) -> int:
    if len(move.joins) == 1:
        return INNER_JOIN * move.joins[0]
    return sum(joined << place for place, joined in enumerate(move.joins))


_JOINS = Payload("joins", variables={"": _joins}, lattices=tuple(LATTICES))


class Moves:
    """These are the moves of a model, each with its effect.

    The table is that of the rule with `connected=False`, so a move that closes a component keeps its
    letters. The step sees for itself whether an object is whole, since round a cylinder no kink can tell.
    """

    def __init__(self, model: Model, payloads: tuple[Payload, ...]) -> None:
        self.model, self.lattice = model, model.lattice
        self.payloads = [bind_payload(payload, model) for payload in payloads]
        for payload in self.payloads:
            if payload.series:
                raise InputError(
                    f"The payload {payload.name} sums a quantity over the objects, which needs a count: "
                    "here a payload can only give variables."
                )
        self.variables = (*model.rule.variables, *(name for p in self.payloads for name in p.variables))
        check_distinct(("n", *self.variables))
        twin = Model(model.name, _never_closing(model.rule), lattices=[self.lattice.name])
        table = Table(twin, Observables([*self.payloads, _JOINS], twin.rule), in_region=True)
        self.margin, self.states = table.margin, table.states
        self.slots = sorted(table.slots, key=lambda slot: slot != Slot(BLANK))
        self._sorts = {sort: at for at, sort in enumerate(dict.fromkeys(map(_sort, self.slots)))}
        self._numbers = {slot: at for at, slot in enumerate(self.slots)}
        self.transitions = sorted((t for t in table.transitions if t.filling != THE_END), key=self._kink)
        self._effects = {Effect(0, (0,) * len(self.variables)): 0}
        self.code = self._laid_out({t.state for t in table.transitions if t.filling == THE_END})
        self.most = int(np.diff(self.code.firsts).max())
        self.allowed: Callable[[tuple[Site, ...]], Array] = cache(self._allowed)

    @property
    def effects(self) -> list[Effect]:
        return list(self._effects)

    @property
    def sizes(self) -> Array:
        return np.array([effect.size for effect in self._effects], np.int16)

    @cached_property
    def fills(self) -> bool:
        """Whether a new site cannot tell which of its two neighbours are live, but only whether any is."""
        if self.lattice.reach > 2 or not self.model.rule.connected:
            return False
        return Table(self.model, Observables(self.payloads, self.model.rule)).fills

    def number_of(self, effect: Effect) -> int:
        return self._effects.setdefault(effect, len(self._effects))

    def sort_of(self, slot: Slot) -> int:
        return self._sorts[_sort(slot)]

    def everywhere(self, site: Site) -> Array:
        """Return which moves are allowed if each site of the unit cell is like this one."""
        return self.allowed((site,) * self.lattice.basis_size)

    def fugacities(self, given: Mapping[str, Any] | None, sized: bool) -> dict[str, Fraction]:
        """Read a user's fugacities. A variable may go by the start of its name, and if `sized` n is one."""
        found: dict[str, Fraction] = {}
        for short, value in (given or {}).items():
            name = self.variable(short, sized)
            try:
                number = Fraction(str(value)) if 1e-9 <= _roughly(str(value)) <= 1e9 else None
            except (ValueError, ZeroDivisionError):
                number = None
            if number is None:
                raise InputError(
                    f"The fugacity of {name} cannot be {value!r}: give a number from 1e-9 to 1e9."
                )
            if found.setdefault(name, number) != number:
                raise InputError(f"{name} is given two fugacities: keep one.")
        return found

    def variable(self, short: str, sized: bool) -> str:
        names = ("n", *self.variables) if sized else self.variables
        if short == "n" and not sized:
            raise InputError("The size n takes no fugacity here, since it is fixed or solved for: drop it.")
        meant = [short] if short in names else [name for name in names if short and name.startswith(short)]
        if len(meant) != 1:
            known = f"choose from {', '.join(names)}" if names else "add a --payload that has it"
            raise InputError(f"{short!r} names no one variable of {self.model.name}: {known}.")
        return meant[0]

    def weights(self, at: Fugacities) -> list[Fraction]:
        """Return the weight of each effect. A fugacity that is not given is 1."""
        values = [at.get(name, Fraction(1)) for name in ("n", *self.variables)]
        powers = ((effect.size, *effect.adds) for effect in self._effects)
        return [prod((v**p for v, p in zip(values, each, strict=True)), start=Fraction(1)) for each in powers]

    def _kink(self, move: Transition) -> int:
        index = move.state
        for slot in move.source:
            index = index * len(self.slots) + self._numbers[slot]
        return index

    def _laid_out(self, accepted: set[int]) -> Code:
        letters = np.zeros((len(self._sorts), 5), np.int64)
        for slot, number in self._numbers.items():
            letters[self.sort_of(slot), slot.letter.role] = number
        moves = np.zeros((len(self.transitions), EFFECT + 1), np.int64)
        for row, move in zip(moves, self.transitions, strict=True):
            occupied, joins = tuple(full for _, full in move.filling), move.adds[-1]
            effect = self.number_of(Effect(move.entry.size, move.adds[:-1], occupied, joins))
            row[: len(move.target)] = [self.sort_of(slot) for slot in move.target]
            row[JOINS:] = joins, occupied[0], occupied[-1], move.entry.state, effect
        states, reach = max(self.states) + 1, self.lattice.reach
        kinks = np.arange(states * len(self.slots) ** reach + 1)
        return Code(
            np.array([self.sort_of(slot) for slot in self.slots], np.int64),
            np.array([slot.letter.role for slot in self.slots], np.int64),
            letters,
            np.searchsorted([self._kink(move) for move in self.transitions], kinks).astype(np.int64),
            moves,
            np.array([state in accepted for state in range(states)]),
            max((len(self.slots) - 1).bit_length(), 1),
            reach,
            self.lattice.basis_size > 1,
            self.model.rule.connected,
        )

    def _allowed(self, sites: tuple[Site, ...]) -> Array:
        table = tabulated(self.model.rule)

        @cache
        def fits(filling: Filling) -> bool:
            return all(
                kind == name and (may_fill if occupied else may_leave and table.may_be_empty(kind))
                for (name, occupied), (kind, may_leave, may_fill) in zip(filling, sites, strict=True)
            )

        return np.array([fits(move.filling) for move in self.transitions], bool)


@lru_cache(maxsize=8)
def moves_of(model: Model, payloads: tuple[Payload, ...] = ()) -> Moves:
    return Moves(model, payloads)


def start_multiple(rule: Rule) -> int | None:
    """Return m if a rule's start has each occupied outcome of a blank kink m times, and no other."""
    table = tabulated(rule)
    usual = {kink: [entry for entry in table.cells[kink] if entry.occupied] for kink in table.starts}
    times = sum(map(len, table.starts.values())) // max(sum(map(len, usual.values())), 1)
    return times if all(sorted(table.starts[k]) == sorted(times * usual[k]) for k in usual) else None


def _roughly(text: str) -> float:
    """Read a number without expanding its exponent, which may be huge."""
    numerator, slash, denominator = text.partition("/")
    return float(numerator) / float(denominator if slash else 1)


def _sort(slot: Slot) -> Slot:
    return slot.as_role(ISOLATED) if slot.letter.live else slot


def _never_closing(rule: Rule) -> Rule:
    """Return the rule with `connected=False`. If it has a start of its own, state 0 is before that."""
    if not rule.connected:
        return rule
    table, times = tabulated(rule), start_multiple(rule)
    shift, cornered = int(times != 1), len(table.corners) > 1
    if shift and max(*table.states, *table.accepted) == MAX_STATE:
        raise InputError(
            f"A rule with its own start needs one more state here: leave state {MAX_STATE} free."
        )

    def shifted(outcomes: Sequence[Outcome], state: int) -> list[Outcome]:
        return [
            replace(each, state=shift + (state if each.state is None else each.state)) for each in outcomes
        ]

    def outcomes(kink: Kink) -> list[Outcome]:
        state, corner = max(kink.state - shift, 0), kink.corner if cornered else None
        own = Kink(*kink.neighbours, state=state, corner=corner, kind=kink.kind)
        if own not in table.all_cells:  # only the last move of an object leads here
            return [] if any(letter.live for letter in kink.neighbours) else [Outcome(False)]
        found = rule.outcomes(own)
        if kink.state >= shift:
            return shifted(found, state)
        first = rule.start if times is None else times * [each for each in found if each.occupied]
        if times is None and own not in table.starts:
            first = ()
        return [each for each in found if not each.occupied] + shifted(first, 0)

    accept = [state + shift for state in table.accepted]
    options: dict[str, Any] = {"variables": rule.variables, "corner": cornered, "kinds": rule.kinds}
    return Rule(outcomes, accept=accept, connected=False, **options)
