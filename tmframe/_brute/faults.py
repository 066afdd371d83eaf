"""The error with which a check reports a fault, and its cause."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager

from tmframe._errors import ModelError, TmframeError, blaming

Rows = Mapping[tuple[int, ...], tuple[int, ...]]  # as in a Series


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


def first_difference(
    found: Rows, expected: Rows, variables: Sequence[str], columns: Sequence[str]
) -> tuple[str, int, str] | None:
    """Return the first wrong value, as in ("count = 5", 6, "n = 3"), where 6 is the right one."""
    zeros = (0,) * len(columns)
    for key in sorted({*found, *expected}):
        for name, value, right in zip(columns, found.get(key, zeros), expected.get(key, zeros), strict=True):
            if value != right:
                return f"{name} = {value}", right, ", ".join(map("{} = {}".format, variables, key))
    return None
