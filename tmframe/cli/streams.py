"""Standard output and error, which may be closed, full or hung up, and what a command writes to them."""

import io
import os
import shutil
import sys
import textwrap
from collections.abc import Sequence
from typing import Any

from tmframe._errors import RunError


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
        elif old is not getattr(sys, f"__{name}__"):
            continue
        elif sys.platform == "win32":  # whose console needs Python's own stream
            if not old.isatty():
                old.reconfigure(encoding="utf-8", newline="\n")
            continue
        raw = io.BufferedWriter(_Standard(number, "w", closefd=False))
        encoding, errors = (old.encoding, old.errors) if old else ("utf-8", "replace")
        setattr(sys, name, io.TextIOWrapper(raw, encoding, errors, line_buffering=True))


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
