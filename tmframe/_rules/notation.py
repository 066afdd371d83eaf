"""The paper's notation for tables, to read and to print. `~` is its overline and `^` its hat."""

import re
import unicodedata
from collections.abc import Mapping, Sequence
from functools import lru_cache
from itertools import zip_longest

from tmframe._errors import ModelError
from tmframe._rules.entries import Entry, Relabel, derive
from tmframe._rules.letters import Kink, Letter, Outcome, has_earlier, has_later, nests, spell
from tmframe._rules.stepping import moved

FORBIDDEN = "--"
PAGE_WIDTH = 80
_Column = list[list[str]]  # the lines of each cell
_MARKS = {"\N{COMBINING OVERLINE}": "~", "\N{COMBINING MACRON}": "~", "\N{COMBINING CIRCUMFLEX ACCENT}": "^"}


def written(entry: Entry) -> str:
    """An entry as the paper would write it."""
    if entry.closed:
        return "add" if entry.completes else FORBIDDEN
    change = entry.below | entry.above
    overline = "~" if change & (Relabel.CUT_NEAR | Relabel.CUT_FAR) else ""
    return f"{entry.new}{entry.upper}{overline}{'^' if change & Relabel.MERGE else ''}"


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
    outcomes = Outcome(occupied=False), Outcome(occupied=True)
    entries = [derive(kink, outcome) for outcome in outcomes]
    if len(words) != 2:
        raise ModelError(
            f"Cell {kink} needs two entries, the empty and the occupied outcome: "
            f"write '{written(entries[0])} {written(entries[1])}', or {FORBIDDEN} for one that is forbidden."
        )
    allowed = []
    for word, outcome, entry in zip(words, outcomes, entries, strict=True):
        marks = {_MARKS.get(sign, sign) for sign in word} & {"~", "^"}
        word = "".join(sign for sign in word if sign not in _MARKS and sign not in marks) + "".join(marks)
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
    cause = {"~": " lacks the overline (~) and", "^": " lacks the hat (^) and"}.get(
        right.removeprefix(word), ""
    )
    kind = "the wrong" if nests(letter.role for letter in target) else "the malformed"
    proper = "" if entry.closed else f" instead of {spell(moved(source, len(below), entry))}"
    return (
        f"{where}, which{cause} turns {spell(source)} into {kind} signature {spell(target)}{proper}: {fix}."
    )


def lay_out(
    letters: Sequence[Letter], cells: Mapping[Kink, Sequence[Entry]], variables: Sequence[str]
) -> str:
    """The table with a row for each lower letter and a column for each upper letter.

    A cell takes a line for each further outcome, and columns that do not fit continue in a block below.
    """

    def cell(kink: Kink) -> list[str]:
        shown = [(entry.occupied, _annotated(entry, variables)) for entry in cells[kink]]
        empty, occupied = (
            [word for state, word in shown if state == wanted and word != FORBIDDEN] or [FORBIDDEN]
            for wanted in (False, True)
        )
        indent = max(3, *map(len, empty))
        return [f"{left:<{indent}} {right}" for left, right in zip_longest(empty, occupied, fillvalue="")]

    labels = [["lower\\upper"], *([str(lower)] for lower in letters)]
    blocks: list[list[_Column]] = []
    for upper in letters:
        column = [[str(upper)], *(cell(Kink(lower, upper)) for lower in letters)]
        if not blocks or sum(_width(each) + 3 for each in blocks[-1]) + _width(column) > PAGE_WIDTH:
            blocks.append([labels])
        blocks[-1].append(column)
    return "\n\n".join(map(_ruled, blocks))


def _width(column: _Column) -> int:
    return max(len(line) for cell in column for line in cell)


def _ruled(columns: list[_Column]) -> str:
    widths = list(map(_width, columns))
    lines = (line for row in zip(*columns, strict=True) for line in zip_longest(*row, fillvalue=""))
    return "\n".join(" | ".join(map(str.ljust, line, widths)).rstrip() for line in lines)


def _annotated(entry: Entry, variables: Sequence[str]) -> str:
    word = written(entry)
    notes = [f"n+{entry.size}"] * (entry.size != entry.occupied)
    notes += [f"{name}+{amount}" for name, amount in zip(variables, entry.adds, strict=True) if amount]
    return f"{word}({' '.join(notes)})" if notes and word != FORBIDDEN else word
