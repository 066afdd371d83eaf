"""Notes and a progress bar on stderr."""

import contextlib
import sys
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import humanize

DAY, YEAR = 86_400, 31_557_600  # seconds


class Progress(NamedTuple):
    fraction: float
    seconds_left: float | None
    steps: int
    seconds: float  # spent so far, in earlier processes too


def duration_in_words(seconds: float) -> str:
    if seconds > 10 * YEAR:  # which may be more than a timedelta holds
        return f"{humanize.intword(round(seconds / YEAR))} years"
    unit = "seconds" if seconds < 600 else "minutes" if seconds < DAY else "hours"
    return humanize.precisedelta(round(seconds), unit if seconds < 10 * DAY else "days", format="%.0f")


@contextlib.contextmanager
def shown(quiet: bool) -> Iterator[tuple[Callable[[str], None], Callable[[Progress], None] | None]]:
    """Give a count its `say` and `show`. The bar appears with the first report, and only for a person."""
    bars: list[Any] = []

    def say(message: str) -> None:
        if not quiet:
            print(message, file=sys.stderr, flush=True)

    def show(progress: Progress) -> None:
        if not bars:
            bars.append(stack.enter_context(_bar()))
            bars[0].add_task("", total=1)
        text = f"{duration_in_words(progress.seconds)} spent"
        if progress.seconds_left is not None:
            text += f", about {duration_in_words(progress.seconds_left)} left"
        bars[0].update(bars[0].task_ids[0], completed=progress.fraction, description=text, refresh=True)

    with contextlib.ExitStack() as stack:
        yield say, show if not quiet and (sys.stderr.isatty() or "ipykernel" in sys.modules) else None


def _bar() -> Any:
    from rich import progress
    from rich.console import Console

    columns = progress.BarColumn(), progress.TaskProgressColumn(), progress.TextColumn("{task.description}")
    console = Console(stderr=True)
    return progress.Progress(
        *columns, console=console, transient=True, auto_refresh=False, redirect_stdout=False
    )
