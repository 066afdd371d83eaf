"""`check` passes what is right, and names the cause of what is wrong."""

import pickle
from dataclasses import replace

import numpy as np
import pytest
from counting import DATA, ROOT, scaled
from tmframe_animals import ANIMALS
from tmframe_contacts import CONTACTS
from tmframe_gyration import BY_SITES
from tmframe_polygons import still_needed

from tmframe import SQUARE, Bonds, InputError, Model, Outcome, Rule, Sites, Symmetry
from tmframe._brute import larger as _larger
from tmframe._brute.objects.shapes import shapes
from tmframe._plugins.registry import load_registry
from tmframe._rules import stepping
from tmframe.testing import CheckError, _counts, check

SHIPPED = load_registry()
EXAMPLES = load_registry(ROOT.glob("docs/examples/[dhr]*.py"))
animals, trees, polygons = map(SHIPPED.model, ["animals", "trees", "polygons"])
directed = EXAMPLES.model("directed")


def failure(model, n=4, *, engine=False, **options):
    with pytest.raises(CheckError) as caught:
        check(model, n, engine=engine, **options)
    return caught.value.cause, str(caught.value)


def shown(*rows):
    return "\n\n" + "".join(f"    {row}\n" for row in rows)


@pytest.mark.parametrize(("of_bonds", "file"), [(False, "animals.txt"), (True, "bond-animals.txt")])
def test_brute_force_meets_each_set_once(of_bonds, file):
    lines = (DATA / file).read_text().splitlines()
    published = dict(map(int, line.split()) for line in lines if not line.startswith("#"))
    for n in range(1, 7):
        found = list(shapes(n, of_bonds))
        assert len(found) == len(set(found)) == published[n]


@pytest.mark.parametrize(
    ("name", "n", "parameters"),
    [
        (name, {"polygons": 6, "animals": 5}.get(name, 4), {})
        for name, each in SHIPPED.models.items()
        if each.rule.connected
    ]
    + [("trees", 4, {"max_degree": most}) for most in (1, 2)],
)
def test_every_shipped_model_passes_with_every_payload(name, n, parameters, monkeypatch):
    monkeypatch.setattr(_larger, "_SAMPLE", 20)
    unfit = set() if name in ("walks", "paths") else {"end-to-end"}  # which alone have ends
    unfit |= set() if name == "polygons" else {"area"}
    engine = scaled(name in ("animals", "polygons", "site-perimeter"), True)
    payloads = [p for p in SHIPPED.payloads if p not in unfit]
    report = check(name, n, payloads=payloads, parameters=parameters, engine=engine)
    assert (report.n, len(report.unchecked)) == (n, not engine)
    assert str(report).endswith(f"agrees to n = {n}.")


def test_the_cells_that_counts_never_exercise_are_named_and_tested_on_larger_sets():
    report = check(animals, engine=False)
    hats = {"22 occupied", "32 occupied", "43 occupied", "44 occupied"}
    assert report.n == 8
    assert hats <= set(report.unexercised["diagonal"]) - set(report.unreached["diagonal"])
    assert report.unreached["columns"] == ("14 occupied", "44 occupied", "44 empty")  # blank in the paper
    assert "11 occupied" not in report.unexercised["columns"]


@pytest.mark.parametrize(("old", "new", "lack"), [("00~ 20", "00 20", "overline"), ("23^", "23", "hat")])
def test_a_dropped_mark(old, new, lack):
    cause, text = failure(replace(animals, rule=Rule.from_table(str(ANIMALS).replace(old, new))))
    assert cause == "table"
    assert f"lacks the {lack}" in text


def test_a_fault_in_relabelling_is_caught_by_union_find(monkeypatch):
    monkeypatch.setattr(stepping, "relabelled", lambda side, change: list(side))
    cause, text = failure(animals)
    assert cause == "engine"
    assert "union-find gives" in text


def test_trees_that_allow_33():
    cause, text = failure(replace(trees, rule=ANIMALS.without_occupied("23", "24", "34")), 8)
    assert cause == "table"
    assert "The definition does not count it" in text
    assert "cell 33 occupied" in text
    assert text.count("#") == 6


def test_a_cell_that_is_wrong_only_past_the_brute_force():
    cause, text = failure(replace(animals, rule=ANIMALS.without_occupied("32")), 7)
    assert cause == "table"
    assert "cell 32 has no occupied outcome" in text
    assert text.count("#") > 7


def test_an_object_that_the_table_refuses():
    cause, text = failure(replace(animals, rule=trees.rule))
    assert cause == "table"
    assert shown("# @", "# #") in text
    assert "cell 24 has no occupied outcome" in text


def test_a_wrong_variable():
    model = SHIPPED.model("site-perimeter")
    cause, text = failure(replace(model, definition=Sites(bool, variables={"t": lambda s: 2 * len(s) + 2})))
    assert cause == "table"
    assert "counts it once at n = 3, t = 8. In columns, the table counts it once at n = 3, t = 7" in text


def test_a_weight_counts_outcomes_and_their_tags():
    coloured = Rule(lambda kink: [Outcome(False), Outcome(True), Outcome(True, tag=1)])
    report = check(Model("coloured", coloured, definition=lambda sites: 2 ** len(sites), symmetry=SQUARE), 4)
    assert "1a1a occupied" not in report.unexercised["columns"]
    assert "twice" in failure(Model("coloured", coloured, definition=lambda sites: True))[1]


def test_a_false_symmetry():
    cause, text = failure(replace(directed, symmetry=SQUARE))
    assert cause == "symmetry"
    assert "claims the mirror symmetry" in text
    assert shown(". #    # #", "# #    . #") in text


def test_a_missing_map_on_tags():
    cause, text = failure(
        replace(EXAMPLES.model("short-runs").with_parameters(longest=2), symmetry=SQUARE), engine=True
    )
    assert cause == "symmetry"
    assert "needs a map on tags" in text


def test_a_bound_one_too_high():
    cause, text = failure(replace(polygons, bounds={"columns": lambda b: still_needed(b) + 1}))
    assert cause == "bound"
    assert "It is 4 on the signature 01" in text
    assert shown("+-+", "| |", "#-+") in text


def test_a_bound_too_high_only_past_the_brute_force():
    def bound(boundary):
        return still_needed(boundary) + (sum(role > 0 for role in boundary.roles) >= 4)

    cause, text = failure(replace(polygons, bounds={"columns": bound}), 6)
    assert cause == "bound"
    assert "overestimates" in text


@pytest.mark.parametrize("sweep", ["columns", "diagonal"])
def test_the_missing_rows_are_a_tight_bound(sweep):
    assert check(replace(animals, bounds={sweep: lambda b: max(b.missing, 0)}), 5, engine=False).n == 5
    high = replace(animals, bounds={sweep: lambda b: b.missing + 1 if b.missing > 0 else 0})
    assert failure(high)[0] == "bound"


def test_a_bound_sees_arrays_with_the_arithmetic_of_compiled_code():
    def bound(boundary):
        top = boundary.roles[0]
        return (top >= 0) + (top >= 0) + (top + 200 - top) + int(np.sum(boundary.roles > 4))

    assert "It is 202 on" in failure(replace(animals, bounds={"columns": bound}))[1]


@pytest.mark.parametrize(
    ("changes", "cause", "words"),
    [
        ({"span": lambda n: min(n, 3)}, "span", "span(4) is 3"),
        ({"span": lambda n: n / 1}, "model", "whole number"),
        (
            {"count_bound": lambda n: 2**n},
            "count_bound",
            "count_bound(4) is 16, but the count at n = 4 is 19",
        ),
        ({"least_size": 2}, "least_size", "object of size 1"),
        ({"size_step": 2}, "size_step", "has size 2"),
        ({"bounds": {"columns": lambda b: b.roles[9]}}, "bound", "IndexError at"),
        ({"definition": lambda sites: None}, "definition", "is None"),
        ({"definition": lambda sites: sites[0]}, "definition", "test_check.py, line"),
        ({"definition": Sites(bool, size=lambda sites: 1)}, "definition", "less than its number of sites"),
        ({"definition": Sites(bool, variables={"t": len})}, "definition", "variable 't'"),
        ({"definition": Bonds(bool)}, "table", "disagree"),
    ],
)
def test_a_wrong_claim_of_a_model(changes, cause, words):
    found, text = failure(replace(animals, **changes))
    assert found == cause
    assert words in text


def test_claims_that_fail_only_past_the_brute_force():
    assert failure(replace(animals, span=lambda n: min(n, 6)), engine=True)[0] == "span"
    assert failure(replace(animals, count_bound=lambda n: 100), engine=True)[0] == "count_bound"


def without(row, function):
    return lambda *arguments: {name: terms for name, terms in function(*arguments).items() if name != row}


@pytest.mark.parametrize(
    ("payload", "part", "words"),
    [
        (replace(BY_SITES, update=without("Y", BY_SITES.update)), "update", "its definition gives"),
        (replace(BY_SITES, update=lambda move: {"X": {"X": 1, "A": 1}}), "update", "no occupied neighbour"),
        (replace(BY_SITES, update=lambda move: {"X": {"Z": 1}}), "update", "uses the series 'Z'"),
        (replace(BY_SITES, update=lambda move: {"Z": {"X": 1}}), "update", "sets 'Z'"),
        (replace(BY_SITES, update=lambda move: {"X": {"X": 0.5}}), "update", "use integers"),
        (replace(BY_SITES, update=lambda move: None), "update", "returns None"),
        (
            replace(BY_SITES, translate=without("XY", BY_SITES.translate)),
            "translate",
            "wrong translate matrix",
        ),
        (replace(BY_SITES, translate=True), "translate", "wrong translate matrix"),
        (
            replace(BY_SITES, read=lambda n: {"x": {"X": 1}}, definition={}),
            "translate",
            "where an object lies",
        ),
        (replace(BY_SITES, mirror=True), "mirror", "wrong mirror matrix"),
        (replace(BY_SITES, transpose=BY_SITES.mirror), "transpose", "wrong transpose matrix"),
        (replace(BY_SITES, factor=lambda sites: sites), "factor", "factor(3) = 3"),
        (replace(BY_SITES, definition={"radius": len}), "definition", "defines 'radius'"),
        (replace(CONTACTS, variables={"contacts": lambda move: move.occupied}), "variables", "add up to"),
        (replace(EXAMPLES.payload("horizontal"), transpose=True), "transpose", "which it lacks"),
    ],
)
def test_a_wrong_payload(payload, part, words):
    cause, text = failure(animals, payloads=[payload])
    assert cause == f"payload.{part}"
    assert words in text


def test_a_payload_that_cannot_be_moved_is_checked_in_columns():
    definition = {"x": lambda sites, bonds: sum(x for x, _ in sites)}
    still = replace(
        BY_SITES, read=lambda n: {"x": {"X": 1}}, translate=False, transpose=False, definition=definition
    )
    assert "in columns" in str(check(animals, 4, payloads=[still]))


def test_a_wrong_count_of_the_engine_is_blamed_on_it(monkeypatch):
    count = _counts.Run.count

    def lose_one(run):
        wrong = (run.n, run.sweep, run.prune) == (3, "diagonal", False)
        return replace(count(run), rows={**count(run).rows, (3,): (5,)}) if wrong else count(run)

    monkeypatch.setattr(_counts.Run, "count", lose_one)
    cause, text = failure(animals, engine=True)
    assert cause == "engine"
    assert "On the diagonal, the unpruned count to n = 3 gives count = 5 instead of 6" in text


@pytest.mark.parametrize("name", ["animals", "bond-trees"])
def test_with_no_definition_nothing_is_said_to_agree(name):
    report = check(replace(SHIPPED.model(name), definition=None), 4)
    assert report.n is None
    assert "agrees to" not in str(report)
    assert "the model has no definition" in report.unchecked[0]


def test_with_no_definition_the_sweeps_and_symmetries_are_still_compared():
    assert failure(replace(directed, definition=None, symmetry=Symmetry(mirror=True)))[0] == "symmetry"
    assert "two sweeps disagree" in failure(Model("odd", ANIMALS.without_occupied("11")))[1]


def test_what_a_definition_leaves_out_is_reported():
    model = replace(SHIPPED.model("site-perimeter"), definition=bool)
    notes = " ".join(check(model, 3, payloads=[replace(CONTACTS, definition={})], engine=False).unchecked)
    assert all(words in notes for words in ["variable t", "meaning of contacts", "the engine's counts"])


@pytest.mark.parametrize(("model", "n"), [("animals", 0), ("polygons", 3), ("absent", 4)])
def test_bad_input_is_not_a_failed_check(model, n):
    with pytest.raises(InputError):
        check(model, n)


def test_a_failure_is_an_assertion_error_that_pickles():
    error = pickle.loads(pickle.dumps(CheckError("span", "Too small.")))
    assert isinstance(error, AssertionError)
    assert (error.cause, str(error)) == ("span", "[span] Too small.")
