"""The compiled step of the outward sweep, which decides one orbit of sites.

A signature lists the live sites of the whole symmetric object, each with the number of its component. A
record is a head word, the key's words, and for each size from lo on a row of exact words and a row of floats.
The key is the variables, the bounding box, and two live sites to a word.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from tmframe._compiling import compiled, inner

Array = NDArray[np.int64]
DEAD = 1023  # in place of a component: the site is occupied, and is kept only until its faces are complete
EMPTY: Any = np.int64(-1)  # in place of the bonds of an orbit that is not occupied
BOX_BIAS = 1 << 12


class Layout(NamedTuple):
    """The sites in the order of the sweep, and the rule. Arrays named `first_...` are indexed by step."""

    first_site: Array
    first_bond: Array
    bonds: Array  # a new site, an earlier or a new one, and the bit of the bond's orbit
    first_face: Array
    faces: Array  # the sites round each, with -1 for one that is always empty
    leaves: Array  # the step after which a site has no undecided neighbour
    forgotten: Array  # and that after which it has no incomplete face either
    corners: Array  # x, -x, y and -y of each site, if the bounding box is wanted
    oldest: Array  # the first site that may be live after a step
    around: NDArray[np.int16]  # by step and site: its rank round the boundary, and where gaps end and start
    levels: Array  # their number, after each step
    matrices: Array  # of the series, for each step
    coefficients: Array  # of the five features, in the size and in the word of variables
    picks_bonds: bool
    barred: int
    last_start: int  # the last step at which an object may have its first site
    limit: int


@compiled
def advance(layout: Layout, step: int, records: Array, totals: Any) -> tuple[Array, Array, int]:
    """Take the records that wait at a step on, each until its signature changes.

    Returns the new records, sorted by the step at which they wait, where each later step's begin, and the
    number of signatures. Complete objects are added to `totals`.
    """
    width = 2 * layout.matrices.shape[1]
    keys, terms = _merged(records, width)
    out, used = np.empty(max(len(records), 1 << 16), np.int64), 0
    component = np.zeros(len(layout.leaves) + 1, np.int64)  # 0 for an empty site
    work, done = np.empty((7, DEAD), np.int64), 0
    while done < len(keys):
        done, used = _take_on(layout, step, records, keys, done, terms, component, work, out, used)
        if done < len(keys):
            out = np.concatenate((out[:used], np.empty(len(out) // 2 + len(out) - used, np.int64)))
    ordered, edges = _by_step(out[:used], step, width)
    _finish(totals, ordered[: edges[1]], width)
    edges[0] = edges[1]
    return ordered, edges, len(keys)


@inner
def _take_on(
    layout: Layout,
    step: int,
    records: Array,
    keys: Array,
    done: int,
    terms: Array,
    component: Array,
    work: Array,
    out: Array,
    used: int,
) -> tuple[int, int]:
    """Go on with the signatures from `done` until `out` may be full. Returns the new `done` and `used`."""
    width, sites = 2 * layout.matrices.shape[1], work[6]
    for number in range(done, len(keys)):
        at, lo, hi, start = keys[number]
        count, key, own = (
            0,
            records[at + 1 : at + 1 + (records[at] >> 48)],
            terms[start : start + (hi - lo) * width],
        )
        changes = len(layout.first_site) - 2 if len(key) > 2 else layout.last_start
        for half in range(4, 2 * len(key)):
            entry = key[half >> 1] >> 32 * (half & 1) & 0xFFFFFFFF
            if entry:
                site = sites[count] = entry >> 10
                component[site], count = entry & DEAD, count + 1
                changes = min(
                    changes, layout.leaves[site] if entry & DEAD != DEAD else layout.forgotten[site]
                )
        is_full = used + 65 * (changes + 1 - step) * (len(own) + count + 16) > len(out)
        for now in range(step, step if is_full else changes + 1):
            first, last, available = layout.first_site[now], layout.first_site[now + 1], 0
            for bond in range(layout.first_bond[now], layout.first_bond[now + 1]):
                if layout.bonds[bond, 1] >= first or component[layout.bonds[bond, 1]]:
                    available |= layout.bonds[bond, 2]
            for joined in range(0 if layout.picks_bonds else available, available + 1):
                if (
                    not joined & ~available
                    and lo + layout.coefficients[0, 0] * (last - first) <= layout.limit
                ):
                    used = _move(layout, now, joined, key, lo, own, sites[:count], component, work, out, used)
            touched = available and layout.first_face[now + 1] > layout.first_face[now]
            if count and (now == changes or touched):
                used = _move(layout, now, EMPTY, key, lo, own, sites[:count], component, work, out, used)
                break
        for site in sites[:count]:
            component[site] = 0
        if is_full:
            return number, used
    return len(keys), used


@inner
def _move(
    layout: Layout,
    step: int,
    joined: int,
    key: Array,
    lo: int,
    terms: Array,
    sites: Array,
    component: Array,
    work: Array,
    out: Array,
    used: int,
) -> int:
    """Occupy the orbit, with the bonds of `joined`, or leave it EMPTY. Returns the new `used`."""
    first = layout.first_site[step]
    last = first if joined < 0 else layout.first_site[step + 1]
    parent, name, kept, label = work[0], work[1], work[2], work[3]
    names = 0
    for site in sites:
        if component[site] != DEAD:
            names = max(names, component[site])
    for site in range(first, last):
        names += 1
        component[site] = names
    for each in range(names + 1):
        parent[each], name[each] = each, 0

    bonds = contacts = cycles = 0
    for bond in range(layout.first_bond[step], layout.first_bond[step + 1] if last > first else 0):
        if component[layout.bonds[bond, 1]]:
            contacts += 1
            if joined & layout.bonds[bond, 2]:
                one = _root(parent, component[layout.bonds[bond, 0]])
                other = _root(parent, component[layout.bonds[bond, 1]])
                parent[one] = other
                bonds, cycles = bonds + 1, cycles + (one == other)
    holes = cycles
    for face in range(layout.first_face[step], layout.first_face[step + 1]):
        full = runs = 0
        for corner in range(layout.faces.shape[1]):
            here = component[layout.faces[face, corner]] > 0
            full, runs = full + here, runs + (here and component[layout.faces[face, corner - 1]] == 0)
        holes += -1 if full == layout.faces.shape[1] else max(runs - 1, 0)

    count = alive = 0
    for at in range(len(sites) + last - first):
        site = sites[at] if at < len(sites) else first + at - len(sites)
        if layout.leaves[site] > step:
            root = _root(parent, component[site])
            if name[root] == 0:
                alive += 1
                name[root] = alive
            kept[count], label[count], count = site, name[root], count + 1
        elif layout.forgotten[site] > step:
            kept[count], label[count], count = site, DEAD, count + 1
    for site in range(first, last):
        component[site] = 0

    features, components = (last - first, bonds, contacts, cycles, holes), names - bonds + cycles
    if (layout.barred >= 0 and features[layout.barred]) or (alive < components and components > 1):
        return used
    variables, box = key[0], key[1]
    for feature in range(5):
        lo += layout.coefficients[0, feature] * features[feature]
        variables += layout.coefficients[1, feature] * features[feature]
    if len(layout.corners):
        for site in range(first, last):
            for side in range(4):
                box += (
                    max(layout.corners[site, side] + BOX_BIAS - (box >> 16 * side & 0xFFFF), 0) << 16 * side
                )
    room = layout.limit - lo - layout.coefficients[0, 1] * max(alive - 1, 0)
    if alive > 1 and room > 0:
        room -= _sites_needed(layout, step, count, alive, room, work)
    elif alive > 1:
        return used
    width = 2 * layout.matrices.shape[1]
    sizes = min(len(terms) // width, room + 1)
    if sizes <= 0:
        return used

    words = 2 + (count + 1) // 2
    out[used], out[used + 1], out[used + 2] = (
        words << 48 | (step + 1 if alive else 0) << 24 | lo << 12 | sizes,
        variables,
        box,
    )
    for at in range(count):
        entry = kept[at] << 10 | label[at]
        out[used + 3 + (at >> 1)] = out[used + 3 + (at >> 1)] | entry << 32 if at & 1 else entry
    start = used + 1 + words
    if width == 2 or last == first:
        for at in range(sizes * width):
            out[start + at] = terms[at]
    else:
        _transform(layout.matrices[step], terms, out[start : start + sizes * width])
    return int(start + sizes * width)


@inner
def _root(parent: Array, each: int) -> int:
    while parent[each] != each:
        each = parent[each]
    return each


@inner
def _sites_needed(layout: Layout, step: int, count: int, components: int, room: int, work: Array) -> int:
    """Bridge the cheapest gaps round the boundary that join all components, as Kruskal would.

    Gaps lie on different levels, so their costs add up. It stops early once they exceed `room`.
    """
    parent, order, kept, label, cost, other = work[0], work[1], work[2], work[3], work[4], work[5]
    around, oldest, live = layout.around[step], layout.oldest[step], 0
    for at in range(count):
        if label[at] != DEAD:
            entry, place = np.int64(around[kept[at] - oldest, 0]) << 10 | at, live
            while place and order[place - 1] > entry:
                order[place], place = order[place - 1], place - 1
            order[place], live = entry, live + 1
    gaps = 0
    for place in range(live):
        one, two = order[place] & DEAD, order[(place + 1) % live] & DEAD
        if label[one] != label[two]:
            span = np.int64(around[kept[two] - oldest, 1]) - around[kept[one] - oldest, 2]
            span = max(span + (layout.levels[step] if place + 1 == live else 0), 0)
            at = gaps
            while at and cost[at - 1] > span:
                cost[at], other[at], at = cost[at - 1], other[at - 1], at - 1
            cost[at], other[at], gaps = span, label[one] << 10 | label[two], gaps + 1
    for each in range(components + 1):
        parent[each] = each
    total = 0
    for at in range(gaps):
        one, two = _root(parent, other[at] >> 10), _root(parent, other[at] & DEAD)
        if one != two:
            parent[one], total = two, total + cost[at]
            if total > room:
                break
    return max(total, 1)


@inner
def _transform(matrix: Array, terms: Array, out: Array) -> None:
    series, rough, rough_out = len(matrix), terms.view(np.float64), out.view(np.float64)
    for start in range(0, len(out), 2 * series):
        for row in range(series):
            exact, about = 0, 0.0
            for column in range(series):
                exact += matrix[row, column] * terms[start + column]
                about += matrix[row, column] * rough[start + series + column]
            out[start + row], rough_out[start + series + row] = exact, about


@compiled
def _finish(totals: Any, records: Array, width: int) -> None:
    """Add the records of complete objects to the totals."""
    at, rough = 0, records.view(np.float64)
    while at < len(records):
        head, variables, box = records[at], records[at + 1], records[at + 2]
        length = (box & 0xFFFF) + (box >> 16 & 0xFFFF) - 2 * BOX_BIAS + 1
        breadth = (box >> 32 & 0xFFFF) + (box >> 48 & 0xFFFF) - 2 * BOX_BIAS + 1
        for size in range(head & 0xFFF):
            key = ((head >> 12 & 0xFFF) + size << 32 | (breadth << 16 | length if box else 0), variables)
            if key not in totals:
                totals[key] = np.zeros((2, width // 2), np.int64)
            total, start = totals[key].reshape(width), at + 1 + (head >> 48) + size * width
            _add(total, total.view(np.float64), 0, records, rough, start, 1, width // 2)
        at += _length(head, width)


@inner
def _add(
    to: Array, rough_to: Any, at: int, terms: Array, rough: Any, start: int, sizes: int, series: int
) -> None:
    for term in range(0, 2 * series * sizes, 2 * series):
        for each in range(term, term + series):
            to[at + each] += terms[start + each]
            rough_to[at + series + each] += rough[start + series + each]


@inner
def _wait(head: int, step: int) -> int:
    """Return how many steps after this one a record waits, or 0 for a complete object."""
    return max((head >> 24 & 0xFFFFFF) - step, 0)


@inner
def _length(head: int, width: int) -> int:
    return 1 + (head >> 48) + (head & 0xFFF) * width


@compiled
def _merged(records: Array, width: int) -> tuple[Array, Array]:
    """Add up equal signatures. Each row has a record with the key, lo, hi, and the place of the terms."""
    count = at = 0
    while at < len(records):
        at, count = at + _length(records[at], width), count + 1
    bits = 4
    while 1 << bits < 2 * count:
        bits += 1
    table, keys, found = (
        np.zeros(1 << bits, np.int32),
        np.empty((count, 4), np.int64),
        np.empty(count, np.int32),
    )
    size = at = 0
    for number in range(count):
        words, lo = records[at] >> 48, records[at] >> 12 & 0xFFF
        mixed = 0
        for word in range(1, words + 1):
            mixed = (mixed ^ mixed >> 29 ^ records[at + word]) * 0x5851F42D4C957F2D
        place = mixed >> 64 - bits & (1 << bits) - 1
        while table[place] and not _same_key(records, keys[table[place] - 1, 0], at):
            place = place + 1 & (1 << bits) - 1
        if table[place] == 0:
            keys[size, 0], keys[size, 1], keys[size, 2] = at, lo, lo
            size = table[place] = size + 1
        own = found[number] = table[place] - 1
        keys[own, 1], keys[own, 2] = min(keys[own, 1], lo), max(keys[own, 2], lo + (records[at] & 0xFFF))
        at += _length(records[at], width)
    used = at = 0
    for own in range(size):
        keys[own, 3], used = used, used + (keys[own, 2] - keys[own, 1]) * width
    terms = np.zeros(used, np.int64)
    rough_terms, rough = terms.view(np.float64), records.view(np.float64)
    for own in found:
        head = records[at]
        to = keys[own, 3] + ((head >> 12 & 0xFFF) - keys[own, 1]) * width
        _add(terms, rough_terms, to, records, rough, at + 1 + (head >> 48), head & 0xFFF, width // 2)
        at += _length(head, width)
    return keys[:size], terms


@inner
def _same_key(records: Array, one: int, other: int) -> bool:
    same = records[one] >> 48 == records[other] >> 48
    for word in range(1, (records[one] >> 48) + 1):
        same = same and records[one + word] == records[other + word]
    return bool(same)


@compiled
def _by_step(records: Array, step: int, width: int) -> tuple[Array, Array]:
    latest = at = 0
    while at < len(records):
        latest, at = max(latest, _wait(records[at], step)), at + _length(records[at], width)
    edges, at = np.zeros(latest + 2, np.int64), 0
    while at < len(records):
        edges[_wait(records[at], step) + 1] += _length(records[at], width)
        at += _length(records[at], width)
    edges = np.cumsum(edges)
    ordered, filled, at = np.empty_like(records), edges.copy(), 0
    while at < len(records):
        later, length = _wait(records[at], step), _length(records[at], width)
        for word in range(length):
            ordered[filled[later] + word] = records[at + word]
        filled[later], at = filled[later] + length, at + length
    return ordered, edges
