"""The term that a cell of text stands for, if it stands for exactly one."""

import re
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from tmframe._series.digits import Term, abridge, as_term, from_text
from tmframe._series.source import MAX_DIGITS, MAX_INDEX, Unreadable

SPREADSHEET_DIGITS = 15
"""The significant digits that a spreadsheet keeps."""

PLAIN = re.compile(r"[-+]?[0-9]+")
_FRACTION = re.compile(r"([-+]?[0-9]+)/([0-9]+)")
_GROUPED = re.compile(r"[-+]?[1-9][0-9]{0,2}([,._' \u00a0\u2009\u202f\u2019])[0-9]{3}(?:\1[0-9]{3})*")
_FLOATING = re.compile(r"[~\u2248]?[-+]?[0-9]+(?:[.,][0-9]*)?(?:(?:[eEdD]|\*\^|\*10\^)[-+]?[0-9]{1,6})?")


class Cell(NamedTuple):
    line: int
    text: str

    def refuse(self, reason: str) -> Unreadable:
        return Unreadable(f"{abridge(self.text)!r} {reason}", self.line)


def is_number(text: str) -> bool:
    """Whether `text` is meant as a number, exact or not."""
    return bool(_FLOATING.fullmatch(text) or _GROUPED.fullmatch(text) or _FRACTION.fullmatch(text))


def has_decimals(text: str) -> bool:
    """Whether `text` is a small number with decimals, such as a ratio, and could be nothing else."""
    return bool(re.fullmatch(r"-?[0-9]{1,3}[.,][0-9]*[1-9]0*", text)) and not _GROUPED.fullmatch(text)


def read_terms(cells: Sequence[Cell], *, decimal_comma: bool = False) -> list[Term]:
    """The exact terms in one column. `decimal_comma` says that the file may write 1.5 as 1,5."""
    # In 1.908 the mark may be a decimal point. Only the rest of the column can settle that.
    grouping = {mark for cell in cells for mark in ".," if cell.text.count(mark) > 1}
    if not decimal_comma and any(PLAIN.fullmatch(cell.text) for cell in cells):
        grouping.add(",")
    return [_term(cell, grouping) for cell in cells]


def read_indices(cells: Sequence[Cell]) -> list[int]:
    """The values of a variable. They are small, so 1E+01 is no sign of rounding."""
    indices = []
    for cell in cells:
        if re.fullmatch(r"[0-9](\.[0-9]+)?[eE]\+?0?[0-6]", cell.text) and float(cell.text).is_integer():
            index = int(float(cell.text))
        else:
            index = _integer(cell, {","})
        if abs(index) > MAX_INDEX:
            raise cell.refuse(f"is too large for an index, whose limit is {MAX_INDEX:,}; put n first")
        indices.append(index)
    return indices


def _term(cell: Cell, grouping: set[str]) -> Term:
    if not (fraction := _FRACTION.fullmatch(cell.text)):
        return _integer(cell, grouping)
    top, bottom = (_integer(Cell(cell.line, part), grouping) for part in fraction.groups())
    if not bottom:
        raise cell.refuse("divides by zero; correct it")
    return as_term(Fraction(top, bottom))


def _integer(cell: Cell, grouping: set[str]) -> int:
    text = cell.text
    if grouped := _GROUPED.fullmatch(text):
        if grouped[1] in ".," and grouped[1] not in grouping:
            raise cell.refuse("could be a decimal or a number in thousands; write it in plain digits")
        text = text.replace(grouped[1], "")
    if len(text.lstrip("+-")) > MAX_DIGITS:
        raise cell.refuse(f"has more than {MAX_DIGITS:,} digits, which is the limit; stop short with --terms")
    if PLAIN.fullmatch(text):
        return from_text(text)
    if not text:
        raise Unreadable("a cell is empty; fill it in, or stop before it with --terms", cell.line)
    if not _FLOATING.fullmatch(text):
        raise cell.refuse("is not an integer; correct it, or start the line with # if it is a remark")
    if text[0] in "~\u2248":
        raise cell.refuse("is approximate, not an exact term; remove it, or stop before it with --terms")
    number = Decimal(re.sub(r"[dD]|\*\^|\*10\^", "e", text).replace(",", "."))
    if number.adjusted() >= SPREADSHEET_DIGITS or int(number.as_tuple().exponent) > 0:
        raise cell.refuse("is a rounded number; save the terms with every digit, or stop short with --terms")
    if number != int(number):
        raise cell.refuse("is not an integer; give exact integers, or fractions such as 111/2")
    return int(number)
