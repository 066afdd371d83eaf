import gc
import os
from functools import cache
from importlib import metadata

import pytest

from tmframe._engine.encoding.layout import KEY_WORDS
from tmframe._engine.native import loader
from tmframe._runs import counting, identity

ENTRY_POINTS = cache(metadata.entry_points)


def pytest_sessionstart(session):
    """Compile the kernels once, before the tests are spread over processes."""
    if "PYTEST_XDIST_WORKER" not in os.environ:
        loader.prepare(KEY_WORDS)


def pytest_collection_finish():
    """Brute force makes many small objects, and collecting among them would take a fifth of its time."""
    gc.freeze()
    gc.set_threshold(50_000)


@pytest.fixture(autouse=True, scope="session")
def own_state_folder(tmp_path_factory):
    """No test, and no process that one starts, touches the user's saved counts."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("TMFRAME_STATE_DIR", str(tmp_path_factory.mktemp("state")))
        yield


@pytest.fixture(autouse=True)
def no_repeated_chores(request, monkeypatch):
    """These modules make hundreds of small counts, and the chores around each would double that work."""
    module = request.module.__name__.removeprefix("test_")
    digits_only = "counts", "kernel", "matrices", "lattices_counts", "compression"
    if module in (*digits_only, "runs", "kept", "cap", "cuts_runs", "cluster"):
        monkeypatch.setattr(counting, "preflight", lambda *_: None)
    if module in (*digits_only, "random_rules"):
        monkeypatch.setattr(identity, "fingerprint", lambda *_: "")
    if module not in ("plugins", "kit", "freshness"):
        monkeypatch.setattr(metadata, "entry_points", ENTRY_POINTS)
