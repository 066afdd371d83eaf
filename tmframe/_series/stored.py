"""Reading the two formats that keep everything about a series: `rows` and `json`."""

import json
import re
from collections.abc import Sequence
from decimal import Decimal
from typing import Any

from tmframe._errors import InputError
from tmframe._oeis import Oeis
from tmframe._series.cells import PLAIN, Cell, read_indices, read_terms
from tmframe._series.digits import Term, abridge
from tmframe._series.formats import JSON_KIND, ROWS_KEYS, ROWS_MARK, VERSION
from tmframe._series.header import WORD, from_word
from tmframe._series.indices import check_indices
from tmframe._series.series import Series
from tmframe._series.source import MAX_TERMS, Unreadable, too_many_terms

_FIELD = re.compile(rf"# ({WORD}): (.*)")
_DAMAGE = (AttributeError, KeyError, TypeError, ValueError, RecursionError)

Rows = dict[tuple[int, ...], tuple[Term, ...]]


def is_rows(text: str) -> bool:
    return text.lstrip().startswith(ROWS_MARK)


def is_json(text: str) -> bool:
    return bool(re.match(r'\s*\{\s*"', text) and re.search(r'"format"\s*:\s*"tmframe-', text))


def read_rows(text: str, terms: int | None) -> Series:
    """A `rows` file, or its first `terms` sizes."""
    lines = [(number, line.strip()) for number, line in enumerate(text.split("\n"), 1) if line.strip()]
    _check_version(lines[0][1].removeprefix(ROWS_MARK))
    fields: dict[str, str] = {}
    provenance: dict[str, str] = {}
    body: list[list[Cell]] = []
    if terms is None and len(lines) > MAX_TERMS + 1000:
        raise too_many_terms()
    try:
        for number, line in lines[1:]:
            if line.startswith(ROWS_MARK):
                raise Unreadable("a second series starts here; keep one series in a file", number)
            if not line.startswith("#"):
                body.append([Cell(number, word) for word in line.partition("#")[0].split()])
            elif not body and (field := _FIELD.fullmatch(line)):
                if field[1] in ROWS_KEYS:
                    fields[field[1]] = field[2]
                else:
                    provenance[from_word(field[1])] = from_word(field[2])
        variables, names = (
            [from_word(word) for word in re.findall(WORD, fields[key])] for key in ROWS_KEYS[:2]
        )
        limit, promised = read_indices([Cell(1, fields["limit"])])[0], int(fields["rows"])
        oeis = _oeis(json.loads(fields["oeis"])) if "oeis" in fields else None
    except _DAMAGE:
        raise Unreadable("its header is damaged; restore it, or delete it to read only the rows", 1) from None
    rows, cut = _rows(body, len(variables), len(names), terms)
    if len(body) != promised:
        limit = _limit_after_edit(rows, body, promised)
    elif cut is not None:
        limit = cut
    return _series(variables, names[len(variables) :], rows, limit, provenance, oeis)


def read_json(text: str, terms: int | None) -> Series:
    """A `json` file, or its first `terms` sizes."""
    try:
        document = json.loads(text, parse_int=Decimal, parse_float=Decimal)
    except json.JSONDecodeError as error:
        raise Unreadable(f"the JSON is broken ({error.msg}); save it again", error.lineno) from None
    except (RecursionError, ArithmeticError):
        raise Unreadable("this JSON is not a series; give the output of --format json") from None
    if document.get("format") == "tmframe-prediction":
        raise Unreadable("it holds predicted terms, which are approximate; give the exact series")
    if document.get("format") != JSON_KIND:
        raise Unreadable("this JSON is not a series; give a list of integers or the JSON of a count")
    try:
        _check_version(str(_small(document["version"])))
        variables, columns = document["variables"], document["columns"]
        provenance = document.get("provenance") or {}
        if not all(isinstance(name, str) for name in (*(variables + columns), *provenance.values())):
            raise TypeError
        if terms is None and len(document["rows"]) > MAX_TERMS:
            raise too_many_terms()
        if not all(isinstance(row, list) for row in document["rows"]):
            raise TypeError
        body = [[Cell(0, _exact(cell)) for cell in row] for row in document["rows"]]
        limit, promised = _small(document["limit"]), _small(document["row_count"])
        oeis = _oeis(document["oeis"]) if document.get("oeis") else None
    except _DAMAGE:
        raise Unreadable(
            "a field of this JSON series is missing or of the wrong type; save it again"
        ) from None
    if len(body) != promised:
        raise Unreadable(f"it has {len(body)} rows but its row_count is {promised}; use the original file")
    rows, cut = _rows(body, len(variables), len(variables) + len(columns), terms)
    return _series(variables, columns, rows, limit if cut is None else cut, provenance, oeis)


def _check_version(version: str) -> None:
    if version not in map(str, range(1, VERSION + 1)):
        raise Unreadable(
            f"it is in format {abridge(version)!r}, which this release predates; upgrade tmframe"
        )


def _exact(value: object) -> str:
    """The text of a JSON value. A long bare number may have been through a double."""
    if isinstance(value, Decimal) and value.adjusted() >= 15:
        raise Unreadable(
            f"{abridge(str(value))} has lost its quotes and may be rounded; use the original file"
        )
    if not isinstance(value, str | int | Decimal):
        raise TypeError
    return str(value)


def _small(value: object) -> int:
    return read_indices([Cell(0, _exact(value))])[0]


def _whole(value: object) -> int:
    term = read_terms([Cell(0, _exact(value))])[0]
    if not isinstance(term, int):
        raise TypeError
    return term


def _oeis(fields: Any) -> Oeis:
    initial = tuple((_small(n), _whole(term)) for n, term in fields["initial"])
    offset = _small(fields["offset"]) if "offset" in fields else None
    return Oeis(str(fields["id"]), _small(fields["index_divisor"]), initial, offset)


def _rows(
    body: Sequence[list[Cell]], variables: int, width: int, terms: int | None
) -> tuple[Rows, int | None]:
    """The rows of the first `terms` sizes, and the last size kept if there were more."""
    rows: Rows = {}
    sizes: set[int] = set()
    for cells in body:
        line = cells[0].line if cells else None
        key = tuple(read_indices(cells[:variables]))
        if key and len(sizes) == terms and key[0] not in sizes:
            return rows, max(sizes)
        if len(cells) != width or not key:
            for cell in cells:
                if not PLAIN.fullmatch(cell.text):
                    read_terms([cell])  # names a rounded or mistyped cell, the likelier cause
            raise Unreadable(f"a row has {len(cells)} fields, but the header names {width}; correct it", line)
        if key in rows:
            raise Unreadable(f"n = {', '.join(map(str, key))} has a second row; keep one", line)
        if rows and key[0] < next(reversed(rows))[0]:
            raise Unreadable(f"n = {key[0]} is out of order; sort the rows by n", line)
        if len(rows) == MAX_TERMS:
            raise too_many_terms()
        sizes.add(key[0])
        rows[key] = tuple(read_terms([cell])[0] for cell in cells[variables:])
    return rows, None


def _limit_after_edit(rows: Rows, body: Sequence[list[Cell]], promised: int) -> int:
    """How far a file is complete that `head` shortened or someone extended: never trust its header."""
    keys = list(rows)
    if not keys or len(keys[0]) > 1:
        raise Unreadable(
            f"it has {len(body)} rows but its header says {promised}, so it was cut or edited;"
            " use the whole file, with --terms to shorten it",
            body[-1][0].line if body else None,
        )
    check_indices(keys, [cells[0].line for cells in body[: len(keys)]])
    return keys[-1][0]


def _series(
    variables: Sequence[str],
    columns: Sequence[str],
    rows: Rows,
    limit: int,
    provenance: dict[str, str],
    oeis: Oeis | None,
) -> Series:
    try:
        return Series(tuple(variables), tuple(columns), rows, limit, provenance, oeis)
    except InputError as error:
        raise Unreadable(str(error)[0].lower() + str(error)[1:-1]) from None
