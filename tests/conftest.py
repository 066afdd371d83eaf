import os

from tmframe._engine import native
from tmframe._engine.layout import KEY_WORDS


def pytest_sessionstart(session):
    """Compile the kernels once, before the tests are spread over processes."""
    if "PYTEST_XDIST_WORKER" not in os.environ:
        native.prepare(KEY_WORDS)
