"""The compiled kernel against plain Python: its bounds, and its steps on keys of every width."""

import random
from collections import Counter
from dataclasses import replace
from functools import cache
from itertools import pairwise
from math import inf

import numpy as np
import pytest
from counting import last_column, published, summed

from tmframe import Model, Outcome, Payload, Rule, Symmetry, count
from tmframe._engine.arithmetic import Remainders, choose_primes, is_prime
from tmframe._engine.job import CHUNK
from tmframe._engine.layout import ALL_HASHES, FIRST_SIDE, LAST_SIDE, ROLE_BITS, ROW
from tmframe._engine.pieces import Piece
from tmframe._engine.places import Part, Phase, Place, Target
from tmframe._engine.plan import Plan
from tmframe._engine.program import Program
from tmframe._engine.request import Request
from tmframe._engine.sweeps.rows import Step
from tmframe._engine.worker import Task, Worker
from tmframe._plugins import load_registry

MODELS = load_registry().models


def pack(plan, signature, flags=0, stage=0):
    sites = sum(ROLE_BITS[int(role)] << 3 * slot for slot, role in enumerate(signature))
    return sites << plan.sweeps[stage].keys.base | flags


def kernel_bounds(plan, cases, stage=0):
    """N_add for each (signature, flags, kink, missing)."""
    worker, groups, found = Worker(Program(plan)), {}, {}
    for case in cases:
        groups.setdefault((len(case[0]), *case[2:]), []).append(case)
    for (slots, kink, missing), group in groups.items():
        for at in range(0, len(group), CHUNK):
            chunk = group[at : at + CHUNK]
            keys = [pack(plan, signature, flags, stage) for signature, flags, *_ in chunk]
            part = Part(stage, 0, plan.sweeps[stage].widest, 0, 0, 0)
            limits = worker.limits(keys, part, Step(kink, slots, kink, missing, ()))
            found |= {case: plan.limit + 1 - limit for case, limit in zip(chunk, limits, strict=True)}
    return found


def moves_of(rule):
    @cache
    def moves(signature, lower):
        """(target or None if complete, occupied, size)"""
        targets = [target for target in rule.step(signature, lower).targets if not target.refusal]
        sizes = [t.outcome.occupied if t.outcome.size is None else t.outcome.size for t in targets]
        return [(t.signature, t.outcome.occupied, size) for t, size in zip(targets, sizes, strict=True)]

    return moves


def search(starts, successors):
    """The least size with which each state that can be reached can be completed, by relaxation."""
    edges, waiting = {}, list(starts)
    while waiting:
        if (state := waiting.pop()) not in edges:
            edges[state] = list(successors(state))
            waiting += [target for target, _ in edges[state] if target]
    least, changed = dict.fromkeys(edges, inf) | {None: 0}, True
    while changed:
        changed = False
        for state in reversed(edges):
            best = min((size + least[target] for target, size in edges[state]), default=inf)
            changed |= best < least[state]
            least[state] = best
    del least[None]
    return least


def least_in_columns(rule, width):
    moves = moves_of(rule)

    def successors(state):
        signature, flags, kink, missing = state
        if kink == 0:
            flags, kink, missing = flags & ~ROW, width, max(missing - 1, -2)
        for target, occupied, size in moves(signature + "0", kink - 1):
            marked = flags | occupied * (ROW | FIRST_SIDE * (kink == 1) | LAST_SIDE * (kink == width))
            if target:
                yield (target[:-1], marked, kink - 1, missing), size
            elif marked & FIRST_SIDE and marked & LAST_SIDE and missing < 0:
                yield None, size

    starts = [
        (
            "1".rjust(i + 1, "0").ljust(width, "0"),
            ROW | FIRST_SIDE * (i == 0) | LAST_SIDE * (i == width - 1),
            i,
            m,
        )
        for i in range(width)
        for m in range(6)
    ]
    return search(starts, successors)


def least_on_diagonal(rule, sites):
    """In a strip whose rows have `sites` sites and one fewer by turns."""
    moves = moves_of(rule)

    def successors(state):
        signature, flags, kink, missing, short = state
        if kink == sites - 1:
            signature = "0" + signature[:-1] if short else signature
            flags, kink, missing, short = 0, -1, max(missing - 1, -2), not short
        for target, occupied, size in moves(signature, kink + 1):
            if occupied and short and kink + 1 == sites - 1:
                continue
            if target:
                yield (target, flags | occupied * ROW, kink + 1, missing, short), size
            elif missing < 0:
                yield None, size

    starts = [
        ("1".rjust(i + 1, "0").ljust(sites + 1, "0"), ROW, i, m, False) for i in range(sites) for m in (6, 7)
    ]
    return search(starts, successors)


@pytest.mark.parametrize(
    ("model", "width"), [("animals", w) for w in (1, 2, 3, 5, 7)] + [("bond-animals", 5)]
)
def test_the_bound_in_columns_never_overestimates(model, width):
    least = least_in_columns(MODELS[model].rule, width)
    found = kernel_bounds(Plan(Request(MODELS[model], 60, width=width)), least)
    assert [case for case in least if found[case] > least[case]] == []
    assert sum(found[case] == least[case] for case in least) > len(least) * (
        0.9 if model == "animals" else 0.3
    )


@pytest.mark.parametrize(
    ("model", "sites"), [("animals", 3), ("animals", 7), ("trees", 6), ("bond-animals", 6)]
)
def test_the_bound_on_the_diagonal_never_overestimates(model, sites):
    least = least_on_diagonal(MODELS[model].rule, sites)
    found = kernel_bounds(Plan(Request(MODELS[model], 38)), {case[:4] for case in least})
    assert [case for case in least if found[case[:4]] > least[case]] == []
    assert sum(found[case[:4]] == least[case] for case in least) > len(least) / 2


def random_signature(rng, slots, nesting):
    """Roles that nest properly, the more deeply the greater `nesting` is."""
    while True:
        roles, depth = [], 0
        for slot in range(slots):
            choices = "001" + "2" * nesting * (depth < slots - slot - 1) + "344" * (depth > 0)
            roles.append("4" if depth == slots - slot else rng.choice(choices))
            depth += (roles[-1] == "2") - (roles[-1] == "4")
        if set(roles) != {"0"}:
            return "".join(roles)


def depth_of(signature):
    return max(signature[:i].count("2") - signature[:i].count("4") for i in range(len(signature) + 1))


def plain_diagonal_bound(signature, kink, missing):
    sites = [(2 * slot - (slot > kink), role) for slot, role in enumerate(signature) if role != "0"]
    pockets, bridged = [[]] * (sites[0][1] == "2"), []
    for (p, _), (q, role) in pairwise(sites):
        cost, past = q - p - 1 + (q == 2 * kink + 1), p > 2 * kink
        (pockets[-1] if pockets else bridged).append((cost, past))
        bridged += sorted(pockets.pop())[:-1] if role in "34" else []
        pockets += [[]] * (role in "23")
    reach = max([-(sites[0][0] > 2 * kink), *((cost + 1) // 2 - past for cost, past in bridged)])
    return sum(cost for cost, _ in bridged) + max(missing - reach, 0)


def plain_column_bound(signature, flags):
    """At the end of a column: the fewest sites beside the boundary, over every choice of open gaps."""
    sites = [slot for slot, role in enumerate(signature) if role != "0"]
    fixed = set() if flags & FIRST_SIDE else set(range(sites[0] + 1))
    fixed |= set() if flags & LAST_SIDE else set(range(sites[-1], len(signature)))
    # {(which open pockets have left their gap open, whether this site is covered): sites before it}
    best = {((False,) * (signature[sites[0]] == "2"), sites[0] in fixed): len(fixed - set(sites))}
    for p, q in pairwise(sites):
        after = {}
        for (opened, covered), cost in best.items():
            options = [(opened, True, cost + q - p)]
            if opened and not opened[-1]:
                options.append(((*opened[:-1], True), q in fixed, cost + covered))
            for stack, here, total in options:
                key = stack[: len(stack) - (signature[q] in "34")] + (False,) * (signature[q] in "23"), here
                after[key] = min(total, after.get(key, inf))
        best = after
    return min(cost + covered for (_, covered), cost in best.items())


@pytest.mark.parametrize("slots", [20, 41, 61])
def test_the_diagonal_bound_on_wide_and_deeply_nested_keys(slots):
    rng = random.Random(slots)
    cases = [
        (random_signature(rng, slots, nesting), 0, kink, missing)
        for nesting in (1, 3, 12)
        for kink in (0, slots // 2, slots - 2)
        for missing in (-1, 4, 119)
        for _ in range(40)
    ]
    plan = Plan(Request(MODELS["animals"], 2 * slots))
    plan.limit = 1000
    assert max(depth_of(case[0]) for case in cases) > 6
    for case, found in kernel_bounds(plan, cases).items():
        plain = plain_diagonal_bound(case[0], *case[2:])
        assert found == plain if depth_of(case[0]) <= 4 else found <= plain, case


@pytest.mark.parametrize("slots", [20, 42, 62])
def test_the_column_bound_on_wide_and_deeply_nested_keys(slots):
    rng = random.Random(slots)
    signatures = ["0" + random_signature(rng, slots - 1, nesting) for nesting in (1, 2) for _ in range(60)]
    signatures = [signature for signature in signatures if depth_of(signature) < 9]
    cases = [(signature, flags, 0, -1) for signature in signatures for flags in (0, 2, 4, 6)]
    assert max(map(depth_of, signatures)) > 4
    for case, found in kernel_bounds(Plan(Request(MODELS["animals"], 500, width=slots)), cases).items():
        assert found == plain_column_bound(*case[:2]), case


@pytest.mark.parametrize("model", ["trees", "bond-animals"])
@pytest.mark.parametrize("width", [38, 80, 118])
def test_steps_on_wide_keys_agree_with_the_plain_rule(model, width):
    plan = Plan(Request(MODELS[model], width, prune=False))
    rng, words, moves = random.Random(width), plan.sweeps[0].key_words(width), moves_of(MODELS[model].rule)
    worker, slots = Worker(Program(plan)), width // 2 + 1
    for step in [0, 1, slots // 2, *range(19, min(23, slots - 1)), slots - 2]:
        signatures = sorted({random_signature(rng, slots, rng.choice([1, 4])) for _ in range(150)})
        expected, pieces = Counter(), []
        for value, signature in enumerate(signatures, 1):
            key = np.frombuffer(pack(plan, signature).to_bytes(8 * words, "little"), np.int64)
            pieces.append(Piece.of_record([6 << 16 | 5, *key, value]))
            for target, occupied, size in moves(signature, step):
                if target:
                    expected[pack(plan, target, ROW * occupied), 5 + size] += value
        sources = np.array([piece.source for piece in pieces])
        onward = Target(Place(3, width, step + 1, Phase.READY, 0), step + 2)
        task = Task(
            Part(0, 3, width, 0, step, step + 1, (onward,)),
            np.array([0, ALL_HASHES]),
            pieces,
            sources,
            [],
            0,
            0,
        )
        ((_, piece, _),) = worker.run(task).outputs
        found, data = Counter(), piece.data
        while len(data):
            lo, hi = int(data[0]) & 0xFFFF, int(data[0]) >> 16 & 0xFFFF
            key = int.from_bytes(data[1 : 1 + words].tobytes(), "little")
            found.update(
                {(key, n): int(value) for n, value in zip(range(lo, hi), data[1 + words :], strict=False)}
            )
            data = data[1 + words + hi - lo :]
        assert +found == expected


def test_a_count_to_80_on_the_diagonal():
    """Paths that go right or up: few signatures, but strips that grow both ways to 80 columns."""

    def outcomes(kink):
        yield Outcome(occupied=False)
        if kink.lower.live != kink.upper.live:
            yield Outcome(occupied=True, retire_upper=kink.upper.live)

    rule = Rule(outcomes, start=[Outcome(occupied=True)])
    series = count(Model("paths", rule, symmetry=Symmetry(transpose=True)), 80, payloads=["gyration"])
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


@pytest.mark.parametrize("sweep", ["diagonal", "columns"])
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
        return Plan(Request(MODELS[model], 5, tuple(payloads[name] for name in names))).table.fills

    assert fills("animals")
    assert fills("animals", "gyration")
    assert not fills("animals", "contacts")
    assert not any(fills(model) for model in MODELS if model != "animals")


@pytest.mark.parametrize(("sweep", "most"), [("diagonal", 9_300_000), ("columns", 45_000_000)])
def test_the_work_for_30_terms(sweep, most):
    from tmframe._runs.runners import run_small

    schedule, _ = run_small(Plan(Request(MODELS["animals"], 30, sweep=sweep)))
    assert schedule.steps <= most
    assert schedule.stored == 0


def test_a_bound_that_raises_is_an_error():
    def past_the_end(boundary):
        return boundary.roles[len(boundary.roles) - 1 + (boundary.missing == 2)] * 0

    with pytest.raises(Exception, match=r"IndexError at .*test_kernel.py, line \d+"):
        count(replace(MODELS["animals"], bounds={"columns": past_the_end}), 9, sweep="columns")


def test_primes_and_remainders():
    assert [n for n in range(2, 2000) if is_prime(n)] == [
        n for n in range(2, 2000) if all(n % d for d in range(2, n))
    ]
    assert not is_prime(3825123056546413051)  # which fools every witness up to 23
    assert choose_primes(10**6, 15) == (32749, 32719, 32717)
    remainders = Remainders(choose_primes(10**40, 62))
    for value in (0, -1, 10**40, -(10**40)):
        assert (
            remainders.lift(remainders.combine([value % p for p in remainders.primes]), 10**40, "") == value
        )
