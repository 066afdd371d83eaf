"""The words of a rule: the letters of a signature, and the outcome of a move."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import KW_ONLY, dataclass, field
from typing import NamedTuple

from tmframe._errors import InputError

EMPTY, ISOLATED, FIRST, INTERMEDIATE, LAST = range(5)
MAX_TAG = 26  # tags print as the letters a to z
MAX_STATE = 31
MOST_MARKS = 3  # names, in one rule


def role_of(earlier: bool, later: bool) -> int:
    """Return the role of a live site that is linked to an earlier and to a later site, or is not."""
    if earlier:
        return INTERMEDIATE if later else LAST
    return FIRST if later else ISOLATED


def has_earlier(role: int) -> bool:
    return role in (INTERMEDIATE, LAST)


def has_later(role: int) -> bool:
    return role in (FIRST, INTERMEDIATE)


class Letter(NamedTuple):
    """A letter describes one boundary site: the paper's digit as `role`, and the rule's own `tag`.

    >>> print(Letter(2, tag=1), Letter(0).live)
    2a False
    """

    role: int
    tag: int = 0

    @property
    def live(self) -> bool:
        """Whether the site is occupied and may still be joined, that is, has not retired."""
        return self.role != EMPTY

    def __str__(self) -> str:
        return f"{self.role}{chr(ord('a') + self.tag - 1) if self.tag else ''}"


BLANK = Letter(EMPTY)


@dataclass(frozen=True)
class Outcome:
    """An outcome is one way to decide the new site. A field left at None is as for site animals.

    Attributes:
        occupied: whether the new site is occupied.
        join_lower, join_upper, join_third: whether it is joined to that neighbour. By default an
            occupied site joins every live neighbour.
        tag: the new site's tag, 0 to 26.
        upper_tag, third_tag: the tag that this neighbour has afterwards, if the lattice has it. By
            default it keeps its tag.
        retire, retire_upper, retire_third: the new site, or that neighbour, can be joined no more.
            Its role becomes 0.
        size: what the move adds to n. By default 1 if occupied and 0 if not.
        adds: what the move adds to each of the rule's further variables. It may be negative.
        state: the state of the whole object afterwards, 0 to 31. By default it is unchanged.
        mark, lower_mark: a name that the new site, or lower as it leaves, bears for payloads.

    >>> Rule(lambda kink: [Outcome(False), Outcome(True, tag=1)]).step("00", 0).occupied
    '1a0'
    """

    occupied: bool
    _: KW_ONLY
    join_lower: bool | None = None
    join_upper: bool | None = None
    join_third: bool | None = None
    tag: int = 0
    upper_tag: int | None = None
    third_tag: int | None = None
    retire: bool = False
    retire_upper: bool = False
    retire_third: bool = False
    size: int | None = None
    adds: Mapping[str, int] = field(default_factory=dict, hash=False)
    state: int | None = None
    mark: str | None = None
    lower_mark: str | None = None


def parse_signature(text: str) -> list[Letter]:
    """Read "1020" or, with tags, "1a00b". Raises InputError unless the roles nest properly."""
    if not re.fullmatch(r"([0-4][a-z]?)+", text):
        raise InputError(
            f"{text!r} is not a signature: write one digit 0 to 4 a site, "
            "each followed by a letter if it has a tag (a for 1, b for 2)."
        )
    letters = [
        Letter(int(role), ord(tag) - ord("a") + 1 if tag else 0)
        for role, tag in re.findall(r"([0-4])([a-z]?)", text)
    ]
    if not nests(letter.role for letter in letters):
        raise InputError(f"{text!r} is not a signature: every 2 needs its 4, with any 3 between the two.")
    return letters


def nests(roles: Iterable[int]) -> bool:
    """Say whether every link that leaves a site arrives at another."""
    depth = 0
    for role in roles:
        depth -= has_earlier(role)
        if depth < 0:
            return False
        depth += has_later(role)
    return depth == 0


def spell(letters: Iterable[Letter]) -> str:
    return "".join(map(str, letters))
