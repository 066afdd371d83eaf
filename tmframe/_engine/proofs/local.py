"""A rule's table without its roles: what each move weighs, apart from the cycles that it closes."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from functools import cache, lru_cache, reduce
from typing import Any, NamedTuple

from tmframe._engine.proofs import weights
from tmframe._engine.proofs.weights import Operator, followed, scaled, summed
from tmframe._rules import Kink, Letter, Outcome
from tmframe._rules.entries import Entry, derive
from tmframe._rules.kink import in_slot_order, links
from tmframe._rules.letters import FIRST, INTERMEDIATE, ISOLATED, LAST
from tmframe._rules.stepping import moved
from tmframe._rules.tabulation import Tabulation

_JOINS, _RETIRES = ("join_lower", "join_upper", "join_third"), ("retire", "retire_upper", "retire_third")


class LocalMove(NamedTuple):
    """A move whose live letters all have the role FIRST, or ISOLATED in a rule that builds paths.

    `before` has lower, upper and third, as far as the site has them, and `after` the new site for lower.
    """

    before: tuple[Letter, ...]
    corner: bool
    occupied: bool
    joins: tuple[bool, ...]
    marks: tuple[str, str]
    after: tuple[Letter, ...]


Moves = dict[LocalMove, Operator]  # each operator acts on the state, and weighs the size and the variables


class LocalRule(NamedTuple):
    table: Tabulation
    moves: Moves
    starts: Moves


def local_rule(table: Tabulation, state_map: Iterable[tuple[int, int]]) -> LocalRule | None:
    """Take the roles out of a table. Return None if they matter otherwise than through cycles.

    Nor may cycles act on states that the map changes.
    """
    image = dict(state_map)
    for paths in (False, True):
        if paths and not _builds_paths(table):
            break
        cases = list(_cases(table, paths))
        moves = {move: weight for move, cycles, weight in cases if not cycles and weight}
        for cycle in _cycle_weights(table, cases, moves):
            mapped = {(image.get(a, a), image.get(b, b)): weight for (a, b), weight in cycle.items()}
            if (
                all(weight == reduce(followed, [cycle] * k, moves.get(move, {})) for move, k, weight in cases)
                and weights.commute(cycle, mixture(moves, "cycle"))
                and mapped == cycle
            ):
                return LocalRule(table, moves, _grouped(table, table.starts.items(), paths))
    return None


def mixture(moves: Moves, name: str) -> Operator:
    """Return a random sum of the moves' operators. What commutes with it commutes with each of them."""
    return summed(
        (place, weight * weights.unknown(name, move))
        for move in moves
        for place, weight in moves[move].items()
    )


def _cycle_weights(
    table: Tabulation, cases: list[tuple[LocalMove, int, Operator]], moves: Moves
) -> Iterator[Operator]:
    """Yield guesses at what a cycle does: nothing, forbid the object, or as in one plain move."""
    identity = {(state, state): 1 for state in table.states if state in _useful_states(table)}
    yield identity
    yield {}
    for move, cycles, weight in cases:
        factor = moves.get(move, {}).get((0, 0))
        if cycles == 1 and factor and moves[move] == scaled(identity, factor):
            yield scaled(weight, pow(factor, -1, weights.PRIME))
            return


def _cases(table: Tabulation, paths: bool) -> Iterator[tuple[LocalMove, int, Operator]]:
    """Yield each move that leaves the object whole, with the cycles that it need not have closed."""
    alike = defaultdict(list)
    for kink, entries in table.cells.items():
        alike[_blind(kink.neighbours, paths), _corner(table, kink)].append((kink, entries))
    is_possible = _Possible(table, paths)
    for (_, corner), cells in alike.items():
        by_letters = defaultdict(list)
        for kink, entries in cells:
            if is_possible(kink.neighbours, corner):
                by_letters[kink.neighbours].append((kink, entries))
        found = {letters: _grouped(table, some, paths, corner) for letters, some in by_letters.items()}
        for move in {move for moves in found.values() for move in moves}:
            lives = tuple(letter.live for letter in move.after)
            effects = {
                letters: _effect(tuple(each.role for each in letters), move.occupied, move.joins, lives)
                for letters in found
            }
            least = min(cycles for cycles, _ in effects.values())
            for letters, (cycles, strands) in effects.items():
                if not (strands and table.connected):
                    yield move, cycles - least, found[letters].get(move, {})


@lru_cache(maxsize=8)
def _useful_states(table: Tabulation) -> frozenset[int]:
    """Return the states from which some moves lead to one that is accepted."""
    steps = {(kink.state, entry.state) for kink, entries in table.cells.items() for entry in entries}
    found = set(table.accepted)
    while more := {before for before, after in steps if after in found} - found:
        found |= more
    return frozenset(found)


def _grouped(
    table: Tabulation, cells: Iterable[tuple[Kink, list[Entry]]], paths: bool, corner: bool = False
) -> Moves:
    terms, useful = defaultdict(list), _useful_states(table)
    for kink, entries in cells:
        reads, before = len(kink.neighbours), _blind(kink.neighbours, paths)
        for entry in entries:
            if entry.state in useful and not entry.strands:
                after = _blind(entry.after[:reads], paths)
                move = LocalMove(before, corner, entry.occupied, entry.joins[:reads], entry.marks, after)
                weight = weights.monomial("rule", (entry.size, *entry.adds))
                terms[move].append(((kink.state, entry.state), weight))
    return {move: summed(some) for move, some in terms.items()}


def _corner(table: Tabulation, kink: Kink) -> bool:
    return len(table.corners) > 1 and kink.corner


def _blind(letters: Iterable[Letter], paths: bool) -> tuple[Letter, ...]:
    kept = (0, ISOLATED) if paths else (0,)
    return tuple([Letter(role if role in kept else FIRST, tag) for role, tag in letters])


@cache
def _effect(
    roles: tuple[int, ...], occupied: bool, joins: tuple[bool, ...], lives: tuple[bool, ...]
) -> tuple[int, bool]:
    """Return the number of cycles that a move closes, and whether it cuts a component off."""
    joined: dict[str, Any] = dict.fromkeys(_JOINS, False) | dict(zip(_JOINS, joins, strict=False))
    retiring: dict[str, Any] = {name: not live for name, live in zip(_RETIRES, lives, strict=False)}
    outcome = Outcome(occupied, **joined | retiring)
    entry = derive(Kink(*map(Letter, roles)), outcome)
    return sum(joins) - occupied + entry.gained, entry.strands


class _Possible:
    """This tells the kinks that can arise. Where all neighbours are joined, touching sites are connected."""

    def __init__(self, table: Tabulation, paths: bool) -> None:
        self._paths = paths
        self._retires = any(entry.retires for entry in table.entries())
        self._joins_all = all(
            sum(entry.joins) == sum(letter.live for letter in kink.neighbours)
            for kink, entries in table.cells.items()
            for entry in entries
            if entry.occupied
        )

    def __call__(self, neighbours: tuple[Letter, ...], corner: bool) -> bool:
        if self._paths and any(letter.role == INTERMEDIATE for letter in neighbours):
            return False
        if not self._joins_all or not (len(neighbours) == 3 or (corner and not self._retires)):
            return True
        roles = tuple(letter.role for letter in in_slot_order(neighbours))
        components = links(roles).components
        return all(
            components[site] == components[site + 1] or not (roles[site] and roles[site + 1])
            for site in range(len(roles) - 1)
        )


def _builds_paths(table: Tabulation) -> bool:
    """Say whether a component always has one live site or two, and no move isolates a site from afar."""
    for kink, entries in table.cells.items():
        slots = in_slot_order(kink.neighbours)
        if any(letter.role == INTERMEDIATE for letter in slots):
            continue
        _, down, up = links(tuple(letter.role for letter in slots))
        source = [*[Letter(FIRST)] * len(down), *slots, *[Letter(LAST)] * len(up)]
        for entry in (entry for entry in entries if not entry.strands):
            target = [each.role for each in moved(source, len(down) + (len(slots) == 3), entry, len(slots))]
            if INTERMEDIATE in target or ISOLATED in target[: len(down)] + target[len(down) + len(slots) :]:
                return False
    return True
