"""What is said of a count before it is done: whether it can finish, and its time, memory and disk."""

import pytest
from counting import plan_of, refusal

from tmframe._runs import machine
from tmframe._runs.reach import refuse_hopeless
from tmframe._runs.resources import Resources


@pytest.fixture
def laptop(monkeypatch):
    monkeypatch.setattr(machine, "free_memory", lambda: (6 << 30, 8 << 30))
    monkeypatch.setattr(machine, "free_disk", lambda _: 100 << 30)
    monkeypatch.setattr(machine, "usable_cores", lambda: 4)


def test_a_count_that_cannot_finish_is_refused_before_it_starts(laptop, tmp_path):
    words = "count", "animals", "-n", 118, "--sweep", "cuts", "--run-dir", tmp_path / "run"
    assert "cannot finish here" in refusal(*words)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("model", "n", "options"),
    [("animals", 71, {}), ("animals", 71, {"cut_height": 30}), ("hole-free", 50, {}), ("polygons", 110, {})],
)
def test_a_count_that_is_merely_long_is_not_refused(laptop, model, n, options):
    assert refuse_hopeless(plan_of(model, n, **options), Resources()) is None
