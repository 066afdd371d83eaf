"""Changes to a key away from the kink: the paper's overline and hat, filling, and mirror images."""

from tmframe._engine.job import CHUNK, Job, Key, Keys
from tmframe._engine.kernel.blocks import Block
from tmframe._engine.kernel.machine import (
    as_key,
    compiled,
    highest_bit,
    key_bits,
    low_word,
    reversed_bits,
    select,
)
from tmframe._engine.layout import FIRST_SIDE, LAST_SIDE, LATER, PLAIN
from tmframe._rules.entries import Relabel

CUT_NEAR, CUT_FAR, MERGE = int(Relabel.CUT_NEAR), int(Relabel.CUT_FAR), int(Relabel.MERGE)


@compiled
def relabel(job: Job, keys: Keys, below_count: int, above_count: int, shift: int) -> None:
    """Make the changes away from the kink. A note is a key's place << 8 | a `Relabel`."""
    below, above = job.notes + CHUNK, job.notes + 2 * CHUNK
    one = as_key(job.live, 1)
    live = job.live & ((one << shift) - 1)
    for i in range(below_count):
        key, change = keys[below[i] >> 8], below[i] & 0xFF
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
        key, change = keys[above[i] >> 8], above[i] & 0xFF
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
def fill(job: Job, targets: Block, slot: int) -> None:
    """Give one spelling to signatures whose undecided sites all touch the same components.

    An empty site between two linked neighbours is filled, and the upper site is dropped if it is
    linked to the next, with which it shares its one undecided neighbour. The rule has no tags here.
    """
    keys, shift = targets.keys, job.base + PLAIN * slot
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
def mirror(job: Job, block: Block, slots: int, offset: int, images: Keys) -> None:
    """The mirror image of each key, whose `slots` sites start at bit `offset`."""
    stride, sides, one = job.stride, job.sides, as_key(job.live, 1)
    variables = ((one << job.base) - 1) & ~as_key(one, sides)
    if stride == PLAIN:
        unused = key_bits(one) - PLAIN * slots - offset
        for i in range(block.size):
            images[i] = reversed_bits(block.keys[i] >> offset) >> unused
    else:
        for i in range(block.size):
            key, image = block.keys[i] >> offset, as_key(one, 0)
            for _ in range(slots):
                image = image << stride | job.mirrored_slot[low_word(key) & ((1 << stride) - 1)]
                key >>= stride
            images[i] = image << offset
    for i in range(block.size):
        key = block.keys[i]
        images[i] |= key & variables | ((key & FIRST_SIDE) << 1 | (key & LAST_SIDE) >> 1) & sides
