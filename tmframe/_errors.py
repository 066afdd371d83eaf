"""The errors that tmframe raises on purpose. Each message gives the cause and the fix."""

import sysconfig
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from numbers import Integral
from pathlib import Path


class TmframeError(Exception):
    """Every error that tmframe raises on purpose is one of these."""


class InputError(TmframeError, ValueError):
    """An argument, an option or a file cannot be used as given. The command line exits 2."""


class ModelError(InputError):
    """A rule, model or payload is malformed."""


class RunError(TmframeError):
    """A count could not go on: no memory, no disk, an overflow. The command line exits 1."""


def describe(error: BaseException) -> str:
    """Put an error in one line, with the innermost place that is neither ours nor Python's."""
    if isinstance(error, SyntaxError):
        return f"SyntaxError at {error.filename}, line {error.lineno}: {error.msg}"
    frames = [frame for frame in traceback.extract_tb(error.__traceback__) if _foreign(frame.filename)]
    place = f" at {frames[-1].filename}, line {frames[-1].lineno}" if frames else ""
    return f"{type(error).__name__}{place}: {error}"


def _foreign(filename: str) -> bool:
    path = Path(filename)
    if filename.startswith(("<frozen", "<string>")) or path.is_relative_to(Path(__file__).parent):
        return False
    return "site-packages" in path.parts or not path.is_relative_to(sysconfig.get_path("stdlib"))


@contextmanager
def blaming(what: str) -> Iterator[None]:
    """Run a plugin's code, and raise ModelError about `what` if it fails."""
    try:
        yield
    except TmframeError:
        raise
    except Exception as error:
        raise ModelError(f"{what} raised {describe(error)}") from error


def check_whole(name: str, value: object, least: int, most: int) -> int:
    """Return a user's number as a Python int, which cannot wrap, or raise InputError if it is unfit."""
    if isinstance(value, bool) or not isinstance(value, Integral) or not least <= int(value) <= most:
        raise InputError(f"{name} cannot be {value!r}: give a whole number from {least} to {most}.")
    return int(value)
