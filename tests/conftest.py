import os

import pytest

from tmframe._engine import native
from tmframe._engine.layout import KEY_WORDS
from tmframe._runs import trial


def pytest_sessionstart(session):
    """Compile the kernels once, before the tests are spread over processes."""
    if "PYTEST_XDIST_WORKER" not in os.environ:
        native.prepare(KEY_WORDS)


@pytest.fixture(autouse=True)
def no_trial_where_the_engine_is_tested(request, monkeypatch):
    """These compare hundreds of small counts themselves, and a trial before each would double that work."""
    names = "counts", "kernel", "matrices", "runs", "cuts_runs", "cluster"
    if request.module.__name__.removeprefix("test_") in names:
        monkeypatch.setattr(trial, "rehearse", lambda *_: None)
