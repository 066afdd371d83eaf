"""Counts against published values, and against each other under every option."""

from dataclasses import replace
from itertools import product
from math import comb

import pytest
from counting import last_column, published, scaled, summed

import tmframe
from tmframe import SQUARE, Model, Outcome, Payload, Rule, Symmetry, count
from tmframe._engine.encoding import places
from tmframe._engine.states import signature_sets as sets
from tmframe._plugins.registry import load_registry

pytestmark = pytest.mark.usefixtures("without_quick_check")  # of the variants of shipped models

SWEEPS = ["diagonal", "columns"]
WITH_CUTS = [*SWEEPS, "cuts"]
MODELS = load_registry().models
CONNECTED = [name for name, model in sorted(MODELS.items()) if model.rule.connected]
VARIED = scaled(["animals", "bond-trees", "hole-free", "polygons", "site-perimeter"], CONNECTED)
GYRATION = load_registry().payloads["gyration"]


@pytest.mark.parametrize("sweep", SWEEPS)
@pytest.mark.parametrize("name", ["animals", "trees", "animals-gyration", "trees-gyration"])
def test_the_papers_series_at_every_limit(name, sweep):
    """A bound that is one too high loses counts only in a run's last term."""
    model, *payloads = name.split("-")
    for n in range(1, scaled(17, 23)):
        series = count(model, n, payloads=payloads, sweep=sweep)
        assert last_column(series) == published(name, n)
        assert last_column(series.column("count")) == published(model, n)


@pytest.mark.parametrize("sweep", SWEEPS)
@pytest.mark.parametrize(
    ("name", "model", "parameters", "limits"),
    [
        ("bond-animals", "bond-animals", {}, scaled(range(1, 15), [*range(1, 17), 24])),
        ("bond-trees", "bond-trees", {}, range(1, scaled(15, 19))),
        ("snakes", "trees", {"max_degree": 2}, range(1, 15)),
        ("site-perimeter", "site-perimeter", {}, range(1, 8)),
        ("polygons", "polygons", {}, range(1, scaled(23, 35))),
    ],
)
def test_the_other_models_at_every_limit(name, model, parameters, limits, sweep):
    for n in limits:
        assert last_column(count(model, n, parameters=parameters, sweep=sweep)) == published(name, n)


@pytest.mark.parametrize("sweep", WITH_CUTS)
@pytest.mark.parametrize(("threads", "bits"), [(1, 15), (2, 31), (3, 47)])
def test_threads_and_primes_change_no_digit(threads, bits, sweep):
    options = {"threads": threads, "prime_bits": bits}
    assert last_column(count("animals", 26, sweep=sweep, **options)) == published("animals", 26)
    series = count("trees", 20, payloads=["gyration"], sweep=sweep, **options)
    assert last_column(series) == published("trees-gyration", 20)


@pytest.mark.parametrize("sweep", WITH_CUTS)
@pytest.mark.parametrize("model", ["animals", "trees"])
def test_pruning_changes_no_digit(model, sweep):
    series = count(model, 14, payloads=["gyration"], sweep=sweep, prune=False)
    assert last_column(series) == published(f"{model}-gyration", 14)
    assert last_column(series.column("count")) == published(model, 14)


@pytest.mark.parametrize(
    ("model", "sweep", "lattice"),
    [
        *product(VARIED, SWEEPS, ["square"]),
        *product(["animals", "bond-trees"], ["cuts"], ["square", "triangular"]),
        *product(
            ["trees", "site-perimeter", *scaled([], ["polygons"])], ["columns"], ["triangular", "honeycomb"]
        ),
    ],
)
def test_tiny_blocks_and_short_parts_change_no_digit(model, sweep, lattice, monkeypatch):
    """At real sizes signature sets are regrouped and split; here they are made to be at a small one."""
    n = scaled(16, 20) if model == "polygons" else scaled(11, 13)
    n = n * 3 // 4 if lattice == "triangular" else n
    options = {"payloads": ["gyration"], "sweep": sweep, "lattice": lattice}
    options |= {"cut_height": 3} if sweep == "cuts" else {}
    expected = count(model, n, **options)
    for name, value in [("BLOCK", 5), ("SMALL", 6), ("PATTERN", 8), ("LARGEST_BLOCK", 12), ("FEW_WORDS", 20)]:
        monkeypatch.setattr(places, name, value)
    monkeypatch.setattr(
        sets.TaskSizes.__new__, "__defaults__", sets.TaskSizes(least=200, most=400, share=4)[:]
    )
    assert count(model, n, threads=2, **options) == expected


@pytest.mark.parametrize("sweep", SWEEPS)
@pytest.mark.parametrize("model", VARIED)
def test_each_symmetry_can_be_done_without(model, sweep):
    n, payloads = scaled(8, 10), ["gyration", "contacts"]
    expected = count(model, n, payloads=payloads, sweep=SWEEPS[sweep == SWEEPS[0]])
    for symmetry in (Symmetry(), Symmetry(mirror=True), Symmetry(transpose=True)):
        assert count(replace(MODELS[model], symmetry=symmetry), n, payloads=payloads, sweep=sweep) == expected


def test_by_box_has_both_orientations():
    series = count("animals", 11, by="box")
    assert series.variables == ("n", "w", "l")
    assert summed(series, "n", "w") == summed(series, "n", "l") == published("by-width")


def test_one_width():
    for width in range(1, 12):
        expected = {(n,): value for (n, w), value in published("by-width").items() if w == width}
        assert last_column(count("animals", 11, width=width)) == expected


def test_square_boxes():
    for (side,), total in published("square-boxes").items():
        assert sum(last_column(count("animals", box=(side, side))).values()) == total


@pytest.mark.parametrize("symmetry", [SQUARE, Symmetry()])
def test_a_box_is_its_share_of_by_box(symmetry):
    model = replace(MODELS["trees"], symmetry=symmetry)
    by_box = count(model, 10, by="box", payloads=["gyration"])
    for box in [(2, 5), (5, 2), (1, 1), (3, 3), (7, 7)]:
        expected = {(n,): values for (n, *shape), values in by_box.rows.items() if tuple(shape) == box}
        assert count(model, 10, box=box, payloads=["gyration"]).rows == expected


def test_a_narrow_strip_goes_to_a_thousand():
    """In a strip of width 2 a column is full or has one site, which stays on its side until a full one."""
    limit = scaled(1000, 2000)
    series = count("animals", limit, width=2)
    full, half = [0, 0], [0, 2]
    for n in range(2, limit + 1):
        full.append((n == 2) + full[n - 2] + half[n - 2])
        half.append(2 * full[n - 1] + half[n - 1])
    assert last_column(series) == {(n,): full[n] + half[n] - 2 for n in range(2, limit + 1)}


@pytest.mark.parametrize("sweep", WITH_CUTS)
def test_contacts_hold_the_animals_and_the_trees(sweep):
    series = count("animals", 18, payloads=["contacts", "gyration"], sweep=sweep)
    assert (series.variables, series.columns) == (("n", "contacts"), ("count", "gyration"))
    assert summed(series, "n") == published("animals", 18)
    assert {(n,): series.column("count")[n, n - 1] for n in range(1, 19)} == published("trees", 18)
    assert {(n,): series[n, n - 1] for n in range(1, 19)} == published("trees-gyration", 18)


def test_contacts_see_retired_sites():
    series = count("trees", 12, parameters={"max_degree": 2}, payloads=["contacts"])
    assert last_column(series) == {(n, n - 1): value for (n,), value in published("snakes", 12).items()}


@pytest.mark.parametrize("sweep", SWEEPS)
def test_perimeter_polynomials(sweep):
    limit = 18
    series = count("site-perimeter", limit, sweep=sweep)
    assert summed(series, "n") == published("animals", limit)

    def moment(power, order):
        """The coefficient of p^order in the sum of n^power g(n, t) p^n (1 - p)^t."""
        terms = last_column(series, order).items()
        return sum(n**power * g * comb(t, order - n) * (-1) ** (order - n) for (n, t), g in terms)

    assert [moment(1, order) for order in range(1, limit + 1)] == [1] + [0] * (limit - 1)
    assert {(order,): moment(2, order + 1) for order in range(12)} == published("cluster-size")


def test_a_payload_without_a_translation_runs_in_columns():
    fixed = replace(GYRATION, translate=False, for_model=None, formula=None)
    series = count("animals", 12, payloads=[fixed])
    assert series.provenance["sweep"] == "columns"
    assert last_column(series) == published("animals-gyration", 12)
    with pytest.raises(tmframe.InputError, match="no translation"):
        count("animals", 12, payloads=[fixed], sweep="diagonal")


@pytest.mark.parametrize("bits", [15, 40, 62])
def test_negative_and_huge_payloads(bits):
    """Each site multiplies by a negative number of 40 bits, which no word holds for long."""
    weight = -(2**40) - 1
    signed = Payload(
        "signed",
        series={"W": 3},
        update=lambda move: {"W": {"W": weight}} if move.occupied else {},
        read=lambda n: {"weighted": {"W": 1}},
        factor=lambda sites: 3 * (-weight) ** sites,
        translate=True,
        mirror=True,
        transpose=True,
    )
    expected = {(n,): 3 * weight**n * value for (n,), value in published("animals", 12).items()}
    assert last_column(count("animals", 12, payloads=[signed], prime_bits=bits)) == expected


@pytest.mark.parametrize("bits", [15, 62])
def test_a_false_count_bound_is_an_error_and_no_wrong_number(bits):
    with pytest.raises(tmframe.RunError, match="overflows"):
        count(replace(MODELS["animals"], count_bound=lambda n: 2**n), 200, width=3, prime_bits=bits)


def test_a_straight_line_meets_the_gyration_factor():
    series = count("animals", 30, width=1, payloads=["gyration"])
    assert last_column(series) == {(n,): GYRATION.factor(n) for n in range(1, 31)}


def test_a_false_size_step_is_an_error():
    with pytest.raises(tmframe.ModelError, match="size 2"):
        count(replace(MODELS["animals"], size_step=2), 5)


def test_a_rule_with_free_sites_needs_a_span():
    """Size counts the sites with no earlier neighbour in x, so a row may be of any length."""

    def outcomes(kink):
        return [Outcome(occupied=False), Outcome(occupied=True, size=not kink.lower.live)]

    runs = Model("runs", Rule(outcomes))
    with pytest.raises(tmframe.ModelError, match="span"):
        count(runs, 4)
    assert sum(last_column(count(runs, box=(3, 3))).values()) == published("square-boxes")[3,]


def test_the_result_ends_at_its_limit():
    series = count("animals", 9)
    assert type(series[9]) is int
    with pytest.raises(IndexError):
        series[10]
    assert series.oeis.id == "A001168"
    assert count("animals", 9, width=3).oeis is None


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        (("animals", 0), {}, "n cannot be 0"),
        (("animals", 2.5), {}, "whole number"),
        (("animals", True), {}, "whole number"),
        (("animals",), {}, "no limit"),
        (("animals", 500), {}, "boundary of 251 sites"),
        (("animal", 5), {}, "did you mean animals"),
        ((MODELS["animals"].rule, 5), {}, "not a model"),
        (("animals", 5), {"box": (3,)}, "box"),
        (("animals", 5), {"payloads": ["gyration", "gyration"]}, "twice"),
        (("animals", 5), {"payloads": [replace(GYRATION, name="other"), "gyration"]}, "two columns"),
        (("animals", 5), {"threads": 0}, "--threads"),
        (("trees", 5), {"parameters": {"max_degree": 9}}, "1 to 4"),
    ],
)
def test_bad_requests(arguments, options, message):
    with pytest.raises(tmframe.InputError, match=message):
        count(*arguments, **options)
