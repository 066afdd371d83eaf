"""N_add for both sweeps, for 32 keys at once: one byte lane a key, and selects in place of branches.

docs/method.md has the argument for each. Both give, in `job.limits`, the size that a signature's
window must stay below.
"""

from typing import Any

from tmframe._engine.job import FIRST_SIDE, LAST_SIDE, ROW, Bytes, Job, Keys
from tmframe._engine.kernel.machine import (
    LANES,
    all_bytes,
    compiled,
    greatest,
    key_bits,
    load_bytes,
    low_word,
    maximum,
    minimum,
    minus_to_zero,
    select,
    store,
    times,
    transpose,
    widened,
    words_at,
)

Vector = Any
NONE = 255
MOST_MISSING = 120  # rows beyond this are charged outside the byte lanes


@compiled
def find_limits(job: Job, keys: Keys, count: int, slots: int, kink: int, missing: int) -> None:
    """Bound `keys` just after the site in slot `kink`. The object must reach `missing` rows further."""
    planes, limits = job.bit_planes, job.limits
    if job.site_cost == 0:
        for i in range(count):
            limits[i] = job.limit + 1
        return
    if not job.diagonal:  # idle lanes must not deepen the stack
        for i in range(count, -(-count // LANES) * LANES):
            keys[i] = keys[0]
    near = min(max(missing, -1), MOST_MISSING)
    most = max(job.limit + 1 - job.site_cost * max(missing - near, 0), 0)
    for at in range(0, count, LANES):
        _split_bytes(job, keys + at)
        if job.diagonal:
            sites, height, components = _on_diagonal(planes, job.base, job.stride, slots, kink)
        else:
            sites, height, components = _in_columns(job, slots, kink)
        # Heights count from the row before the kink's. A retired site leaves only ROW to show for it.
        if near == 0:
            height = select(_bit(planes, ROW - 1), all_bytes(1), height)
        sites = sites + minus_to_zero(all_bytes(near + 1), height)
        joins = minus_to_zero(components, 1)
        need = times(widened(sites), job.site_cost) + times(widened(joins), job.join_cost)
        store(limits + at, minus_to_zero(widened(all_bytes(0)) + most, need))


@compiled
def _split_bytes(job: Job, keys: Keys) -> None:
    """Lay 32 keys out so that byte j of each is in row j of `job.bit_planes`."""
    words = key_bits(job.live) // 64
    if words == 1:
        transpose(keys, job.bit_planes)
        return
    scratch = words_at(job.stack)
    for word in range(words):
        for i in range(LANES):
            scratch[i] = low_word(keys[i] >> (64 * word))
        transpose(scratch, job.bit_planes + 8 * LANES * word)


@compiled
def _bit(planes: Bytes, place: int) -> Vector:
    bit = all_bytes(1 << (place & 7))
    return (load_bytes(planes + (place >> 3) * LANES) & bit) == bit


@compiled
def _on_diagonal(
    planes: Bytes, base: int, stride: int, slots: int, kink: int
) -> tuple[Vector, Vector, Vector]:
    """The sites that bridge the gaps, the height that they reach, and the number of components.

    A gap is coded as twice its cost, plus 1 if it lies wholly past the kink, where its tent is a
    row lower. So of two equal gaps the later stays open. `widest` is the open gap of the innermost
    pocket, and NONE outside all pockets, where every gap is bridged. Pockets nested deeper than
    the stack come back as empty ones, whose next widest gap is free again: that errs low.
    """
    zero = all_bytes(0)
    previous = behind = widest = all_bytes(NONE)
    outer1 = outer2 = outer3 = outer4 = zero
    twice_cost = highest = components = zero
    for slot in range(slots):
        place = base + slot * stride
        earlier, live, later = _bit(planes, place), _bit(planes, place + 1), _bit(planes, place + 2)
        past = slot > kink
        twice_column = 4 * slot + 2 - 2 * past
        detour = 2 * (slot == kink + 1)  # round the kink's site, which is decided
        gap = select(live, minus_to_zero(all_bytes(twice_column + detour), previous), 0)
        previous = select(live, all_bytes(twice_column + 2 - past), previous)
        if not past:
            behind = previous

        bridged = minimum(widest, gap)
        widest = maximum(widest, gap)
        twice_cost = twice_cost + (bridged & 0xFE)
        highest = maximum(highest, bridged ^ 1)
        components = select(live & ~earlier, components + 1, components)

        push, pop = later & ~earlier, earlier & ~later
        widest, outer1, outer2, outer3, outer4 = (
            select(later, zero, select(earlier, outer1, widest)),
            select(push, widest, select(pop, outer2, outer1)),
            select(push, outer1, select(pop, outer3, outer2)),
            select(push, outer2, select(pop, outer4, outer3)),
            select(push, outer3, select(pop, zero, outer4)),
        )
    height = ((highest + 1) >> 2) + 1
    return twice_cost >> 1, select((twice_cost == 0) & (behind == NONE), zero, height), components


@compiled
def _in_columns(job: Job, slots: int, kink: int) -> tuple[Vector, Vector, Vector]:
    """The same in columns: one site beside every slot, less the most that open gaps can save.

    Savings are doubled. A site is saved too if the gaps on both sides of it stay open, so the
    lowest bit marks a choice that leaves a component's first gap open: it breaks ties, and pays
    off if the gap before that component is chosen. In the innermost pocket, `gap` is the worth of
    leaving the current gap open, `best` that of the best gap so far, and `mark` the bit inherited
    from the component's earlier pockets.
    """
    planes, stack, stride = job.bit_planes, job.stack, job.stride
    base = job.base + job.margin * stride
    levels = _clear_stack(planes, stack, base, stride, slots)
    first_side, last_side = _bit(planes, FIRST_SIDE >> 1), _bit(planes, LAST_SIDE >> 1)
    zero = all_bytes(0)
    gap = best = mark = saved = components = height = was_later = zero
    twice_all = all_bytes(2 * slots)
    for slot in range(slots):
        place = base + slot * stride
        earlier, live, later = _bit(planes, place), _bit(planes, place + 1), _bit(planes, place + 2)
        if slot == kink:  # a bridge over an empty kink site steps out a column
            step = select(~live & (components != 0), all_bytes(2), 0)
            gap, twice_all = gap + step, twice_all + step
        leads = live & (components == 0) & first_side
        if slot >= kink:  # a bridge that may arrive here stands a column further out
            idle = leads | (earlier & (was_later != 0))
            height = maximum(height, select(live, select(idle, all_bytes(1), 1 + (slot > kink)), 0))
        was_later = select(live, select(later, all_bytes(1), 0), was_later)
        components = select(live & ~earlier, components + 1, components)

        most = maximum(best, gap)
        whole, marked = most & 0xFE, most & 1
        saved = saved + select(earlier, whole, select(leads, gap, 0))
        push, pop = later & ~earlier, earlier & ~later
        outer_mark = _shift(stack, levels, push, pop, mark)
        outer_best = _shift(stack + LANES, levels, push, pop, best)
        outer_gap = _shift(stack + 2 * LANES, levels, push, pop, gap)

        best = select(later, zero, select(live, most, best))
        best = select(pop, maximum(outer_best, outer_gap + marked + marked), best)
        mark = select(earlier, select(later, marked, outer_mark), select(later, zero, mark))
        after_last = select((gap | 1) >= most, mark + 2, mark)
        after_link = select(later, maximum(most, gap + 2) - whole, after_last)
        gap = select(earlier, after_link, select(later, all_bytes(1), select(live, mark, gap + 2)))
        # The kink's site is reached from below for nothing, as if the gap there were open.
        gap = select(live if slot == kink else leads, mark + 2, gap)

    sites = (twice_all - saved - select(last_side, gap & 0xFE, 0)) >> 1
    height = select(last_side, height, 2)
    return sites, maximum(height, minimum(sites, 1)), components


@compiled
def _clear_stack(planes: Bytes, stack: Bytes, base: int, stride: int, slots: int) -> int:
    """Zero as many levels as the most deeply nested of the 32 keys needs, and one below them."""
    depth = deepest = all_bytes(0)
    for slot in range(slots):
        place = base + slot * stride
        depth = select(_bit(planes, place), depth - 1, depth)
        depth = select(_bit(planes, place + 2), depth + 1, depth)
        deepest = maximum(deepest, depth)
    levels: int = max(greatest(deepest) - 1, 0)
    for row in range(3 * (levels + 1)):
        store(stack + row * LANES, all_bytes(0))
    return levels


@compiled
def _shift(stack: Bytes, levels: int, push: Vector, pop: Vector, value: Vector) -> Vector:
    """Push `value` in some lanes and pop in others. Returns what was on top."""
    top = here = load_bytes(stack)
    for level in range(levels):
        below = load_bytes(stack + 3 * LANES * (level + 1))
        store(stack + 3 * LANES * level, select(push, value, select(pop, below, here)))
        value, here = here, below
    return top
