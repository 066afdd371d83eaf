"""The error with which a check reports a fault, and its cause."""

from collections.abc import Iterator
from contextlib import contextmanager

from tmframe._errors import ModelError, TmframeError, blaming


class CheckError(TmframeError, AssertionError):
    """A check found a fault. `cause` names the part at fault, and the message shows the smallest case."""

    def __init__(self, cause: str, message: str) -> None:
        super().__init__(cause, message)
        self.cause = cause

    def __str__(self) -> str:
        return f"[{self.cause}] {self.args[1]}"


@contextmanager
def running(cause: str, what: str) -> Iterator[None]:
    """Run a plugin's code, and fail the check with `cause` if it raises."""
    try:
        with blaming(what):
            yield
    except ModelError as error:
        raise CheckError(cause, str(error)) from error
