"""A rule: a table from the two letters at the kink to the outcomes that they allow."""

from collections.abc import Callable, Iterable, Mapping
from functools import cached_property
from itertools import product
from numbers import Integral

from tmframe._errors import InputError, ModelError
from tmframe._faults import blamed
from tmframe._rules import notation
from tmframe._rules.entries import Entry, derive
from tmframe._rules.letters import BLANK, MAX_TAG, Kink, Letter, Outcome, parse_signature
from tmframe._rules.stepping import Step, target_of

MAX_INCREMENT = 255
START = Kink(BLANK, BLANK)


class Rule:
    """The moves that a model allows.

    Args:
        outcomes: a plain function from a `Kink` to its outcomes. It is called once for each pair of
            letters that can arise, never during a count.
        start: the outcomes at an object's first site. By default the occupied ones of two blanks.
        variables: the names of further variables, which outcomes raise through `adds`.

    A rule is checked when it is first used, and raises ModelError then, naming the cell.
    """

    def __init__(
        self,
        outcomes: Callable[[Kink], Iterable[Outcome]],
        *,
        start: Iterable[Outcome] | Outcome | None = None,
        variables: Iterable[str] = (),
    ) -> None:
        if not callable(outcomes):
            raise ModelError("A Rule takes a function of the kink: for a table in text, use Rule.from_table.")
        self._function = outcomes
        self._given_start = (
            None if start is None else (start,) if isinstance(start, Outcome) else tuple(start)
        )
        self._seen: dict[Kink, tuple[Outcome, ...]] = {}
        self.variables = (variables,) if isinstance(variables, str) else tuple(variables)

    @classmethod
    def from_table(cls, text: str, *, start: Iterable[Outcome] | None = None) -> "Rule":
        """A site model from a table in the paper's notation, as `str(rule)` prints it."""
        return cls(
            lambda kink: notation.read_table(text)[Kink(Letter(kink.lower.role), Letter(kink.upper.role))],
            start=start,
        )

    def without_occupied(self, *cells: str) -> "Rule":
        """This rule less the occupied outcomes of the cells named by their roles, such as "23"."""
        for cell in cells:
            if not isinstance(cell, str) or len(cell) != 2 or not set(cell) <= set("01234"):
                raise ModelError(f"{cell!r} is not a cell: name it by its lower and upper role, as in '23'.")

        def outcomes(kink: Kink) -> list[Outcome]:
            barred = f"{kink.lower.role}{kink.upper.role}" in cells
            return [outcome for outcome in self.outcomes(kink) if not (barred and outcome.occupied)]

        return Rule(outcomes, start=self._given_start, variables=self.variables)

    def outcomes(self, kink: Kink) -> tuple[Outcome, ...]:
        """The outcomes in one cell."""
        if kink not in self._seen:
            with blamed(f"Cell {kink} of the rule"):
                given = self._function(kink)
                if not isinstance(given, Iterable):
                    raise ModelError(
                        f"Cell {kink} is {given!r}: yield its outcomes, or return them in a list, which "
                        "may be empty."
                    )
                found = tuple(given)
            self._seen[kink] = self._checked(kink, found)
        return self._seen[kink]

    @property
    def start(self) -> tuple[Outcome, ...]:
        """The outcomes at an object's first site."""
        if self._given_start is None:
            return tuple(outcome for outcome in self.outcomes(START) if outcome.occupied)
        if not all(outcome.occupied for outcome in self._checked(START, self._given_start)):
            raise ModelError("The rule's start has an empty outcome: an object starts with an occupied site.")
        return self._given_start

    @cached_property
    def letters(self) -> tuple[Letter, ...]:
        """Every letter that can arise, in order of tag and role."""
        if not self.start:
            raise ModelError("No object can start: give cell 00 an occupied outcome, or the rule a `start`.")
        found: set[Letter] = set()
        made = {BLANK} | _letters_made(self._start_entries())
        while not made <= found:
            found |= made
            for kink in (Kink(*pair) for pair in product(sorted(found), repeat=2)):
                self._check_at_rest(kink)
                made |= _letters_made(self._entries(kink))
        return tuple(sorted(found, key=lambda letter: (letter.tag, letter.role)))

    @cached_property
    def size_counts_sites(self) -> bool:
        """Whether n is the number of occupied sites."""
        entries = [entry for cell in self._table().values() for entry in cell] + self._start_entries()
        return all(entry.size == entry.occupied for entry in entries)

    def step(self, signature: str, lower: int) -> Step:
        """Move the kink once. Site `lower` of `signature`, counted from 0, is the one that leaves."""
        letters = parse_signature(signature)
        if not 0 <= lower < len(letters) - 1:
            raise InputError(
                f"The kink needs a lower site and an upper one after it, and {signature} has {len(letters)}: "
                + (f"choose a site from 0 to {len(letters) - 2}." if len(letters) > 1 else "append a 0.")
            )
        for letter in letters:
            if letter not in self.letters:
                known = " ".join(map(str, self.letters))
                raise InputError(f"This rule never makes the letter {letter}: use {known}.")
        kink = Kink(letters[lower], letters[lower + 1])
        pairs = zip(self.outcomes(kink), self._entries(kink), strict=True)
        return Step(str(kink), tuple(target_of(letters, lower, outcome, entry) for outcome, entry in pairs))

    def __str__(self) -> str:
        return notation.lay_out(self.letters, self._table(), self.variables)

    def _entries(self, kink: Kink) -> list[Entry]:
        return [derive(kink, outcome, self.variables) for outcome in self.outcomes(kink)]

    def _start_entries(self) -> list[Entry]:
        return [derive(START, outcome, self.variables) for outcome in self.start]

    def _table(self) -> dict[Kink, list[Entry]]:
        return {Kink(*pair): self._entries(Kink(*pair)) for pair in product(self.letters, repeat=2)}

    def _checked(self, kink: Kink, outcomes: tuple[Outcome, ...]) -> tuple[Outcome, ...]:
        for outcome in outcomes:
            if fault := _fault(kink, outcome, self.variables):
                raise ModelError(f"Cell {kink} {fault}.")
        return outcomes

    def _check_at_rest(self, kink: Kink) -> None:
        """No sweep visits the empty plane, so away from live sites nothing may happen in it."""
        if kink.lower.live or kink.upper.live:
            return
        empty = [entry for entry in self._entries(kink) if not entry.occupied]
        if empty != [derive(kink, Outcome(occupied=False), self.variables)]:
            raise ModelError(
                f"Cell {kink} has no live site, so an empty site there must change nothing: "
                "give it exactly one empty outcome, a plain Outcome(occupied=False)."
            )


def _letters_made(entries: Iterable[Entry]) -> set[Letter]:
    """Relabelling can give a live site any role, so one live letter stands for all four."""
    made = [letter for entry in entries if not entry.closed for letter in (entry.new, entry.upper)]
    return {Letter(role, letter.tag) for letter in made for role in (range(1, 5) if letter.live else [0])}


def _fault(kink: Kink, outcome: object, variables: tuple[str, ...]) -> str | None:
    """What is wrong with an outcome, if anything."""
    if not isinstance(outcome, Outcome):
        return f"holds {outcome!r}: it must hold Outcome objects"
    for name, join, letter in zip(kink._fields, (outcome.join_lower, outcome.join_upper), kink, strict=True):
        if join and not (outcome.occupied and letter.live):
            return (
                f"joins the new site to {name}: only an occupied site can be joined, and only to a live one"
            )
    if (outcome.retire and not outcome.occupied) or (outcome.retire_upper and not kink.upper.live):
        return "retires a site that is not live: retire only an occupied new site or a live upper"
    if not isinstance(outcome.adds, Mapping):
        return f"has adds = {outcome.adds!r}: give a dict from each variable to its amount"
    for name in outcome.adds:
        if name not in variables:
            return f"adds to {name!r}: list that name in the rule's `variables`"
    numbers = [("tag", outcome.tag, MAX_TAG), ("upper_tag", outcome.upper_tag, MAX_TAG)]
    numbers += [
        (name, value, MAX_INCREMENT) for name, value in [("size", outcome.size), *outcome.adds.items()]
    ]
    for name, value, most in numbers:
        if value is None and name in ("upper_tag", "size"):
            continue
        if not isinstance(value, Integral) or not 0 <= int(value) <= most:
            return f"has {name} = {value!r}: it must be a whole number from 0 to {most}"
    if not outcome.occupied and not kink.upper.live and outcome.upper_tag not in (None, 0, kink.upper.tag):
        return "tags an upper that is not live, from an empty site: tags spread only from occupied sites"
    return None
