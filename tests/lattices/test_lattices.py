"""The lattices' data, and how models, payloads, kinks and moves say which they are on."""

import copy
import pickle
from dataclasses import replace
from functools import cache
from itertools import accumulate

import pytest
from counting import published
from tmframe_animals import ANIMALS
from tmframe_contacts import CONTACTS

from tmframe import LATTICES, InputError, Kink, Letter, Model, ModelError, Move, Outcome, Payload, Rule
from tmframe._brute.objects.geometry import _geometry
from tmframe._model.binding import bind_payload
from tmframe._plugins.registry import load_registry

SHIPPED = load_registry()
polygons, trees = map(SHIPPED.model, ["polygons", "trees"])
each_lattice = pytest.mark.parametrize("lattice", LATTICES.values(), ids=str)


def squared_length(lattice, a, b):
    step = a[0] - b[0], a[1] - b[1]
    return sum(step[i] * lattice.gram[i][j] * step[j] for i in (0, 1) for j in (0, 1))


@each_lattice
def test_the_neighbours_are_the_sites_at_distance_one(lattice):
    sites = [site for x in range(-4, 1) for y in range(1, 6) for site in lattice.sites(x, y)]
    for site in lattice.sites(-2, 3):
        near = {other for other in sites if 0 < squared_length(lattice, site, other) <= 1}
        assert {squared_length(lattice, site, other) for other in near} == {1}
        assert lattice.neighbours(site) == near == set(_geometry(lattice).around(*site))
        assert len(near) == lattice.coordination


@each_lattice
def test_the_reflections_generate_the_point_group(lattice):
    orbit = {lattice.sites(2, 7)[0]}
    for _ in range(6):
        orbit |= {lattice.reflected(name, site) for site in orbit for name in ("mirror", "transpose")}
    assert len(orbit) == (8 if lattice.name == "square" else 12)
    for name, image in _geometry(lattice).reflections.items():
        for site in orbit:
            assert lattice.reflected(name, site) == image(*site)
            assert lattice.neighbours(image(*site)) == {image(*near) for near in lattice.neighbours(site)}


@each_lattice
def test_the_bound_on_sets_exceeds_the_published_counts(lattice):
    counts = published("animals" if lattice.name == "square" else f"{lattice}-animals").values()
    assert all(total <= lattice.most_sets(n) for n, total in enumerate(accumulate(counts), 1))


def test_a_point_between_the_honeycombs_sites_has_no_neighbours():
    with pytest.raises(InputError, match="no site of the honeycomb"):
        LATTICES["honeycomb"].neighbours((0, 0))


def test_no_fact_of_one_lattice_carries_over():
    square = polygons
    plain = replace(square, lattices=["square", "triangular"]).on("triangular")
    assert (plain.span, plain.count_bound, plain.bounds, plain.oeis, plain.sweep) == (
        None,
        None,
        {},
        None,
        None,
    )
    assert (plain.least_size, plain.size_step) == (1, 1)
    assert (plain.definition, plain.symmetry) == (square.definition, square.symmetry)
    assert plain.lattice == plain.rule.lattice == LATTICES["triangular"]
    back = plain.on("square")
    assert (back.span, back.bounds, back.rule, back.least_size) == (
        square.span,
        square.bounds,
        square.rule,
        4,
    )
    with pytest.raises(ModelError, match="describe the square lattice"):
        replace(square, lattices=["triangular"])


def test_a_lattice_inherits_from_the_first_alone():
    lattices = {"honeycomb": {"oeis": "A1"}, "triangular": {"description": "own"}, "square": {}}
    model = Model("m", ANIMALS, description="first", least_size=2, lattices=lattices)
    assert (model.lattice.name, model.oeis, model.least_size) == ("honeycomb", "A1", 2)
    assert model.on("triangular").description == "own"
    assert model.on("triangular").on("square").description == "first"
    assert model.on("square").on("honeycomb").oeis == "A1"


def test_a_changed_copy_keeps_its_lattice_and_its_changes():
    changed = replace(trees.on("honeycomb"), rule=ANIMALS, oeis="A1")
    assert changed.rule.lattice.name == "honeycomb"
    assert changed.on("square").rule is trees.rule
    assert changed.on("square").on("honeycomb").oeis == "A1"


def test_lattices_compose_with_parameters():
    for snakes in (trees.on("triangular").with_parameters(max_degree=2), trees.with_parameters(max_degree=2)):
        snakes = snakes.on("triangular")
        assert (snakes.lattice.name, snakes.parameters, snakes.oeis) == (
            "triangular",
            {"max_degree": 2},
            None,
        )
        assert any(letter.tag for letter in snakes.rule.letters)
    assert trees.on("triangular").with_parameters(max_degree=3).oeis == "A066331"


def test_what_says_nothing_is_square():
    with pytest.raises(InputError, match="plain has no honeycomb lattice: choose from square"):
        Model("plain", ANIMALS).on("honeycomb")
    with pytest.raises(InputError, match="payload plain has no triangular lattice"):
        bind_payload(Payload("plain", variables=CONTACTS.variables), trees.on("triangular"))


@pytest.mark.parametrize(
    ("name", "words"),
    [("hexagonal", "six neighbours"), ("kagome", "bond-animals"), ("cubic", "choose from"), (3, "3")],
)
def test_an_unknown_lattice_is_refused(name, words):
    with pytest.raises(InputError, match=words):
        trees.on(name)


@pytest.mark.parametrize(
    ("lattices", "words"),
    [
        ([], "no lattices"),
        (["cubic"], "no lattice called 'cubic'"),
        (None, "has the lattices None"),
        ({"square": "A001168"}, "give a dictionary"),
        ({"square": {"spam": 1}}, "some of the keys"),
        ({"triangular": {"bounds": {"diagonal": len}}}, "which has none"),
    ],
)
def test_malformed_lattices_are_refused(lattices, words):
    with pytest.raises(ModelError, match=words):
        Model("m", ANIMALS, lattices=lattices)


def test_a_kink_is_a_pair_that_remembers_its_neighbours():
    a, b, c = map(Letter, (1, 2, 4))
    kinks = [Kink(a), Kink(a, Letter(0)), Kink(a, b), Kink(a, b, Letter(0)), Kink(a, b, c)]
    assert [len(kink) for kink in kinks] == [2] * 5
    assert [str(kink) for kink in kinks] == ["1", "10", "12", "012", "412"]
    assert list(map(cache(str), kinks)) == list(map(str, kinks))
    assert Kink(lower=a, upper=b) == (a, b)
    assert Kink(b, b, c) != Kink(b, b)
    assert pickle.loads(pickle.dumps(kinks)) == copy.deepcopy(kinks) == kinks


def test_a_neighbour_that_a_move_lacks_is_neither_occupied_nor_joined():
    inner, triangular = Move(1, 2, True, (True,), (True,)), Move(1, 2, True, (True,) * 3, (True, True, False))
    assert (inner.lower_occupied, inner.upper_occupied, inner.join_upper) == (True, False, False)
    assert (inner.third_occupied, triangular.third_occupied, triangular.join_third) == (False, True, False)


def triangular(rule):
    return Model("m", rule, lattices=["triangular"]).rule


def test_a_table_extends_to_a_third_neighbour_where_that_has_one_meaning():
    for text, allowed in [
        (str(ANIMALS), lambda kink: True),
        (str(trees.rule), lambda kink: not kink.connected),
        (str(ANIMALS).replace("00  10", "00  --"), lambda kink: any(site.live for site in kink.neighbours)),
    ]:
        function = Rule(
            lambda kink, ok=allowed: [Outcome(False)] + [Outcome(True)] * ok(kink), start=Outcome(True)
        )
        assert str(triangular(Rule.from_table(text, start=[Outcome(True)]))) == str(triangular(function))
    for rule in (
        ANIMALS.without_occupied("23"),
        Rule.from_table(str(ANIMALS).replace("01  24 | 02  23 ", "--  24 | 02  23 ", 1)),
    ):
        with pytest.raises(ModelError, match="write it as a function"):
            str(triangular(rule))


@pytest.mark.parametrize(
    ("outcome", "words"),
    [
        (Outcome(True, join_third=True), "joins the new site to third"),
        (Outcome(True, retire_third=True), "retires a site that is not live"),
        (Outcome(True, third_tag=27), "third_tag = 27"),
        (Outcome(False, third_tag=1), "tags third, which is not live"),
    ],
)
def test_a_malformed_outcome_for_the_third_is_refused(outcome, words):
    with pytest.raises(ModelError, match=f"Cell 000 .*{words}"):
        str(triangular(Rule(lambda kink: [Outcome(False), Outcome(True), outcome])))


def test_too_many_letters_for_a_triangular_table_are_refused_at_once():
    with pytest.raises(ModelError, match="more than 48 letters"):
        str(triangular(Rule(lambda kink: [Outcome(False), *(Outcome(True, tag=tag) for tag in range(12))])))
