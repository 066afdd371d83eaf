"""The compiled bounds against exhaustive search on small strips, and against plain Python on wide ones."""

import random
from collections import Counter, defaultdict
from functools import cache
from itertools import pairwise, product
from math import ceil, inf

import pytest
from counting import plan_of, scaled
from signatures import pack, random_signature

from tmframe import LATTICES, Letter
from tmframe._engine.encoding.job import CHUNK
from tmframe._engine.encoding.layout import FIRST_SIDE, LAST_SIDE, ROW
from tmframe._engine.encoding.places import Part
from tmframe._engine.native.program import Program
from tmframe._engine.native.worker import Worker
from tmframe._engine.sweeps.steps import SiteStep
from tmframe._plugins.registry import load_registry
from tmframe._rules.stepping import moved

MODELS = load_registry().models


def kernel_bounds(plan, cases, stage=0):
    """N_add for each (signature, flags, kink, missing), in a late row, where every sweep prunes."""
    worker, groups, found = Worker(Program(plan)), {}, {}
    for case in cases:
        groups.setdefault((len(case[0]), *case[2:]), []).append(case)
    for (slots, kink, missing), group in groups.items():
        for at in range(0, len(group), CHUNK):
            chunk = group[at : at + CHUNK]
            keys = [pack(plan, signature, flags, stage) for signature, flags, *_ in chunk]
            part = Part(stage, plan.limit, plan.sweeps[stage].widest, 0, 0, 0)
            limits = worker.limits(keys, part, SiteStep(kink, slots, kink, part.row + missing))
            found |= {case: plan.limit + 1 - limit for case, limit in zip(chunk, limits, strict=True)}
    return found


@cache
def moves_of(model, lattice, in_rows=False):
    table, by_source = plan_of(model, 5, lattice=lattice).table, defaultdict(list)
    table = table.in_rows if in_rows else table
    letters = {str(role): Letter(role) for role in range(5)}
    for cell in table.transitions:
        by_source["".join(str(slot.letter) for slot in cell.source)].append(cell)

    @cache
    def moves(signature, lower):
        """(target or None if complete, which sites are occupied, size)"""
        padded, found = f"0{signature}0", []
        for cell in by_source[padded[lower + 3 - table.reach : lower + 3]]:
            entry = cell.entry
            after = moved([letters[role] for role in padded], lower + 1, entry, table.reach)
            target = "".join([str(letter.role) for letter in after[1:-1]])
            if not (entry.closed and target.strip("0")):
                found.append((None if entry.closed else target, cell.sites, entry.size))
        return found

    return moves


def search(starts, successors):
    """The least size with which each state that can be reached can be completed, where it can."""
    sources, waiting = {state: [] for state in [None, *starts]}, list(starts)
    for state in waiting:
        for target, size in successors(state):
            if target not in sources:
                sources[target] = []
                waiting.append(target)
            sources[target].append((state, size))
    least, by_size = {}, defaultdict(list, {0: [None]})
    while by_size:
        for state in by_size[total := min(by_size)]:
            if state not in least:
                least[state] = total
                for source, size in sources[state]:
                    by_size[total + size].append(source)
        del by_size[total]
    del least[None]
    return least


def single(slot, slots):
    return "1".rjust(slot + 1, "0").ljust(slots, "0")


def sides(slot, width):
    return ROW | FIRST_SIDE * (slot == 0) | LAST_SIDE * (slot == width - 1)


def least_in_columns(model, lattice, width):
    moves = moves_of(model, lattice)

    def successors(state):
        signature, flags, kink, missing = state
        if kink == 0:
            flags, kink, missing = flags & ~ROW, width, max(missing - 1, -2)
        for target, sites, size in moves(signature, kink - 1):
            marked = flags | any(sites) * sides(kink - 1, width)
            if target:
                yield (target, marked, kink - 1, missing), size
            elif marked & FIRST_SIDE and marked & LAST_SIDE and missing < marked & ROW:
                yield None, size

    return search(
        [(single(i, width), sides(i, width), i, m) for i in range(width) for m in range(7)], successors
    )


def least_on_diagonal(model, lattice, sites, tall=False):
    """In a strip whose rows have `sites` sites and one fewer by turns.

    If the piece is `tall`, a row of one site ends it.
    """
    moves, slots = moves_of(model, lattice), sites + (lattice != "triangular")

    def successors(state):
        signature, flags, kink, missing, short = state
        if kink == sites - 1:
            if tall and len(signature.replace("0", "")) == 1:
                yield from [(None, 0)] * (missing <= 0)
                return
            signature = "0" + signature[:-1] if short else signature
            flags, kink, missing, short = 0, -1, max(missing - 1, -1), not short
        for target, cell, size in moves(signature, kink + 1):
            if any(cell) and short and kink + 1 == sites - 1:
                continue
            if target:
                yield (target, flags | any(cell) * ROW, kink + 1, missing, short), size
            elif missing < 0:
                yield None, size

    rows = (6, 7) if tall or lattice == "square" else (-1,)  # a flat object needs no length
    return search([(single(i, slots), ROW, i, m, False) for i in range(sites) for m in rows], successors)


def least_in_armchair_rows(model, dominoes):
    """Of a tall piece, in a strip whose rows have so many dominoes and one fewer by turns."""
    moves, slots = moves_of(model, "honeycomb", in_rows=True), 2 * dominoes

    def successors(state):
        signature, _, kink, missing, short = state
        if kink == slots - 1:
            if len(signature.replace("0", "")) == 1:
                yield from [(None, 0)] * (missing <= 0)
                return
            if signature[-1 if short else 0] != "0":
                return
            signature = "0" + signature[:-1] if short else signature[1:] + "0"
            kink, missing, short = -1, max(missing - 1, -1), not short
        for target, _, size in moves(signature, kink + 1):
            if target:
                yield (target, 0, kink + 2, missing, short), size
            elif missing < 0:
                yield None, size

    starts = product(range(slots), (7, 8), (False, True))
    return search([(single(i, slots), 0, i | 1, missing, short) for i, missing, short in starts], successors)


def exact_share(plan, least, stage=0):
    """Of the states, where the bound is the least size itself. It may never be more."""
    found = kernel_bounds(plan, {case[:4] for case in least}, stage)
    assert [case for case in least if found[case[:4]] > least[case]] == []
    return sum(found[case[:4]] == least[case] for case in least) / len(least)


@pytest.mark.parametrize("lattice", LATTICES)
@pytest.mark.parametrize(
    ("model", "width"), [("animals", w) for w in (1, 2, 3, 5, 7)] + [("bond-animals", 5)]
)
def test_the_bound_in_columns_never_overestimates(model, width, lattice):
    plan = plan_of(model, 60, width=width, lattice=lattice)
    share = exact_share(plan, least_in_columns(model, lattice, width))
    assert share > (
        0.1 if lattice == "honeycomb" else 0.9 if (model, lattice) == ("animals", "square") else 0.3
    )


@pytest.mark.parametrize("lattice", LATTICES)
@pytest.mark.parametrize(
    ("model", "sites"), [("animals", 3), ("animals", scaled(6, 8)), ("trees", 6), ("bond-animals", 6)]
)
def test_the_bound_on_the_diagonal_never_overestimates(model, sites, lattice):
    """Off the square lattice it serves the flat objects alone."""
    plan = plan_of(model, 38, lattice=lattice)
    assert exact_share(plan, least_on_diagonal(model, lattice, sites)) > 0.5


@pytest.mark.parametrize("lattice", LATTICES)
@pytest.mark.parametrize(("model", "sites"), [("animals", scaled(6, 8)), ("trees", 5), ("bond-animals", 4)])
def test_the_bound_on_tall_pieces_never_overestimates(model, sites, lattice):
    plan = plan_of(model, 50, lattice=lattice, sweep="cuts")
    if lattice == "honeycomb":
        least = least_in_armchair_rows(model, sites // 2 + 1)
    else:
        least = least_on_diagonal(model, lattice, sites, tall=True)
    assert exact_share(plan, least, stage=1) > 0.25


def test_the_bound_on_tall_pieces_where_tents_can_lie_far_apart():
    least = least_on_diagonal("animals", "square", scaled(8, 10), tall=True)
    assert exact_share(plan_of("animals", 50, sweep="cuts"), least, stage=1) > 0.5


@pytest.mark.parametrize("lattice", LATTICES.values(), ids=str)
def test_the_bounds_on_tall_pieces_may_skip_empty_slots(lattice):
    gaps = [lattice.sweeping.tall_gap(slot, kink) for slot, kink in product(range(8), repeat=2)]
    assert all(short == long for _, short, long in gaps)


@pytest.mark.parametrize("lattice", LATTICES)
@pytest.mark.parametrize("model", ["animals", "bond-animals"])
def test_no_piece_can_afford_to_cross_a_gap_that_is_narrowed(model, lattice):
    """Two lone sites of a finished row are completed by the cheapest crossing of their gap."""
    if lattice == "honeycomb":
        least, last = least_in_armchair_rows(model, 3), 5
    else:
        least, last = least_on_diagonal(model, lattice, 5, tall=True), 4
    crossing = defaultdict(lambda: inf)
    for (signature, _, kink, missing, _), size in least.items():
        if kink == last and missing < 0 and signature.replace("0", "") == "11":
            slots = len(signature.strip("0")) - 1
            crossing[slots] = min(crossing[slots], size)
    far = plan_of(model, 30, lattice=lattice, sweep="cuts").sweeps[1].far_gaps()
    spare = [crossing[slots] - (30 - size) for slots in crossing for size in range(31) if far[size] <= slots]
    assert len(crossing) >= 3
    assert 0 < min(spare) <= 3


def depth_at(signature, slot):
    return signature[:slot].count("2") - signature[:slot].count("4")


def depth_of(signature):
    return max(depth_at(signature, slot) for slot in range(len(signature) + 1))


def bridged_gaps(signature, kink):
    """Each as (its cost, whether it lies wholly past the kink)."""
    sites = [(2 * slot - (slot > kink), role) for slot, role in enumerate(signature) if role != "0"]
    pockets, bridged = [[]] * (sites[0][1] == "2"), []
    for (p, _), (q, role) in pairwise(sites):
        cost, past = q - p - 1 + (q == 2 * kink + 1), p > 2 * kink
        (pockets[-1] if pockets else bridged).append((cost, past))
        bridged += sorted(pockets.pop())[:-1] if role in "34" else []
        pockets += [[]] * (role in "23")
    return bridged


def plain_diagonal_bound(signature, kink, missing):
    bridged, begun = bridged_gaps(signature, kink), bool(signature[: kink + 1].strip("0"))
    reach = max([begun - 1, *((cost + 1) // 2 - past for cost, past in bridged)])
    return sum(cost for cost, _ in bridged) + max(missing - reach, 0)


def plain_tall_bound(signature, kink, missing):
    costs = sorted((cost for cost, _ in bridged_gaps(signature, kink)), reverse=True)
    first, second, third = [*costs, 0, 0, 0][:3]
    here = len(signature[: kink + 1].replace("0", ""))
    in_any_order = min(here, 2) + first + ceil(second / 2) + ceil(third / 2)

    slots = [slot for slot, role in enumerate(signature) if role != "0"]
    gaps = [(p, q, 2 * (q - p) - 1 - (p <= kink < q - 1)) for p, q in pairwise(slots)]
    outer = Counter(gap for p, _, gap in gaps if not depth_at(signature, p + 1))
    most = max(Counter(costs) - outer, default=0)  # of the bridges within pockets
    legs, floor, worths, tents, detours, widest = 2 * missing + 1, min(here, 1), [], {}, [], {}
    for i, (p, q, gap) in enumerate(gaps):
        depth = depth_at(signature, p + 1)
        before = 0 if signature[p] in "23" else widest.get(depth, 0)
        widest[depth] = max(before, gap)
        worths.append(min(gap, before if signature[q] in "34" else most) if depth else gap)
        extra = gap - worths[i]
        detours.append(min(ceil(gap / 2) - (q == kink + 1), extra))
        if extra < ceil(gap / 2):
            tents[i] = ceil(gap / 2) + (p <= kink) - extra
    in_order = [min(here + sum(costs), 2), sum(sorted([floor, *tents.values()])[-2:])]
    for i, (_, q, gap) in enumerate(gaps):
        own, room = int(q <= kink), (legs + max(floor, 2 * (q <= kink + 1)) - gap) // 2
        lefts = [(floor, 0), *((reach, sum(detours[t + 1 : i])) for t, reach in tents.items() if t < i)]
        rights = [(own, 0), *((reach, sum(detours[i + 1 : t])) for t, reach in tents.items() if t > i)]
        gain = max(min(a + b, room - to_a - to_b) for (a, to_a), (b, to_b) in product(lefts, rights))
        in_order.append(worths[i] + max(floor + own, gain))
    two_legs = legs - min(in_any_order, max(in_order))
    return sum(costs) + (max(two_legs, missing + 1 - max([floor, *tents.values()]), 0) if missing >= 0 else 0)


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
@pytest.mark.parametrize(
    ("sweep", "stage", "most", "plain_bound", "equal"),
    [("diagonal", 0, 119, plain_diagonal_bound, 1), ("cuts", 1, 62, plain_tall_bound, 0.9)],
)
def test_the_diagonal_bounds_on_wide_and_deeply_nested_keys(slots, sweep, stage, most, plain_bound, equal):
    """The kernel may fall short: on deep keys, and in a tall piece where it takes a shorter detour."""
    rng = random.Random(slots)
    cases = [
        (random_signature(rng, slots, nesting), 0, kink, missing)
        for nesting in (1, 3, 12)
        for kink in (0, slots // 2, slots - 2)
        for missing in (-1, 4, most // 3, most)
        for _ in range(40)
    ]
    plan = plan_of(MODELS["animals"], 2 * slots - 4 * stage, sweep=sweep)
    plan.limit = plan.sweeps[stage].limit = 1000
    assert max(depth_of(case[0]) for case in cases) > 6
    found = kernel_bounds(plan, cases, stage)
    short = {case: plain_bound(case[0], *case[2:]) - found[case] for case in cases}
    assert [case for case in cases if short[case] < 0] == []
    shallow = [short[case] for case in cases if depth_of(case[0]) <= 4]
    assert shallow.count(0) >= equal * len(shallow)


@pytest.mark.parametrize("slots", [20, 42, 62])
def test_the_column_bound_on_wide_and_deeply_nested_keys(slots):
    rng = random.Random(slots)
    signatures = ["0" + random_signature(rng, slots - 1, nesting) for nesting in (1, 2) for _ in range(60)]
    signatures = [signature for signature in signatures if depth_of(signature) < 9]
    cases = [(signature, flags, 0, -1) for signature in signatures for flags in (0, 2, 4, 6)]
    assert max(map(depth_of, signatures)) > 4
    for case, found in kernel_bounds(plan_of(MODELS["animals"], 500, width=slots), cases).items():
        assert found == plain_column_bound(*case[:2]), case


@pytest.mark.parametrize(
    ("options", "stage", "case", "needed"),
    [
        ({"width": 8}, 0, ("10010204", FIRST_SIDE | LAST_SIDE, 0, 6), 11),
        ({"width": 8, "lattice": "triangular"}, 0, ("10010204", FIRST_SIDE | LAST_SIDE, 0, 6), 10),
        ({"sweep": "diagonal"}, 0, ("100102040", 0, 7, 6), 11),
        ({"sweep": "cuts"}, 1, ("100102040", 0, 7, 6), 12),
        ({"sweep": "cuts"}, 1, ("1020400010", 0, 8, 5), 12),
        ({"lattice": "honeycomb"}, 0, ("100102040", 0, 8, -1), 12),
        ({"lattice": "honeycomb"}, 1, ("10010204", 0, 7, 6), 16),
    ],
)
def test_the_boundary_that_the_method_page_works_out(options, stage, case, needed):
    assert kernel_bounds(plan_of("animals", 30, **options), [case], stage) == {case: needed}
