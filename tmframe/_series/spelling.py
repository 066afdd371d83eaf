"""How our files spell names and other text, so that it stays text and reads back as it was."""

import json
import re

WORD = r'"(?:[^"\\\x00-\x1f]|\\["\\/bfnrt]|\\u[0-9a-fA-F]{4})*"|[^\s:"]+'
"""A name in the formats `rows` and `table` is bare, or else a JSON string."""

_FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r", "'")


def one_line(text: str) -> str:
    """Return `text` if it is safe on a line of a file or a terminal, and otherwise a JSON string of it."""
    plain = text and text.isprintable() and text == text.strip() and not text.startswith('"')
    return text if plain else json.dumps(text)


def to_word(name: str) -> str:
    return name if re.fullmatch(r"\w[\w.-]*", name) else json.dumps(name)


def from_word(word: str) -> str:
    return str(json.loads(word)) if word.startswith('"') else word


def to_csv(name: str, always_quoted: bool = False) -> str:
    """Spell a name for CSV with no control character, and so that no spreadsheet runs it as a formula."""
    if name.isidentifier() and name.isprintable() and not always_quoted:
        return name
    if not name.isprintable() or name.startswith('"'):
        name = json.dumps(name)
    elif name.startswith(_FORMULA_STARTS):
        name = f"'{name}"
    return '"' + name.replace('"', '""') + '"'


def from_csv(name: str) -> str:
    """Undo `to_csv`, for a field whose outer quotes are already off."""
    if "\\" in name and re.fullmatch(WORD, name):
        return from_word(name)
    return name[1:] if name[1:].startswith(_FORMULA_STARTS) and name[0] == "'" else name
