"""A rule: a table from the letters at the kink to the outcomes that they allow."""

from collections.abc import Callable, Iterable, Mapping
from functools import cached_property, partial
from itertools import compress
from numbers import Integral

from tmframe._errors import InputError, ModelError, blaming
from tmframe._lattices import SQUARE_LATTICE, Lattice
from tmframe._rules import notation, printing
from tmframe._rules.kink import NEIGHBOURS, Kink, in_neighbour_order, slots_at
from tmframe._rules.letters import BLANK, MAX_STATE, MAX_TAG, Letter, Outcome, parse_signature
from tmframe._rules.stepping import Step, target_of
from tmframe._rules.tabulation import Options, Tabulation

MAX_INCREMENT = 255
_WHOLE = int, Integral  # the first is quicker to test


class Rule:
    """A rule says which moves a model allows at each new site. It is all that the engine needs to count.

    Args:
        outcomes: a plain function from a `Kink` to its outcomes. It is called once for each kink that
            the rule's letters can make, never during a count.
        start: the outcomes at an object's first site. By default the occupied ones of a blank kink.
        variables: the names of further variables, which outcomes change through `adds`.
        accept: the states in which a complete object counts. By default all.
        corner: whether it reads `kink.corner`, which only the square lattice has.
        kinds: the names that a region may give to its sites, which it reads as `kink.kind`.
        connected: False lets a move close a component while others go on. That needs a region.

    A rule is checked when it is first used, and raises ModelError then, naming the cell. Its `lattice`
    is the square one, or that of the model which holds it.

    >>> trees = Rule(lambda kink: [Outcome(False)] if kink.connected else [Outcome(False), Outcome(True)])
    >>> trees.step("110", 0).occupied, trees.step("240", 0).occupied
    ('240', None)
    """

    def __init__(
        self,
        outcomes: Callable[[Kink], Iterable[Outcome]],
        *,
        start: Iterable[Outcome] | Outcome | None = None,
        variables: Iterable[str] = (),
        accept: Iterable[int] | int | None = None,
        corner: bool = False,
        kinds: Iterable[str] = (),
        connected: bool = True,
    ) -> None:
        if not callable(outcomes):
            raise ModelError("A Rule takes a function of the kink: for a table in text, use Rule.from_table.")
        self._function = outcomes
        self._given_start = (start,) if isinstance(start, Outcome) else None if start is None else (*start,)
        self._seen: dict[Kink, tuple[Outcome, ...]] = {}
        self._twins = {SQUARE_LATTICE: self}  # itself on each lattice
        self.variables = (variables,) if isinstance(variables, str) else tuple(variables)
        self.lattice = SQUARE_LATTICE
        states = tuple(accept) if isinstance(accept, Iterable) else None if accept is None else (accept,)
        self._corner, self.connected = bool(corner), connected
        self.kinds = (kinds,) if isinstance(kinds, str) else tuple(kinds)
        self._options = Options(self.variables, states, self._corner, self.kinds, connected)
        if not all(isinstance(kind, str) and kind.isidentifier() for kind in self.kinds):
            raise ModelError(f"The rule has kinds = {kinds!r}: name each with letters, digits and _.")
        if not isinstance(connected, bool):
            raise ModelError(f"The rule has connected = {connected!r}: give True or False.")
        if start is not None and (self.kinds or not connected):
            raise ModelError("A rule with kinds, or with several components, has no start: leave that out.")
        if not all(_is_within(state, 0, MAX_STATE) for state in states or ()):
            raise ModelError(f"The rule has accept = {accept!r}: list states, which are 0 to {MAX_STATE}.")

    @classmethod
    def from_table(cls, text: str, *, start: Iterable[Outcome] | None = None) -> "Rule":
        """Make a site rule from a table in the paper's notation, as `str(rule)` prints it."""
        return cls(partial(notation.table_outcomes, text), start=start)

    def without_occupied(self, *cells: str) -> "Rule":
        """Return this rule less the occupied outcomes of the cells named by their roles, such as "23"."""
        for cell in cells:
            if not isinstance(cell, str) or len(cell) != 2 or not set(cell) <= set("01234"):
                raise ModelError(f"{cell!r} is not a cell: name it by its lower and upper role, as in '23'.")

        def outcomes(kink: Kink) -> list[Outcome]:
            barred = notation.is_barred(kink, cells)
            return [outcome for outcome in self.outcomes(kink) if not (barred and outcome.occupied)]

        return rule_on(self._with(outcomes), self.lattice)

    def outcomes(self, kink: Kink) -> tuple[Outcome, ...]:
        """Return the outcomes in one cell, be it of any lattice."""
        if self._corner:
            _ = kink.corner  # a rule that builds on this one must ask for it too
        if (found := self._seen.get(kink)) is None:
            with blaming(f"Cell {kink} of the rule"):
                given = self._function(kink)
                if not isinstance(given, Iterable):
                    raise ModelError(
                        f"Cell {kink} is {given!r}: yield its outcomes, or return them in a list, which "
                        "may be empty."
                    )
                found = tuple(given)
            self._seen[kink] = self._checked(kink, found)
        return found

    @property
    def start(self) -> tuple[Outcome, ...]:
        """The outcomes at an object's first site, if that is the first of a unit cell."""
        return starts_at(self, Kink(*[BLANK] * self.lattice.reach))

    @property
    def letters(self) -> tuple[Letter, ...]:
        """Every letter that can arise on the boundary, in order of tag and role."""
        return self._tabulation.letters

    @cached_property
    def size_counts_sites(self) -> bool:
        """Whether n is the number of occupied sites."""
        return all(entry.size == entry.occupied for entry in self._tabulation.entries())

    def step(
        self,
        signature: str,
        lower: int,
        *,
        site: str | None = None,
        state: int = 0,
        corner: bool = False,
        kind: str | None = None,
    ) -> Step:
        """Decide one site. Site `lower` of `signature`, counted from 0, is the one that leaves.

        On the honeycomb, `site` is "A", as by default, or "B", whose lower is the A just decided.
        `state`, `corner` and `kind` are those of the kink.
        """
        table, letters = self._tabulation, parse_signature(signature)
        if site is not None and site not in (("A", "B") if table.inner else ()):
            fix = "give A or B" if table.inner else "leave it out, since its unit cell has one site"
            raise InputError(f"There is no site {site!r} on the {self.lattice} lattice: {fix}.")
        reads = self.lattice.reads[site == "B"]
        _check_place(signature, len(letters), lower, reads)
        for index, letter in enumerate(letters):
            if letter not in (known := table.inner if site == "B" and index == lower else table.letters):
                raise InputError(
                    f"This rule never makes the letter {letter}: use {' '.join(map(str, known))}."
                )
        if state not in table.states:
            raise InputError(f"This rule is never in state {state}: use {', '.join(map(str, table.states))}.")
        if corner and not self._corner:
            raise InputError("This rule does not read the corner: leave it out.")
        if kind not in table.kinds:
            raise InputError(f"This rule knows no kind {kind!r}: it has {', '.join(self.kinds) or 'none'}.")
        neighbours = in_neighbour_order(letters[slots_at(lower, reads)])
        kink = Kink(*neighbours, state=state, corner=corner, kind=kind)
        pairs = zip(self.outcomes(kink), table.all_cells[kink], strict=True)
        targets = (target_of(letters, lower, *pair, reads, table.refuses(pair[1])) for pair in pairs)
        return Step(str(kink), tuple(targets))

    def __str__(self) -> str:
        return printing.lay_out(self._tabulation, self.variables)

    @cached_property
    def _tabulation(self) -> Tabulation:
        return Tabulation(self.lattice, self.outcomes, partial(starts_at, self), self._options)

    def _with(self, outcomes: Callable[[Kink], Iterable[Outcome]]) -> "Rule":
        return Rule(outcomes, start=self._given_start, **self._options._asdict())

    def _checked(self, kink: Kink, outcomes: tuple[Outcome, ...]) -> tuple[Outcome, ...]:
        for outcome in outcomes:
            if fault := _fault(kink, outcome, self.variables):
                raise ModelError(f"Cell {kink} {fault}.")
        return outcomes


# What the rest of tmframe needs of a rule, and plugins do not.


def rule_on(rule: Rule, lattice: Lattice) -> Rule:
    """Return the rule with the same function and start, asked about the kinks of another lattice."""
    if lattice not in rule._twins:
        twin = rule._with(rule._function)
        twin.lattice, twin._twins, twin._seen = lattice, rule._twins, rule._seen
        rule._twins[lattice] = twin
    return rule._twins[lattice]


def tabulated(rule: Rule) -> Tabulation:
    return rule._tabulation


def starts_at(rule: Rule, blank: Kink) -> tuple[Outcome, ...]:
    """Return the outcomes at an object's first site, which has that blank kink."""
    if rule._given_start is None:
        return tuple(outcome for outcome in rule.outcomes(blank) if outcome.occupied)
    if not all(outcome.occupied for outcome in rule._checked(blank, rule._given_start)):
        raise ModelError("The rule's start has an empty outcome: an object starts with an occupied site.")
    return rule._given_start


def _check_place(signature: str, sites: int, lower: int, reads: int) -> None:
    first, last = int(reads == 3), sites - 1 - (reads > 1)
    if not first <= lower <= last:
        needs = ["", " and an upper one after it", ", a third one before it and an upper one after it"]
        raise InputError(
            f"The kink needs a lower site{needs[reads - 1]}, and {signature} has {sites}: "
            + (f"choose a site from {first} to {last}." if first <= last else "append a 0.")
        )


def _is_within(value: object, least: int, most: int) -> bool:
    return isinstance(value, _WHOLE) and least <= int(value) <= most


def _fault(kink: Kink, outcome: object, variables: tuple[str, ...]) -> str | None:
    """Return what is wrong with an outcome, if anything."""
    if not isinstance(outcome, Outcome):
        return f"holds {outcome!r}: it must hold Outcome objects"
    joins = outcome.join_lower, outcome.join_upper, outcome.join_third
    for name, join, letter in zip(NEIGHBOURS, joins, (*kink, kink.third), strict=True):
        if join and not (outcome.occupied and letter.live):
            return f"joins the new site to {name}: only an occupied site can be joined, and to a live one"
    retiring = outcome.retire, outcome.retire_upper, outcome.retire_third
    if not all(compress((outcome.occupied, kink.upper.live, kink.third.live), retiring)):
        return "retires a site that is not live: retire only an occupied new site or a live neighbour"
    for mark, site, bears in (
        (outcome.mark, "an occupied new site, or use lower_mark for the site that leaves", outcome.occupied),
        (outcome.lower_mark, "a live lower", kink.lower.live),
    ):
        if mark is not None and not (mark and isinstance(mark, str)):
            return f"has the mark {mark!r}: give a name, or None"
        if mark and not bears:
            return f"gives the mark {mark!r} to a site that cannot bear it: mark only {site}"
    if not isinstance(outcome.adds, Mapping):
        return f"has adds = {outcome.adds!r}: give a dict from each variable to its amount"
    for name in outcome.adds:
        if name not in variables:
            return f"adds to {name!r}: list that name in the rule's `variables`"
    optional = [
        ("upper_tag", outcome.upper_tag, MAX_TAG),
        ("third_tag", outcome.third_tag, MAX_TAG),
        ("size", outcome.size, MAX_INCREMENT),
        ("state", outcome.state, MAX_STATE),
    ]
    numbers = [("tag", outcome.tag, MAX_TAG), *[each for each in optional if each[1] is not None]]
    ranges = [(name, value, 0, most) for name, value, most in numbers]
    ranges += [(*added, -MAX_INCREMENT, MAX_INCREMENT) for added in outcome.adds.items()]
    for name, value, least, most in ranges:
        if not _is_within(value, least, most):
            return f"has {name} = {value!r}: it must be a whole number from {least} to {most}"
    if not outcome.occupied:
        tags = outcome.upper_tag, outcome.third_tag
        for name, letter, tag in zip(NEIGHBOURS[1:], kink.neighbours[1:], tags, strict=False):
            if not letter.live and tag not in (None, 0, letter.tag):
                return f"tags {name}, which is not live, from an empty site: only occupied ones spread tags"
    return None
