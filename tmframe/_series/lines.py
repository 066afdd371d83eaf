"""The lines of a text that say something, and the fields of a line."""

import csv
import re
from collections.abc import Iterator
from typing import NamedTuple

from tmframe._series.cells import is_number
from tmframe._series.digits import abridge
from tmframe._series.source import MAX_DIGITS, Unreadable

SPACES = " "
LOST = r"#(?:N/A|[A-Z/0]+[!?])"
"""A spreadsheet's #VALUE! is a lost term, not a comment."""

_SEPARATORS = ("\t", ";", "|", ",", SPACES)
_TYPOGRAPHY = {ord("\u2212"): "-", ord("\ufeff"): ""} | {0xFF10 + digit: str(digit) for digit in range(10)}
_COMMENT = re.compile(rf"\s*(?!{LOST})(?:#|%|//|```|\"#)")
_REMARK = re.compile(rf"[ \t](?:(?!{LOST})#|\(list; graph;).*")  # the second follows a list on the OEIS
_TIGHT_REMARK = re.compile(rf"^([^A-Za-z#]*[0-9])(?!{LOST})#.*")


class Line(NamedTuple):
    number: int
    text: str
    above: str = ""
    """The last comment before it."""

    def refuse(self, reason: str) -> Unreadable:
        return Unreadable(f"{abridge(self.text)!r} {reason}", self.number)


def content(text: str) -> Iterator[Line]:
    """The lines of `text`, without comments and empty rows, and joined where a backslash continues one."""
    pieces: list[str] = []
    comment = ""
    for number, match in enumerate(re.finditer(r"^.*", text, re.MULTILINE), 1):
        line = match[0] if match[0].isascii() else match[0].translate(_TYPOGRAPHY)
        if not pieces and _COMMENT.match(line):
            comment = line
            continue
        line = _REMARK.sub("", line).strip(" ")
        if "#" in line:
            line = _TIGHT_REMARK.sub(r"\1", line)
        if line.endswith("\\"):
            pieces.append(line[:-1])
            continue
        line, first = "".join([*pieces, line]), number - len(pieces)
        pieces.clear()
        if line == '""' or re.search(r"[^\s,;\"\x1a]", line):
            yield Line(first, line, comment)
    if pieces:
        raise Unreadable("the file ends in a continued line, so it was cut short; copy it again", number)


def split(line: Line, separator: str) -> list[str]:
    text = line.text
    if separator == SPACES:
        # A no-break space separates cells unless it groups the digits of one.
        words = re.findall(r"[^ \t]+", text)
        return [part.strip('"') for word in words for part in ([word] if is_number(word) else word.split())]
    if separator == "|":
        text = text.removeprefix("|").removesuffix("|")
    if '"' not in text:
        return [cell.strip() for cell in text.split(separator)]
    try:
        cells = next(csv.reader([text], delimiter=separator, skipinitialspace=True))
    except csv.Error:
        raise Unreadable(
            f"a cell is past the limit of {MAX_DIGITS:,} digits; remove it", line.number
        ) from None
    return [re.sub(r'^="(.*)"$', r"\1", cell.strip()) for cell in cells]


def separator_of(text: str) -> str | None:
    """The separator under which `text` is a row of numbers, if it is one."""
    sample = Line(0, text if len(text) < 10_000 else re.sub(r"[0-9]{50,}", "1" * 50, text[:1_000_000])[:9999])
    for separator in _SEPARATORS:
        if separator != SPACES and separator not in sample.text:
            continue
        numbers = [is_number(cell) for cell in split(sample, separator) if cell]
        if numbers and (all(numbers[:2]) or (separator != SPACES and sum(numbers) > 1)):
            return separator
    return None
