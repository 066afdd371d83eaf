"""Standard output and error, which may be closed, full or hung up, and what a command writes to them."""

import contextlib
import io
import os
import shutil
import sys
import textwrap
from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

from tmframe._errors import InputError, RunError, TmframeError
from tmframe._files import check_writable, rescue, write_atomically

if TYPE_CHECKING:
    from tmframe._series import Series


class _Standard(io.FileIO):
    """A failure of stdout is reported, once. One of stderr is no reason to stop a count."""

    failed = False

    def write(self, data: Any) -> int:
        try:
            return len(data) if self.failed else super().write(data)
        except OSError as error:
            self.failed = True
            if self.fileno() == 2:
                return len(data)
            if isinstance(error, BrokenPipeError):  # the reader has had enough
                raise
            raise RunError(f"Cannot write to standard output ({error.strerror}).") from None


def guard_streams() -> None:
    for number, name in ((1, "stdout"), (2, "stderr")):
        old = getattr(sys, name)
        if old is None:  # closed: take the descriptor, or the next file to be opened would get the output
            os.dup2(os.open(os.devnull, os.O_RDONLY), number)
        elif old is not getattr(sys, f"__{name}__") or os.name != "posix":
            continue
        raw = io.BufferedWriter(_Standard(number, "w", closefd=False))
        encoding, errors = (old.encoding, old.errors) if old else ("utf-8", "replace")
        setattr(sys, name, io.TextIOWrapper(raw, encoding, errors, line_buffering=True))


def check_destination(output: str | None) -> None:
    if output is not None:
        check_writable(output)
    elif sys.__stdout__ is None:
        raise InputError("Standard output is closed, so the result would be lost: give -o FILE.")


def deliver(series: "Series", format: str, output: str | None) -> None:
    """Write a count's result. If that fails, it goes to stdout as it can, or else to a temporary file."""
    text, printed = series.render(), False
    try:
        text = series.render(format)
        if output is not None:
            return write_atomically(output, text)
        printed = True
        print(text, end="", flush=True)
    except (TmframeError, UnicodeError, BrokenPipeError) as error:
        if not printed:
            with contextlib.suppress(TmframeError, UnicodeError, OSError):
                print(text, end="", flush=True)
                printed = True
            if printed:
                raise
        raise RunError(f"{_failure(error)} {rescue(text)}") from None


def _failure(error: Exception) -> str:
    return str(error) if isinstance(error, TmframeError) else f"Cannot write to standard output ({error})."


def print_table(table: Sequence[Sequence[str]]) -> None:
    """In aligned columns. If the terminal is too narrow for that, the last goes on lines of its own."""
    rows = [["".join(sign if sign.isprintable() else " " for sign in cell) for cell in row] for row in table]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    room, indent = shutil.get_terminal_size((sys.maxsize, 0)).columns, " " * (widths[0] + 2)
    for *cells, last in rows:
        head = "".join(cell.ljust(width + 2) for cell, width in zip(cells, widths, strict=False))
        if sum(widths) + 2 * len(cells) <= room:
            print((head + last).rstrip())
            continue
        for line in filter(str.strip, (head, indent + last)):
            print(textwrap.fill(line, max(room, 20), subsequent_indent=indent, break_on_hyphens=False))
