"""Every cell of a table, in isolation, against the union-find reading."""

from dataclasses import replace
from functools import cache, partial
from itertools import product

from tmframe._brute.faults import CheckError
from tmframe._brute.union_find import Ending, Signature, advance
from tmframe._rules import Kink, Letter, Rule, tabulated
from tmframe._rules.letters import nests, spell

# What may lie below the kink, reached by no link, and by one, two or three. They include intermediate
# sites, and components in between that a search for the matching site must pass over.
_SIDES = ["", "1", "2", "23", "2234", "2324", "22", "2323", "22421", "222", "232323"]
_MIRROR = str.maketrans("24", "42")
_untagged = partial(replace, tag=0, upper_tag=None, third_tag=None, state=None)


def check_cells(rule: Rule) -> int:
    """Return the number of cells, or raise CheckError."""
    met: set[object] = set()
    kinks = tabulated(rule).cells
    tag = next((letter.tag for letter in reversed(rule.letters) if letter.live), None)
    for kink in kinks:
        letters = (*kink.neighbours[2:], *kink.neighbours[:2])
        roles = "".join(str(letter.role) for letter in letters)
        # Cells that differ only in their tags relabel alike, so one of them tries every setting.
        pattern = roles, *map(_untagged, rule.outcomes(kink))
        settings = _settings(roles)
        for below, above in settings[:1] if pattern in met or tag is None else settings:
            if (
                tag is not None or not below + above
            ):  # else no site stays live, and this is inside a unit cell
                sides = [[Letter(int(role), tag or 0) for role in side] for side in (below, above)]
                _compare(rule, (*sides[0], *letters, *sides[1]), len(below) + (len(letters) == 3), kink)
        met.add(pattern)
    return len(kinks)


@cache
def _settings(roles: str) -> list[tuple[str, str]]:
    """Return the roles below and above this kink that make a signature, shortest first."""
    pairs = product(_SIDES, [side[::-1].translate(_MIRROR) for side in _SIDES])
    proper = [(below, above) for below, above in pairs if nests(map(int, below + roles + above))]
    return sorted(proper, key=lambda pair: len(pair[0] + pair[1]))


def _compare(rule: Rule, source: Signature, lower: int, kink: Kink) -> None:
    table, reads = tabulated(rule), len(kink.neighbours)
    corner = True in table.corners and kink.corner
    step = rule.step(spell(source), lower, site="B" if reads == 1 else None, state=kink.state, corner=corner)
    for target in step.targets:
        after = advance(source, lower, target.outcome, reads)
        if after is Ending.COMPLETE and target.state not in table.accepted:
            after = Ending.CUT_OFF
        expected = after.value if isinstance(after, Ending) else spell(after)
        found = target.signature or (Ending.COMPLETE if target.complete else Ending.CUT_OFF).value
        if found != expected:
            raise CheckError(
                "engine",
                f"Cell {step.cell} turns {spell(source)}, with lower at site {lower}, into {found}, but "
                f"union-find gives {expected}. That is a fault in tmframe: please report it, with "
                f"{target.outcome}.",
            )
