"""Telling whether a file is whole. One of ours says at its top how it ends, so nothing is guessed.

`rows`, `table` and `bfile` repeat their last row in a comment. CSV has no comments, so it quotes the
variables of its first row to announce that the values of its last row are quoted.
"""

import itertools
import re
from collections.abc import Sequence

from tmframe._series.digits import Term, to_text
from tmframe._series.reading.source import Unreadable
from tmframe._series.writing.formats import LAST_ROW, ROWS_TITLE

_ANNOUNCED = re.compile(rf"^{LAST_ROW}(-?[0-9][-0-9/ ]*)$", re.MULTILINE)
_UNANNOUNCED = re.compile(rf"\s*(?:{ROWS_TITLE}|#.* complete to .* = -?[0-9]+\n)")  # of release 0.2
_CSV_OPENING = re.compile(r'[^\n,]*+,.*+\n(?:"-?[0-9]+",)+[-0-9/,]*(?:\Z|\n(?!"))')
_CSV_CLOSING = re.compile(r'^[-0-9,]+(?:,"[-0-9/]+")+$', re.MULTILINE)
_CSV_OPEN_QUOTE = re.compile(r'[-0-9/",]*(?<![^,])"[-0-9/]*')


def check_whole(text: str, variables: int = 1, limit: int | None = None) -> None:
    """Refuse a file that is cut short, unless the sizes up to `limit` all come before the cut.

    With one variable, a file that ends after a whole row is a shorter series, and right.
    """
    last = text.rstrip().rpartition("\n")[2].strip()
    fields = last.replace(",", " ").split()
    if announced := _ANNOUNCED.search(text):
        row = announced[1].split()
        closed = bool(re.search(r"(?m)^[ \t]*" + r"[ \t]+".join(row[:variables]) + r"[ \t]", text))
        inside = fields != row and " ".join(row).startswith(" ".join(fields))
    else:
        closed = not _CSV_OPENING.match(text) or bool(_CSV_CLOSING.search(text))
        inside = last.count('"') % 2 == 1 and bool(_CSV_OPEN_QUOTE.fullmatch(last))
    unfinished = "#" not in last and not text.rstrip(" \t").endswith("\n")
    if inside:
        remedy = f"copy it again, or delete the line {LAST_ROW.strip()!r}" if announced else "copy it again"
    elif unfinished and (not closed or (not announced and _UNANNOUNCED.match(text))):
        remedy = "copy it again, or end this line if its terms are right"
    elif not closed and variables > 1:
        remedy = "use the whole file, with --terms to shorten it"
    else:
        return
    size = re.match(r"-?[0-9]{1,7}", last)
    follows_a_row = re.search(r'(?m)^[ "]*-?[0-9].*\n', text.rstrip())
    if limit is None or not size or not follows_a_row or int(size[0]) <= limit:
        raise Unreadable(f"the file is cut short; {remedy}", text.rstrip().count("\n") + 1)


def check_last_term(text: str, terms: Sequence[Term]) -> None:
    """Refuse another program's file whose last line is unended, and falls back after a steady rise."""
    *rise, last = [max(term, -term) for term in terms[-9:]] or [0]
    falls = len(rise) == 8 and all(2 * b > 3 * a for a, b in itertools.pairwise(rise)) and last < rise[-1]
    if falls and text.endswith(to_text(last)) and not (_ANNOUNCED.search(text) or _CSV_OPENING.match(text)):
        raise Unreadable(
            "the file stops at a term smaller than the one before, so it looks cut short;"
            " copy it again, or end the line if the term is right",
            text.count("\n") + 1,
        )
