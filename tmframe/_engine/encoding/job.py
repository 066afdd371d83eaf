"""All that the compiled kernel reads and writes, as C structures that Python fills in.

Each field is one word, except that a Key takes max(KEY_WORDS). `layout` describes keys and polynomials.
"""

import ctypes
import os
from functools import cache
from typing import Any, Protocol, TypeAlias, TypeVar

from tmframe._engine.encoding.layout import KEY_WORDS, MAX_SLOTS

CHECKED = bool(os.environ.get("TMFRAME_CHECKED_KERNEL"))  # a slow build that aborts outside an array

# The modules of `kernel.bounds` and of `kernel.row_ends`. A sweep names one of each.
BOUNDS = ("columns", "slanted", "diagonal", "tall", "armchair")
ROW_ENDS = ("strips", "tall")

CHUNK = 512  # sources that go through all passes of a step together
MOST_BATCH = 64  # keys that the bounds take at once, on any processor
SLOT_NOTES = 6  # bytes that a bound may keep for each slot of each key
SPACES = 4  # for blocks, in a worker
SPARE = 8  # words that a vector may read or write past the end of anything
MOST_DISCARDS = 1 << 13  # that one task samples, of the signatures that a model's bound cuts terms from
DISCARD_WORDS = 1 + max(KEY_WORDS)
HASHES_PER_SLOT = 8  # `Job.hashes` has this many entries for each of `Job.capacity`

# Where a record goes: FINISHED, OWN + its route or the columns gained on the right, ONWARD if it
# is to grow further in a wider strip, or LEFT + its `Left`.
FINISHED, OWN, ONWARD, LEFT, DESTINATIONS = 0, 1, 127, 128, 192
assert OWN + 2 * MAX_SLOTS < ONWARD and LEFT + MAX_SLOTS < DESTINATIONS

EMPTY, OCCUPIED, EITHER = 1, 2, 3  # what a site may be
NEVER, CANONICAL, ALWAYS = range(3)  # when a row's end takes the mirror image in its place

# The head of a payload's matrix: how many sizes it is given for, or 0 if it only selects, its diagonals
# and entries, and where the layout by entries starts. That by diagonals follows at once.
SIZE_COUNT, DIAGONALS, ENTRIES, BY_ENTRIES, BY_DIAGONALS = range(5)

ADVANCE, SORT, MEASURE = range(3)  # what a call does
DONE, PAUSED, NEEDS_WIDER_KEYS, BOUND_FAILED = range(4)  # how it ended, or:
FULL_BLOCK, FULL_VALUES, FULL_STAGING = range(4, 7)

T = TypeVar("T")


class Pointer(Protocol[T]):
    """The kernel sees an array so, with no length and no checks. Python sees only its address."""

    def __getitem__(self, index: int) -> T: ...
    def __setitem__(self, index: int, value: T) -> None: ...
    def __add__(self, offset: int) -> "Pointer[T]": ...


Key: TypeAlias = int  # in the kernel, an unsigned integer of as many words as it was compiled for
Keys: TypeAlias = Pointer[Key]
Words: TypeAlias = Pointer[int]
Ints: TypeAlias = Pointer[int]
Shorts: TypeAlias = Pointer[int]
Bytes: TypeAlias = Pointer[int]


class Layer:
    """A layer of the table holds at most one outcome of each cell. Its arrays have a word for each cell."""

    flips: "Words"  # the bits of the cell that change
    sizes: "Words"  # twice the size added, or twice VOID, plus 1 if there are changes
    changes: "Words"  # the `Relabel` below the kink, and from bit 8 that above
    adds: "Words"  # to the key's state and variables; it may be negative
    has_adds: "int"  # whether any of those is not 0
    occupied: "int"
    move: "int"  # its place in `Moves.matrices`


class SiteStep:
    """A site to decide, and what the bound needs to know of it."""

    slot: "int"
    allowed: "int"
    flags: "int"  # that occupying it sets
    widens: "int"  # 1 if the strip is wider once it is decided
    walls: "int"  # FIRST_SIDE if slot 0 is decided and at a side that cannot move; LAST_SIDE if this site is
    moves: "int"  # its place in `Job.moves`
    slots: "int"  # that the bound reads
    kink: "int"  # its place among those
    last_row: "int"  # that the object must reach
    gaps: "Bytes"  # for each slot, its three lines, as a `sweeping.Gap` gives them
    layers: "Pointer[Layer]"
    moving_layers: "int"  # the first so many give targets
    all_layers: "int"  # and the others complete the object


class Moves:
    """What a payload does at one site."""

    matrices: "Words"  # the address of each move's, or 0 for the identity


class End:
    """How a row ends, in a strip of some width."""

    destination: "int"
    key_words: "int"
    slots: "int"  # that hold the row
    indent: "int"  # blank slots to put before them
    turns: "int"
    matrix: "int"  # of the mirror image


class Left:
    """A wider strip, which a row joins by starting further left."""

    gained: "int"  # slots
    key_words: "int"
    matrix: "int"
    site: "Pointer[SiteStep]"  # the row's first there


class Route:
    """Where the terms of some sizes go when a part is done."""

    lo: "int"
    hi: "int"
    outside: "Key"  # the bits whose hash picks the block of the next part


class Source:
    """A segment to read or write."""

    index: "Ints"
    records: "Words"
    coarser: "int"  # the hash bits that its index lacks


class Query:
    """What a model's own bound is asked. It answers in `limits`, or names the signature that it failed on."""

    limit: "int"
    count: "int"
    slots: "int"
    kink: "int"
    missing: "int"
    letters: "int"  # the addresses of those two arrays of the job
    limits: "int"
    culprit: "int"
    slack: "int"  # to take off each answer


class Job:
    # The count.
    """A job is the kernel's one argument. Python fills it in for each task, and reads the results from it."""

    limit: "int"  # n
    prime_count: "int"
    primes: "Words"  # each, and after them the inverse of each modulo 2^64
    exact_bits: "int"  # exact values lie within +-2^exact_bits, which is less than any prime
    masks: "Words"  # see `kernel.polynomials.only`
    low_bytes: "Words"  # the masks of a word's lowest 0 to 8 bytes

    # The sweep.
    stage: "int"  # its number, from 1
    bound: "int"  # its place in BOUNDS
    row_ends: "int"  # and in ROW_ENDS
    base: "int"
    stride: "int"
    behind: "int"  # the bits before lower that a step reads
    replaces: "int"  # the slots that a step gives new sites: 1 or 2
    basis_size: "int"  # the sites of a unit cell
    bound_base: "int"  # of the first slot that bounds read
    live: "Key"  # the LIVE bit of every slot
    sides: "int"  # the side flags, if keys have them
    state_shift: "int"
    state_mask: "int"  # once it is shifted down; 0 without a state
    mirrored_state: "Words"  # for each, the bits of a key that change
    gap_bits: "Key"  # of every slot, if the rule reads the corner
    fills: "int"
    mirrored_slot: "Shorts"
    tag_of_slot: "Shorts"
    climb: "int"  # the most rows that a bridge can gain at no cost
    far_gaps: "Words"  # see `Sweep.far_gaps`
    own_bound: "int"  # the address of the model's bound, or 0
    watches: "int"  # whether to sample what that bound discards
    series: "int"
    moduli: "Words"  # the prime of each word of a polynomial of residues

    # The row.
    row: "int"
    site_cost: "int"  # N_add = site_cost * sites + join_cost * (components - 1)
    join_cost: "int"
    further_cost: "int"  # the least that N_add grows if a lone site moves one slot further out
    key_words: "int"  # of a record
    moves: "Pointer[Moves]"  # if there is a payload
    sites: "Pointer[SiteStep]"  # by step
    late_sites: "Pointer[SiteStep]"  # the same, for the signatures that enter the row there
    closing: "Pointer[SiteStep]"  # the empty site just right of the strip, if an old site touches it
    closing_count: "int"
    beyond: "Pointer[SiteStep]"  # the occupied sites right of the strip
    beyond_count: "int"
    ends: "Pointer[End]"  # without any of those, and then with each as the last
    lefts: "Pointer[Left]"
    left_count: "int"

    # The part.
    start: "int"  # the steps to take
    stop: "int"
    merges: "int"  # equal signatures first
    begins: "int"  # the row
    only_grows: "int"  # so a signature that gets no site right of the strip is dropped
    hands_on: "int"  # the signatures that can afford more than the first such site
    entry_mask: "int"  # a key with any of these bits enters the row at the step before their value
    entry_shift: "int"
    routes: "Pointer[Route]"
    route_count: "int"  # 0 if the row ends
    left_routes: "Pointer[Route]"

    # The task.
    action: "int"
    compresses: "int"  # the terms of the records that it writes, but those of finished objects
    status: "int"
    sources: "Pointer[Source]"
    source_count: "int"
    edges: "Words"  # block i has the hashes edges[i] to edges[i + 1] - 1
    block: "int"
    block_count: "int"
    loaded: "int"
    steps: "int"
    discarded: "int"  # how many signatures have lost terms to the model's bound, if that is watched

    # The worker's space.
    capacity: "int"  # of each of the SPACES
    keys: "Keys"
    polynomials: "Words"
    hashes: "Ints"
    values: "Words"
    values_start: "int"
    values_used: "int"
    values_end: "int"
    chunk_keys: "Keys"  # three chunks
    chunk_polynomials: "Words"
    limits: "Shorts"
    sizes: "Shorts"  # of a chunk's moves, as in `Layer.sizes`; then a chunk of zeros
    notes: "Ints"
    pairs: "Ints"  # a target's place + 1, and that of a polynomial of the chunk to add to it; also scratch
    clipped: "Words"
    entering: "Words"  # where the signatures that enter at each step begin
    bit_planes: "Bytes"
    stack: "Bytes"
    letters: "Bytes"
    query: "Pointer[Query]"
    discards: "Words"  # the sample: for each, slot << 32 | the polynomial of the lost terms, and the key
    staging: "Words"
    staging_used: "int"
    staging_end: "int"
    staged: "Words"  # length << 32 | destination << HASH_BITS | hash, of each record in `staging`
    staged_count: "int"
    totals: "Words"  # records << 32 | words, by destination
    sinks: "Pointer[Source]"  # for SORT, by destination
    first_buckets: "Words"  # where each one's begin among the `buckets`
    buckets: "Words"
    order: "Words"


@cache
def structure(described: type) -> Any:
    """Return one of the classes above as Python holds it, with addresses for pointers."""
    fields = [
        (name, ctypes.c_int64 * max(KEY_WORDS) if kind == "Key" else ctypes.c_int64)
        for name, kind in described.__annotations__.items()
    ]
    return type(described.__name__, (ctypes.Structure,), {"_fields_": fields})
