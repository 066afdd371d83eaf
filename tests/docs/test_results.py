"""The series in results/ against published values and a fresh count."""

import pytest
from counting import ROOT, last_column, published

import tmframe

FILES = sorted((ROOT / "results").glob("*.txt"))


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.stem)
def test_a_result_begins_as_published_and_as_counted_now(path):
    stored, known = tmframe.read_series(path), published(path.stem)
    shared = min(stored.limit, max(known)[0])
    assert last_column(stored, shared) == published(path.stem, shared)

    payloads = stored.provenance["payload"].replace("none", "").split()
    fresh = tmframe.count(
        stored.provenance["model"], 18, payloads=payloads, lattice=stored.provenance["lattice"]
    )
    assert fresh.rows == {key: values for key, values in stored.rows.items() if key[0] <= 18}
    assert fresh.oeis == stored.oeis is not None
    assert fresh.provenance["fingerprint"] == stored.provenance["fingerprint"]


@pytest.mark.parametrize(
    ("model", "start"), [("animals", "2 2\n3 28\n4 252\n"), ("trees", "1 1\n2 2\n3 28\n4 244\n")]
)
def test_a_gyration_bfile_starts_at_its_oeis_offset(model, start):
    fresh = tmframe.count(model, 4, payloads=["gyration"])
    assert fresh[1] == 0
    for series in (fresh, tmframe.read_series(FILES[0].with_name(f"{model}-gyration.txt"))):
        assert series.render("bfile").partition("\n")[2].startswith(start)
