"""Our own formats, as every release has written them. A b-file needs no form of its own."""

import json
import re
from dataclasses import replace
from decimal import Decimal
from typing import Any

from tmframe._errors import InputError
from tmframe._oeis import Oeis
from tmframe._series.digits import abridge
from tmframe._series.reading.fields import read_index, read_terms
from tmframe._series.reading.forms.tabular import delimited
from tmframe._series.reading.page import Page
from tmframe._series.reading.roles import repeats
from tmframe._series.reading.sheet import Sheet
from tmframe._series.reading.source import Excerpt, Unreadable, wanted
from tmframe._series.spelling import WORD, from_csv, from_word
from tmframe._series.writing.formats import JSON_KIND, ROWS_KEYS, ROWS_TITLE, VERSION

_DAMAGE = (AttributeError, KeyError, TypeError, ValueError, RecursionError, ArithmeticError, InputError)
_CAPTION = rf"(?m)^#(?:.*?;)? by ((?:{WORD})(?:, (?:{WORD}))*), complete to .* = -?[0-9]+ *\n"
_NAME = r'"(?:[^"]++|"")*+"|[^\s",0-9#][^\s",]*'
_VALUE = r'"-?[0-9/]+"'
_HEADER = rf"((?:{_NAME})(?:,(?:{_NAME}))+)\n"
_QUOTED_VARIABLES = rf'{_HEADER}(?=((?:"-?[0-9]+",)+)[-0-9/,]+(?:\Z|\n(?!")))'
_QUOTED_VALUES = rf'{_HEADER}(?=((?:-?[0-9]+,)+){_VALUE}(?:,{_VALUE})*(?:\Z|\n(?!.*")))'


def is_json(text: str) -> bool:
    return bool(re.match(r'\s*\{\s*"', text) and re.search(r'"format"\s*:\s*"tmframe-', text))


def json_format(page: Page) -> Sheet | None:
    if not is_json(page.text):
        return None
    try:
        document = json.loads(page.text, parse_int=Decimal, parse_float=Decimal)
        if document["format"] != JSON_KIND:
            raise Unreadable("it holds estimates or predicted terms, not a series; give the exact series")
        _check_version(str(_small(document["version"])))
        names, provenance = document["variables"] + document["columns"], document.get("provenance") or {}
        if {*map(type, [*names, *provenance.values()])} != {str} or {*map(type, document["rows"])} - {list}:
            raise TypeError
        rows = [[_field(value) for value in row] for row in document["rows"]]
        if len(rows) != (promised := _small(document["row_count"])):
            raise Unreadable(
                f"it has {len(rows)} rows but its row_count is {promised}; use the original file"
            )
        sheet = Sheet(rows, names, len(document["variables"]), provenance=provenance)
        return _checked(sheet, _small(document["limit"]), document.get("oeis"))
    except json.JSONDecodeError as error:
        raise Unreadable(f"the JSON is broken ({error.msg}); save it again", error.lineno) from None
    except _DAMAGE:
        raise Unreadable("a key of this JSON series is missing or of the wrong type; save it again") from None


def rows_format(page: Page) -> Sheet | None:
    """Read a `rows` file. One that was shortened or extended is complete to its last row."""
    if not page.head.lstrip().startswith(ROWS_TITLE):
        return None
    title, *lines = [(at, line.strip()) for at, line in enumerate(page.text.split("\n"), 1) if line.strip()]
    _check_version(title[1].removeprefix(ROWS_TITLE))
    wanted(lines[1000:], page.most)  # refuses far too many at once
    header, sheet = {}, Sheet([])
    try:
        for number, line in lines:
            if line.startswith(ROWS_TITLE):
                raise Unreadable("a second series starts here; keep one series in a file", number)
            if not line.startswith("#"):
                sheet.rows.append([Excerpt(number, word) for word in line.partition("#")[0].split()])
            elif not sheet.rows and (entry := re.fullmatch(rf"# ({WORD}): (.*)", line)):
                if entry[1] in ROWS_KEYS:
                    header[entry[1]] = entry[2]
                else:
                    sheet.provenance[from_word(entry[1])] = from_word(entry[2])
        sheet.names = [from_word(word) for word in re.findall(WORD, header["columns"])]
        sheet.variables, count = len(re.findall(WORD, header["variables"])), len(sheet.rows)
        whole = count == int(header["rows"])
        if not whole and (sheet.variables > 1 or not count):
            raise Unreadable(
                f"it has {count} rows but its header says {header['rows']}, so it was cut or edited;"
                " use the whole file, with --terms to shorten it"
            )
        return _checked(
            sheet, _small(header["limit"]) if whole else None, json.loads(header.get("oeis", "0"))
        )
    except _DAMAGE:
        raise Unreadable("its header is damaged; restore it, or delete it to read the bare rows", 1) from None


def table_format(page: Page) -> Sheet | None:
    """Read a `table` file, whose caption says which columns are variables."""
    caption = re.search(_CAPTION, page.head)
    if not caption or page.has_rows_before(caption.start()):
        return None
    variables = re.findall(rf"({WORD}), ", caption[1] + ", ")
    header = re.compile(r"\n*(.*)\n+(?: *-+(?: +-+)+ *\n)?").match(page.text, caption.end())
    words = re.findall(WORD, header[1]) if header else []
    intact = words[: len(variables)] == variables
    sheet = delimited(page.after(header.end()) if header and intact else page)
    if sheet and intact and len(words) == len(sheet.rows[0]):
        sheet.names = [from_word(word) for word in words]
    return sheet and replace(sheet, variables=len(variables), exact=True)


def csv_by_first_row(page: Page) -> Sheet | None:
    """Read CSV whose first row quotes its variables, `"1","0",1`, or its values, `1,0,"1"`."""
    top = re.fullmatch(rf'{_HEADER}([-0-9",]+)', page.head)
    if top and top[2].count(",") + 1 < len(re.findall(_NAME, top[1])):
        raise Unreadable("the file is cut short in its first row; copy it again", 2)
    top = re.match(_QUOTED_VARIABLES, page.text) or re.match(_QUOTED_VALUES, page.text)
    if not top or not (sheet := delimited(page.after(top.end()))):
        return None
    fields = re.findall(_NAME, top[1])
    sheet.names = [from_csv(field[1:-1].replace('""', '"') if field[0] == '"' else field) for field in fields]
    return replace(sheet, variables=top[2].count(",")) if len(fields) == len(sheet.rows[0]) else None


def csv_by_header(page: Page) -> Sheet | None:
    """Read CSV whose header quotes the names of its values: `n,"count","gyration"`."""
    preamble = page.top.preamble if '","' in page.head else []
    header = len(preamble) == 1 and re.fullmatch(r'((?:\w+,)+)"[^"]*"(?:,"[^"]*")+', preamble[0].text)
    if not header or not (sheet := delimited(page)):
        return None
    sheet.variables = header[1].count(",")
    keys = [" ".join(field.text for field in row[: sheet.variables]) for row in sheet.rows]
    if "count" in sheet.names[sheet.variables :] and repeats(keys):  # a variable's name needed its quotes
        sheet.variables = sheet.names.index("count")
    return sheet


def _check_version(version: str) -> None:
    if version not in map(str, range(1, VERSION + 1)):
        raise Unreadable(
            f"it is in format {abridge(version)!r}, which this release predates; upgrade tmframe"
        )


def _checked(sheet: Sheet, limit: int | None, oeis: Any) -> Sheet:
    """Finish a sheet of `rows` or `json`, ending it before any row with the wrong number of fields."""
    width = len(sheet.names)
    if not 0 < sheet.variables < width == len(set(sheet.names)):
        raise ValueError
    if oeis:
        initial = [(_small(n), read_terms([_field(term)])[0]) for n, term in oeis["initial"]]
        offset = _small(oeis["offset"]) if "offset" in oeis else None
        sheet.oeis = Oeis(str(oeis["id"]), _small(oeis["index_divisor"]), initial, offset)  # type: ignore[arg-type]
    for at, row in enumerate(sheet.rows):
        if len(row) != width:
            reason = f"a row has {len(row)} fields, but the header names {width}; correct it"
            fault = Unreadable(reason, row[0].line if row else None)
            return replace(sheet, rows=sheet.rows[:at], fault=fault, exact=True)
    return replace(sheet, limit=limit, exact=True)


def _field(value: object) -> Excerpt:
    """Take a JSON value as a field. A long bare number may have been through a double."""
    if isinstance(value, Decimal) and value.adjusted() >= 15:
        raise Excerpt(0, str(value)).refuse("has lost its quotes and may be rounded; use the original file")
    if not isinstance(value, str | int | Decimal):
        raise TypeError
    return Excerpt(0, str(value))


def _small(value: object) -> int:
    return read_index(_field(value))
