"""The compiled kernel against plain Python: its steps on keys of every width."""

import random
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from counting import last_column, plan_of, published, summed, thorough
from llvmlite import ir
from signatures import pack, random_signature

from tmframe import Model, Outcome, Payload, Rule, Symmetry, count
from tmframe._engine.encoding.layout import ALL_HASHES, ROW
from tmframe._engine.encoding.places import Part, Phase, Place, Route
from tmframe._engine.encoding.residues import Remainders, choose_primes
from tmframe._engine.encoding.segments import Segment
from tmframe._engine.native import loader
from tmframe._engine.native.program import Program
from tmframe._engine.native.worker import Task, Worker
from tmframe._plugins.registry import load_registry

MODELS = load_registry().models


def moves_of(rule):
    def moves(signature, lower):
        """(target or None if complete, occupied, size)"""
        targets = [target for target in rule.step(signature, lower).targets if not target.refusal]
        sizes = [t.outcome.occupied if t.outcome.size is None else t.outcome.size for t in targets]
        return [(t.signature, t.outcome.occupied, size) for t, size in zip(targets, sizes, strict=True)]

    return moves


@pytest.mark.parametrize("model", ["trees", "bond-animals"])
@pytest.mark.parametrize("width", [38, 80, 118])
def test_steps_on_wide_keys_agree_with_the_plain_rule(model, width):
    plan = plan_of(MODELS[model], width, prune=False)
    rng, words, moves = (
        random.Random(width),
        plan.sweeps[0].keys.record_words(width),
        moves_of(MODELS[model].rule),
    )
    worker, slots = Worker(Program(plan)), width // 2 + 1
    for step in [0, 1, slots // 2, *range(19, min(23, slots - 1)), slots - 2]:
        signatures = sorted({random_signature(rng, slots, rng.choice([1, 4])) for _ in range(150)})
        expected, segments = Counter(), []
        for value, signature in enumerate(signatures, 1):
            key = np.frombuffer(pack(plan, signature).to_bytes(8 * words, "little"), np.int64)
            segments.append(Segment.of_records([[6 << 16 | 5, *key, value]]))
            for target, occupied, size in moves(signature, step):
                if target:
                    expected[pack(plan, target, ROW * occupied), 5 + size] += value
        sources = b"".join(segment.source for segment in segments)
        onward = Route(Place(3, width, step + 1, Phase.READY, 0), step + 2)
        task = Task(
            Part(0, 3, width, 0, step, step + 1, (onward,)),
            [0, ALL_HASHES],
            segments,
            sources,
            [],
            0,
            0,
        )
        (segment,) = worker.run(task).outputs.values()
        found, data = Counter(), segment.data
        while len(data):
            lo, hi = int(data[0]) & 0xFFFF, int(data[0]) >> 16 & 0xFFFF
            key = int.from_bytes(data[1 : 1 + words].tobytes(), "little")
            found.update(
                {(key, n): int(value) for n, value in zip(range(lo, hi), data[1 + words :], strict=False)}
            )
            data = data[1 + words + hi - lo :]
        assert +found == expected


@thorough
def test_a_count_to_80_on_the_diagonal():
    """Paths that go right or up: few signatures, but strips that grow both ways to 80 columns."""

    def outcomes(kink):
        yield Outcome(occupied=False)
        if kink.lower.live != kink.upper.live:
            yield Outcome(occupied=True, retire_upper=kink.upper.live)

    rule = Rule(outcomes, start=[Outcome(occupied=True)])
    series = count(
        Model("paths", rule, symmetry=Symmetry(transpose=True)), 80, payloads=["gyration"], sweep="diagonal"
    )
    for n in range(1, 81):  # two sites d steps apart are at a mean squared distance of d (d + 1) / 2
        spread = sum((n - d) * d * (d + 1) // 2 for d in range(n))
        assert series.rows[n,] == (2 ** (n - 1), 2 ** (n - 1) * spread)


@pytest.mark.parametrize(("model", "width"), [("animals", 21), ("animals", 42), ("site-perimeter", 42)])
def test_wide_strips_in_columns(model, width):
    """Turned by a right angle, the objects of w + 1 or w + 2 sites are of width 3 or less."""
    expected = Counter()
    for across in (1, 2, 3):
        expected.update(summed(count("animals", width + 2, box=(across, width)), "n"))
    assert summed(count(model, width + 2, width=width), "n") == expected


@pytest.mark.parametrize("sweep", ["diagonal", "columns", "cuts"])
def test_keys_that_outgrow_a_word_midway(sweep):
    """Three large variables take up 39 bits, so narrow strips have one word and wide ones two."""
    variables = dict.fromkeys("abc", lambda move: 255 * move.occupied)
    ballast = Payload("ballast", variables=variables, mirror=True, transpose=True)
    series = count("animals", 22, payloads=[ballast, "gyration"], sweep=sweep)
    expected = published("animals-gyration", 22).items()
    assert last_column(series) == {(n, *[255 * n] * 3): value for (n,), value in expected}


def test_filling_is_derived_only_where_nothing_can_tell():
    payloads = load_registry().payloads

    def fills(model, *names):
        return plan_of(MODELS[model], 5, tuple(payloads[name] for name in names)).table.fills

    assert fills("animals")
    assert fills("animals", "gyration")
    assert not fills("animals", "contacts")
    assert not any(
        fills(name) for name, model in MODELS.items() if name != "animals" and model.rule.connected
    )


@pytest.mark.parametrize(
    ("sweep", "most"), [("diagonal", 9_300_000), ("columns", 45_000_000), ("cuts", 1_800_000)]
)
def test_the_work_for_30_terms(sweep, most):
    from tmframe._engine.states.small import run_small

    schedule, _ = run_small(plan_of(MODELS["animals"], 30, sweep=sweep))
    assert schedule.steps <= most
    assert schedule.stored == 0


def test_a_bound_that_raises_is_an_error():
    def past_the_end(boundary):
        return boundary.roles[len(boundary.roles) - 1 + (boundary.missing == 2)] * 0

    with pytest.raises(Exception, match=r"IndexError at .*test_kernel.py, line \d+"):
        count(replace(MODELS["animals"], bounds={"columns": past_the_end}), 9, sweep="columns")


def test_primes_and_remainders():
    assert choose_primes(10**6, 15) == (32749, 32719, 32717)
    primes = choose_primes(10**40, 62)
    remainders = Remainders(primes)
    for value in (0, -1, 10**40, -(10**40)):
        assert remainders.lift(remainders.combine([value % p for p in primes]), 10**40, "") == value


def test_llvmlite_passes_the_alignment_of_the_stack_on():
    function = ir.Function(ir.Module(), ir.FunctionType(ir.VoidType(), []), "bound")
    loader.align_stack(function)
    assert "alignstack(64)" in str(function)
