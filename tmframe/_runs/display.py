"""Notes and a progress bar on stderr."""

import contextlib
import sys
from collections.abc import Callable, Iterator
from typing import Any

from tmframe._runs.forecast.progress import Progress, duration_in_words


@contextlib.contextmanager
def shown(quiet: bool) -> Iterator[tuple[Callable[[str], None], Callable[[Progress], None] | None]]:
    """A count's `say` and `show`. The bar appears with the first report, and only for a person."""
    bars: list[Any] = []

    def say(message: str) -> None:
        if not quiet:
            print(message, file=sys.stderr, flush=True)

    def show(progress: Progress) -> None:
        if not bars:
            bars.append(stack.enter_context(_bar()))
            bars[0].add_task("", total=1)
        left = (
            ""
            if progress.seconds_left is None
            else f", about {duration_in_words(progress.seconds_left)} left"
        )
        text = f"{duration_in_words(progress.seconds)} spent{left}"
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
