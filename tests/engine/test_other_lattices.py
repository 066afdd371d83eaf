"""The engine on the triangular and the honeycomb lattice: published values, and a plain transfer matrix."""

import random
from collections import Counter
from dataclasses import replace
from math import comb

import pytest
from counting import plan_of, published, refusal, scaled, small_count, trusted, up_to
from test_table import ORDERED, random_rule
from test_table import count as plain_count

from tmframe import LATTICES, SQUARE, InputError, Model, Outcome, Rule, Symmetry, count
from tmframe._plugins.registry import load_registry
from tmframe.testing import check

SHIPPED = load_registry()
OTHERS = ["triangular", "honeycomb"]


@pytest.mark.parametrize(
    ("name", "sweep", "limit"),
    [
        ("triangular-animals", "cuts", 22),
        ("triangular-animals", "columns", 16),
        ("triangular-trees", "cuts", 20),
        ("triangular-trees", "columns", 16),
        ("triangular-polygons", "columns", 17),
        ("honeycomb-animals", "cuts", 28),
        ("honeycomb-animals", "columns", 24),
        ("honeycomb-bond-animals", "cuts", 21),
        ("honeycomb-bond-animals", "columns", 21),
        ("honeycomb-polygons", "columns", 40),
    ],
)
def test_the_published_series_at_every_limit(name, sweep, limit):
    lattice, model = name.split("-", 1)
    step = 2 if name == "honeycomb-polygons" else 1  # which are listed by half their perimeter
    expected = {(step * n,): (value,) for (n,), value in published(name).items()}
    assert max(expected)[0] >= limit
    for n in range(1, scaled(limit * 3 // 4, limit) + 1):
        assert small_count(model, n, lattice=lattice, sweep=sweep) == up_to(n, expected), n


@pytest.mark.parametrize(("lattice", "limit"), [("triangular", 12), ("honeycomb", 14)])
def test_the_perimeters_give_the_published_cluster_size_at_every_limit(lattice, limit):
    """S(p) is the sum of n^2 p^(n-1) (1-p)^t, over the clusters of one cell, divided by its sites."""
    for n in range(1, limit + 1):
        found = Counter()
        for (size, t), (number,) in small_count("site-perimeter", n, lattice=lattice).items():
            for k in range(n - size + 1):
                found[size - 1 + k,] += size**2 * number * comb(t, k) * (-1) ** k
        expected = published(f"{lattice}-site-cluster-size", n - 1)
        assert found == {k: LATTICES[lattice].basis_size * value for k, value in expected.items()}


@pytest.mark.parametrize(
    "name",
    [
        "animals gyration",
        "animals contacts",
        "bond-trees",
        *scaled([], ["trees gyration", "bond-animals gyration"]),
    ],
)
def test_cuts_agree_with_columns_on_the_triangular_lattice(name):
    model, *payloads = name.split()
    expected = small_count(model, 11, payloads, lattice="triangular", sweep="columns")
    for n, height in [(11, 1), (11, 2), (10, 3), (11, 4), (9, 5), (6, 6), (3, 8), (2, 1), (1, 1)]:
        assert small_count(model, n, payloads, lattice="triangular", cut_height=height) == up_to(n, expected)
    assert small_count(model, 7, payloads, lattice="triangular", cut_height=2, prune=False) == up_to(
        7, expected
    )


@pytest.mark.parametrize("name", ["animals", "trees", "bond-animals interactions", "bond-trees contacts"])
def test_cuts_agree_with_columns_on_the_honeycomb(name):
    model, *payloads = name.split()
    limit = 14 if payloads else 20
    expected = small_count(model, limit, payloads, lattice="honeycomb", sweep="columns")
    cases = [(n, height) for n in range(1, limit + 1) for height in range(1, n // 2 + 2)]
    for n, height in [*scaled(random.Random(name).sample(cases, 7), cases), (1, 1), (2, 1), (5, 8)]:
        found = small_count(model, n, payloads, lattice="honeycomb", cut_height=height)
        assert found == up_to(n, expected), (n, height)
    unpruned = small_count(model, 9, payloads, lattice="honeycomb", cut_height=3, prune=False)
    assert unpruned == up_to(9, expected)


@pytest.mark.parametrize(
    ("at_b", "reason"),
    [
        ([Outcome(False), Outcome(True, size=2)], "does not weigh A and B alike"),
        ([Outcome(False, size=1), Outcome(True)], "adds to the size or to a variable at empty sites"),
    ],
)
def test_cuts_look_at_the_dominoes_as_well_as_at_the_unit_cells(at_b, reason):
    def outcomes(kink):
        return at_b if len(kink.neighbours) == 1 and kink.lower.live else [Outcome(False), Outcome(True)]

    model = trusted(Model("mine", Rule(outcomes), symmetry=SQUARE, lattices=["honeycomb"]))
    with pytest.raises(InputError, match=reason):
        plan_of(model, 5, sweep="cuts")


def test_cuts_leave_the_honeycomb_to_columns_where_a_tag_or_a_series_would_pass_them():
    def outcomes(kink):
        at_a = len(kink.neighbours) == 2
        yield Outcome(occupied=False)
        yield Outcome(occupied=True, tag=at_a and kink.upper.live, size=1 + kink.lower.tag)

    model = trusted(Model("mine", Rule(outcomes), symmetry=SQUARE, lattices=["honeycomb"]))
    with pytest.raises(InputError, match="has tags"):
        plan_of(model, 5, sweep="cuts")
    assert plan_of("animals", 20, ["gyration"], lattice="honeycomb").sweep == "columns"


@pytest.mark.parametrize("seed", range(scaled(8, 16)))
@pytest.mark.parametrize("lattice", OTHERS)
def test_random_rules_agree_with_the_plain_transfer_matrix(lattice, seed):
    model, n = Model("random", random_rule(seed), lattices=[lattice]), 4 if lattice == "triangular" else 6
    payloads = [SHIPPED.payload("contacts"), replace(ORDERED, factor=lambda sites: sites**4)]
    expected = {key: (a, w) for key, (a, _, w) in plain_count(model, n, payloads, height=4).items()}
    assert small_count(model, n, payloads) == expected != {}
    unpruned = small_count(model, n + 2, payloads, prune=False)
    assert small_count(model, n + 2, payloads) == unpruned
    assert up_to(n, unpruned) == expected


@pytest.mark.parametrize(
    ("name", "lattice"),
    [
        (name, each)
        for name, model in SHIPPED.models.items()
        for each in OTHERS
        if each in model.lattices and model.rule.connected
    ],
)
def test_the_symmetries_can_be_done_without(name, lattice):
    model, n = SHIPPED.model(name).on(lattice), 12 if name == "polygons" else scaled(5, 7)
    payloads = scaled(["gyration"], ["gyration", "contacts"])
    assert (
        small_count(replace(model, symmetry=Symmetry()), n, payloads) == small_count(model, n, payloads) != {}
    )


@pytest.mark.parametrize("lattice", OTHERS)
def test_boxes_and_widths_are_shares_of_the_whole(lattice):
    by_box, sums = small_count("animals", 9, lattice=lattice, by="box"), Counter()
    for (n, *_), (value,) in by_box.items():
        sums[n,] += value
    assert sums == published(f"{lattice}-animals", 9)
    for box in [(2, 4), (4, 2), (3, 3), (1, 1)]:
        expected = {(n,): values for (n, *shape), values in by_box.items() if tuple(shape) == box}
        assert small_count("animals", 9, lattice=lattice, box=box) == expected


@pytest.mark.parametrize(
    ("lattice", "name", "payloads"),
    [
        ("honeycomb", "bond-trees", ["gyration"]),
        ("honeycomb", "site-perimeter", ["contacts"]),
        ("triangular", "animals", []),
        ("triangular", "polygons", ["contacts"]),
    ],
    ids=str,
)
def test_check_passes_with_the_engine(lattice, name, payloads):
    """tests/brute has every model without it. With it, each takes seconds."""
    n = max(3, SHIPPED.model(name).on(lattice).least_size)
    assert str(check(name, n, lattice=lattice, payloads=payloads)).endswith(f"agrees to n = {n}.")


def test_cuts_are_the_default_on_the_triangular_lattice_where_they_apply():
    series = count("animals", 20, lattice="triangular")
    assert series.provenance["sweep"].startswith("cuts, height ")
    assert (series.oeis.id, series[20]) == ("A001207", published("triangular-animals")[20,])
    assert plan_of("site-perimeter", 20, lattice="triangular").choices() == ["columns"]


def test_a_sweep_with_no_meaning_on_a_lattice_is_refused_with_the_reason():
    assert "no sweep but cuts and columns" in refusal(
        "count", "animals", "-n", 9, "--lattice", "honeycomb", "--sweep", "diagonal"
    )
    model = replace(SHIPPED.model("animals").on("triangular"), symmetry=Symmetry(mirror=True))
    with pytest.raises(InputError, match="no transpose symmetry: drop --cut-height"):
        count(model, 9, cut_height=3)
