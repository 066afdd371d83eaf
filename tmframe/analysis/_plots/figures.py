"""What all plots share: the check before the work, the title and the file."""

from __future__ import annotations

import importlib.util
import io
import os
from pathlib import Path
from typing import TYPE_CHECKING

from tmframe._errors import InputError
from tmframe._files import check_writable, write_atomically
from tmframe._series import one_line

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

PlotPath = str | os.PathLike[str] | None

_KINDS = (".png", ".svg", ".pdf")


def check_plot(path: PlotPath) -> None:
    """Raise InputError now if a plot could not be drawn and saved."""
    if path is not None:
        if Path(path).suffix.lower() not in _KINDS:
            raise InputError(f"Cannot save a plot as {os.fspath(path)!r}; end it in .png, .svg or .pdf.")
        check_writable(path)
    if importlib.util.find_spec("matplotlib") is None:
        raise InputError("Plots need matplotlib; install it with: pip install matplotlib")


def panels(count: int, path: PlotPath) -> tuple[Figure, list[Axes]]:
    """Make a figure with two panels to a row, once it is known that it can be saved."""
    check_plot(path)
    from matplotlib.figure import Figure

    rows = (count + 1) // 2
    figure = Figure(figsize=(9, 0.3 + 3.4 * rows), layout="constrained")
    return figure, [figure.add_subplot(rows, 2, at + 1) for at in range(count)]


def finish(figure: Figure, path: PlotPath, title: str, summary: str) -> Figure:
    figure.suptitle(f"{one_line(title)}: {summary}" if title else summary, parse_math=False, usetex=False)
    if path is not None:
        image = io.BytesIO()
        figure.savefig(image, format=Path(path).suffix.lower()[1:], dpi=100)
        write_atomically(path, image.getvalue())
    return figure
