"""Standard output and error, which may be closed, full or hung up, and what a command writes to them."""

import io
import os
import shutil
import sys
from collections.abc import Sequence
from typing import Any

from tmframe._errors import RunError


class _Standard(io.FileIO):
    """This reports a failure of stdout, once. A failure of stderr is no reason to stop a count."""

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


def print_table(rows: Sequence[Sequence[str]]) -> None:
    """Print rows of plain text in aligned columns, wrapping the last to fit the terminal."""
    from rich.cells import cell_len
    from rich.console import Console
    from rich.table import Column, Table

    *widths, _ = (max(map(cell_len, column)) for column in zip(*rows, strict=True))
    columns = *(Column(width=width) for width in widths), Column(overflow="fold")
    table = Table(*columns, box=None, show_header=False, pad_edge=False)
    for row in rows:
        table.add_row(*("".join(sign if sign.isprintable() else " " for sign in text) for text in row))
    room = max(shutil.get_terminal_size((1000, 0)).columns, sum(widths) + 2 * len(widths) + 20)
    console = Console(width=room, markup=False, emoji=False)
    for line in console.render_lines(table):
        print("".join(segment.text for segment in line).rstrip())
