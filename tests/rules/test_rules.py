"""Reading, printing and validating rules."""

import inspect

import pytest
from counting import ROOT
from tmframe_animals import ANIMALS
from tmframe_bonds import any_bonds
from tmframe_perimeter import outcomes as perimeter
from tmframe_trees import TREES, with_max_degree

from tmframe import InputError, Model, ModelError, Outcome, Rule
from tmframe._rules import tabulated
from tmframe.testing import check

EMPTY, OCCUPIED = Outcome(False), Outcome(True)


def edited(old, new):
    assert str(ANIMALS).count(old) == 1
    return Rule.from_table(str(ANIMALS).replace(old, new))


@pytest.mark.parametrize("rule", [ANIMALS, TREES])
def test_a_printed_table_reads_back(rule):
    assert tabulated(Rule.from_table(str(rule))).cells == tabulated(rule).cells


def test_combining_accents_stand_for_the_overline_and_the_hat():
    rule = edited(
        "02~ 23^", "0\N{COMBINING OVERLINE}2\N{COMBINING OVERLINE} 23\N{COMBINING CIRCUMFLEX ACCENT}"
    )
    assert tabulated(rule).cells == tabulated(ANIMALS).cells


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("00~ 20", "00 20", r"Cell 20 .* lacks the overline .* malformed signature 0004 instead of 0001"),
        ("23^", "23", r"Cell 22 .* lacks the hat .* malformed signature 230404 instead of 230304"),
        ("00  10", "00  20", r"Cell 00 has 20 as its occupied outcome.* write 10"),
        ("add 10", "00 10", r"Cell 10 .* write add"),
        ("00  10", "00", r"Cell 00 needs two entries"),
        ("00  10 |", "", r"Row 0 of the table has 4 cells"),
        ("\n3 ", "\n2 ", r"row 2 twice"),
        ("\n3 ", "\n# ", r"no row 3"),
    ],
)
def test_a_wrong_table_names_its_cell(old, new, message):
    with pytest.raises(ModelError, match=message):
        str(edited(old, new))


@pytest.mark.parametrize(
    ("cell", "message"),
    [
        (None, "Cell 00 is None"),
        (OCCUPIED, "return them in a list"),
        ([EMPTY, "10"], "must hold Outcome"),
        ([EMPTY, Outcome(True, join_lower=True)], "joins the new site to lower"),
        ([EMPTY, Outcome(True, retire_upper=True)], "retires a site that is not live"),
        ([EMPTY, Outcome(True, tag=27)], "tag = 27"),
        ([EMPTY, Outcome(True, size=-1)], "size = -1"),
        ([EMPTY, Outcome(True, size=0.5)], "size = 0.5"),
        ([EMPTY, Outcome(True, adds={"t": 1})], "adds to 't'"),
        ([Outcome(False, upper_tag=1), OCCUPIED], "only occupied ones spread tags"),
        ([Outcome(False, tag=1), OCCUPIED], "must change nothing"),
        ([EMPTY, EMPTY, OCCUPIED], "exactly one empty outcome"),
        ([EMPTY], "No object can start"),
    ],
)
def test_a_malformed_outcome_is_refused(cell, message):
    with pytest.raises(ModelError, match=message):
        str(Rule(lambda kink: cell))


def test_an_exception_in_a_rule_names_the_cell_and_the_line():
    with pytest.raises(ModelError, match=r"Cell 01 .*ZeroDivisionError at .*test_rules.py, line \d+"):
        str(Rule(lambda kink: [EMPTY, Outcome(True, size=1 // (kink.upper.role != 1))]))


def test_misuse_of_the_constructors_is_refused():
    with pytest.raises(ModelError, match="from_table"):
        Rule(str(ANIMALS))
    with pytest.raises(ModelError, match="not a cell"):
        ANIMALS.without_occupied("25")
    with pytest.raises(ModelError, match="start has an empty outcome"):
        str(Rule(ANIMALS.outcomes, start=EMPTY))


def test_only_letters_that_can_arise_are_listed():
    assert {str(letter) for letter in with_max_degree(1).letters} == {"0", "1", "2", "3", "4", "0a"}


def test_a_cell_may_have_five_targets():
    rule = Rule(any_bonds)
    step = rule.step("2424", 1)
    assert sorted(target.signature for target in step.targets) == ["1024", "1124", "1234", "2334", "2424"]
    assert not rule.size_counts_sites
    with pytest.raises(InputError, match="has 4 such targets"):
        _ = step.occupied


@pytest.mark.parametrize(
    ("signature", "lower", "message"),
    [
        ("15", 0, "one digit 0 to 4"),
        ("", 0, "one digit 0 to 4"),
        ("42", 0, "every 2 needs its 4"),
        ("030", 0, "every 2 needs its 4"),
        ("10", 1, "from 0 to 0"),
        ("10", -1, "from 0 to 0"),
        ("1", 0, "append a 0"),
        ("1a0", 0, "never makes the letter 1a"),
    ],
)
def test_a_bad_step_is_refused(signature, lower, message):
    with pytest.raises(InputError, match=message):
        ANIMALS.step(signature, lower)


def test_an_empty_site_may_clear_the_tag_of_an_empty_upper():
    def outcomes(kink):
        """An occupied site marks the empty site below it, and pays for a mark on its left."""
        yield Outcome(False, tag=kink.upper.live, upper_tag=0 if kink.lower.live else None)
        yield Outcome(True, upper_tag=not kink.upper.live, adds={"v": kink.lower.tag})

    model = Model("clearing", Rule(outcomes, variables=["v"]))
    assert model.rule.step("240a", 1).empty == "100"
    assert check(model, 5).passed  # the engine against brute force, on each sweep


def test_the_documented_signatures_are_the_real_ones():
    page = (ROOT / "docs" / "plugins.md").read_text(encoding="utf-8")
    for name, function in [("Rule", Rule), ("Rule.from_table", Rule.from_table)]:
        real = inspect.signature(function)
        plain = [each.replace(annotation=each.empty) for each in real.parameters.values()]
        assert f"`{name}{inspect.Signature(plain)}`" in page


@pytest.mark.parametrize("rule", [with_max_degree(3), Rule(any_bonds), Rule(perimeter, variables=["t"])])
def test_a_large_table_fits_80_columns_and_has_every_cell(rule):
    assert max(map(len, str(rule).splitlines())) <= 80
    cells, lower = {}, None
    for block in str(rule).split("\n\n"):
        (_, *uppers), *rows = ([word.strip() for word in line.split("|")] for line in block.splitlines())
        for label, *words in rows:
            lower = label or lower
            for upper, word in zip(uppers, words, strict=True):
                cells[lower + upper] = f"{cells.get(lower + upper, '')} {word}"
    assert len(cells) == len(rule.letters) ** 2
    assert all(target.signature in cells["11"] for target in rule.step("11", 0).targets if target.signature)
