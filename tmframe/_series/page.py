"""A text as the forms look at it: what stands above its first row of numbers, and the rows from there."""

import itertools
import re
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import NamedTuple

from tmframe._series.lines import SPACES, Line, content, separator_of, split
from tmframe._series.source import MAX_TERMS, too_many_terms

_HEAD = 100_000
_LONGEST_PREAMBLE = 1000


class Top(NamedTuple):
    preamble: list[Line]
    """The titles and headers."""
    first: Line | None = None
    """The first row of numbers, if there is one."""
    separator: str = SPACES

    @property
    def lines(self) -> list[Line]:
        return [*self.preamble, self.first] if self.first else self.preamble


class Page:
    """A text, of which only the first `most` rows are wanted. Nothing is parsed until it is asked for.

    A form that takes a wrapper off gives the `lines` within it, under their own line numbers.
    """

    def __init__(
        self, text: str, most: int | None, lines: Callable[[], Iterator[Line]] | None = None
    ) -> None:
        self.text, self.most = text, most
        self.head = text[:_HEAD]
        self.lines = lines or (lambda: content(text))

    def after(self, position: int) -> "Page":
        """The page from this position in its text, with the line numbers kept."""
        return Page("\n" * self.text.count("\n", 0, position) + self.text[position:], self.most)

    def lines_from(self, start: Line) -> Iterator[Line]:
        return itertools.dropwhile(lambda line: line != start, self.lines())

    @cached_property
    def top(self) -> Top:
        preamble: list[Line] = []
        for line in itertools.islice(self.lines(), _LONGEST_PREAMBLE + 1):
            if separator := separator_of(line.text):
                return Top(preamble, line, separator)
            preamble.append(line)
        return Top(preamble)

    @cached_property
    def width(self) -> int:
        """The number of fields in the first row, or 0 if there is no row."""
        return len(split(self.top.first, self.top.separator)) if self.top.first else 0

    @cached_property
    def body(self) -> list[Line]:
        """The lines from the first row on: all that are wanted, and one more."""
        _, first, separator = self.top
        if first is None:
            return []
        body = list(itertools.islice(self.lines_from(first), min(self.most or MAX_TERMS, MAX_TERMS) + 1))
        if len(body) > MAX_TERMS:
            raise too_many_terms()
        if separator == SPACES and self.width > len(re.findall(r"[^ \t]+", first.text)):  # from a web page
            return [line._replace(text=" ".join(line.text.split())) for line in body]
        return body
