"""A payload: what is summed for each signature, besides the count."""

from collections.abc import Callable, Mapping
from dataclasses import KW_ONLY, dataclass, field, fields
from typing import Any

from tmframe._errors import ModelError
from tmframe._lattices import Bond, Site
from tmframe._model.model import Lattices, Model, by_lattice, check_name
from tmframe._model.origin import Origin
from tmframe._oeis import Oeis

COUNT = "A"  # the series that every payload may read: the number of objects

# {new series: {old series: coefficient}}. A series without a row keeps its value.
Matrix = Mapping[str, Mapping[str, int]]


@dataclass(frozen=True)
class Move:
    """A move tells a payload what was decided at the site (x, y). A neighbour that it lacks is empty.

    Attributes:
        neighbours: whether lower, upper and third are occupied, as far as the site has them.
        joins: whether the site is joined to each of those.
        mark, lower_mark: the name that the rule gives the site, and lower, in this move, or None.

    >>> Move(3, 5, True, neighbours=(True, False), joins=(True, False)).lower_occupied
    True
    """

    x: int
    y: int
    occupied: bool
    neighbours: tuple[bool, ...]
    joins: tuple[bool, ...]
    mark: str | None = None
    lower_mark: str | None = None

    @property
    def lower_occupied(self) -> bool:
        return self.neighbours[0]

    @property
    def upper_occupied(self) -> bool:
        return any(self.neighbours[1:2])

    @property
    def third_occupied(self) -> bool:
        return any(self.neighbours[2:])

    @property
    def join_lower(self) -> bool:
        return self.joins[0]

    @property
    def join_upper(self) -> bool:
        return any(self.joins[1:2])

    @property
    def join_third(self) -> bool:
        return any(self.joins[2:])


@dataclass(frozen=True, eq=False)
class Payload:
    """A payload adds to a count: quantities to sum over the objects, variables to count by, or both.

    Attributes:
        name: what users type after --payload.
        description: one line for `tmframe list`.
        variables: for each further variable, what a `Move` adds to it. It may not read x and y.
        series: each series, with its value before the first site. The count is the series "A".
        update: the matrix of a `Move`.
        read: for size n, each result column as a sum of series.
        factor: for objects of at most so many sites, a bound on |column| / count.
        translate: the matrix that moves objects of size n by (dx, dy), from (dx, dy, n). Without
            one, a payload that has series runs in columns, where (0, 0) is the bounding box's corner.
        mirror, transpose: the matrix of that reflection, from n. Giving one also claims that
            the reflection leaves the columns and variables unchanged.
        definition: for `tmframe check`, each column and variable from an object's sites and bonds.
        formula: from (total, x, y), each column as a polynomial in sums over an object's sites, such as
            total(x * x), or over those with a mark, such as total(x, "end"). Given alone, it yields the
            series, every matrix and the definition. It says how the payload stacks, for the cut method.
        for_model: returns the payload to use for a given model, if that depends on the model.
        enclosed: for a model of closed curves, the name of a variable that counts the faces inside them. It
            needs a `definition`, and the sweep in columns.
        oeis: by the A-number of a model's count, the OEIS record of this payload's last column.
        lattices: the names of those on which it is right, or for each name the fields that differ there.

    For `translate`, `mirror` and `transpose`, True stands for a matrix that changes nothing.

    >>> beside = Payload("beside", variables={"h": lambda move: move.occupied and move.lower_occupied})
    >>> count("animals", 3, payloads=[beside])[3, 1]  # three sites, of which two are side by side
    4
    """

    name: str
    _: KW_ONLY
    description: str = ""
    variables: Mapping[str, Callable[[Move], int]] = field(default_factory=dict)
    series: Mapping[str, int] = field(default_factory=dict)
    update: Callable[[Move], Matrix] | None = None
    read: Callable[[int], Matrix] | None = None
    factor: Callable[[int], int] | None = None
    translate: Callable[[int, int, int], Matrix] | bool = False
    mirror: Callable[[int], Matrix] | bool = False
    transpose: Callable[[int], Matrix] | bool = False
    definition: Mapping[str, Callable[[frozenset[Site], frozenset[Bond]], int]] = field(default_factory=dict)
    for_model: Callable[[Model], "Payload"] | None = None
    enclosed: str | None = None
    oeis: Mapping[str, str | Oeis] = field(default_factory=dict)
    formula: Callable[[Callable[..., Any], Any, Any], Mapping[str, Any]] | None = None
    lattices: Lattices = ("square",)
    origin: Origin = field(default=Origin(), init=False, repr=False)

    def __post_init__(self) -> None:
        check_name(self.name, "payload")
        varying = [each.name for each in fields(self) if each.name not in ("name", "lattices", "origin")]
        lattices = by_lattice(self.lattices, self.name, varying)
        first = next(iter(lattices))  # which the fields describe
        for name, value in {**lattices[first], "lattices": lattices | {first: {}}}.items():
            object.__setattr__(self, name, value)
        if self.enclosed is not None:
            if self.enclosed not in self.definition:
                raise ModelError(f"The payload {self.name} needs a definition of {self.enclosed!r}.")
            object.__setattr__(self, "variables", {**self.variables, self.enclosed: _bonds_between_columns})
        parts = [self.series, self.update, self.read, self.factor]
        if any(parts[: 3 if self.formula else 4]) and not all(parts):
            raise ModelError(
                f"The payload {self.name} needs all of series, update, read and factor, or none."
            )
        if not (self.series or self.variables or self.formula or self.for_model):
            raise ModelError(f"The payload {self.name} adds nothing: give it series or variables.")
        if COUNT in self.series:
            raise ModelError(
                f"The payload {self.name} lists the series {COUNT}, which is the count: leave it out."
            )


def _bonds_between_columns(move: Move) -> int:
    """The engine turns these two bits into faces. A site with one neighbour has it in its own column."""
    return (move.join_lower and len(move.joins) > 1) + 2 * move.join_third
