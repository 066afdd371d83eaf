"""From a path or a stream to text, within the limits on what is read."""

import itertools
import os
from collections.abc import Iterable
from typing import IO, NamedTuple, TypeVar

from tmframe._errors import InputError
from tmframe._series.digits import abridge

MAX_BYTES = 200_000_000
MAX_ROWS = 500_000
MAX_DIGITS = 100_000
MAX_INDEX = 1_000_000

Source = str | os.PathLike[str] | IO[bytes] | IO[str]
_Row = TypeVar("_Row")

_ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252", "latin-1"]
_BINARY_FORMS = {
    (
        b"PK\x03\x04",
        b"\xd0\xcf\x11\xe0",
    ): "a workbook or zip archive; export the series as CSV, in text fields",
    (b"\x1f\x8b", b"BZh91AY", b"\xfd7zXZ"): "compressed; unpack it first",
    (b"%PDF", b"\x89PNG"): "a PDF or a picture; copy the terms into a plain text file",
    (b"\x93NUMPY", b"\x89HDF", b"PAR1", b"\x80\x04\x95", b"\x80\x05\x95"): (
        "a NumPy, HDF5, Parquet or pickle file; print the terms into a text file"
    ),
}


class Unreadable(Exception):
    """This says why a file cannot be read, and on which line. `read_series` adds the file's name."""

    def __init__(self, reason: str, line: int | None = None) -> None:
        super().__init__(reason)
        self.line = line


class Excerpt(NamedTuple):
    """An excerpt is a line of a file, or a field of one, with the number of that line."""

    line: int
    text: str

    def refuse(self, reason: str) -> Unreadable:
        return Unreadable(f"{abridge(self.text)!r} {reason}", self.line)


def wanted(rows: Iterable[_Row], most: int | None) -> list[_Row]:
    """Take the first `most` rows and one more, or all of them. Too many are refused."""
    taken = list(itertools.islice(rows, min(most or MAX_ROWS, MAX_ROWS) + 1))
    if len(taken) > MAX_ROWS:
        raise Unreadable(f"it has more than {MAX_ROWS:,} rows, which is the limit; cut it with --terms")
    return taken


def name_of(source: Source) -> str:
    name = os.fspath(source) if isinstance(source, str | os.PathLike) else getattr(source, "name", None)
    return name if isinstance(name, str) else "the input"


def read_text(source: Source) -> str:
    """Read and decode the whole of `source`, and make every line end a newline."""
    try:
        if isinstance(source, str | os.PathLike):
            with open(source, "rb") as stream:
                return read_text(stream)
        data = source.read(MAX_BYTES + 1)
        if len(data) > MAX_BYTES:
            raise Unreadable(
                f"it is larger than {MAX_BYTES // 10**6} MB, which is the limit; pipe in its head"
            )
        for starts, form in _BINARY_FORMS.items():
            if isinstance(data, bytes) and data.startswith(starts):
                raise Unreadable(f"it is {form}")
        text = data if isinstance(data, str) else _decode(data)
    except OSError as error:
        raise InputError(f"Cannot read {name_of(source)!r}: {error.strerror}; check the path.") from None
    except UnicodeDecodeError as error:
        raise Unreadable(f"it is not whole {error.encoding} text; save it as plain text in UTF-8") from None
    if "\0" in text:
        raise Unreadable("it is not a text file; save the series as plain text or CSV")
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")


def _decode(data: bytes) -> str:
    import chardet

    found = chardet.detect(data, max_bytes=MAX_BYTES, include_encodings=_ENCODINGS)
    return data.decode(found["encoding"] or "utf-8")
