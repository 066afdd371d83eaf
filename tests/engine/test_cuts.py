"""The cut method against the other sweeps, and what it refuses."""

import random
from collections import Counter
from dataclasses import replace
from itertools import product

import pytest
from counting import plan_of, scaled, small_count, up_to

from tmframe import SQUARE, InputError, Model, ModelError, Outcome, Payload, Rule, Symmetry, count
from tmframe._engine.encoding.places import Phase
from tmframe._engine.states.small import run_small
from tmframe._engine.states.sweep_state import SweepState
from tmframe._engine.sweeps.cuts import flat
from tmframe._engine.sweeps.cuts.pieces import First, Kind
from tmframe._engine.sweeps.cuts.tall import Tall
from tmframe._plugins.registry import load_registry

MODELS = load_registry().models
GYRATION = replace(load_registry().payloads["gyration"], for_model=None, lattices=["square"])
MIRROR = Symmetry(mirror=True)
EMPTY, OCCUPIED = Outcome(occupied=False), Outcome(occupied=True)


def agree(model, n, payloads=(), heights=None, **options):
    expected = small_count(model, n, payloads, sweep="diagonal")
    assert any(values[0] for values in expected.values())
    for height in heights or range(1, n + 2):
        assert small_count(model, n, payloads, cut_height=height, **options) == expected, height


@pytest.mark.parametrize(
    "name",
    [
        "animals",
        "trees",
        "animals gyration",
        "trees gyration",
        "bond-animals",
        "bond-trees",
        "animals contacts",
        "bond-animals gyration bond-perimeter",
    ],
)
def test_a_seeded_share_of_the_limits_and_heights(name):
    """Past half of n nothing is tall, so only one height is drawn from there."""
    model, *payloads = name.split()
    rng, limit = random.Random(name), 20 if len(payloads) < 2 else 12
    expected = small_count(model, limit, payloads, sweep="diagonal")
    cases = [(n, height) for n in range(1, limit + 1) for height in range(1, n // 2 + 2)]
    for n, height in [*scaled(rng.sample(cases, 8), cases), (1, 1), (2, 1), (9, rng.randint(6, 12))]:
        assert small_count(model, n, payloads, cut_height=height) == up_to(n, expected), (n, height)


@pytest.mark.parametrize("payloads", [[], ["gyration", "contacts"]], ids=str)
@pytest.mark.parametrize("model", ["animals", "bond-trees"])
@pytest.mark.parametrize("symmetry", [SQUARE, MIRROR], ids=["square", "mirror"])
def test_the_transpose_pruning_and_large_primes_can_be_done_without(model, payloads, symmetry):
    model = replace(MODELS[model], symmetry=symmetry)
    agree(model, 9, payloads, [1, 3, 4], prune=False)
    agree(model, 13, payloads, [2, 5], prime_bits=15)


@pytest.mark.parametrize(
    ("lattice", "model", "payloads"),
    [("square", "trees", ["gyration"]), ("triangular", "animals", []), ("honeycomb", "bond-animals", [])],
)
def test_strips_may_hand_on_their_growing_however_small_they_are(monkeypatch, lattice, model, payloads):
    expected, phases = small_count(model, 13, payloads, lattice=lattice, sweep="columns"), set()
    monkeypatch.setattr(flat, "FEW_GROWN", 0)
    opened = SweepState._open
    monkeypatch.setattr(
        SweepState, "_open", lambda s, at, sizes: phases.add(at.phase) or opened(s, at, sizes)
    )
    for height in (7, 8):
        assert small_count(model, 13, payloads, lattice=lattice, cut_height=height) == expected
    assert Phase.GROWING in phases


@pytest.mark.parametrize("symmetry", [SQUARE, MIRROR], ids=["square", "mirror"])
def test_the_two_tall_sweeps_of_older_runs_agree_with_the_one(symmetry):
    agree(replace(MODELS["trees"], symmetry=symmetry), 13, ["gyration"], [1, 4], one_tall_sweep=False)


@pytest.mark.parametrize("lattice", ["square", "triangular", "honeycomb"])
def test_the_tall_sweep_finds_as_many_bottom_caps_as_top_caps(lattice):
    """They are each other upside down, but meet the bound in quite different signatures."""
    sums = run_small(plan_of("animals", 30, lattice=lattice, cut_height=12))[0].totals.sums

    def caps(kind, first):
        totals = ((height, *total) for (each, height), total in sums.items() if each == kind)
        found = {(h, n): v for h, lo, terms in totals for n, v in enumerate(terms[:, 0, first].tolist(), lo)}
        return +Counter(found)

    assert len(caps(Kind.TOP, First.SINGLE)) > 5
    assert caps(Kind.TOP, First.SINGLE) == caps(Kind.LINK, First.THICK)


def test_a_height_far_past_the_limit():
    agree("trees", 7, ["gyration"], [30, 62])


def symmetric_rule(seed, lattice="square"):
    """Each site and bond has a few kinds, each with a size and a weight v. A rule may lack cycles, or
    bonds may be optional. With only the mirror, the two directions differ.

    Every bond that closes no cycle is one of sites - 1, so a weight may depend on whether it does.
    """
    rng = random.Random(seed)
    optional, square = rng.random() < 0.5, rng.random() < 0.5 or lattice != "square"
    by_bonds = rng.random() < 0.4

    def kinds(least, counts):
        return [(least + (rng.random() < 0.25), rng.randrange(3)) for _ in range(rng.choice(counts))]

    sites, firsts = kinds(not by_bonds, [1, 1, 2]), kinds(not by_bonds, [1, 2, 3])
    along = kinds(by_bonds, [1])
    across = along if square else kinds(by_bonds, [1, 2])
    cycles, absent = kinds(0, [0, 1, 1, 2]), kinds(0, [1]) * optional

    def outcome(parts, **joins):
        size, weight = map(sum, zip(*parts, strict=True))
        return Outcome(occupied=True, size=size, adds={"v": weight}, **joins)

    def outcomes(kink):
        yield EMPTY
        for left, down in product({False, kink.lower.live}, {False, kink.upper.live}):
            parts = [sites]
            parts += [along if left else absent] * kink.lower.live
            parts += [across if down else absent] * kink.upper.live
            parts += [cycles] * (left and down and kink.connected)
            yield from (outcome(each, join_lower=left, join_upper=down) for each in product(*parts))

    rule = Rule(outcomes, variables=["v"], start=[outcome([first]) for first in firsts])
    return Model("random", rule, symmetry=SQUARE if square else MIRROR, lattices=[lattice])


@pytest.mark.parametrize("seed", range(scaled(12, 24)))
def test_cuts_agree_on_random_rules(seed):
    model, payloads = symmetric_rule(seed), ["gyration", "contacts"][: seed % 3]
    expected = small_count(replace(model, symmetry=Symmetry()), 9, payloads, sweep="columns")
    assert expected
    for n, height in [(9, 1), (9, 3), (8, 2), (7, 4)]:
        assert small_count(model, n, payloads, cut_height=height) == up_to(n, expected), (n, height)


@pytest.mark.parametrize("seed", range(scaled(5, 24)))
def test_cuts_agree_on_random_rules_on_the_honeycomb(seed):
    model, payloads = symmetric_rule(seed, "honeycomb"), ["contacts"][: seed % 2]
    expected = small_count(replace(model, symmetry=Symmetry()), 11, payloads, sweep="columns")
    assert expected
    for n, height in [(11, 1), (11, 4), (10, 2), (9, 3)]:
        assert small_count(model, n, payloads, cut_height=height) == up_to(n, expected), (n, height)


def spread(total, x):
    return total(1) * total(x * x) - total(x) ** 2


def skew(total, x):
    return total(1) ** 2 * total(x**3) - 3 * total(1) * total(x * x) * total(x) + 2 * total(x) ** 3


FORMULAS = {
    "sites": lambda total, x, y: {"v": total(1), "cubed": 5 - total(1) ** 3},
    "constant": lambda total, x, y: {"seven": 7},
    "one axis": lambda total, x, y: {"xx": spread(total, x), "yy": -spread(total, y)},
    "slanted": lambda total, x, y: {"s": spread(total, 2 * x - 3 * y) * total(1) + total(1)},
    "odd": lambda total, x, y: {"skew": skew(total, x + 2 * y)},
    "squared": lambda total, x, y: {"u4": spread(total, x + y) ** 2},
}


@pytest.mark.parametrize("model", ["animals", "bond-trees"])
@pytest.mark.parametrize("name", FORMULAS)
def test_formulas_of_other_shapes(name, model):
    agree(model, 8, [Payload("mine", formula=FORMULAS[name])], scaled([2], [1, 2, 3]))


def test_two_formulas_together():
    agree("trees", 9, [Payload("mine", formula=FORMULAS["slanted"]), "gyration"], [2, 4])


@pytest.mark.parametrize("translate", [GYRATION.translate, False], ids=["anywhere", "in columns"])
def test_a_false_formula_is_named_before_the_count(translate):
    def formula(total, x, y):
        return {"gyration": spread(total, x)}

    with pytest.raises(ModelError, match="has a formula that gives"):
        count("animals", 20, payloads=[replace(GYRATION, formula=formula, translate=translate)], cut_height=8)


def test_a_false_mirror_is_named_before_the_count():
    def outcomes(kink):
        return [EMPTY] + [OCCUPIED] * (kink.lower.live or kink.upper.live)

    with pytest.raises(InputError, match="does not prove its mirror symmetry"):
        count(Model("directed", Rule(outcomes, start=[OCCUPIED]), symmetry=SQUARE), 20, cut_height=8)


def animals_with(empty=lambda kink: [EMPTY], occupied=OCCUPIED, start=(OCCUPIED,), **fields):
    rule = Rule(lambda kink: [*empty(kink), occupied], start=start)
    return Model("mine", rule, **{"symmetry": SQUARE} | fields)


def beside(outcomes):
    return lambda kink: outcomes if kink.lower.live else [EMPTY]


def with_formula(formula):
    return replace(GYRATION, formula=formula)


@pytest.mark.parametrize(
    ("model", "options", "reason"),
    [
        ("animals", {"by": "box"}, "--by box needs"),
        ("animals", {"box": (3, 3)}, "--box needs"),
        ("animals", {"width": 3}, "--width needs"),
        ("site-perimeter", {}, "has tags"),
        (
            animals_with(lambda kink: [EMPTY] * (not kink.lower.tag), start=[Outcome(True, tag=1)]),
            {},
            "has tags",
        ),
        (animals_with(lambda kink: [Outcome(False, retire_upper=kink.upper.live)]), {}, "retires sites"),
        (animals_with(start=[OCCUPIED, Outcome(occupied=True, retire=True)]), {}, "retires sites"),
        (animals_with(occupied=Outcome(occupied=True, size=0), span=lambda n: n), {}, "without adding"),
        (animals_with(beside([Outcome(occupied=False, size=1)])), {}, "at empty sites"),
        (
            "animals",
            {
                "payloads": [
                    Payload("edge", variables={"v": lambda move: move.lower_occupied > move.occupied})
                ]
            },
            "at empty sites",
        ),
        (animals_with(beside([EMPTY, EMPTY])), {}, "exactly one way"),
        (animals_with(lambda kink: [EMPTY] * (kink.lower.role != 3)), {}, "exactly one way"),
        (animals_with(symmetry=Symmetry(transpose=True)), {}, "mine declares no mirror"),
        (
            "animals",
            {"payloads": [Payload("left", variables={"v": lambda move: move.join_lower})]},
            "left declares no mirror",
        ),
        ("animals", {"payloads": [replace(GYRATION, formula=None)]}, "has no formula"),
        ("animals", {"payloads": [with_formula(lambda *_: {"other": 1})]}, "lacks the column gyration"),
        (
            "animals",
            {"payloads": [with_formula(lambda total, x, y: {"gyration": total(x * x)})]},
            "changes when an object is moved",
        ),
        (
            "animals",
            {"payloads": [with_formula(lambda total, x, y: {"gyration": spread(total, x) ** 2})]},
            "do not reduce",
        ),
        (
            animals_with(symmetry=MIRROR),
            {"payloads": [Payload("axis", formula=FORMULAS["one axis"])]},
            "do not reduce",
        ),
    ],
)
def test_where_cuts_are_unsound_they_say_why_and_are_never_chosen(model, options, reason):
    with pytest.raises(InputError, match=f"{reason}.*drop --sweep cuts"):
        small_count(model, 3, sweep="cuts", **options)
    assert "cuts" not in plan_of(model, 3, **options).choices()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"cut_height": 0}, "from 1 to 62"),
        ({"cut_height": 2.0}, "whole number"),
        ({"cut_height": 3, "sweep": "diagonal"}, "no meaning with --sweep diagonal"),
        ({"sweep": "cut"}, "no sweep called 'cut'"),
    ],
)
def test_bad_requests(options, message):
    with pytest.raises(InputError, match=message):
        count("animals", 9, **options)


@pytest.mark.parametrize("lattice", ["square", "triangular", "honeycomb"])
def test_narrowing_gaps_spares_steps_and_two_slots_more_would_show(monkeypatch, lattice):
    def counted(change):
        monkeypatch.setattr(Tall, "far_gaps", lambda sweep: [change(far) for far in far_gaps(sweep)])
        schedule, _ = run_small(plan_of("animals", 16, lattice=lattice, cut_height=4))
        return schedule.totals.rows(), schedule.steps

    far_gaps = Tall.far_gaps
    (whole, most), (rows, steps) = counted(lambda _: 60), counted(lambda far: far)
    assert rows == whole
    assert steps < most
    assert counted(lambda far: max(far - 2, 2))[0] != whole
