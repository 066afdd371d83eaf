"""Reading a field of a file as a number, provided that it stands for exactly one."""

import re
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction

from tmframe._series.digits import Term, as_term, from_text
from tmframe._series.reading.source import MAX_DIGITS, MAX_INDEX, Excerpt, Unreadable

SPREADSHEET_DIGITS = 15
"""A spreadsheet keeps this many significant digits."""

PLAIN = re.compile(r"[-+]?[0-9]+")
_FRACTION = re.compile(r"([-+]?[0-9]+)/([0-9]+)")
_GROUPED = re.compile(r"[-+]?[1-9][0-9]{0,2}([,._' \u00a0\u2009\u202f\u2019])[0-9]{3}(?:\1[0-9]{3})*")
_FLOATING = re.compile(r"[~\u2248]?[-+]?[0-9]+(?:[.,][0-9]*)?(?:(?:[eEdD]|\*\^|\*10\^)[-+]?[0-9]{1,6})?")


def is_number(text: str) -> bool:
    """Tell whether `text` is meant as a number, exact or not."""
    return bool(_FLOATING.fullmatch(text) or _GROUPED.fullmatch(text) or _FRACTION.fullmatch(text))


def has_decimals(text: str) -> bool:
    """Tell whether `text` is a small number with decimals, such as a ratio, and could be nothing else."""
    return bool(re.fullmatch(r"-?[0-9]{1,3}[.,][0-9]*[1-9]0*", text)) and not _GROUPED.fullmatch(text)


def read_terms(fields: Sequence[Excerpt], *, decimal_comma: bool = False) -> list[Term]:
    """Read the exact terms of a column. `decimal_comma` says that the file may write 1.5 as 1,5."""
    # In 1.908 the point may be a decimal one. Only the rest of the column can settle that.
    grouping = {sign for field in fields for sign in ".," if field.text.count(sign) > 1}
    if not decimal_comma and any(PLAIN.fullmatch(field.text) for field in fields):
        grouping.add(",")
    return [_term(field, grouping) for field in fields]


def read_index(field: Excerpt) -> int:
    """Read a value of a variable. It is small, so 1E+01 is no sign of rounding."""
    if re.fullmatch(r"[0-9](\.[0-9]+)?[eE]\+?0?[0-6]", field.text) and float(field.text).is_integer():
        field = Excerpt(field.line, str(int(float(field.text))))
    if abs(index := _integer(field, {","})) > MAX_INDEX:
        raise field.refuse(f"is too large for an index, whose limit is {MAX_INDEX:,}; put n first")
    return index


def _term(field: Excerpt, grouping: set[str]) -> Term:
    if not (fraction := _FRACTION.fullmatch(field.text)):
        return _integer(field, grouping)
    top, bottom = (_integer(Excerpt(field.line, part), grouping) for part in fraction.groups())
    if not bottom:
        raise field.refuse("divides by zero; correct it")
    return as_term(Fraction(top, bottom))


def _integer(field: Excerpt, grouping: set[str]) -> int:
    text = field.text
    if grouped := _GROUPED.fullmatch(text):
        if grouped[1] in ".," and grouped[1] not in grouping:
            raise field.refuse("could be a decimal or a number in thousands; write it in plain digits")
        text = text.replace(grouped[1], "")
    if len(text.lstrip("+-")) > MAX_DIGITS:
        raise field.refuse(
            f"has more than {MAX_DIGITS:,} digits, which is the limit; stop short with --terms"
        )
    if PLAIN.fullmatch(text):
        return from_text(text)
    if not text:
        raise Unreadable("a field is empty; fill it in, or stop before it with --terms", field.line)
    if not _FLOATING.fullmatch(text):
        raise field.refuse("is not an integer; correct it, or start the line with # if it is a remark")
    if text[0] in "~\u2248":
        raise field.refuse("is approximate, not an exact term; remove it, or stop before it with --terms")
    number = Decimal(re.sub(r"[dD]|\*\^|\*10\^", "e", text).replace(",", "."))
    if number.adjusted() >= SPREADSHEET_DIGITS or int(number.as_tuple().exponent) > 0:
        raise field.refuse("is a rounded number; save the terms with every digit, or stop short with --terms")
    if number != int(number):
        raise field.refuse("is not an integer; give exact integers, or fractions such as 111/2")
    return int(number)
