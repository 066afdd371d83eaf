"""Changes to a key away from the kink: the paper's overline and hat, filling, and mirror images."""

from collections.abc import Callable

from tmframe._engine.encoding.job import CHUNK, Job, Key, Keys, SiteStep
from tmframe._engine.encoding.layout import EARLIER, FIRST_SIDE, LAST_SIDE, LATER, PLAIN
from tmframe._engine.kernel.blocks import Block
from tmframe._engine.kernel.language import vectors as ops
from tmframe._engine.kernel.language.pointers import load_terms, store
from tmframe._engine.kernel.language.vectors import compiled, select
from tmframe._rules.entries import CUTS, MERGES

CUT_NEAR, CUT_FAR, CUT_THIRD = map(int, CUTS)
MERGE, MERGE_FAR = map(int, MERGES)


@compiled
def relabel(job: Job, keys: Keys, below_count: int, above_count: int, start: int, stop: int) -> None:
    """Change keys outside the kink's bits, `start` to `stop`. A note is a key's place << 8 | a `Relabel`."""
    below, above = job.notes + CHUNK, job.notes + 2 * CHUNK
    one = ops.as_key(job.live, 1)
    live = job.live & ((one << start) - 1)
    for i in range(below_count):
        key, change = keys[below[i] >> 8], below[i] & 0xFF
        earlier, later = key & live >> 1, key & live << 1
        ends = _merged_down(later & ~(earlier << 2), earlier & ~(later >> 2), change)
        keys[below[i] >> 8] = key ^ ends >> 2 ^ _cut_down(later, earlier, change)

    live = job.live & ~((one << stop - 1 << 1) - 1)
    for i in range(above_count):
        key, change = keys[above[i] >> 8], above[i] & 0xFF
        earlier, later = key & live >> 1, key & live << 1
        ends = _merged_up(earlier & ~(later >> 2), later & ~(earlier << 2), change)
        keys[above[i] >> 8] = key ^ ends << 2 ^ _cut_up(earlier, later, change)


def _unmatched(match: Callable[[Key, Key], Key], *flags: int) -> Callable[[Key, Key, int], Key]:
    """Make a function to find the first three unmatched closing brackets, each if a change has its flag."""
    first, second, third = flags

    def chosen(closing: Key, opening: Key, change: int) -> Key:
        found = ops.as_key(closing, 0)
        if change & (first | second | third):
            near = match(closing, opening)
            found = select(change & first != 0, near, 0)
            if change & (second | third):
                far = match(closing ^ near, opening)
                found |= select(change & second != 0, far, 0)
                if change & third:
                    found |= match(closing ^ near ^ far, opening)
        return found  # type: ignore[no-any-return]

    return compiled(chosen)


@compiled
def _match_up(closing: Key, opening: Key) -> Key:
    """Find the lowest closing bracket that matches none: the k-th, if the k-th opening one is above it."""
    while True:
        lowest = closing & ~(closing - 1)
        if (opening & (lowest - 1)) == 0:
            return lowest
        closing ^= lowest
        opening &= opening - 1


@compiled
def _match_down(closing: Key, opening: Key) -> Key:
    """Do as `_match_up`, reading from the highest bit down."""
    while closing < opening:
        closing ^= ops.highest_bit(closing)
        opening ^= ops.highest_bit(opening)
    return ops.highest_bit(closing)  # type: ignore[no-any-return]


_cut_up, _cut_down = (_unmatched(match, CUT_NEAR, CUT_FAR, CUT_THIRD) for match in (_match_up, _match_down))
_merged_up, _merged_down = (_unmatched(match, MERGE, MERGE_FAR, 0) for match in (_match_up, _match_down))


@compiled
def fill(job: Job, targets: Block, site: SiteStep) -> None:
    """Give one spelling to signatures whose undecided sites all touch the same components.

    An empty site between two linked neighbours is filled, and the upper site is dropped if it is
    linked to the next, with which it shares its one undecided neighbour. On the triangular lattice the
    new site shares that too. A site at a wall is in the same case. The rule has no tags here.
    """
    shift, one = job.base + PLAIN * site.slot, ops.as_key(job.live, 1)
    fillable = ops.all_keys(job.live & ~(ops.as_key(one, 0o22) << shift) & ~(one << job.base + 1))
    onward = ops.as_key(one, LATER << PLAIN) << shift
    onward |= ops.as_key(one, LATER * (site.walls & FIRST_SIDE > 0)) << job.base
    back = (
        ops.as_key(one, EARLIER << PLAIN if job.behind else EARLIER * (site.walls & LAST_SIDE > 0)) << shift
    )
    to_next, to_previous = ops.all_keys(onward), ops.all_keys(back)  # the links whose site can go
    for at in range(0, targets.size, 512 // ops.key_bits(one)):
        keys = load_terms(targets.keys + at)
        gaps = ops.keys_up(keys, 2, one) & ops.keys_down(keys, 2, one) & ~keys & fillable
        keys |= ops.keys_up(gaps, 1, one) | gaps | ops.keys_down(gaps, 1, one)
        link = keys & ops.keys_down(keys, 1, one) & to_next
        going = link | ops.keys_down(link, 1, one) | ops.keys_down(link, 2, one)
        keys ^= keys & going | ops.keys_up(~keys & going, PLAIN, one)
        if back != 0:
            link = keys & ops.keys_up(keys, 1, one) & to_previous
            going = link | ops.keys_up(link, 1, one) | ops.keys_up(link, 2, one)
            keys ^= keys & going | ops.keys_down(~keys & going, PLAIN, one)
        store(targets.keys + at, keys)


@compiled
def mirror(job: Job, block: Block, slots: int, offset: int, images: Keys) -> None:
    """Write the mirror image of each key, whose `slots` sites start at bit `offset`."""
    stride, sides, one = job.stride, job.sides, ops.as_key(job.live, 1)
    variables = ((one << job.base) - 1) & ~ops.as_key(one, sides)
    if stride == PLAIN:
        unused = ops.key_bits(one) - PLAIN * slots - offset
        for i in range(block.size):
            images[i] = ops.reversed_bits(block.keys[i] >> offset) >> unused
    else:
        for i in range(block.size):
            key, image = block.keys[i] >> offset, ops.as_key(one, 0)
            for _ in range(slots):
                image = image << stride | job.mirrored_slot[ops.low_word(key) & ((1 << stride) - 1)]
                key >>= stride
            image <<= offset
            images[i] = image & ~job.gap_bits | (image & job.gap_bits) << stride  # each is after its gap
    for i in range(block.size):
        key = block.keys[i]
        images[i] |= key & variables | ((key & FIRST_SIDE) << 1 | (key & LAST_SIDE) >> 1) & sides
    for i in range(block.size if job.state_mask else 0):
        images[i] ^= job.mirrored_state[ops.low_word(images[i]) >> job.state_shift & job.state_mask]
