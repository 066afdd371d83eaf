"""All that the compiled kernel reads and writes, as one C structure that Python fills in.

A *key* is a packed signature. From its lowest bit: ROW, the two side flags (in columns only), the
further variables, and from bit `base` one slot of `stride` bits for each boundary site. A slot is
EARLIER, LIVE and LATER, then the tag. So the links read as brackets, and a mirror image without
tags is a bit reversal.

A *window* is the run of terms that a signature holds: sizes `lo` to `hi - 1`, in one word as
`at << 33 | RESIDUES | hi << 16 | lo`, where `at` is the place of its first term in `Job.values`. A term
is a word for each of the payload's series: once if it is exact, and with RESIDUES once for each prime.

A *record* is a stored signature: the word `hash << 40 | RESIDUES | hi << 16 | lo`, the key, the terms.
"""

import ctypes
from typing import Generic, TypeAlias, TypeVar

ROW = 1  # a site of the current row is occupied; before a row's first step, that site must be
FIRST_SIDE, LAST_SIDE = 2, 4  # the object touches the strip's side at slot 0, and the other
EARLIER, LIVE, LATER = 1, 2, 4
ROLE_BITS = (0, LIVE, LIVE | LATER, LIVE | LATER | EARLIER, LIVE | EARLIER)  # of the roles 0 to 4

KEY_WORDS = (1, 2, 4)  # a kernel is compiled for each, when first needed
MAX_SLOTS = 62  # so that the bounds fit in bytes
HASH_BITS = 20
HASH_SHIFT = 40
RESIDUES = 1 << 32
AT_SHIFT = 33
CHUNK = 512  # sources that go through all passes of a step together
SPARE = 8  # words that a vector may read or write past the end of anything
HASHES_PER_SLOT = 8  # `Job.hashes` has this many entries for each of `Job.capacity`

# Where a record goes: FINISHED, OWN + the columns gained on the right, or LEFT + the slots gained there.
FINISHED, OWN, LEFT, DESTINATIONS = 0, 1, 128, 192

# The words of a row of `Job.columns`. The first four point to arrays with a word for each cell.
FLIPS, SIZES, CHANGES, ADDS, IS_OCCUPIED, KIND, COLUMN_WORDS = range(7)
VOID = 0x3FFF  # the size of an outcome that a cell lacks; in SIZES it is doubled, plus 1 if CHANGES has any

# The head of a payload's matrix: how many sizes it is given for, its diagonals and entries, and where
# the layout by entries starts. That by diagonals follows at once.
SIZE_COUNT, DIAGONALS, ENTRIES, BY_ENTRIES, BY_DIAGONALS = range(5)

ADVANCE, SORT, MEASURE = range(3)  # what a call does
DONE, PAUSED, NEEDS_WIDER_KEYS, BOUND_FAILED = range(4)  # how it ended, or:
FULL_BLOCK, FULL_VALUES, FULL_STAGING = range(4, 7)

T = TypeVar("T")


class Pointer(Generic[T]):
    """How the kernel sees an array: no length and no checks. Python sees only its address."""

    def __getitem__(self, index: int) -> T:
        raise NotImplementedError

    def __setitem__(self, index: int, value: T) -> None:
        raise NotImplementedError

    def __add__(self, offset: int) -> "Pointer[T]":
        raise NotImplementedError


Key: TypeAlias = int  # in the kernel, an unsigned integer of as many words as it was compiled for
Keys: TypeAlias = Pointer[Key]
Words: TypeAlias = Pointer[int]
Ints: TypeAlias = Pointer[int]
Shorts: TypeAlias = Pointer[int]
Bytes: TypeAlias = Pointer[int]


class Job:
    """The fields of the structure. Each is one word, except that a Key takes max(KEY_WORDS)."""

    # The run.
    limit: "int"  # n
    diagonal: "int"
    base: "int"
    stride: "int"
    margin: "int"  # 1 if the empty sites beside a strip go through the rule
    live: "Key"  # the LIVE bit of every slot
    columns: "Words"  # the table, as columns that hold at most one outcome of each cell
    moving_columns: "int"  # the first so many give targets
    all_columns: "int"  # and the others complete the object
    fills: "int"
    folds: "int"
    doubles: "int"
    mirrored_slot: "Bytes"
    max_width: "int"
    key_words: "Words"  # of a record, by the width of its strip
    site_cost: "int"  # N_add = site_cost * sites + join_cost * (components - 1)
    join_cost: "int"
    first_cost: "int"  # the least size of an occupied site, beyond what N_add then counts
    own_bound: "int"  # the address of the model's bound, or 0
    tag_of_slot: "Bytes"
    series: "int"
    has_variables: "int"
    kinds: "int"  # of moves, as far as the payload's matrices tell them apart
    lanes: "int"
    primes: "Words"  # each, and after them the inverse of each modulo 2^64
    moduli: "Words"  # the prime of each word of a window of residues
    masks: "Words"  # 9 by 9 vectors: vector (a, b) has ones in words a to b - 1
    exact_bits: "int"  # exact values lie within +-2^exact_bits, which is less than any prime

    # The part of a row.
    row: "int"
    width: "int"
    first: "int"  # on the diagonal, the column of the row's first site
    start: "int"  # the steps to take
    stop: "int"
    merges: "int"  # equal signatures first
    grows: "int"  # hand signatures to wider strips by a site on the left
    ends: "int"  # the row ends with this part
    least_rows: "int"  # in columns, that an object must have
    outside: "Key"  # the bits whose hash picks the block of the next part
    left_outside: "Words"  # the same for the first part of each wider strip, by width
    move_matrices: "Words"  # by step and kind; 0 for the identity
    fold_matrices: "Words"  # by width
    left_matrices: "Words"  # by slots gained

    # The task.
    action: "int"
    status: "int"
    sources: "Words"  # of each piece: its index, its records, and the hash bits that its index lacks
    source_count: "int"
    edges: "Words"  # block i has the hashes edges[i] to edges[i + 1] - 1
    block: "int"
    block_count: "int"
    loaded: "int"
    steps: "int"
    culprit: "int"  # where in `letters` the model's bound failed
    kink: "int"  # and what else it saw; also the input of MEASURE
    missing: "int"
    slots: "int"

    # The worker's space.
    capacity: "int"  # of each of the four blocks
    keys: "Keys"
    windows: "Words"
    hashes: "Ints"
    values: "Words"
    values_start: "int"
    values_used: "int"
    values_end: "int"
    chunk_keys: "Keys"  # three chunks
    chunk_windows: "Words"
    limits: "Shorts"
    sizes: "Shorts"  # of a chunk's moves, as in SIZES; then a chunk of zeros
    notes: "Ints"
    pairs: "Ints"  # a target's place + 1, and that of a window of the chunk to add to it; also scratch
    clipped: "Words"
    bit_planes: "Bytes"
    stack: "Bytes"
    letters: "Bytes"
    staging: "Words"
    staging_used: "int"
    staging_end: "int"
    staged: "Words"  # length << 32 | destination << HASH_BITS | hash, of each record in `staging`
    staged_count: "int"
    totals: "Words"  # records << 32 | words, by destination
    pieces: "Words"  # for SORT, by destination: its index, its records, hash bits, first bucket
    buckets: "Words"
    order: "Words"


class JobStructure(ctypes.Structure):
    """`Job` as Python holds it, with addresses for pointers."""

    _fields_ = tuple(
        (name, ctypes.c_uint64 * max(KEY_WORDS) if kind == "Key" else ctypes.c_int64)
        for name, kind in Job.__annotations__.items()
    )
