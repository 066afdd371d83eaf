"""The paper's notation for tables, to read and to write. `~` is its overline and `^` its hat."""

import re
import unicodedata
from collections.abc import Collection
from functools import lru_cache
from itertools import product

from tmframe._errors import ModelError
from tmframe._rules.entries import CUTS, MERGES, Entry, derive
from tmframe._rules.kink import Kink
from tmframe._rules.letters import ISOLATED, Letter, Outcome, has_earlier, has_later, nests, spell
from tmframe._rules.stepping import moved

FORBIDDEN = "--"
_SITE_OUTCOMES = Outcome(occupied=False), Outcome(occupied=True)
_SIGNS = {"\N{COMBINING OVERLINE}": "~", "\N{COMBINING MACRON}": "~", "\N{COMBINING CIRCUMFLEX ACCENT}": "^"}


def written(entry: Entry, reads: int = 2) -> str:
    """Return an entry as the paper would write it."""
    if entry.closed:
        return "add" if entry.completes else FORBIDDEN
    change = entry.below | entry.above
    signs = (sign for sign, changes in (("~", CUTS), ("^", MERGES)) if change & sum(changes))
    return spell(entry.letters(reads)) + "".join(signs)


def table_outcomes(text: str, kink: Kink) -> tuple[Outcome, ...]:
    """Return what a table allows at a kink. A site with one neighbour is read with a blank upper."""
    cells = read_table(text)
    if len(kink.neighbours) < 3:
        return cells[Kink(Letter(kink.lower.role), Letter(kink.upper.role))]
    return tuple(outcome for outcome in _SITE_OUTCOMES if not is_barred(kink, *_lacking(text, outcome)))


@lru_cache(maxsize=16)
def _lacking(text: str, outcome: Outcome) -> tuple[frozenset[str], frozenset[str]]:
    """Return the cells without this outcome, and those of them in which it would cut lower off anyway."""
    lacking = [kink for kink, outcomes in read_table(text).items() if outcome not in outcomes]
    moot = [kink for kink in lacking if kink.lower.role == ISOLATED and kink.upper.live]
    return frozenset(map(str, lacking)), frozenset(() if outcome.occupied else map(str, moot))


def is_barred(kink: Kink, cells: Collection[str], moot: Collection[str] = ()) -> bool:
    """Say whether a kink is in one of `cells`, which are named by their lower and upper role.

    For three neighbours that has a meaning if the cells say no more than whether any neighbour is live,
    and whether two are connected. The `moot` cells say nothing.
    """
    if len(kink.neighbours) < 3:
        return f"{kink.lower.role}{kink.upper.role}" in cells
    alike = {cell in cells: cell for cell in _ALIKE[_sort_of(kink)] if cell not in moot}
    if len(alike) > 1:
        raise ModelError(
            f"The rule bars a move in cell {alike[True]} and not in cell {alike[False]}, which does not say "
            "what holds with a third neighbour: for the triangular lattice, write it as a function."
        )
    return True in alike


def _sort_of(kink: Kink) -> int:
    return any(letter.live for letter in kink.neighbours) + kink.connected


_PAIRS = [Kink(*map(Letter, roles)) for roles in product(range(5), repeat=2)]
_ALIKE = [[str(kink) for kink in _PAIRS if _sort_of(kink) == sort] for sort in range(3)]


@lru_cache(maxsize=8)
def read_table(text: str) -> dict[Kink, tuple[Outcome, ...]]:
    """Read five lines `lower | empty occupied | ...` and check each entry against its cell."""
    cells = {}
    for line in unicodedata.normalize("NFD", text).splitlines():
        label, *columns = (part.split() for part in line.partition("#")[0].strip().strip("|").split("|"))
        if len(label) != 1 or label[0] not in list("01234"):
            continue  # a heading or a ruled line
        if len(columns) != 5:
            raise ModelError(
                f"Row {label[0]} of the table has {len(columns)} cells: it needs five, between |."
            )
        for upper, words in enumerate(columns):
            kink = Kink(Letter(int(label[0])), Letter(upper))
            if kink in cells:
                raise ModelError(f"The table has row {label[0]} twice: keep one.")
            cells[kink] = _read_cell(kink, words)
    for lower in range(5):
        if Kink(Letter(lower), Letter(0)) not in cells:
            raise ModelError(f"The table has no row {lower}: it needs one for each lower state, 0 to 4.")
    return cells


def _read_cell(kink: Kink, words: list[str]) -> tuple[Outcome, ...]:
    entries = [derive(kink, outcome) for outcome in _SITE_OUTCOMES]
    if len(words) != 2:
        raise ModelError(
            f"Cell {kink} needs two entries, the empty and the occupied outcome: "
            f"write '{written(entries[0])} {written(entries[1])}', or {FORBIDDEN} for one that is forbidden."
        )
    allowed = []
    for word, outcome, entry in zip(words, _SITE_OUTCOMES, entries, strict=True):
        signs = {_SIGNS.get(sign, sign) for sign in word} & {"~", "^"}
        word = "".join(sign for sign in word if sign not in _SIGNS and sign not in signs) + "".join(signs)
        if word == FORBIDDEN:
            continue
        if word != written(entry):
            raise ModelError(_complaint(kink, word, entry))
        allowed.append(outcome)
    return tuple(allowed)


def _complaint(kink: Kink, word: str, entry: Entry) -> str:
    right = written(entry)
    where = f"Cell {kink} has {word} as its {'occupied' if entry.occupied else 'empty'} outcome"
    fix = f"write {right}" + ("" if right == FORBIDDEN else f", or {FORBIDDEN} to forbid the move")
    if not re.fullmatch(r"[0-4]{2}", word):
        return f"{where}, which is not what that move does: {fix}."
    # The smallest signature with this kink, and what the entry as written makes of it.
    down = has_earlier(kink.lower.role) + has_earlier(kink.upper.role) - kink.connected
    up = has_later(kink.lower.role) + has_later(kink.upper.role) - kink.connected
    below, above = [Letter(2), Letter(0)] * down, [Letter(0), Letter(4)] * up
    source = [*below, *kink, *above]
    target = [*below, *(Letter(int(digit)) for digit in word), *above]
    causes = {"~": " lacks the overline (~) and", "^": " lacks the hat (^) and"}
    cause = causes.get(right.removeprefix(word), "")
    kind = "the wrong" if nests(letter.role for letter in target) else "the malformed"
    proper = "" if entry.closed else f" instead of {spell(moved(source, len(below), entry))}"
    effect = f"turns {spell(source)} into {kind} signature {spell(target)}{proper}"
    return f"{where}, which{cause} {effect}: {fix}."
