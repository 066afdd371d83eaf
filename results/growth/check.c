/* Prove a lower bound on the growth constant of site animals or site trees, from a certificate.
 *
 *     check animals|trees S BOUND NAME
 *
 * NAME.keys has signatures of the twisted cylinder (S, S-1) in ascending order, each in 64 bits, and NAME.values
 * has a float from 0 to 1 for each. Let v be that float times 2^100, rounded down, and 0 for any other signature.
 * This program checks in whole numbers that v is not all zero, and that for every signature
 *
 *     v <= v(the next site empty) + v(the next site occupied) / BOUND.
 *
 * docs/growth.md says why the growth constant is then at least BOUND.
 */
#include <fcntl.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/stat.h>

enum { LIVE = 1, EARLIER = 2, LATER = 4, NEW = 31 }; /* the three bits of a slot, and the new site's label */
typedef unsigned __int128 Wide;

static int slots, trees;
static size_t size;
static const uint64_t *keys;
static const float *values;

/* Label the sites by component, with 0 for an empty one. Slot 0 is the oldest. Fail unless the links nest. */
static int decode(uint64_t key, int *labels) {
    int open[32], depth = 0;
    for (int slot = 0; slot < slots; slot++, key >>= 3) {
        if ((key & 7 && !(key & LIVE)) || (key & EARLIER && depth == 0)) return 0;
        labels[slot] = key & EARLIER ? open[--depth] : key & LIVE ? slot + 1 : 0;
        if (key & LATER) open[depth++] = labels[slot];
    }
    return depth == 0 && key == 0;
}

static uint64_t encode(const int *labels) {
    uint64_t key = 0, seen = 0;
    int last[NEW + 1];
    for (int slot = 0; slot < slots; slot++) last[labels[slot]] = slot;
    for (int slot = 0; slot < slots; slot++) {
        int label = labels[slot];
        uint64_t letter = LIVE | (seen >> label & 1) * EARLIER | (last[label] > slot) * LATER;
        key |= (label ? letter : 0) << 3 * slot;
        seen |= (uint64_t)1 << label;
    }
    return key;
}

/* Look a key up, by widening a range round the place of the last one and then halving it. */
static Wide value_of(uint64_t key, size_t *near) {
    size_t low = *near, high = *near + 1;
    for (size_t step = 1; low > 0 && keys[low] > key; step *= 4) high = low, low -= step < low ? step : low;
    for (size_t step = 1; high < size && keys[high] <= key; step *= 4)
        low = high, high += step < size - high ? step : size - high;
    while (high - low > 1) *(keys[(low + high) / 2] <= key ? &low : &high) = (low + high) / 2;
    *near = low;
    return keys[low] == key ? (Wide)(values[low] * 0x1p100) : 0;
}

/* Return v after the next site, which touches slots 0 and 1 and takes the last slot as slot 0 leaves. */
static Wide value_after(const int *labels, int occupied, size_t *near) {
    int next[32], stays = !labels[0] || occupied;
    if (occupied && trees && labels[0] && labels[0] == labels[1]) return 0; /* it would close a cycle */
    for (int slot = 1; slot < slots; slot++) {
        int label = labels[slot];
        next[slot - 1] = occupied && label && (label == labels[0] || label == labels[1]) ? NEW : label;
        stays |= label == labels[0];
    }
    if (!stays) return 0; /* a component would be cut off */
    next[slots - 1] = occupied ? NEW : 0;
    /* Filling: a site to come touches two consecutive slots, or the last alone. An animal cannot tell whether
     * a slot is occupied if each site that touches it touches the same component anyway. */
    for (int slot = 0; slot + 1 < slots && !trees; slot++)
        if (!next[slot] && (slot == 0 || next[slot - 1] == next[slot + 1])) next[slot] = next[slot + 1];
    return value_of(encode(next), near);
}

static const void *mapped(const char *name, const char *ending, size_t *bytes) {
    char path[4096];
    struct stat facts;
    snprintf(path, sizeof path, "%s.%s", name, ending);
    int file = open(path, O_RDONLY);
    void *data = fstat(file, &facts) ? MAP_FAILED : mmap(0, *bytes = facts.st_size, PROT_READ, MAP_SHARED, file, 0);
    if (data == MAP_FAILED) {
        fprintf(stderr, "Cannot read %s.\n", path);
        exit(2);
    }
    return data;
}

int main(int count, char **arguments) {
    double given = count == 5 ? atof(arguments[3]) : 0;
    slots = given >= 1 && given < 10 ? atoi(arguments[2]) : 0;
    trees = slots && !strcmp(arguments[1], "trees");
    if (slots < 3 || slots > 21 || !(trees || !strcmp(arguments[1], "animals"))) {
        fputs("Usage: check animals|trees S BOUND NAME, with S from 3 to 21 and BOUND from 1 to 10.\n", stderr);
        return 2;
    }
    const uint64_t unit = 1000000, bound = given * unit + 0.5; /* BOUND is bound / unit */
    size_t key_bytes, value_bytes, faults = 0, positive = 0;
    keys = mapped(arguments[4], "keys", &key_bytes), values = mapped(arguments[4], "values", &value_bytes);
    size = key_bytes == 2 * value_bytes ? key_bytes / 8 : 0;
    for (size_t at = 0; at < size; at++)
        faults += !(values[at] >= 0 && values[at] <= 1) || (at > 0 && keys[at] <= keys[at - 1]);
    if (faults) size = 0;

    size_t near[2] = {0, 0};
#pragma omp parallel for schedule(dynamic, 1 << 16) firstprivate(near) reduction(+ : faults, positive)
    for (size_t at = 0; at < size; at++) {
        int labels[32];
        Wide value = (Wide)(values[at] * 0x1p100);
        if (value == 0) continue;
        positive++;
        if (keys[at] == 0 || !decode(keys[at], labels)) {
            faults++;
            continue;
        }
        Wide empty = value_after(labels, 0, &near[0]), occupied = value_after(labels, 1, &near[1]);
        faults += bound * value > bound * empty + unit * occupied;
    }
    if (faults || !positive) {
        printf("Not proved: %zu faults, and %zu positive values.\n", faults, positive);
        return 1;
    }
    printf("Proved from %zu signatures: the growth constant of %s is at least %d.%06d.\n", positive, arguments[1],
           (int)(bound / unit), (int)(bound % unit));
    return 0;
}
