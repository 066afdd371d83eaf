"""Stopping a count on a signal, at a moment when it can be saved."""

import contextlib
import os
import shlex
import signal
import threading
from collections.abc import Iterator
from pathlib import Path

from tmframe._runs.resources import Resources


class Stopped(KeyboardInterrupt):
    """A signal ended the count. `args` are the signal's number and what to tell the user."""


class Signals:
    """`number` is that of the last signal that has asked the count to stop, or 0."""

    number = 0

    @contextlib.contextmanager
    def noted(self) -> Iterator[None]:
        """Within this block a signal is only noted. A second Ctrl-C stops the count at once."""

        def note(number: int, frame: object) -> None:
            if self.number and number == signal.SIGINT:
                raise KeyboardInterrupt
            self.number = number

        is_main = threading.current_thread() is threading.main_thread()
        names = ("SIGINT", "SIGTERM", "SIGHUP") if is_main else ()
        numbers = [getattr(signal, name) for name in names if hasattr(signal, name)]
        heeded = [number for number in numbers if signal.getsignal(number) != signal.SIG_IGN]  # mind nohup
        before = {number: signal.signal(number, note) for number in heeded}
        try:
            yield
        finally:
            for number, handler in before.items():
                signal.signal(number, handler)


def how_to_resume(resources: Resources, directory: Path | None) -> str:
    """Return what to tell the user of a stopped count. `directory` is where it was saved, if it was."""
    if resources.run_dir is not None:
        return (
            f"Stopped at a checkpoint. To go on: tmframe resume {shlex.quote(os.fspath(resources.run_dir))}"
        )
    if directory is None:
        return "Stopped."
    return f"Stopped at a checkpoint, which the same count takes up. It is kept in {directory}"
