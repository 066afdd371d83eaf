"""What an interactive program showed, with its prompts: IPython, Sage, PARI, Mathematica, Maple and others.

? vector(4, n, a(n))
%1 = [1, 2, 6, 18]
"""

import re
from typing import NamedTuple

from tmframe._series.page import Page
from tmframe._series.source import Unreadable

_INPUT = (
    r"(?:In ?\[[0-9]*\]:=?|\(%i[0-9]+\)|>>>|\.{3,4}:|sage:|(?:(?:\([0-9:]+\) )?gp |gap|julia)?>|\?)(?= |$)"
)
_OUTPUT = r"Out ?\[[0-9]+\](?://\w+)?[:=]|%[0-9]+ =(?=.*[0-9])|\(%o[0-9]+\)|[0-9]+-element .*:$"
_FIRST_PROMPT = rf"^ *(?:{_INPUT} +\S|{_OUTPUT})"
_PROMPT = rf" *(?:{_INPUT}|(?P<output>{_OUTPUT}))"
_SEVERAL_TERMS = (
    r"[0-9][\s,;|]+[-+]?[0-9]|[0-9]\), [A-Z]|[0-9]: [-0-9]|\bO[(\[]|(?:\^|\*\*)[0-9]+ *[-+] *[0-9]"
)


class _Passage(NamedTuple):
    typed: bool
    number: int
    lines: list[str]

    @property
    def text(self) -> str:
        return "\n".join(self.lines)


def read(page: Page) -> Page | None:
    prompt = re.search(_FIRST_PROMPT, page.head, re.MULTILINE)
    if not prompt or Page(page.text[: prompt.start()], None).top.first:
        return None
    found = [p for p in _passages(page.after(prompt.start()).text) if re.search(_SEVERAL_TERMS, p.text)]
    shown = [passage for passage in found if not passage.typed] or found
    if len(shown) > 1:
        raise Unreadable("the session shows a second series here; keep one in a file", shown[1].number)
    return Page("\n" * (shown[0].number - 1) + shown[0].text, page.most) if shown else None


def _passages(text: str) -> list[_Passage]:
    """What was typed at each prompt, and what was printed, without the prompts."""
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
