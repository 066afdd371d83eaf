"""Lists of terms: bare, in brackets, or as R prints them."""

import re
from collections.abc import Iterator, Sequence

from tmframe._series.reading import header
from tmframe._series.reading.page import SPACES, Page
from tmframe._series.reading.roles import counts_up
from tmframe._series.reading.sheet import Sheet
from tmframe._series.reading.source import Excerpt, Unreadable, wanted

_OPENING = re.compile(r"\s*(?:\w+(?:\[[0-9]*\])?\s*:?=\s*)?[{\[(](?=\s*(?:[-+0-9{\[(\"]|Fraction\(|$))")
_CONTAINER = r"(?:(?:\w+\.)?(?:array|[Vv]ec(?:tor)?|Col|[Ll]ist|tuple|Matrix|Series)\()*"
_TYPE = r"(?:c(?=\()|Any|BigInt|U?Int[0-9]*|Rational\{\w+\})?"  # R's and Julia's
_CALL = re.compile(
    rf"\s*(?:[\w.]+\s*(?::?=|<-|:)\s*)?{_CONTAINER}{_TYPE}[{{\[(](?=\s*(?:[-+0-9./]+\s*,|Fraction\())"
)
_FRACTION = re.compile(r"Fraction\((-?[0-9]+), ([0-9]+)\)")
_PAIR = re.compile(r'\s*[{\[(]\s*"?([^,\s"]+)"?\s*,\s*"?([^,\s"})\]]+)"?\s*[})\]]\s*(?:,|\Z)')
_ENTRY = re.compile(r'\s*"?(-?[0-9]+)"?\s*(?::|->|=>)\s*"?([^,\s"]+)"?\s*(?:,|\Z)')


def plain(page: Page) -> Sheet | None:
    """Read terms on one line, or on several that each end in a comma."""
    if not page.body or len(header.names(page)) > 1 or not _is_list(page.body, page.top.separator):
        return None
    header.check_titles(page, 1)
    return Sheet.of_terms(wanted(items(page.body, page.top.separator), page.most))


def bracketed(page: Page) -> Sheet | None:
    """Read terms or pairs in brackets, such as `trees = {1, 2, 6}`, `[(1, 1)]` or `array([1, 2])`."""
    for line in page.top.lines:
        bare = _OPENING.match(line.text)
        opening = bare or _CALL.match(line.text)
        if opening and (lines := _within(list(page.lines_from(line)), opening[0])) is not None:
            first = lines[0].text.lstrip() if lines else ""
            if first.startswith(("{", "[", "(")) or _ENTRY.match(first):
                return Sheet(wanted(_pairs(lines, _ENTRY if _ENTRY.match(first) else _PAIR), page.most))
            separator = "," if any("," in line.text for line in lines) else SPACES
            return Sheet.of_terms(wanted(items(lines, separator), page.most))
        if bare:  # the look of a call is also that of a title, such as "See: [1, 2]"
            raise line.refuse("opens a list that does not close at the end of the file; close it")
    return None


def r_vector(page: Page) -> Sheet | None:
    """Read a vector as R prints it, with the position of each line's first term: `[5]  55 174`."""

    def terms(first: Excerpt) -> Iterator[Excerpt]:
        count = 1
        for line in page.lines_from(first):
            position, _, rest = line.text.partition(" ")
            if position != f"[{count}]":
                raise line.refuse(f"should start with [{count}], as R prints it; copy the vector again")
            yield from (found := list(items([Excerpt(line.line, rest)], SPACES)))
            count += len(found)

    first = next((line for line in page.top.lines if re.match(r'\[1\] +"?-?[0-9]', line.text)), None)
    return first and Sheet.of_terms(wanted(terms(first), page.most))


def items(lines: Sequence[Excerpt], separator: str) -> Iterator[Excerpt]:
    """Yield the terms of a list that fills `lines`, without any dots that end it."""
    spaced = separator == "," and any(", " in line.text for line in lines)
    pattern = r"[^ \t]+" if separator == SPACES else rf"(?:^|(?<=[{separator}]))(?!$)[^{separator}]*"
    for line in lines:
        text = line.text.strip()
        for match in re.finditer(pattern, text):
            field = Excerpt(line.line, match[0].strip().strip('"'))
            tight = spaced and match.start() > 0 and re.fullmatch(r"[0-9]{3}", match[0])
            if tight or re.fullmatch(r"0[0-9]{2}", field.text):
                raise field.refuse("could be a term or the end of one in thousands; write plain digits")
            if field.text not in ("...", "\u2026") or line is not lines[-1] or match.end() < len(text) - 1:
                yield field
        if separator != SPACES and line is not lines[-1] and text and not text.endswith(separator):
            raise field.refuse("ends a line with no comma, so may go on below; add one or join the lines")


def _is_list(body: Sequence[Excerpt], separator: str) -> bool:
    """Tell a list from a table whose rows end in commas; those are alike or start with their indices."""
    if len(body) == 1:
        return len(re.split(r"[\s,;]+", body[0].text.strip(",; \t"), maxsplit=2)) > 2
    if separator != "," or not all(line.text.endswith(",") for line in body[:-1]):
        return False
    if all(line.text.count(",") == 1 for line in body[:-1]):
        return True
    if body[-1].text.endswith(",") and len({line.text.count(",") for line in body}) == 1:
        return False
    return not counts_up([line.text.partition(",")[0] for line in body])


def _within(lines: list[Excerpt], opening: str) -> list[Excerpt] | None:
    """Return what stands between `opening` and the brackets that end the file, if they close it."""
    text = "\n".join(line.text for line in lines)[len(opening) :].rstrip(";:~. \t")
    closing = re.search(rf"[}}\])](?:,\s*dtype=[\w.]+)?\){{{opening[:-1].count('(')}}}\Z", text)
    if not closing:
        return None
    inner = _FRACTION.sub(r"\1/\2", text[: closing.start()]).split("\n")
    return [Excerpt(line.line, part) for line, part in zip(lines, inner, strict=False) if part.strip()]


def _pairs(lines: Sequence[Excerpt], pair: re.Pattern[str]) -> Iterator[list[Excerpt]]:
    text, at, index = "\n".join(line.text for line in lines), 0, 0
    while at < len(text):
        if not (match := pair.match(text, at)):
            raise Unreadable("a nested list must hold pairs {n, a(n)}; flatten it", lines[index].line)
        index += text.count("\n", at, match.end())
        yield [Excerpt(lines[index].line, part) for part in match.groups()]
        at = match.end()
