"""Terms in as few bytes as they need, for counts that are short of memory.

Each word is stored as its difference from the same series' word before it. The primes lie close together, so
the residues of a count that has outgrown one word differ only in their lowest bytes.
docs/run-directory.md has the format.
"""

from tmframe._engine.encoding.job import Job, Words
from tmframe._engine.kernel.language.pointers import as_bytes, load_word, store
from tmframe._engine.kernel.language.vectors import compiled, leading_zeros, select, top_bits

HEAD = 2  # bytes, which say how many words it all takes
LEAST_WORDS, MOST_WORDS = 2, 1 << 14  # of a record: one word cannot shrink, and the head has a limit


@compiled
def compressed_length(compressed: Words) -> int:
    return compressed[0] & (1 << 8 * HEAD) - 1


@compiled
def compress(job: Job, to: Words, source: Words, count: int) -> int:
    """Return the words that the terms then take. At worst this writes `count` + `count` / 16 + 2."""
    series, out, at = job.series, as_bytes(to), HEAD + (count + 1 >> 1)
    for pair in range(count + 1 >> 1):
        k = 2 * pair
        one = _unsigned(source[k] - _before(source, k, series))
        two = select(k + 1 < count, _unsigned(source[k + 1] - _before(source, k + 1, series)), 0)
        first, second = _bytes_in(one), _bytes_in(two)
        out[HEAD + pair] = first | second << 4
        store(out + at, one)
        store(out + (at + first), two)
        at += first + second
    store(out + at, 0)
    words = at + 7 >> 3
    out[0], out[1] = words, words >> 8
    return words


@compiled
def decompress(job: Job, to: Words, compressed: Words, count: int) -> None:
    """Restore `count` words of terms. This may write one word too many."""
    series, masks, source, at = job.series, job.low_bytes, as_bytes(compressed), HEAD + (count + 1 >> 1)
    for pair in range(count + 1 >> 1):
        k, lengths = 2 * pair, source[HEAD + pair]
        first, second = lengths & 15, lengths >> 4 & 15
        to[k] = _signed(load_word(source + at) & masks[first]) + _before(to, k, series)
        to[k + 1] = _signed(load_word(source + (at + first)) & masks[second]) + _before(to, k + 1, series)
        at += first + second


@compiled
def _before(words: Words, k: int, series: int) -> int:
    return words[k - series] & (series - 1 - k) >> 63


@compiled
def _unsigned(word: int) -> int:
    """0, -1, 1, -2 and so on become 0, 1, 2, 3."""
    return word << 1 ^ word >> 63


@compiled
def _signed(word: int) -> int:
    return top_bits(word, 63) ^ -(word & 1)  # type: ignore[no-any-return]


@compiled
def _bytes_in(word: int) -> int:
    return 71 - leading_zeros(word) >> 3  # type: ignore[no-any-return]
