"""How a text lays out its numbers: as a list or a table, with which separator, under which header."""

import csv
import itertools
import re
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from tmframe._series.cells import PLAIN, Cell, is_number
from tmframe._series.digits import abridge
from tmframe._series.formats import FORMULA_STARTS
from tmframe._series.source import MAX_DIGITS, MAX_TERMS, Unreadable, too_many_terms

INDEX_NAMES = ("n", "index", "size", "sites", "order", "k", "i")

_SPACES = " "
_SEPARATORS = ("\t", ";", "|", ",", _SPACES)
_MAX_PREAMBLE = 1000
_TYPOGRAPHY = {ord("\u2212"): "-", ord("\ufeff"): ""} | {0xFF10 + digit: str(digit) for digit in range(10)}
_MISSING = r"#(?:N/A|[A-Z/0]+[!?])"  # a spreadsheet's #VALUE! is a lost term, not a comment
_COMMENT = re.compile(rf"\s*(?!{_MISSING})(?:#|%|//|```|\"#)")
_REMARK = re.compile(rf"[ \t](?:(?!{_MISSING})#|\(list; graph;).*")  # the second follows a list on the OEIS
_NO_VALUE = re.compile(rf"{_MISSING}|nan|-?inf(inity)?|n/?a|null|none|\?+|-|\"\"", re.IGNORECASE)
_ASSIGNMENT = re.compile(r"\s*\w+[(\[]([0-9]+)[)\]]\s*:?=\s*([^\s;]+?)[,;]?\s*")
_OPENING = re.compile(r"\s*(?:\w+(?:\[[0-9]*\])?\s*:?=\s*)?[{\[(](?=\s*(?:[-+0-9{\[(\"]|$))")


class Line(NamedTuple):
    number: int
    text: str


@dataclass
class Table:
    """Rows of equally many cells. A list is a table of one column."""

    rows: list[list[Cell]]
    names: list[str] = field(default_factory=list)
    own_variables: int = 0
    """How many leading columns are variables, if tmframe wrote the table; otherwise 0."""
    decimal_comma: bool = False
    fault: Unreadable | None = None
    """What is wrong with the line after the last row, which matters only if that line is wanted."""


def read_table(text: str, most: int | None) -> Table:
    """The table or list in `text`, or at least its first `most` rows."""
    comments: list[str] = []
    lines = _content(text, comments)
    preamble: list[Line] = []
    for line in lines:
        if opening := _OPENING.match(line.text):
            return _bracketed([Line(line.number, line.text[opening.end() :]), *lines], line.number, most)
        if separator := _separator(line.text):
            break
        preamble.append(line)
        if len(preamble) > _MAX_PREAMBLE:
            raise _no_terms(preamble)
    else:
        raise _no_terms(preamble)
    above = comments[-1] if comments else ""
    body = [line, *itertools.islice(lines, MAX_TERMS if most is None else min(most, MAX_TERMS))]
    if len(body) > MAX_TERMS:
        raise too_many_terms()
    width = len(_split(line, separator))
    if separator == _SPACES and width > len(re.findall(r"[^ \t]+", line.text)):  # pasted from a web page
        body = [Line(number, " ".join(text.split())) for number, text in body]
    names = _header(preamble, above, separator, width)
    if len(body) > 1 and _split(line, separator)[0].lower() in INDEX_NAMES:
        return _transposed(body, separator, width)
    if len(names) < 2 and _is_list(body, separator):
        _check_preamble(preamble, separator, 1)
        return Table([[cell] for cell in _items(body, separator, most)])
    _check_preamble(preamble, separator, width)
    table = Table([], names, _own_variables(preamble, above), decimal_comma=separator == ";")
    _fill(table, body, separator, width)
    return table


def _content(text: str, comments: list[str]) -> Iterator[Line]:
    """The lines that say something, with those continued by a backslash joined. Collects the comments."""
    pieces: list[str] = []
    for number, match in enumerate(re.finditer(r"^.*", text, re.MULTILINE), 1):
        line = match[0] if match[0].isascii() else match[0].translate(_TYPOGRAPHY)
        if not pieces and _COMMENT.match(line):
            comments[:] = [line]
            continue
        line = _REMARK.sub("", line).strip(" ")
        if line.endswith("\\"):
            pieces.append(line[:-1])
            continue
        line, first = "".join([*pieces, line]), number - len(pieces)
        pieces.clear()
        if assignment := _ASSIGNMENT.fullmatch(line):
            line = f"{assignment[1]} {assignment[2]}"
        if line == '""' or re.search(r"[^\s,;\"\x1a]", line):
            yield Line(first, line)
    if pieces:
        raise Unreadable("the file ends in a continued line, so it was cut short; copy it again", number)


def _split(line: Line, separator: str) -> list[str]:
    text = line.text
    if separator == _SPACES:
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


def _separator(text: str) -> str | None:
    """The separator under which `text` is a line of data, if it is one."""
    sample = Line(0, text if len(text) < 10_000 else re.sub(r"[0-9]{50,}", "1" * 50, text[:1_000_000])[:9999])
    for separator in _SEPARATORS:
        if separator != _SPACES and separator not in sample.text:
            continue
        cells = [cell for cell in _split(sample, separator) if cell]
        numbers = [is_number(cell) for cell in cells]
        if numbers and (all(numbers[:2]) or (separator != _SPACES and sum(numbers) > 1)):
            return separator
    return None


def _no_terms(preamble: Sequence[Line]) -> Unreadable:
    fix = "give a list of integers, or one line 'n a(n)' for each term"
    for line in preamble:
        if re.match(r"\W*[0-9]", line.text):
            return Unreadable(f"{abridge(line.text)!r} is not a row of integers; {fix}", line.number)
    return Unreadable(f"it holds no terms; {fix}")


def _check_preamble(preamble: Sequence[Line], separator: str, width: int) -> None:
    """A damaged first row must not be skipped as if it were a title."""
    for line in preamble:
        cells = _split(line, separator)
        words = re.findall(r"[^\s,;]+", line.text)
        numbers = sum(map(is_number, words))
        if width == 1:
            stray = len(words) <= 2 and re.search(r"(?<!\w)[0-9]", line.text)
            damaged = bool(stray or _NO_VALUE.fullmatch(line.text))
        else:
            damaged = len(cells) == width and any(map(is_number, cells))
        if damaged or numbers > 2:
            raise Unreadable(
                f"{abridge(line.text)!r} is neither a row of integers nor a header;"
                " correct it, or start it with # if it is a title",
                line.number,
            )


def _header(preamble: Sequence[Line], comment: str, separator: str, width: int) -> list[str]:
    fitting = []
    for line in preamble:
        names = _split(line, separator)
        if len(names) == width and re.search(r"[^\W\d_]", line.text) and not line.text.startswith("sep="):
            fitting.append(
                [
                    name[1:] if name[1:].startswith(FORMULA_STARTS) and name[0] == "'" else name
                    for name in names
                ]
            )
    indexed = [names for names in fitting if any(name.lower() in INDEX_NAMES for name in names)]
    if indexed or fitting:
        return (indexed or fitting)[-1]
    names = _split(Line(0, comment[:1000].lstrip("#% ").removeprefix("columns:")), separator)
    return names if len(names) == width > 1 and names[0].lower() in INDEX_NAMES else []


def _own_variables(preamble: Sequence[Line], comment: str) -> int:
    if caption := re.search(r"(?:^#|;) by ([\w, .-]+), complete to \S+ = -?[0-9]+$", comment[-1000:]):
        return caption[1].count(",") + 1
    if len(preamble) == 1 and (header := re.fullmatch(r'((?:\w+,)+)"[^"]*"(?:,"[^"]*")+', preamble[0].text)):
        return header[1].count(",")
    return 0


def _is_list(body: Sequence[Line], separator: str) -> bool:
    """One line of terms, or several that each end in a comma and do not start with their indices."""
    if len(body) == 1:
        return len(re.split(r"[\s,;]+", body[0].text.strip(",; \t"), maxsplit=2)) > 2
    if separator != "," or not all(line.text.endswith(",") for line in body[:-1]):
        return False
    if all(line.text.count(",") <= 1 and line.text.endswith(",") for line in body[:-1]):
        return True
    if body[-1].text.endswith(",") and len({line.text.count(",") for line in body}) == 1:
        return False
    return not counts_up([line.text.partition(",")[0] for line in body])


def counts_up(texts: Sequence[str]) -> bool:
    """Whether most of `texts` are integers that follow one another by the same small step."""
    numbers = [int(text) for text in texts[:200] if len(text) < 8 and PLAIN.fullmatch(text)]
    steps = Counter(b - a for a, b in itertools.pairwise(numbers))
    return any(0 < step <= 10 and times >= max(2, len(texts[:200]) // 2) for step, times in steps.items())


def _items(lines: Sequence[Line], separator: str, most: int | None) -> list[Cell]:
    if most is None and sum(line.text.count(separator) for line in lines) > MAX_TERMS * (
        1 + (separator == _SPACES)
    ):
        raise too_many_terms()
    spaced = separator == "," and any(", " in line.text for line in lines)
    pattern = r"[^ \t]+" if separator == _SPACES else rf"(?:^|(?<=[{separator}]))(?!$)[^{separator}]*"
    cells: list[Cell] = []
    for line in lines:
        text = line.text.strip()
        for match in re.finditer(pattern, text):
            cell = Cell(line.number, match[0].strip().strip('"'))
            tight = spaced and match.start() > 0 and re.fullmatch(r"[0-9]{3}", match[0])
            if tight or re.fullmatch(r"0[0-9]{2}", cell.text):
                raise cell.refuse(
                    "could be a term or the end of one in thousands; write terms in plain digits"
                )
            cells.append(cell)
            if most is not None and len(cells) > most:
                return cells
            if len(cells) > MAX_TERMS:
                raise too_many_terms()
        if separator != _SPACES and line is not lines[-1] and text and not text.endswith(separator):
            raise cells[-1].refuse("ends a line with no comma, so may go on below; add one or join the lines")
    if cells and cells[-1].text in ("...", "\u2026"):
        cells.pop()
    return cells


def _bracketed(lines: list[Line], opened: int, most: int | None) -> Table:
    """`{1, 2, 6}` or `[[1, 1], [2, 2]]`, from just past the opening bracket."""
    last = lines[-1].text.rstrip(";: \t")
    if not last.endswith(("}", "]", ")")):
        raise Unreadable("the list that opens here does not close at the end of the file; close it", opened)
    lines[-1] = Line(lines[-1].number, last[:-1])
    lines = [line for line in lines if line.text.strip()]
    if not lines:
        raise _no_terms(lines)
    if not lines[0].text.lstrip().startswith(("{", "[", "(")):
        separator = "," if any("," in line.text for line in lines) else _SPACES
        return Table([[cell] for cell in _items(lines, separator, most)])
    text = "\n".join(line.text for line in lines)
    pair = re.compile(r'\s*[{\[(]\s*"?([^,\s"]+)"?\s*,\s*"?([^,\s"})\]]+)"?\s*[})\]]\s*(?:,|\Z)')
    table, at, index = Table([]), 0, 0
    while at < len(text) and (most is None or len(table.rows) <= most):
        match = pair.match(text, at)
        if not match:
            raise Unreadable("a nested list must hold pairs {n, a(n)}; flatten it", lines[index].number)
        index += text.count("\n", at, match.end())
        table.rows.append([Cell(lines[index].number, part) for part in match.groups()])
        at = match.end()
        if len(table.rows) > MAX_TERMS:
            raise too_many_terms()
    return table


def _transposed(body: Sequence[Line], separator: str, width: int) -> Table:
    """A table that runs across the page, with the names down its left side."""
    if width > MAX_TERMS + 1:
        raise too_many_terms()
    table = Table([], decimal_comma=separator == ";")
    _fill(table, body, separator, width)
    if table.fault:
        raise table.fault
    names, *table.rows = map(list, zip(*table.rows, strict=True))
    table.names = [cell.text for cell in names]
    return table


def _fill(table: Table, body: Sequence[Line], separator: str, width: int) -> None:
    for line in body:
        cells = _split(line, separator)
        if separator == "\t" and width == 2 != len(cells):
            cells = _split(line, _SPACES)
        if len(cells) != width and any(cells[width:] if len(cells) > width else [True]):
            table.fault = Unreadable(
                f"{abridge(line.text)!r} has {len(cells)} fields, but line {body[0].number} has {width};"
                " give every row the same fields, in plain digits, and start remarks with #",
                line.number,
            )
            return
        table.rows.append([Cell(line.number, cell) for cell in cells[:width]])
