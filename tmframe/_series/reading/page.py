"""A text as the forms look at it: its lines, their fields, and where its rows of numbers begin."""

import csv
import itertools
import re
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import NamedTuple

from tmframe._series.reading.fields import is_number
from tmframe._series.reading.source import MAX_DIGITS, Excerpt, Unreadable, wanted

SPACES = " "
LOST = r"#(?:N/A|[A-Z/0]+[!?])"
"""A spreadsheet's #VALUE! is a lost term, not a comment."""
COMMENT = re.compile(rf"\s*(?!{LOST})(?:#|%|//|```|\"#)")

_HEAD = 100_000
_LONGEST_PREAMBLE = 1000
_TYPOGRAPHY = {ord("\u2212"): "-", ord("\ufeff"): ""} | {0xFF10 + digit: str(digit) for digit in range(10)}
_REMARK = re.compile(rf"[ \t](?:(?!{LOST})#|\(list; graph;).*")  # the second follows a list on the OEIS
_TIGHT_REMARK = re.compile(rf"^([^A-Za-z#]*[0-9])(?!{LOST})#.*")


class Top(NamedTuple):
    """The top of a page is its titles and headers, and then its first row of numbers, if it has one."""

    preamble: list[Excerpt]
    first: Excerpt | None = None
    separator: str = SPACES

    @property
    def lines(self) -> list[Excerpt]:
        return [*self.preamble, self.first] if self.first else self.preamble


class Page:
    """A page is a text, of which the first `most` rows are wanted. Nothing is parsed until it is asked for.

    A form that takes a wrapper off gives the `lines` within it, under their own line numbers.
    """

    def __init__(self, text: str, most: int | None, lines: Callable[[], Iterator[Excerpt]] | None = None):
        self.text, self.most = text, most
        self.head = text[:_HEAD]
        self.lines = lines or (lambda: _content(text))

    def after(self, position: int) -> "Page":
        """Return the page from this position in its text, with the line numbers kept."""
        return Page("\n" * self.text.count("\n", 0, position) + self.text[position:], self.most)

    def has_rows_before(self, position: int) -> bool:
        return Page(self.text[:position], None).top.first is not None

    def lines_from(self, start: Excerpt) -> Iterator[Excerpt]:
        return itertools.dropwhile(lambda line: line != start, self.lines())

    @cached_property
    def top(self) -> Top:
        preamble: list[Excerpt] = []
        for line in itertools.islice(self.lines(), _LONGEST_PREAMBLE + 1):
            if separator := _separator_of(line.text):
                return Top(preamble, line, separator)
            preamble.append(line)
        return Top(preamble)

    @cached_property
    def width(self) -> int:
        """This is the number of fields in the first row, or 0 if there is no row."""
        return len(split(self.top.first, self.top.separator)) if self.top.first else 0

    @cached_property
    def body(self) -> list[Excerpt]:
        """The body is the lines from the first row on: all that are wanted, and one more."""
        _, first, separator = self.top
        body = wanted(self.lines_from(first), self.most) if first else []
        if first and separator == SPACES and self.width > len(re.findall(r"[^ \t]+", first.text)):
            return [Excerpt(number, " ".join(text.split())) for number, text in body]  # from a web page
        return body


def split(line: Excerpt, separator: str) -> list[str]:
    text = line.text
    if separator == SPACES:
        # A no-break space separates fields unless it groups the digits of one.
        words = re.findall(r"[^ \t]+", text)
        return [part.strip('"') for word in words for part in ([word] if is_number(word) else word.split())]
    if separator == "|":
        text = text.removeprefix("|").removesuffix("|")
    if '"' not in text:
        return [field.strip() for field in text.split(separator)]
    try:
        fields = next(csv.reader([text], delimiter=separator, skipinitialspace=True))
    except csv.Error:
        raise line.refuse(f"has a field past the limit of {MAX_DIGITS:,} digits; remove it") from None
    return [re.sub(r'^="(.*)"$', r"\1", field.strip()) for field in fields]


def _content(text: str) -> Iterator[Excerpt]:
    """Yield the lines without comments and empty rows, joined where a backslash continues one."""
    continued: list[str] = []
    for number, match in enumerate(re.finditer(r"^.*", text, re.MULTILINE), 1):
        line = match[0] if match[0].isascii() else match[0].translate(_TYPOGRAPHY)
        if not continued and COMMENT.match(line):
            continue
        line = _REMARK.sub("", line).strip(" ")
        if "#" in line:
            line = _TIGHT_REMARK.sub(r"\1", line)
        if line.endswith("\\"):
            continued.append(line[:-1])
            continue
        line, first = "".join([*continued, line]), number - len(continued)
        continued.clear()
        if line == '""' or re.search(r"[^\s,;\"\x1a]", line):
            yield Excerpt(first, line)
    if continued:
        raise Unreadable("the file ends in a continued line, so it was cut short; copy it again", number)


def _separator_of(text: str) -> str | None:
    """Find the separator under which `text` is a row of numbers, if it is one."""
    sample = text if len(text) < 10_000 else re.sub(r"[0-9]{50,}", "1" * 50, text[:1_000_000])[:9999]
    for separator in ("\t", ";", "|", ",", SPACES):
        if separator == SPACES or separator in sample:
            numbers = [is_number(field) for field in split(Excerpt(0, sample), separator) if field]
            if numbers and (all(numbers[:2]) or (separator != SPACES and sum(numbers) > 1)):
                return separator
    return None
