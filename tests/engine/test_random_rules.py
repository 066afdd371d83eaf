"""Rules that nobody would write, on which the sweeps, the bounds and the symmetries must still agree."""

import os
import random
import subprocess
import sys
from dataclasses import replace
from itertools import product
from pathlib import Path

import pytest
from counting import scaled, small_count, thorough, trusted, up_to

from tmframe import SQUARE, Model, Outcome, Rule, Symmetry


def random_rule(seed):
    """Tags, margins, retiring, sizes and a variable, each present or not."""
    choose = random.Random(seed)
    tags, margins, retiring, joins = (choose.random() < 0.6 for _ in range(4))
    least = choose.choice([0, 1, 1])

    def outcomes(kink):
        rng = random.Random(f"{seed} {kink.lower.live} {kink.lower.tag} {kink.upper.live} {kink.upper.tag}")
        lower, upper = kink.lower.live, kink.upper.live

        def chance(allowed, odds=0.3):
            return bool(allowed) and rng.random() < odds

        if not (lower or upper):
            yield Outcome(occupied=False)
        elif chance(True, 0.9):
            yield Outcome(
                occupied=False,
                tag=chance(margins and tags),
                upper_tag=chance(tags) if upper else None,
                retire_upper=chance(retiring and upper, 0.15),
                size=chance(margins, 0.15),
                adds={"v": chance(margins)},
            )
        for _ in range(rng.choice([1, 1, 2])):
            join_lower, join_upper = lower and not chance(joins), upper and not chance(joins)
            yield Outcome(
                occupied=True,
                join_lower=join_lower,
                join_upper=join_upper,
                tag=chance(tags),
                upper_tag=chance(tags) if upper or margins else None,
                retire=chance(retiring and (lower or upper)),
                retire_upper=chance(retiring and upper),
                size=(1 if least else join_lower + join_upper) + chance(True, 0.15),
                adds={"v": rng.randrange(3)},
            )

    return Rule(outcomes, variables=["v"])


@pytest.mark.parametrize("seed", range(scaled(21, 40)))
def test_the_sweeps_agree_pruned_and_unpruned(seed):
    model = Model("random", random_rule(seed))
    payloads = ["gyration", "contacts"][: seed % 3]
    expected = small_count(model, 6, payloads, sweep="columns", prune=False)
    for n, sweep in product([5, 6], ["diagonal", "columns"]):
        assert small_count(model, n, payloads, sweep=sweep) == up_to(n, expected)


def rule_with_every_tag(seed):
    """Live, retired and empty sites can each have all 27 tags. The transpose is a symmetry."""

    def outcomes(kink):
        sides = sorted((letter.live, letter.tag) for letter in kink)
        rng, live = random.Random(f"{seed} {sides}"), kink.lower.live or kink.upper.live
        yield Outcome(occupied=False, tag=rng.randrange(27) if live and seed % 2 else 0)
        if not live or rng.random() < 0.95:
            yield Outcome(occupied=True, tag=rng.randrange(27), retire=live and rng.random() < 0.15)

    return Rule(outcomes)


@thorough
@pytest.mark.parametrize("seed", scaled([1], [0, 1]))
def test_the_sweeps_agree_with_every_tag(seed):
    model = trusted(Model("tags", rule_with_every_tag(seed), symmetry=Symmetry(transpose=True)))
    assert len(model.rule.letters) == 5 * 27
    payloads = ["contacts", "gyration"]
    expected = small_count(model, 7, payloads, sweep="columns")
    assert sum(values[0] for values in expected.values()) > 50
    assert small_count(model, 7, payloads, sweep="diagonal") == expected


@thorough
def test_the_checked_kernel_stays_within_its_arrays():
    """It aborts on any access outside one, and so must on the planted fault."""
    env = os.environ | {"TMFRAME_CHECKED_KERNEL": "1"}
    env.pop("PYTEST_XDIST_WORKER", None)
    names = "test_random_rules.py", "test_cuts.py", "test_other_lattices.py", "test_compression.py"
    files = [str(Path(__file__).with_name(name)) for name in names]
    command = [sys.executable, "-m", "pytest", "-q", "--noconftest", *files, "-k", "agree"]
    done = subprocess.run(command, env=env, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr

    planted = "import tmframe._engine.native.worker as w, tmframe; w.CHUNK = 8; "
    planted += "tmframe.count('trees', 20, sweep='diagonal')"
    assert subprocess.run([sys.executable, "-c", planted], env=env).returncode in (-4, -5)


def bonds_with_degrees(allowed):
    """A live site's tag is its degree, and it retires as soon as that is the greatest allowed."""
    most = max(allowed)

    def outcomes(kink):
        lower, upper = kink
        if not lower.live or lower.tag in allowed:
            yield Outcome(occupied=False)
        for left, down in product({False, lower.live}, {False, upper.live}):
            degree, upper_degree = left + down, upper.tag + down
            if degree <= most and (not lower.live or lower.tag + left in allowed):
                yield Outcome(
                    occupied=True,
                    join_lower=left,
                    join_upper=down,
                    tag=degree % most,
                    upper_tag=upper_degree % most,
                    retire=degree == most,
                    retire_upper=upper_degree == most,
                    size=degree,
                )

    return Rule(outcomes)


@pytest.mark.parametrize(
    "allowed", [{1}, {2}, {1, 2}, {1, 3}, {2, 3}, {1, 4}, {1, 2, 3}, {1, 2, 3, 4}], ids=str
)
def test_symmetries_change_nothing_where_sites_retire(allowed):
    """An object may be complete with the very site that widens its strip."""
    plain = Model("degrees", bonds_with_degrees(allowed))
    expected = small_count(plain, 9, ["gyration"], sweep="columns")
    assert any(values[0] for values in expected.values())
    for sweep in ["diagonal", "columns"]:
        assert small_count(replace(plain, symmetry=SQUARE), 9, ["gyration"], sweep=sweep) == expected
