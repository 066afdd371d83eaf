/* Find a certificate for a lower bound on the growth constant of site animals or site trees.
 *
 *     find animals|trees S ROUNDS NAME
 *
 * It iterates the transfer matrix of the twisted cylinder (S, S-1), as `tmframe growth` does, but for these
 * two models alone and in 16 bytes for a signature. It writes NAME.keys and NAME.values, and prints the bound.
 * Nothing here need be trusted: check.c proves the bound from those two files.
 */
#include <math.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

typedef uint64_t Key; /* three bits for each slot: live, linked to an earlier slot, linked to a later one */
enum { LIVE = 1, EARLIER = 2, LATER = 4, CHUNK = 6, CHUNK_KEYS = 1 << 3 * CHUNK, DEPTHS = 16 };
static const Key EACH = 0x1249249249249249; /* the lowest bit of each slot */

static int slots, trees;

static void *cleared(size_t count, size_t size) {
    void *memory = calloc(count, size);
    if (!memory) {
        perror("find");
        exit(1);
    }
    return memory;
}

/* Return the letters of a component, from the lowest bits of its slots. */
static Key letters(Key sites) {
    if (!sites) return 0;
    return sites | (sites & (sites - 1)) << 1 | (sites ^ (Key)1 << (63 - __builtin_clzll(sites))) << 2;
}

/* Return the sites of the component whose first site is the lowest slot of `key`. */
static Key component(Key key) {
    if (!(key & LATER)) return key & LIVE;
    Key sites = 1;
    int depth = 0;
    for (Key rest = (key >> 1 | key >> 2) & EACH & ~(Key)1; depth >= 0; rest &= rest - 1) {
        Key site = rest & -rest;
        depth -= (key & site << 1) != 0;
        sites |= depth < 0 ? site : 0;
        depth += (key & site << 2) != 0;
    }
    return sites;
}

static Key filled(Key key) {
    if (trees) return key;
    key |= 7 * (~key & key << 1 & key >> 4 & EACH);
    return !(key & LIVE) && key & LIVE << 3 ? key | LIVE | LATER | EARLIER << 3 : key;
}

/* Find the targets with the new site empty and occupied. The blank key stands for none. */
static void step(Key key, Key targets[2]) {
    Key lower = component(key), upper = key & EARLIER << 3 ? lower : component(key >> 3) << 3;
    Key joined = lower | upper, top = (Key)1 << 3 * (slots - 1);
    targets[0] = lower == 1 ? 0 : filled((key & ~(7 * lower)) >> 3 | letters(lower >> 3));
    targets[1] = trees && lower && lower == upper ? 0 : filled((key & ~(7 * joined)) >> 3 | letters(joined >> 3 | top));
}

/* All nested words are ranked in order of their keys, by three chunks of slots from the highest down. For
 * each chunk and each number of links that come down into it, a table lists the words that can stand there. */
typedef struct {
    uint64_t *before; /* by a word's bits: the whole words that come before it */
    uint32_t *words, size;
    uint64_t total;
} Table;
static Table tables[3][DEPTHS];
static signed char gains[CHUNK_KEYS]; /* how many more links leave a chunk downwards than come into it */

static int fits(Key word, int width, int depth) {
    for (int slot = width - 1; slot >= 0; slot--) {
        int letter = word >> 3 * slot & 7;
        if ((letter && !(letter & LIVE)) || (depth -= letter >> 2) < 0) return 0;
        depth += letter >> 1 & 1;
    }
    return depth < DEPTHS;
}

static void make_tables(void) {
    for (Key word = 0; word < CHUNK_KEYS; word++)
        gains[word] = __builtin_popcountll(word & EACH << 1) - __builtin_popcountll(word & EACH << 2);
    for (int chunk = 0; chunk < 3; chunk++) {
        int width = slots - CHUNK * chunk < 0 ? 0 : slots - CHUNK * chunk < CHUNK ? slots - CHUNK * chunk : CHUNK;
        for (int depth = 0; depth < DEPTHS; depth++) {
            Table *table = &tables[chunk][depth];
            *table = (Table){cleared(CHUNK_KEYS, 8), cleared(CHUNK_KEYS, 4), 0, 0};
            for (Key word = 0; word < (Key)1 << 3 * width; word++) {
                if (!fits(word, width, depth)) continue;
                uint64_t ways = chunk ? tables[chunk - 1][depth + gains[word]].total : depth + gains[word] == 0;
                table->before[word] = table->total;
                table->total += ways;
                if (ways) table->words[table->size++] = word;
            }
        }
    }
}

static uint64_t rank(Key key) {
    Key high = key >> 6 * CHUNK, middle = key >> 3 * CHUNK & (CHUNK_KEYS - 1), low = key & (CHUNK_KEYS - 1);
    int depth = gains[high];
    return tables[2][0].before[high] + tables[1][depth].before[middle] + tables[0][depth + gains[middle]].before[low];
}

/* Call a function with each key whose bit is set, on all threads. */
static void for_each(const uint64_t *bits, void (*visit)(Key, uint64_t)) {
#pragma omp parallel for schedule(dynamic)
    for (uint32_t i = 0; i < tables[2][0].size; i++) {
        Key high = tables[2][0].words[i];
        const Table *middles = &tables[1][gains[high]];
        for (uint32_t j = 0; j < middles->size; j++) {
            Key middle = middles->words[j], start = high << 6 * CHUNK | middle << 3 * CHUNK;
            const Table *lows = &tables[0][gains[high] + gains[middle]];
            uint64_t first = tables[2][0].before[high] + middles->before[middle], end = first + lows->size;
            for (uint64_t at = first; at < end; at++) {
                uint64_t rest = __atomic_load_n(&bits[at / 64], __ATOMIC_RELAXED) >> at % 64;
                at += rest ? (uint64_t)__builtin_ctzll(rest) : 63 - at % 64;
                if (rest && at < end) visit(start | lows->words[at - first], at);
            }
        }
    }
}

static uint64_t *seen, *waiting;   /* a bit for each rank */
static uint32_t *counts, (*edges)[2]; /* the bits that are set before each word of `seen`; the targets */
static Key *keys;
static int found_more;

static void reach(Key key) {
    uint64_t at = rank(key), bit = (uint64_t)1 << at % 64;
    if (__atomic_load_n(&seen[at / 64], __ATOMIC_RELAXED) & bit) return;
    __atomic_fetch_or(&seen[at / 64], bit, __ATOMIC_RELAXED);
    __atomic_fetch_or(&waiting[at / 64], bit, __ATOMIC_RELAXED);
    if (!__atomic_load_n(&found_more, __ATOMIC_RELAXED)) __atomic_store_n(&found_more, 1, __ATOMIC_RELAXED);
}

static void explore(Key key, uint64_t at) {
    Key targets[2];
    __atomic_fetch_and(&waiting[at / 64], ~((uint64_t)1 << at % 64), __ATOMIC_RELAXED);
    step(key, targets);
    reach(targets[0]);
    reach(targets[1]);
}

static uint32_t number(uint64_t at) {
    return counts[at / 64] + __builtin_popcountll(seen[at / 64] & (((uint64_t)1 << at % 64) - 1));
}

static void note(Key key, uint64_t at) { keys[number(at)] = key; }

/* Add two floats, rounding down. The last round must, or a tiny second term might be counted too high. */
static float at_most(float one, float other) {
    float sum = one + other;
    return sum - fmaxf(one, other) > fminf(one, other) ? nextafterf(sum, 0) : sum;
}

static void save(const char *name, const char *ending, const void *data, size_t bytes) {
    char path[4096];
    snprintf(path, sizeof path, "%s.%s", name, ending);
    FILE *file = fopen(path, "wbx");
    if (!file || fwrite(data, 1, bytes, file) != bytes || fclose(file)) {
        perror(path);
        exit(1);
    }
}

int main(int count, char **arguments) {
    int rounds = count == 5 ? atoi(arguments[3]) : 0;
    slots = rounds > 0 ? atoi(arguments[2]) : 0;
    trees = slots && !strcmp(arguments[1], "trees");
    if (slots < 3 || slots > 3 * CHUNK || !(trees || !strcmp(arguments[1], "animals"))) {
        fputs("Usage: find animals|trees S ROUNDS NAME, with S from 3 to 18.\n", stderr);
        return 2;
    }
    make_tables();
    uint64_t words = tables[2][0].total / 64 + 1, size = 0;
    seen = cleared(words, 8), waiting = cleared(words, 8), counts = cleared(words, 4);
    for (reach(0); found_more; for_each(waiting, explore)) found_more = 0;
    free(waiting);
    for (uint64_t word = 0; word < words; word++) counts[word] = size, size += __builtin_popcountll(seen[word]);
    fprintf(stderr, "%llu signatures\n", (unsigned long long)size - 1);

    keys = cleared(size, 8);
    for_each(seen, note);
    save(arguments[4], "keys", keys, size * 8);
    /* An empty site lowers a key's highest slot, so the keys with one highest slot can go in parallel. */
    uint32_t levels[3 * CHUNK + 1];
    for (uint64_t slot = 0, at = 0; slot <= (uint64_t)slots; levels[slot++] = at)
        while (at < size && !(keys[at] >> 3 * slot)) at++;
    edges = (void *)keys; /* each key gives way to its two targets */
#pragma omp parallel for schedule(dynamic, 1 << 16)
    for (uint64_t at = 0; at < size; at++) {
        Key targets[2];
        step(keys[at], targets);
        uint32_t numbers[2] = {number(rank(targets[0])), number(rank(targets[1]))};
        memcpy(edges[at], numbers, 8);
    }
    free(seen), free(counts);

    float *old = cleared(size, 4), *new = cleared(size, 4), least = INFINITY, most = 0;
    for (uint64_t at = 1; at < size; at++) new[at] = 1e-3;
    for (int round = 1; round <= rounds; round++) {
        float *spare = old;
        old = new, new = spare;
        for (int level = 0; level < slots; level++) {
#pragma omp parallel for schedule(dynamic, 1 << 16)
            for (uint32_t at = levels[level]; at < levels[level + 1]; at++) {
                float empty = new[edges[at][0]], occupied = old[edges[at][1]] / 4;
                new[at] = round < rounds ? empty + occupied : at_most(empty, occupied);
            }
        }
    }
    for (uint64_t at = 1; at < size; at++) {
        if (old[at] > 0 && new[at] > 0 && new[at] / old[at] < least) least = new[at] / old[at];
        if (new[at] > most) most = new[at];
    }
    float scale = 1; /* a power of two, so that it rounds nothing */
    while (most * scale > 1) scale /= 2;
    while (most > 0 && most * scale < 0.5) scale *= 2;
    for (uint64_t at = 1; at < size; at++) new[at] *= scale;
    save(arguments[4], "values", new, size * 4);
    printf("%.5f\n", 4 * least - 2e-5); /* which leaves room for the rounding of the ratios */
    return 0;
}
