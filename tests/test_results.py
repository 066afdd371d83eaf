"""The series in results/ against published values and a fresh count."""

from pathlib import Path

import pytest
from counting import last_column, published

import tmframe

FILES = sorted((Path(__file__).parent.parent / "results").glob("*.txt"))


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.stem)
def test_a_result_begins_as_published_and_as_counted_now(path):
    stored, known = tmframe.read_series(path), published(path.stem)
    shared = min(stored.limit, max(known)[0])
    assert last_column(stored, shared) == published(path.stem, shared)

    payloads = stored.provenance["payload"].replace("none", "").split()
    fresh = tmframe.count(stored.provenance["model"], 26, payloads=payloads)
    assert fresh.rows == {key: values for key, values in stored.rows.items() if key[0] <= 26}
    assert fresh.provenance["fingerprint"] == stored.provenance["fingerprint"]
