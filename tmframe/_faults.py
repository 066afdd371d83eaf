"""Turning an exception in a plugin's own code into a message that names the plugin's line."""

import sysconfig
import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from tmframe._errors import ModelError, TmframeError


def describe(error: BaseException) -> str:
    """The error in one line, with the innermost place that is neither ours nor Python's."""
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
def blamed(what: str) -> Iterator[None]:
    """Run a plugin's code, and raise ModelError about `what` if it fails."""
    try:
        yield
    except TmframeError:
        raise
    except Exception as error:
        raise ModelError(f"{what} raised {describe(error)}") from error
