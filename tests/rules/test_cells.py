"""Every table cell against a union-find reading of the signature, and the paper's worked examples."""

from itertools import product

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from tmframe_animals import ANIMALS
from tmframe_trees import TREES

from tmframe import Kink, Letter, Outcome, Rule
from tmframe._brute.union_find import Ending, advance
from tmframe._rules.entries import derive
from tmframe._rules.letters import nests, parse_signature, spell
from tmframe._rules.stepping import target_of

SIGNATURES = [tuple(map(Letter, roles)) for roles in product(range(5), repeat=6) if nests(roles)]
CELLS = [f"{lower}{upper}" for lower, upper in product(range(5), repeat=2)]


def places(cell):
    found = [(s, at) for s in SIGNATURES for at in range(5) if spell(s[at : at + 2]) == cell]
    assert found
    return found


def by_union_find(signature, lower, outcome):
    after = advance(signature, lower, outcome)
    return (
        {Ending.COMPLETE: "add", Ending.CUT_OFF: None}[after] if isinstance(after, Ending) else spell(after)
    )


def by_the_rules(signature, lower, outcome):
    target = target_of(signature, lower, outcome, derive(Kink(*signature[lower : lower + 2]), outcome))
    return "add" if target.complete else target.signature


def every_outcome(lower, upper):
    for retire_upper in {False, upper.live}:
        yield Outcome(False, retire_upper=retire_upper)
        for a, b, retire in product({False, lower.live}, {False, upper.live}, (False, True)):
            yield Outcome(True, join_lower=a, join_upper=b, retire=retire, retire_upper=retire_upper, tag=2)


@pytest.mark.parametrize("cell", CELLS)
def test_the_papers_tables_agree_with_union_find(cell):
    for signature, lower in places(cell):
        animals, trees = ANIMALS.step(spell(signature), lower), TREES.step(spell(signature), lower)
        assert animals.empty == trees.empty == by_union_find(signature, lower, Outcome(False))
        assert animals.occupied == by_union_find(signature, lower, Outcome(True))
        # Two sites are in one component when joining both does no more than joining one does.
        one = by_union_find(signature, lower, Outcome(True, join_upper=False))
        cycle = "0" not in cell and one == animals.occupied
        assert trees.occupied == (None if cycle else animals.occupied)


@pytest.mark.parametrize("cell", CELLS)
def test_every_way_to_join_and_retire_agrees_with_union_find(cell):
    for signature, lower in places(cell):
        for outcome in every_outcome(*signature[lower : lower + 2]):
            assert by_the_rules(signature, lower, outcome) == by_union_find(signature, lower, outcome)


@st.composite
def wide_signatures(draw):
    letters, depth = [], 0
    for role in draw(st.lists(st.sampled_from([0, 1, 2, 2, 3, 4]), min_size=8, max_size=30)):
        role = role if depth or role < 3 else 2
        depth += (role == 2) - (role == 4)
        letters.append(Letter(role, draw(st.integers(0, 2))))
    return (*letters, *[Letter(4)] * depth)


@settings(derandomize=True, max_examples=60, deadline=None, database=None)
@given(wide_signatures())
def test_wide_nested_tagged_signatures_agree_with_union_find(signature):
    assert tuple(parse_signature(spell(signature))) == signature
    for lower in range(len(signature) - 1):
        for outcome in every_outcome(*signature[lower : lower + 2]):
            assert by_the_rules(signature, lower, outcome) == by_union_find(signature, lower, outcome)


@pytest.mark.parametrize(
    ("source", "lower", "empty", "occupied"),
    [
        ("102023404", 4, "102002404", "102023404"),  # the second 2 leaves, and the 3 above it becomes a 2
        ("102023404", 2, "100023401", "102023404"),  # the first 2 leaves, and the last 4 becomes a 1
        ("102023404", 6, "102024004", "102023404"),
        ("102023404", 0, None, "102023404"),
        ("0010", 0, "0010", "1010"),
        ("01", 0, "01", "24"),
        ("0204", 0, "0204", "2304"),
        ("0100", 1, "add", "0100"),
        ("11", 0, None, "24"),
        ("2203404", 0, "0203401", "2303304"),  # the hat passes over the 3
        ("2020434", 4, "2010034", "2030334"),  # and here it searches downwards
        ("202044", 4, "201004", "203034"),
    ],
)
def test_the_papers_worked_examples(source, lower, empty, occupied):
    step = ANIMALS.step(source, lower)
    assert (step.empty, step.occupied) == (empty, occupied)


def test_a_generated_rule_makes_the_papers_table():
    assert str(Rule(lambda kink: [Outcome(False), Outcome(True)])) == str(ANIMALS)
