"""From a path or stream to text, and the limits on what is read."""

import os
from typing import IO

from tmframe._errors import InputError
from tmframe._series import unread

MAX_BYTES = 200_000_000
MAX_TERMS = 500_000
MAX_DIGITS = 100_000
MAX_INDEX = 1_000_000

Source = str | os.PathLike[str] | IO[bytes] | IO[str]

_ENCODINGS = ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]


class Unreadable(Exception):
    """Why a file cannot be read. `read_series` adds the file's name."""

    def __init__(self, reason: str, line: int | None = None) -> None:
        super().__init__(reason)
        self.line = line


def too_many_terms() -> Unreadable:
    return Unreadable(f"it has more than {MAX_TERMS:,} rows, which is the limit; cut it with --terms")


def name_of(source: Source) -> str:
    """What to call `source` in a message."""
    if isinstance(source, str | os.PathLike):
        return os.fspath(source)
    name = getattr(source, "name", None)
    return name if isinstance(name, str) else "the input"


def read_text(source: Source) -> str:
    """The whole of `source`, decoded, with every line end made a newline."""
    data: str | bytes
    try:
        if isinstance(source, str | os.PathLike):
            with open(source, "rb") as stream:
                _check_size(os.fstat(stream.fileno()).st_size)
                data = stream.read(MAX_BYTES + 1)
        else:
            data = source.read(MAX_BYTES + 1)
        _check_size(len(data))
        if isinstance(data, bytes) and (form := unread.binary_form(data)):
            raise Unreadable(f"it is {form}")
        text = data if isinstance(data, str) else _decode(data)
    except OSError as error:
        raise InputError(f"Cannot read {name_of(source)!r}: {error.strerror}; check the path.") from None
    except UnicodeDecodeError as error:
        raise Unreadable(
            f"it is not whole {error.encoding} text; save the series as plain text in UTF-8"
        ) from None
    if "\0" in text:
        raise Unreadable("it is not a text file; save the series as plain text or CSV")
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")


def _check_size(size: int) -> None:
    if size > MAX_BYTES:
        raise Unreadable(f"it is larger than {MAX_BYTES // 10**6} MB, which is the limit; pipe in its head")


def _decode(data: bytes) -> str:
    import chardet

    return data.decode(
        chardet.detect(data, max_bytes=MAX_BYTES, include_encodings=_ENCODINGS)["encoding"] or "utf-8"
    )
