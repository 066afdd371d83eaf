"""Counts in regions: published series, brute force, turned regions, sequences, and bad input."""

import random
from dataclasses import replace

import pytest
from counting import last_column, plan_of, printed, published, refusal, scaled, small_count
from typer.testing import CliRunner

from tmframe import InputError, Kink, Letter, Model, ModelError, Outcome, Rule, count
from tmframe._brute.in_regions import random_region, rows_in
from tmframe._engine.states.small import run_small
from tmframe._model.binding import bind_payload
from tmframe._plugins.registry import load_registry
from tmframe._problem.drawings import as_drawing, read_drawing
from tmframe._runs.forecast.pilots import Pilots
from tmframe.cli import app
from tmframe.testing import CheckError, check

SHIPPED = load_registry()
CASES = [(name, lattice) for name, model in SHIPPED.models.items() for lattice in model.lattices]
CORNERS = {"marks": {"end": ["0,0", "N-1,N-1"]}}
RING = "###\n#.#\n###\n"


def rows(model, n=None, payloads=(), lattice=None, **regions):
    found = small_count(model, n, payloads, lattice=lattice, regions=regions)
    return {key: values for key, values in found.items() if any(values)}


def options(region, image=lambda site: site):
    marks = {}
    for site, kind in region.kinds.items():
        marks.setdefault(kind, []).append(image(site))
    return {
        "region": set(map(image, region.sites)),
        "require": list(map(image, region.required)),
        "marks": marks,
    }


def run(*words):
    result = CliRunner().invoke(app, list(map(str, words)))
    assert result.exit_code == 0, result.exception
    return result.stdout


@pytest.mark.parametrize(
    ("name", "model", "given", "last"),
    [
        ("connected-sets", "animals", {}, 10),
        ("corner-paths", "paths", CORNERS, 10),
        ("cycles", "polygons", {}, 10),
        ("hamiltonian-cycles", "polygons", {"cover": True}, 10),
        ("independent-sets", "hard-squares", {}, 15),
        ("matchings", "dimers", {}, 13),
        ("spanning-forests", "forests", {}, 9),
    ],
)
def test_the_published_series_come_out(name, model, given, last):
    expected = published(f"regions/{name}", scaled(last, 13))
    sides = range(min(expected)[0], max(expected)[0] + 1)
    series = count(model, region="NxN", over={"N": sides}, total=True, **given)
    assert last_column(series) == {(side,): expected.get((side,), 0) for side in sides}


def test_the_tutte_polynomial_holds_the_forests_and_the_spanning_trees():
    table = count("random-cluster", region=(4, 4))
    assert sum(ways for (bonds, clusters), ways in table.items() if bonds + clusters == 16) == 8790016
    assert table[15, 1] == count("bond-trees", region=(4, 4), cover=True)[15] == 100352
    assert sum(table) == 2**24


@pytest.mark.parametrize(("name", "lattice"), CASES)
def test_random_regions_agree_with_brute_force_however_they_are_turned(name, lattice):
    model, dice = SHIPPED.model(name).on(lattice), random.Random(f"{name} {lattice}")
    for _ in range(scaled(2, 20)):
        payloads = [
            bind_payload(SHIPPED.payload(each), model) for each in dice.choice([[], [], ["contacts"]])
        ]
        region = random_region(model, dice, dice.randint(5, 10))
        expected, limit = rows_in(model, payloads, region)[1], dice.randint(1, 8)
        assert rows(model, None, payloads, **options(region)) == expected
        assert rows(model, limit, payloads, **options(region)) == {
            k: v for k, v in expected.items() if k[0] <= limit
        }
        totals = rows(model, None, payloads, **options(region), total=True)
        assert sum(ways for (ways,) in totals.values()) == sum(ways for (ways,) in expected.values())
        for reflection in ("mirror", "transpose"):
            image = options(
                region, lambda site, reflection=reflection: model.lattice.reflected(reflection, site)
            )
            assert rows(model, None, payloads, **image) == expected


@pytest.mark.parametrize(
    ("name", "payload"), [("animals", "gyration"), ("dimers", "gyration"), ("paths", "end-to-end")]
)
def test_a_payloads_series_survive_folding_and_turning(name, payload):
    model = SHIPPED.model(name)
    for sites in (
        {(x, y + 5) for x in range(3) for y in range(3)},
        {(x - 1, y) for x in range(2) for y in range(4)},
    ):
        region = random_region(model, random.Random(0), 1)._replace(
            sites=frozenset(sites), required=set(), kinds={}
        )
        expected = rows_in(model, [bind_payload(SHIPPED.payload(payload), model)], region)[1]
        assert rows(model, None, [payload], region=sites) == expected


@pytest.mark.parametrize(
    ("model", "given"),
    [
        ("animals", {}),
        ("bond-animals", {"total": True}),
        ("polygons", {"cover": True}),
        ("dimers", {"cover": True, "total": True}),
        ("loops", {}),
        ("paths", {"marks": {"end": [(0, 1)]}, "require": [(0, 0)]}),
    ],
)
@pytest.mark.parametrize("lattice", ["square", "honeycomb"])
def test_a_sequence_of_lengths_is_one_sweep_and_equals_the_single_counts(model, given, lattice):
    if lattice == "honeycomb" and model == "paths":
        given = {"marks": {"end": [(1, 4)]}}
    lengths = [1, 2, 3, 5, 6]
    plan = plan_of(model, None, lattice=lattice, regions={"region": "3xN", "over": {"N": lengths}, **given})
    assert len(plan.sweeps) == 1 + (model == "bond-animals")
    together = {key: values for key, values in run_small(plan)[0].totals.rows().items() if any(values)}
    singly = {
        (length, *key[given.get("total", 0) :]): values
        for length in lengths
        for key, values in rows(model, lattice=lattice, region=(3, length), **given).items()
    }
    assert together == singly


def test_the_sweep_runs_along_the_longer_side_if_the_rule_allows():
    assert plan_of("dimers", None, regions={"region": (200, 4)}).scale == 4
    assert plan_of(replace(SHIPPED.model("dimers")), None, regions={"region": (200, 4)}).scale == 4
    plain = Model("plain", SHIPPED.model("dimers").rule)
    assert plan_of(plain, None, regions={"region": (9, 4)}).scale == 9


def test_threads_files_and_a_resumed_run_give_the_same_count(tmp_path):
    words = "count", "paths", "--region", "11x11", "--mark", "end=0,0", "--mark", "end=10,10", "--total"
    first = run(*words, "--run-dir", tmp_path, "--checkpoint-every", 0.05, "--threads", 2)
    assert (
        printed(first) == printed(run("resume", tmp_path)) == {(121,): published("regions/corner-paths")[11,]}
    )
    assert "another count" in refusal(*words[:-3], "--total", "--run-dir", tmp_path)


def test_pilots_forecast_the_work_in_a_region():
    plan = plan_of("polygons", None, regions={"region": (12, 12), "total": True})
    pilots = Pilots(plan, plan.sweep, None)
    while pilots.climb_within(10**6):
        pass
    assert pilots.forecast().steps.sum() == pytest.approx(run_small(plan)[0].steps, rel=0.3)


def test_a_sequence_is_a_b_file():
    text = run(
        "count", "dimers", "--region", "2xN", "--for", "N=1..5", "--cover", "--total", "--format", "bfile"
    )
    assert printed(text) == {(1,): 1, (2,): 2, (3,): 3, (4,): 5, (5,): 8}


@pytest.mark.parametrize(
    "saved",
    [
        RING.encode(),
        RING.replace("\n", "\r\n").encode("utf-8-sig"),
        RING.encode("utf-16"),
        b"\n  ###  \n  #.#\t\n  ###\n\n",
        b"#\t#\t#\n#\t.\t#\n#\t#\t#",
    ],
)
def test_a_drawing_reads_however_it_was_saved(tmp_path, saved):
    (tmp_path / "ring.txt").write_bytes(saved)
    assert run("draw", "--region", tmp_path / "ring.txt") == RING


def test_a_drawings_letters_require_and_mark_sites():
    assert rows("paths", region="e#\nRe") == rows(
        "paths", region=(2, 2), require=(0, 0), marks={"end": ["0,1", (1, 0)]}
    )
    assert rows("paths", region="e#\nRe") == {(2,): (1,)}


@pytest.mark.parametrize("lattice", ["square", "honeycomb"])
def test_a_drawn_region_reads_back(lattice):
    model = SHIPPED.model("paths").on(lattice)
    region = read_drawing("#e.#\nR##.", "it", model.lattice, ["end"])
    assert as_drawing(region, model.lattice) == "#e.#\nR##."


@pytest.mark.parametrize(
    ("words", "cause"),
    [
        ("dimers -n 4", "need not be connected"),
        ("animals --region 70x80", "too wide"),
        ("site-perimeter --region 60x60", "limit is"),
        ("animals --region 3x4 --require 4,0", "outside the region, whose sites have x from 0 to 3"),
        ("animals --region 3x3 --mark end=0,0", "knows no kind"),
        ("paths --region 3x3 --mark end", "write the kind and the site"),
        ("paths --region 3x3 --require 1", "is not a site"),
        ("animals --region NxN", "add --for"),
        ("animals --region 3x3 --for N=1..3", "does not depend on"),
        ("animals --region NxN --for N=0..3", "cannot be 0"),
        ("animals --region 9xN --for N=1..9000", "sites in all"),
        ("animals --region 8by8", "neither a size"),
        ("animals -n 4 --cover", "needs a region"),
        ("animals --region 3x3 --box 2x2", "for the plane"),
        ("animals --region 3x3 --sweep cuts", "a sweep of its own"),
    ],
)
def test_bad_options_are_refused_with_their_cause(words, cause):
    assert cause in refusal("count", *words.split())


@pytest.mark.parametrize(
    ("drawing", "cause"),
    [
        ("###\n##\n", "ragged: line 2"),
        ("# #\n# #\n", "has a space"),
        ("#q\n", "no kind"),
        ("..\n..", "no site"),
    ],
)
def test_a_bad_drawing_is_refused_with_its_cause(drawing, cause):
    with pytest.raises(InputError, match=cause):
        count("paths", region=drawing)


def test_a_wrong_rule_fails_in_a_region():
    def careless(kink):
        return [Outcome(False)] + [Outcome(True)] * (not kink.lower.live)

    model = replace(SHIPPED.model("hard-squares"), rule=Rule(careless, connected=False), lattices=["square"])
    with pytest.raises(CheckError, match="In this region"):
        check(model)
    with pytest.raises(ModelError, match="In this region"):
        count(model, region=(3, 3))


def test_a_kink_tells_the_components_that_an_outcome_closes():
    assert Kink(Letter(1), Letter(1)).closed_by(Outcome(False)) == 1
    assert Kink(Letter(2), Letter(4)).closed_by(Outcome(False)) == 0
    assert SHIPPED.model("paths").rule.step("00", 0, kind="end").empty is None


@pytest.mark.parametrize("name", [name for name, model in SHIPPED.models.items() if not model.rule.connected])
def test_each_disconnected_model_passes_the_check(name):
    assert "random regions" in str(check(name, payloads=["gyration"] if name == "dimers" else []))
