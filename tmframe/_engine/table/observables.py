"""The payloads of a count as one: their series side by side, and their matrices on all of them."""

from collections.abc import Iterable, Sequence
from functools import cache, reduce
from itertools import product
from typing import Any, NamedTuple, NoReturn

from tmframe._errors import InputError, ModelError, blaming
from tmframe._lattices import Site
from tmframe._model.payload import COUNT, Matrix, Move, Payload
from tmframe._model.validation import matrix_of, whole
from tmframe._rules import Rule, tabulated

Sparse = dict[tuple[int, int], int]  # a matrix less the identity: {(row, column): coefficient}
Marking = tuple[str, str]  # as in `Entry.marks`
SAMPLE_SITES = ((0, 0), (1, 0), (0, 1), (1, 1), (2, 3), (5, 2), (7, 11), (12, 6))


class Decision(NamedTuple):
    """A decision is a `Move` without its position."""

    occupied: bool
    neighbours: tuple[bool, ...]
    joins: tuple[bool, ...]
    marks: Marking = ("", "")


Context = tuple[Decision, ...]  # one for each site of a unit cell


@cache
def contexts(reads: tuple[int, ...], markings: tuple[Marking, ...]) -> list[Context]:
    """List what can happen in a unit cell whose sites read so many neighbours. The order is stored."""
    each = [
        [
            Decision(occupied, neighbours, joins, marks)
            for marks in markings
            for occupied in (False, True)
            for neighbours in product((False, True), repeat=number)
            for joins in product(*((False, True)[: 1 + (occupied and near)] for near in neighbours))
            if (occupied or not marks[0]) and (neighbours[0] or not marks[1])
        ]
        for number in reads
    ]
    return [both for both in product(*each) if all(b.neighbours[0] == both[0].occupied for b in both[1:])]


def moves_in(context: Context, sites: Sequence[Site]) -> list[Move]:
    return [
        Move(x, y, occupied, neighbours, joins, mark or None, lower_mark or None)
        for (x, y), (occupied, neighbours, joins, (mark, lower_mark)) in zip(sites, context, strict=True)
    ]


class _Unknown:
    """This stands for x and y where a payload may not read them."""

    def __bool__(self, *other: object) -> NoReturn:
        raise TypeError("a variable cannot depend on x or y")

    __eq__ = __hash__ = __index__ = __bool__


class Observables:
    """These are all the payloads of a count as one. Series 0 is the count.

    The moves of a unit cell count as one. Contexts whose matrices agree at all `places` are of one *kind*,
    and kind 0 changes nothing there. That says nothing of other unit cells, so a sweep must name every one
    that it may visit. The sample sites always count too, since a stored run's encoding depends on the kinds.
    """

    def __init__(self, payloads: Sequence[Payload], rule: Rule, places: Iterable[Site] = ()) -> None:
        self.payloads, self.lattice = tuple(payloads), rule.lattice
        self.contexts = contexts(rule.lattice.reads, tabulated(rule).markings)
        self.variables = tuple(name for payload in payloads for name in payload.variables)
        self.enclosed = [payload.enclosed for payload in payloads if payload.enclosed]
        if self.enclosed[1:]:
            raise InputError(f"{' and '.join(self.enclosed)} both count the enclosed faces: keep one.")
        self.initial = [1]
        self._places: dict[Payload, dict[str, int]] = {}
        self._last: dict[Payload, tuple[Matrix, Sparse]] = {}  # most moves give the same as the one before
        for payload in payloads:
            if payload.series:
                own = {name: place for place, name in enumerate(payload.series, len(self.initial))}
                self._places[payload] = {COUNT: 0} | own
                self.initial += [_whole(payload, value) for value in payload.series.values()]
        self.columns = tuple(name for payload in self._places for name in matrix_of(payload, "read", 1))
        self.translates = all(payload.translate for payload in self._places)

        self.kind_of = dict.fromkeys(self.contexts, 0)
        for x, y in {*SAMPLE_SITES, *places} if self._places else ():
            kinds: list[tuple[int, Sparse]] = [(0, {})]
            for context, kind in self.kind_of.items():
                found = kind, self.update(x, y, context)
                if found not in kinds:
                    kinds.append(found)
                self.kind_of[context] = kinds.index(found)
        self.kinds = max(self.kind_of.values()) + 1
        self.adds = {context: self.amounts(context) for context in self.contexts}

    def effect(self, context: Context) -> tuple[int, tuple[int, ...]]:
        return self.kind_of[context], self.adds[context]

    def is_idle(self, context: Context) -> bool:
        return self.kind_of[context] == 0 and not any(self.adds[context])

    def moves(self, x: int, y: int) -> list[Sparse]:
        """Return the matrix of each kind at one unit cell."""
        examples = {kind: context for context, kind in self.kind_of.items()}
        return [{}, *(self.update(x, y, examples[kind]) for kind in range(1, self.kinds))]

    def update(self, x: int, y: int, context: Context) -> Sparse:
        moves = moves_in(context, self.lattice.sites(x, y))
        return reduce(then, (self._gather("update", move) for move in moves))

    def translation(self, dx: int, dy: int, n: int) -> Sparse:
        return self._gather("translate", self.lattice.scale * dx, self.lattice.scale * dy, n)

    def reflection(self, which: str, n: int) -> Sparse:
        """Return the matrix of the "mirror" or of the "transpose", for objects of size n."""
        return self._gather(which, n)

    def read_out(self, n: int) -> list[dict[int, int]]:
        """Return each column as {series: coefficient}."""
        return [
            {places[name]: factor for name, factor in row.items()}
            for payload, places in self._places.items()
            for row in matrix_of(payload, "read", n).values()
        ]

    def factors(self, sites: int) -> list[int]:
        """Return the bound on each column, as a multiple of the count."""
        found = []
        for payload in self._places:
            assert payload.factor is not None
            with blaming(f"The factor of {payload.name}"):
                found += [max(_whole(payload, payload.factor(sites)), 1)] * len(matrix_of(payload, "read", 1))
        return found

    def amounts(self, context: Context) -> tuple[int, ...]:
        """Return what some sites add to the variables."""
        unknown: Any = _Unknown()
        moves = moves_in(context, [(unknown, unknown)] * len(context))
        amounts = []
        for payload in self.payloads:
            for name, function in payload.variables.items():
                with blaming(f"The variable {name} of {payload.name}"):
                    added = [_whole(payload, function(move)) for move in moves]
                for amount in added:
                    if abs(amount) > 255:
                        raise ModelError(
                            f"A move adds {amount} to the variable {name}: keep it from -255 to 255."
                        )
                amounts.append(sum(added))
        return tuple(amounts)

    def _gather(self, field: str, *arguments: object) -> Sparse:
        matrix: Sparse = {}
        for payload, places in self._places.items():
            known, sparse = self._last.get(payload, ({}, {}))
            if (given := matrix_of(payload, field, *arguments, known=known)) is not known:
                rows = {new: {**row, new: row.get(new, 0) - 1} for new, row in given.items()}
                sparse = {(places[new], places[old]): c for new in rows for old, c in rows[new].items() if c}
                self._last[payload] = given, sparse
            matrix |= sparse
        return matrix


def then(first: Sparse, second: Sparse) -> Sparse:
    """Return the matrix that applies `first` and then `second`."""
    terms = [*first.items(), *second.items()]
    terms += [((i, k), a * b) for (i, j), a in second.items() for (m, k), b in first.items() if j == m]
    total: Sparse = {}
    for place, value in terms:
        total[place] = total.get(place, 0) + value
    return {place: value for place, value in total.items() if value}


def check_distinct(names: Sequence[str]) -> None:
    if names.count(name := max(names, key=names.count)) > 1:
        raise InputError(f"The result would have two columns called {name}: drop a payload, or rename one.")


def _whole(payload: Payload, value: Any) -> int:
    if (number := whole(value)) is None:
        raise ModelError(f"The payload {payload.name} gives {value!r}: it must give integers.")
    return number
