"""Forms that wrap another: a LaTeX table, an interactive session, and terms with labels."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from tmframe._series.reading.page import Page
from tmframe._series.reading.source import Excerpt, Unreadable

_LATEX_ROW = r"^[^%#&\n]*&.*\\(?:\\|cr\b)|^[ \t$]*[0-9]+[ \t$]*&"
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
_INPUT = (
    r"(?:In ?\[[0-9]*\]:=?|\(%i[0-9]+\)|>>>|\.{3,4}:|sage:|(?:(?:\([0-9:]+\) )?gp |gap|julia)?>|\?)(?= |$)"
)
_OUTPUT = r"Out ?\[[0-9]+\](?://\w+)?[:=]|%[0-9]+ =(?=.*[0-9])|\(%o[0-9]+\)|[0-9]+-element .*:$"
_FIRST_PROMPT = rf"^ *(?:{_INPUT} +\S|{_OUTPUT})"
_PROMPT = rf" *(?:{_INPUT}|(?P<output>{_OUTPUT}))"
_SEVERAL_TERMS = (
    r"[0-9][\s,;|]+[-+]?[0-9]|[0-9]\), [A-Z]|[0-9]: [-0-9]|\bO[(\[]|(?:\^|\*\*)[0-9]+ *[-+] *[0-9]"
)
_TERM = r"\s*([^\s;]+?)[,;]?\s*"
_ASSIGNMENT = re.compile(rf"\s*\w+[(\[]([0-9]+)[)\]]\s*:?={_TERM}")
_LABEL = re.compile(rf"\s*(?:n ?= ?)?(-?[0-9]+)\s*(?::|->|=>|=){_TERM}")


class _Passage(NamedTuple):
    """A passage is what was typed at one prompt, or what was printed after it."""

    typed: bool
    line: int
    lines: list[str]


def latex(page: Page) -> Page | None:
    r"""Unwrap the rows of a LaTeX table, such as `8 & 5\,916 \\`."""
    if "&" not in page.head or not re.search(_LATEX_ROW, page.head, re.MULTILINE):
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
    return Page(page.text, page.most, lambda: _latex_rows(text[start:stop], text.count("\n", 0, start) + 1))


def session(page: Page) -> Page | None:
    """Unwrap the series that IPython, Sage, PARI, Mathematica, Maple or the like showed after a prompt."""
    prompt = re.search(_FIRST_PROMPT, page.head, re.MULTILINE)
    if not prompt or page.has_rows_before(prompt.start()):
        return None
    passages = _passages(page.after(prompt.start()).text)
    found = [passage for passage in passages if re.search(_SEVERAL_TERMS, "\n".join(passage.lines))]
    shown = [passage for passage in found if not passage.typed] or found
    if len(shown) > 1:
        raise Unreadable("the session shows a second series here; keep one in a file", shown[1].line)
    return Page("\n" * (shown[0].line - 1) + "\n".join(shown[0].lines), page.most) if shown else None


def labelled(page: Page) -> Page | None:
    """Unwrap lines such as `a(3) = 6` or `3: 6` into rows."""
    labels = sum(bool(_LABEL.fullmatch(line.text)) for line in page.top.lines)
    titles = 1 if page.top.first else 0  # above other rows, a single label is a title, such as 12:30
    look = _LABEL if labels > titles else _ASSIGNMENT

    def as_row(line: Excerpt) -> Excerpt:
        found = look.fullmatch(line.text)
        return Excerpt(line.line, f"{found[1]}\t{found[2]}") if found else line

    if look is _ASSIGNMENT and "=" not in page.text:
        return None
    return Page(page.text, page.most, lambda: map(as_row, page.lines()))


def _latex_rows(text: str, number: int) -> Iterator[Excerpt]:
    """Yield the rows of `text`, which starts on line `number`, with tabs between their plain fields."""
    ended = re.search(_ROW_END, text)
    for row in re.split(_ROW_END, text) if ended else text.splitlines(keepends=True):
        plain = row
        for markup, meaning in _MARKUP:
            plain = re.sub(markup, meaning, plain)
        if plain.strip():
            blank = plain[: len(plain) - len(plain.lstrip())]
            fields = [field.strip().replace("\n", " ").replace("\t", " ") for field in plain.split("&")]
            yield Excerpt(number + blank.count("\n"), "\t".join(fields))
        number += row.count("\n")


def _passages(text: str) -> list[_Passage]:
    passages = [_Passage(False, 1, [])]
    lines = text.rstrip().split("\n")
    goes_on = False
    for number, line in enumerate(lines, 1):
        lost_term = line.strip() == "?" and number < len(lines)
        prompt = None if lost_term else re.match(_PROMPT, line)
        if not goes_on and (prompt or passages[-1].typed):
            passages.append(_Passage(bool(prompt and not prompt["output"]), number, []))
        passages[-1].lines.append(line[prompt.end() :] if prompt else line)
        if line.strip():
            goes_on = line.rstrip().endswith((",", "+", "\\"))
    return passages
