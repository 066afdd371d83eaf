"""One move of the kink for a whole block, as a few tight passes over each chunk of sources."""

from typing import NamedTuple

from tmframe._engine.job import (
    ADDS,
    BOUND_FAILED,
    CHANGES,
    CHUNK,
    COLUMN_WORDS,
    FINISHED,
    FIRST_SIDE,
    FLIPS,
    IS_OCCUPIED,
    KIND,
    LAST_SIDE,
    LATER,
    ROW,
    SIZES,
    Job,
    Key,
    Keys,
    Words,
)
from tmframe._engine.kernel.blocks import (
    Block,
    chunk_of,
    clear_hashes,
    collect,
    grown_within_limits,
    resized,
    scratch,
    within_limits,
    without_bits,
)
from tmframe._engine.kernel.bounds import find_limits
from tmframe._engine.kernel.machine import (
    as_key,
    call_address,
    compiled,
    highest_bit,
    low_word,
    select,
    words_at,
)
from tmframe._engine.kernel.matrices import transform
from tmframe._engine.kernel.records import deal
from tmframe._rules.entries import Relabel

EMPTY, OCCUPIED, EITHER = 1, 2, 3
CUT_NEAR, CUT_FAR, MERGE = int(Relabel.CUT_NEAR), int(Relabel.CUT_FAR), int(Relabel.MERGE)


class Site(NamedTuple):
    """The site to decide, and what the bound needs to know of it."""

    step: int  # its place in the row's order
    slot: int
    allowed: int  # EMPTY, OCCUPIED or EITHER
    flags: int  # that occupying it sets
    slots: int  # that the bound reads
    kink: int  # its place among those
    missing: int
    widens: int  # 1 if the strip is wider once it is decided


@compiled
def advance(job: Job, block: Block, site: Site, out: Block) -> Block:
    """Decide `site` for every signature of `block`. The targets go to `out`."""
    _finish(job, block, site)
    bits = clear_hashes(job, (job.moving_columns + 2) * block.size)
    out = resized(out, 0)
    for at in range(0, block.size, CHUNK):
        for index in range(job.moving_columns):
            column = job.columns + index * COLUMN_WORDS
            if job.status or not site.allowed >> column[IS_OCCUPIED] & 1:
                continue
            sources = chunk_of(block, at)
            if site.step == 0 and not column[IS_OCCUPIED]:
                sources = without_bits(sources, as_key(job.live, ROW), scratch(job, 1))
            targets = _expand(job, sources, column, site)
            if job.fills:
                _fill(job, targets, site.slot)
            find_limits(job, targets.keys, targets.size, site.slots, site.kink, site.missing)
            targets = grown_within_limits(job, targets, job.sizes, 0, scratch(job, 0))
            if job.own_bound:
                _ask_model(job, targets, site)
                targets = within_limits(job, targets, 0, resized(targets, 0))
            _carry(job, targets, column, site)
            out = collect(job, targets, out, bits)
    return out


@compiled
def _carry(job: Job, targets: Block, column: Words, site: Site) -> None:
    if job.series > 1:
        matrix = job.move_matrices[site.step * job.kinds + column[KIND]]
        transform(job, targets.windows, targets.size, matrix)


@compiled
def _expand(job: Job, sources: Block, column: Words, site: Site) -> Block:
    """Each source's target by one column of the table, still with the source's window.

    The size that each move adds goes to `job.sizes`. The few that need relabelling are noted.
    """
    keys, notes, moves = scratch(job, 0).keys, job.notes, job.sizes
    flips, sizes = words_at(column[FLIPS]), words_at(column[SIZES])
    shift, cells = job.base + site.slot * job.stride, (1 << 2 * job.stride) - 1
    flags = site.flags * column[IS_OCCUPIED]
    noted = 0
    for i in range(sources.size):
        key = sources.keys[i]
        cell = low_word(key >> shift) & cells
        size = sizes[cell]
        keys[i] = key ^ as_key(key, flips[cell]) << shift | flags
        moves[i], notes[noted] = size, i
        noted += size & 1
    if job.has_variables:
        adds = words_at(column[ADDS])
        for i in range(sources.size):
            keys[i] += adds[low_word(sources.keys[i] >> shift) & cells]

    # Sort the notes by side, so that the branches of the relabelling repeat.
    changes, below, above = words_at(column[CHANGES]), notes + CHUNK, notes + 2 * CHUNK
    below_count = above_count = 0
    for i in range(noted):
        change = changes[low_word(sources.keys[notes[i]] >> shift) & cells]
        below[below_count], above[above_count] = notes[i] << 8 | change & 7, notes[i] << 8 | change >> 3
        below_count += change & 7 != 0
        above_count += change >> 3 != 0
    _relabel(job, keys, below_count, above_count, shift)
    return Block(keys, sources.windows, sources.size)


@compiled
def _relabel(job: Job, keys: Keys, below_count: int, above_count: int, shift: int) -> None:
    """Make the changes away from the kink. A note is a key's place << 8 | a `Relabel`."""
    below, above = job.notes + CHUNK, job.notes + 2 * CHUNK
    one = as_key(job.live, 1)
    live = job.live & ((one << shift) - 1)
    for i in range(below_count):
        key, change = keys[below[i] >> 8], below[i] & 7
        earlier, later, flip = key & live >> 1, key & live << 1, as_key(key, 0)
        if change & MERGE:
            flip = _match_down(later & ~(earlier << 2), earlier & ~(later >> 2)) >> 2
        if change & (CUT_NEAR | CUT_FAR):
            near = _match_down(later, earlier)
            flip ^= select(change & CUT_NEAR != 0, near, 0)
            if change & CUT_FAR:
                flip ^= _match_down(later ^ near, earlier)
        keys[below[i] >> 8] = key ^ flip

    live = job.live & ~(((one << shift) << 2 * job.stride) - 1)
    for i in range(above_count):
        key, change = keys[above[i] >> 8], above[i] & 7
        earlier, later, flip = key & live >> 1, key & live << 1, as_key(key, 0)
        if change & MERGE:
            flip = _match_up(earlier & ~(later >> 2), later & ~(earlier << 2)) << 2
        if change & (CUT_NEAR | CUT_FAR):
            near = _match_up(earlier, later)
            far = _match_up(earlier ^ near, later)
            flip ^= select(change & CUT_NEAR != 0, near, 0) | select(change & CUT_FAR != 0, far, 0)
        keys[above[i] >> 8] = key ^ flip


@compiled
def _match_up(closing: Key, opening: Key) -> Key:
    """The lowest closing bracket that matches no opening one: the k-th, if the k-th opening is above it."""
    while True:
        lowest = closing & ~(closing - 1)
        if (opening & (lowest - 1)) == 0:
            return lowest
        closing ^= lowest
        opening &= opening - 1


@compiled
def _match_down(closing: Key, opening: Key) -> Key:
    """The same, reading from the highest bit down."""
    while closing < opening:
        closing ^= highest_bit(closing)
        opening ^= highest_bit(opening)
    return highest_bit(closing)  # type: ignore[no-any-return]


@compiled
def _fill(job: Job, targets: Block, slot: int) -> None:
    """Give one spelling to signatures whose undecided sites all touch the same components.

    An empty site between two linked neighbours is filled, and the upper site is dropped if it is
    linked to the next, with which it shares its one undecided neighbour. The rule has no tags here.
    """
    keys, shift = targets.keys, job.base + 3 * slot
    one = as_key(job.live, 1)
    fillable = job.live & ~(as_key(one, 0o22) << shift) & ~(one << job.base + 1)
    upper, link = as_key(one, 0o70) << shift, as_key(one, LATER << 3) << shift
    for i in range(targets.size):
        key = keys[i]
        gaps = key << 2 & key >> 2 & ~key & fillable
        key |= gaps << 1 | gaps | gaps >> 1
        linked = (key & key >> 1 & link) != 0
        keys[i] = select(linked, key ^ (key & upper | (~key & upper) << 3), key)


@compiled
def _ask_model(job: Job, targets: Block, site: Site) -> None:
    """Spell the targets out as side flags, roles and tags, for the model's bound to set the limits."""
    stride, slots, letters = job.stride, site.slots, job.letters
    base = job.base + (0 if job.diagonal else job.margin * stride)
    for i in range(targets.size):
        key = targets.keys[i] >> base
        letters[0] = FIRST_SIDE | LAST_SIDE if job.diagonal else low_word(targets.keys[i])
        for slot in range(slots):
            letter = low_word(key) & ((1 << stride) - 1)
            letters[1 + slot] = 0x32004100 >> 4 * (letter & 7) & 7  # the inverse of ROLE_BITS
            letters[1 + slots + slot] = job.tag_of_slot[letter]
            key >>= stride
        letters += 1 + 2 * slots
    job.slots, job.kink, job.missing, job.culprit = slots, site.kink, site.missing, targets.size
    if call_address(job.own_bound, job) != 1:
        job.status = BOUND_FAILED


@compiled
def _finish(job: Job, block: Block, site: Site) -> None:
    """Deal out the objects that are complete with this site.

    Their keys keep the flags and the variables, and above those say if the site lies right of the strip.
    """
    one = as_key(job.live, 1)
    away = job.live & ~(((one << 2 * job.stride) - 1) << job.base + site.slot * job.stride)
    lonely = 0
    for i in range(block.size):
        lonely += (block.keys[i] & away) == 0
    if lonely == 0:
        return
    for at in range(0, block.size, CHUNK):
        for index in range(job.moving_columns, job.all_columns):
            column = job.columns + index * COLUMN_WORDS
            if job.status or not site.allowed >> column[IS_OCCUPIED] & 1:
                continue
            barred = away | (ROW if site.step == 0 and not column[IS_OCCUPIED] else 0)
            objects = _expand(job, without_bits(chunk_of(block, at), barred, scratch(job, 1)), column, site)
            for i in range(objects.size):
                objects.keys[i] = objects.keys[i] & (one << job.base) - 1 | site.widens << job.base
                job.limits[i] = job.limit + 1
            objects = grown_within_limits(job, objects, job.sizes, 0, scratch(job, 0))
            _carry(job, objects, column, site)
            deal(job, objects, FINISHED, 1, ~as_key(one, 0))
