"""Every cell of a table, in isolation, against the union-find reading."""

from dataclasses import replace
from functools import cache
from itertools import product

from tmframe._rules import Kink, Letter, Outcome, Rule
from tmframe._rules.letters import nests, spell
from tmframe.testing._reading import Ending, Signature, advance
from tmframe.testing._report import CheckError

# What may lie below the kink, reached by no link, by one and by two. They include intermediate
# sites, and components in between that a search for the matching site must pass over.
_SIDES = ["", "1", "2", "23", "2234", "2324", "22", "2323", "22421", "222"]
_MIRROR = str.maketrans("24", "42")


def check_cells(rule: Rule) -> int:
    """Return the number of cells, or raise CheckError."""
    met: set[tuple[int, int, tuple[Outcome, ...]]] = set()
    for lower, upper in product(rule.letters, repeat=2):
        outcomes = rule.outcomes(Kink(lower, upper))
        # Cells that differ only in their tags relabel alike, so one of them tries every setting.
        pattern = lower.role, upper.role, tuple(replace(each, tag=0, upper_tag=None) for each in outcomes)
        settings = _settings(lower.role, upper.role)
        tag = next((letter.tag for letter in reversed(rule.letters) if letter.live), None)
        for below, above in settings[:1] if pattern in met or tag is None else settings:
            sides = [[Letter(int(role), tag or 0) for role in side] for side in (below, above)]
            _compare(rule, (*sides[0], lower, upper, *sides[1]), len(below))
        met.add(pattern)
    return len(rule.letters) ** 2


@cache
def _settings(lower: int, upper: int) -> list[tuple[str, str]]:
    """The roles below and above this kink that make a signature, shortest first."""
    pairs = product(_SIDES, [side[::-1].translate(_MIRROR) for side in _SIDES])
    proper = [(below, above) for below, above in pairs if nests(map(int, f"{below}{lower}{upper}{above}"))]
    return sorted(proper, key=lambda pair: len(pair[0] + pair[1]))


def _compare(rule: Rule, source: Signature, lower: int) -> None:
    step = rule.step(spell(source), lower)
    for target in step.targets:
        after = advance(source, lower, target.outcome)
        expected = after.value if isinstance(after, Ending) else spell(after)
        found = target.signature or (Ending.COMPLETE if target.complete else Ending.CUT_OFF).value
        if found != expected:
            raise CheckError(
                "engine",
                f"Cell {step.cell} turns {spell(source)}, with lower at site {lower}, into {found}, but "
                f"union-find gives {expected}. That is a fault in tmframe: please report it, with "
                f"{target.outcome}.",
            )
