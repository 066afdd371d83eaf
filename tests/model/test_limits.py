"""What a count may not assume of a plugin or of its caller."""

from dataclasses import replace

import numpy as np
import pytest
from counting import thorough, trusted

from tmframe import Model, ModelError, Outcome, Payload, Rule, Symmetry, count
from tmframe._plugins.registry import load_registry

MODELS = load_registry().models


@pytest.mark.parametrize("width", [3, 7, 8, 10])
def test_a_payload_that_acts_at_one_height_only(width):
    """Above the one upright line of that many sites there is one empty site."""

    def update(move):
        above = not move.occupied and move.upper_occupied and move.y == width
        return {"H": {"H": 1, "A": 1}} if above else {}

    wall = Payload(
        "wall", series={"H": 0}, update=update, read=lambda n: {"top": {"H": 1}}, factor=lambda sites: sites
    )
    assert count("animals", width, width=width, payloads=[wall])[width] == 1


def test_a_payload_that_tells_moves_apart_only_far_out():
    def update(move):
        return {"H": {"H": 1, "A": 1}} if move.join_lower and move.x == 14 else {}

    far = Payload(
        "far", series={"H": 0}, update=update, read=lambda n: {"h": {"H": 1}}, factor=lambda sites: sites
    )
    series = count("animals", 16, width=1, payloads=[far])
    assert [series[n] for n in (14, 15, 16)] == [0, 1, 1]


@thorough
def test_slots_of_nine_bits():
    def outcomes(kink):
        yield Outcome(occupied=False)
        a, b, both = kink.lower.tag, kink.upper.tag, kink.lower.live and kink.upper.live
        if 16 not in (a, b):
            yield Outcome(occupied=True, tag=16 if both and a == b else (a + b + 1) % 17, retire=both)

    model = Model("many", Rule(outcomes), symmetry=Symmetry(transpose=True))
    series = count(model, 7, payloads=["contacts"], sweep="diagonal")
    assert (series[6, 6], series[7, 7]) == (17, 68)


@pytest.mark.parametrize("whole", [np.int64, np.int32, np.int8, np.uint8])
def test_numpy_integers_count_as_pythons(whole):
    expected = count("animals", 100, box=(3, 90), prime_bits=61)
    assert count("animals", whole(100), box=(whole(3), whole(90)), prime_bits=whole(61)) == expected
    assert count("animals", box=(whole(7), whole(7))) == count("animals", box=(7, 7))
    assert count("animals", whole(120), width=whole(2)) == count("animals", 120, width=2)


@pytest.mark.parametrize("sweep", ["columns", "diagonal"])
def test_a_bound_never_gets_a_kink_outside_its_roles(sweep):
    def at_the_kink(boundary):
        return 0 * boundary.roles[boundary.kink] if boundary.kink >= 0 else 99

    model = replace(MODELS["site-perimeter"], bounds={sweep: at_the_kink})
    assert count(model, 9, sweep=sweep) == count("site-perimeter", 9)


def test_a_faulty_tag_map_names_the_letter():
    with pytest.raises(ModelError, match="turns the letter 0a into 0, as it does 0"):
        count(trusted(replace(MODELS["site-perimeter"], symmetry=Symmetry(transpose={1: 0}))), 5)
