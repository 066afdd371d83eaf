"""Counts at a wall, interactions and areas, against brute force at every limit."""

from collections import Counter
from functools import cache
from itertools import product

import pytest
from counting import plan_of, printed, refusal, scaled, small_count, summed, thorough, up_to
from typer.testing import CliRunner

import tmframe
from tmframe import LATTICES, InputError, Model, Symmetry
from tmframe._brute.objects.definition import Definition
from tmframe._engine.states.small import run_small
from tmframe._model.binding import bind_payload
from tmframe._plugins.registry import resolve
from tmframe._problem.asking import domain_of
from tmframe.cli import app
from tmframe.testing import check

SIZES = {"square": scaled(6, 8), "triangular": scaled(4, 6), "honeycomb": scaled(7, 9)}


def at_wall(model, n, wall="touch", payloads=(), by=None, **options):
    plan = plan_of(model, n, payloads, **options)
    return run_small(plan.varied(domain=domain_of(plan.model, by, wall=wall), sweep=None))[0].totals.rows()


@cache
def objects(name, lattice, n):
    return Definition(tmframe.get_model(name, lattice=lattice)).objects(n)


def on_wall(shape):
    return [site for site in shape.sites if shape.geometry.unit_cell_of(site)[1] == 0]


@pytest.mark.parametrize("lattice", LATTICES)
@pytest.mark.parametrize("name", ["animals", "trees", "bond-trees", "polygons", "walks"])
def test_objects_that_touch_the_wall(name, lattice):
    model, expected = tmframe.get_model(name, lattice=lattice), Counter()
    for n in range(1, SIZES[lattice] + 1):
        for shape, weight in objects(name, lattice, n):
            expected[n, len(on_wall(shape))] += weight
        assert at_wall(model, n) == {key: (value,) for key, value in expected.items()}


@pytest.mark.parametrize(("name", "lattice"), [*product(["walks", "paths"], LATTICES)])
def test_walks_that_start_on_the_wall(name, lattice):
    geometry, expected = LATTICES[lattice], Counter()
    walks = [[site] for site in geometry.sites(0, 0)]
    for n in range(1, SIZES[lattice] + 2):
        steps = ((walk, site) for walk in walks for site in geometry.neighbours(walk[-1]))
        walks = [[*walk, site] for walk, site in steps if site[1] >= 0 and site not in walk]
        expected.update((n, sum(y < geometry.scale for _, y in walk)) for walk in walks)
        assert at_wall(name, n, "start", lattice=lattice) == {
            key: (value,) for key, value in expected.items()
        }


@pytest.mark.parametrize(
    ("name", "n", "payloads"), [("animals", 13, ["gyration"]), ("hole-free", 12, ["contacts"])]
)
def test_one_sweep_gives_what_two_do(name, n, payloads):
    model = tmframe.get_model(name)
    two = at_wall(model, n, payloads=payloads, by="box")
    assert two == at_wall(Model("plain", model.rule, symmetry=Symmetry()), n, payloads=payloads, by="box")
    assert at_wall(model, n - 1, payloads=payloads, by="box") == up_to(n - 1, two)


@pytest.mark.parametrize(
    ("name", "asked"),
    [
        ("animals", {"wall": True}),
        ("walks", {"payloads": "interactions"}),
        ("polygons", {"payloads": "area"}),
    ],
)
@pytest.mark.parametrize("lattice", LATTICES)
def test_the_sum_over_the_variable_is_the_plain_count(name, asked, lattice):
    plain = {
        key: count for key, (count,) in small_count(name, scaled(9, 16), lattice=lattice).items() if count
    }
    assert summed(tmframe.count(name, scaled(9, 16), lattice=lattice, **asked), "n") == plain


@pytest.mark.parametrize("lattice", LATTICES)
@pytest.mark.parametrize(("name", "payload"), [("walks", "interactions"), ("polygons", "area")])
def test_the_new_payloads_match_their_definitions(name, payload, lattice):
    model, (given,) = resolve(name, [payload], None, (), lattice)
    value, expected = bind_payload(given, model).definition[payload], Counter()
    for n in range(1, SIZES[lattice] + 1):
        for shape, weight in objects(name, lattice, n):
            expected[n, value(shape.sites, shape.bonds)] += weight
        assert small_count(model, n, [given]) == {key: (ways,) for key, ways in expected.items()}


@thorough
@pytest.mark.parametrize("lattice", LATTICES)
def test_the_area_passes_the_check(lattice):
    assert not check("polygons", payloads=["area"], lattice=lattice).unchecked


def test_polygons_by_area_are_the_animals_without_holes():
    """The polygons of area 7 or less have a perimeter of at most 16."""
    by_area = summed(tmframe.count("polygons", 16, payloads="area"), "area")
    assert {key: (by_area[key],) for key in by_area if key <= (7,)} == small_count("hole-free", 7)
    assert tmframe.count("polygons", payloads="area", box=(6, 60), n=128)[128, 5 * 59] == 1


def test_a_run_at_a_wall_resumes_as_one(tmp_path):
    series = tmframe.count("walks", 6, from_wall=True, run_dir=tmp_path)
    assert printed(CliRunner().invoke(app, ["resume", str(tmp_path)]).stdout) == dict(series.items())
    for other in ({"wall": True}, {}):
        with pytest.raises(InputError, match="holds another count"):
            tmframe.count("walks", 6, run_dir=tmp_path, sweep="columns", **other)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ("animals --from-wall", "use --wall"),
        ("animals --wall --width 3", "whole half plane"),
        ("animals --wall --free", "drop --wall"),
        ("animals --wall --sweep cuts", "needs the sweep in columns"),
        ("animals --payload area", "for the model polygons"),
        ("polygons --payload area --free", "cannot count by area"),
        ("animals --lattice kagome", "bond-animals --lattice honeycomb"),
    ],
)
def test_bad_requests_are_refused(options, words):
    assert words in refusal("count", *options.split(), "-n", 6)
