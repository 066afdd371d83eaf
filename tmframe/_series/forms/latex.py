r"""The rows of a LaTeX table.

$n$ & $c_n$ \\ \hline
8 & 5\,916 \\
"""

import re
from collections.abc import Iterator

from tmframe._series.lines import Line
from tmframe._series.page import Page
from tmframe._series.source import Unreadable

_LOOK = r"^[^%#&\n]*&.*\\(?:\\|cr\b)|^[ \t$]*[0-9]+[ \t$]*&"
_TABLE = r"(?:tabular[x*]?|longtable|array)"
_GROUP = r"\{(?:[^{}]|\{[^{}]*\})*\}"
_BEGIN = rf"\\begin\{{{_TABLE}\}}(?:\[\w*\])?(?:{_GROUP})*"
_ROW_END = r"\\\\(?:\[[^\]]*\])?|\\cr\b|\\tabularnewline\b"
_MARKUP = (
    (rf"\\(?:c(?:midrule|line)(?:\(\w*\))?|caption|label|[hv]?phantom|multicolumn\{{\w*\}}){_GROUP}", ""),
    (r"\\(?:hline|toprule|midrule|bottomrule|colrule|end\w*(?:head|foot))\b", ""),
    (r"\\[dt]?frac\{([^{}]*)\}\{([^{}]*)\}", r"\1/\2"),
    (r"\{,\}", ","),
    (r"\\(?:num|numprint|text\w*|math\w*|emph|bf|it|rm)\b|[${}]", ""),
    (r"(?<=[0-9])(?:\\[,;: ]|~|\\thinspace\b) *(?=[0-9])", "\u2009"),  # between groups of digits
    (r"\\[,;: ]|~", " "),
    (r"- +(?=[0-9])", "-"),
)


def read(page: Page) -> Page | None:
    if "&" not in page.head or not re.search(_LOOK, page.head, re.MULTILINE):
        return None
    text = re.sub(r"(?<!\\)%.*", "", page.text)
    start, stop = 0, len(text)
    if tables := list(re.finditer(_BEGIN, text)):
        if len(tables) > 1:
            line = text.count("\n", 0, tables[1].start()) + 1
            raise Unreadable("a second LaTeX table starts here; keep one in a file", line)
        start = tables[0].end()
        if end := re.compile(rf"\\end\{{{_TABLE}\}}").search(text, start):
            stop = end.start()
    return Page(page.text, page.most, lambda: _rows(text[start:stop], text.count("\n", 0, start) + 1))


def _rows(text: str, number: int) -> Iterator[Line]:
    """The rows of `text`, which starts on line `number`, with tabs between their plain cells."""
    ended = re.search(_ROW_END, text)
    for row in re.split(_ROW_END, text) if ended else text.splitlines(keepends=True):
        plain = row
        for markup, meaning in _MARKUP:
            plain = re.sub(markup, meaning, plain)
        if plain.strip():
            blank = plain[: len(plain) - len(plain.lstrip())]
            cells = [cell.strip().replace("\n", " ").replace("\t", " ") for cell in plain.split("&")]
            yield Line(number + blank.count("\n"), "\t".join(cells))
        number += row.count("\n")
