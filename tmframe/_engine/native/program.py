"""A plan in the form that the kernel reads: arrays, and the fields of a job that point to them."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from functools import cache, cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from tmframe._engine.encoding import job as structures
from tmframe._engine.encoding.arrays import Array, address, aligned
from tmframe._engine.encoding.job import BOUNDS, OWN, ROW_ENDS, SPARE, End, Layer, Left
from tmframe._engine.encoding.layout import LIVE, MAX_SLOTS, ROW, VOID, words_of
from tmframe._engine.encoding.places import ALL_SIZES, Part, Phase, Route
from tmframe._engine.native.matrix_words import lay_out
from tmframe._engine.plan import Plan
from tmframe._engine.sweeps.base import Sweep
from tmframe._engine.sweeps.steps import Ending, Shift, SiteStep, Wider
from tmframe._engine.table.observables import Sparse

if TYPE_CHECKING:
    from tmframe._engine.native.own_bound import OwnBound

Fields = dict[str, Any]


class Program:
    """A program is a plan as the kernel reads it. All threads share it, and it keeps its arrays alive."""

    def __init__(self, plan: Plan) -> None:
        self.plan = plan
        series = max(sweep.matrices.series for sweep in plan.sweeps)
        self.longest = (plan.limit + 2) * series * len(plan.primes) + SPARE  # words of any polynomial
        self.stages = [Stage(plan, sweep, self.longest) for sweep in plan.sweeps]

    def aim(self, job: Any, part: Part) -> None:
        """Fill in all the fields of a job but those of the task and the worker."""
        stage = self.stages[part.stage]
        fields = stage.of_part(part)
        if job.stage != part.stage + 1:
            fields |= stage.of_sweep | {"stage": part.stage + 1}
        for name, value in fields.items():
            setattr(job, name, value)


class Stage:
    """A stage lays out one sweep of a program."""

    def __init__(self, plan: Plan, sweep: Sweep, longest: int) -> None:
        self._plan, self.sweep, self._longest = plan, sweep, longest
        self._arrays: list[NDArray[Any]] = []
        self._once: Any = cache(cache)  # of a method; two threads may both make a thing, and both are kept
        self._outside = cache(sweep.partition.outside)
        self.own_bound: OwnBound | None = None
        if plan.technique.prune and sweep.name in plan.model.bounds:
            from tmframe._engine.native import own_bound

            self.own_bound = own_bound.OwnBound(plan.model, sweep.name)

    @cached_property
    def of_sweep(self) -> Fields:
        plan, sweep, table, keys = self._plan, self.sweep, self.sweep.table, self.sweep.keys
        images, states = table.mirrored(sweep.fold_by)
        turned = [
            (state ^ states.get(state, state)) << keys.state_shift for state in range(1 << keys.state_bits)
        ]
        return {
            "limit": sweep.limit,
            "prime_count": len(plan.primes),
            "primes": self._keep([*plan.primes, *(pow(p, -1, 1 << 64) for p in plan.primes)], np.uint64),
            "exact_bits": min(plan.primes).bit_length() - 1,
            "masks": self._keep([[[-(a <= k < b) for k in range(8)] for b in range(9)] for a in range(9)]),
            "low_bytes": self._keep([(1 << 8 * count) - 1 for count in range(9)], np.uint64),
            "bound": BOUNDS.index(sweep.bound),
            "row_ends": ROW_ENDS.index(sweep.row_ends),
            "base": keys.base,
            "stride": keys.stride,
            "behind": keys.behind,
            "replaces": table.replaces,
            "basis_size": plan.lattice.basis_size,
            "climb": plan.lattice.sweeping.climb,
            "bound_base": keys.base + sweep.margin_slots * keys.stride,
            "live": tuple(words_of(keys.in_slots(LIVE, range(MAX_SLOTS)))),
            "sides": sweep.sides,
            "state_shift": keys.state_shift,
            "state_mask": (1 << keys.state_bits) - 1,
            "mirrored_state": self._keep(turned),
            "gap_bits": tuple(words_of(keys.in_slots(table.gap_bit, range(MAX_SLOTS)))),
            "fills": sweep.fills,
            "mirrored_slot": self._by_slot({table.slots[a]: table.slots[b] for a, b in images.items()}),
            "tag_of_slot": self._by_slot({bits: slot.letter.tag for slot, bits in table.slots.items()}),
            "far_gaps": self._keep(sweep.far_gaps()),
            "own_bound": self.own_bound.address if self.own_bound else 0,
            "watches": plan.watches_bound,
            "series": sweep.matrices.series,
            "moduli": self._keep(np.resize(np.repeat(plan.primes, sweep.matrices.series), self._longest)),
            "entry_shift": max((sweep.entry & -sweep.entry).bit_length() - 1, 0),
        }

    def of_part(self, part: Part) -> Fields:
        sweep, width, first = self.sweep, part.width, part.first
        moves, (site_cost, join_cost) = part.stop > part.start, sweep.costs_in(part.row)
        fields = {
            "row": part.row,
            "site_cost": site_cost,
            "join_cost": join_cost if site_cost else 0,
            "further_cost": sweep.further_sites * site_cost,
            "key_words": sweep.keys.record_words(width) if width else 1,  # finished objects have no strip
            "start": part.start,
            "stop": part.stop,
            "merges": part.merges,
            "begins": part.begins,
            "only_grows": part.only_grows,
            "hands_on": part.onward,
            "entry_mask": (sweep.entry & ~ROW if part.start else sweep.entry) if moves else 0,
            "routes": self._once(self._routes)(part.targets) if part.targets else 0,
            "route_count": len(part.targets),
        }
        if moves or not part.targets:
            has_series = sweep.matrices.series > 1
            fields |= self._once(self._row)(sweep.like_row(part.row, first), width, first, part.seeds)
            fields["moves"] = self._once(self._moves_in)(part.row) if has_series else 0
        if part.begins:
            fields["left_routes"] = self._once(self._left_routes)(width, first, part.left_stops)
        return fields

    def sites(self, steps: Iterable[SiteStep], seeds: bool = False) -> int:
        gaps, layers = self._once(self._gaps), self._once(self._layers)
        described = (step._asdict() | layers(step.share, seeds) | {"gaps": gaps(step.kink)} for step in steps)
        return self._keep([_words(structures.SiteStep, each) for each in described])

    def _keep(self, values: Any, dtype: Any = np.int64) -> int:
        flat = np.array(values, dtype).ravel()
        self._arrays.append(array := aligned(len(flat), dtype))
        array[:] = flat
        return address(array)

    def _by_slot(self, values: dict[int, int]) -> int:
        return self._keep([values.get(bits, 0) for bits in range(1 << self.sweep.keys.stride)], np.int16)

    # The table.

    def _layers(self, share: Hashable, seeds: bool) -> Fields:
        """Spread the outcomes over layers, within which all are alike but for the table entry."""
        table, keys = self.sweep.table, self.sweep.keys
        layers: dict[tuple[bool, bool, int, int], Array] = {}
        bits = table.reach * keys.stride
        zero = -keys.pack_variables(keys.least) if seeds else 0  # the key whose variables are all 0
        for move in self.sweep.transitions(share, seeds):
            entry = move.entry
            source, target = (
                sum(table.slots[slot] << place * keys.stride for place, slot in enumerate(slots))
                for slots in (move.source, move.target)
            )
            index, key = source | move.state << bits, (bool(entry.closed), entry.occupied, move.kind, 0)
            while key in layers and layers[key][1, index] != 2 * VOID:
                key = *key[:3], key[3] + 1
            if key not in layers:
                layers[key] = np.zeros((4, 1 << bits + keys.state_bits), np.int64)
                layers[key][1] = 2 * VOID
            changes, adds = entry.below | entry.above << 8, zero + keys.pack_variables(move.adds)
            adds += entry.state - move.state << keys.state_shift
            layers[key][:, index] = source ^ target, 2 * entry.size + bool(changes), changes, adds
        rows = [
            dict(zip(("flips", "sizes", "changes", "adds"), map(self._keep, arrays), strict=True))
            | {"occupied": occupied, "move": 2 * kind + occupied, "has_adds": arrays[3].any()}
            for (_, occupied, kind, _), arrays in sorted(layers.items())
        ]
        moving = sum(not closed for closed, *_ in layers)
        laid_out = self._keep([_words(Layer, row) for row in rows])
        return {"layers": laid_out, "moving_layers": moving, "all_layers": len(rows)}

    # Rows.

    def _row(self, number: int, width: int, first: int, seeds: bool) -> Fields:
        row = self.sweep.row(number, width, first)
        return {
            "sites": self.sites(row.steps, seeds),
            "late_sites": self.sites(row.late_steps, seeds),
            "closing": self.sites(row.closing, seeds),
            "closing_count": len(row.closing),
            "beyond": self.sites(row.beyond, seeds),
            "beyond_count": len(row.beyond),
            "ends": self._keep([self._end(ending, OWN + ending.width - width) for ending in row.endings]),
            "lefts": self._keep([*map(self._left, row.lefts)]),
            "left_count": len(row.lefts),
        }

    def _end(self, ending: Ending, destination: int) -> list[int]:
        key_words = self.sweep.keys.record_words(ending.width)
        matrix = self._once(self._by_size)(self.sweep.matrices.folded, ending.shift)
        return _words(End, ending._asdict(), destination=destination, key_words=key_words, matrix=matrix)

    def _left(self, left: Wider) -> list[int]:
        key_words = self.sweep.keys.record_words(left.width)
        matrix = self._once(self._by_size)(self.sweep.matrices.shifted, left.shift)
        site = self._once(self.sites)((left.step,))
        return _words(Left, left._asdict(), key_words=key_words, matrix=matrix, site=site)

    def _gaps(self, kink: int) -> int:
        return self._keep(self.sweep.gaps(kink), np.uint8)

    def _routes(self, targets: Sequence[Route]) -> int:
        routes = []
        for (_, width, start, phase, first), stop, sizes in targets:
            outside = -1 if phase == Phase.ENDED else self._outside(width, first, start, stop)
            routes.append(_route(sizes, outside))
        return self._keep(routes)

    def _left_routes(self, width: int, first: int, stops: Iterable[tuple[int, int]]) -> int:
        outside = {wider: self._outside(wider, 0, 0, stop) for wider, stop in stops}
        return self._keep([_route(ALL_SIZES, outside.get(w, 0)) for w in self.sweep.wider(width, first)])

    # Matrices, each as an address, or 0 for the identity.

    def _moves_in(self, row: int) -> int:
        return self._keep([*map(self._once(self._moves), self.sweep.matrices.places_in(row))])

    def _moves(self, place: tuple[int, ...]) -> int:
        constant = self._once(self._constant)
        return self._keep([constant(*move.items()) for move in self.sweep.matrices.moves(*place)])

    def _constant(self, *entries: tuple[tuple[int, int], int]) -> int:
        return self._matrix([dict(entries)])

    def _by_size(self, matrices: Callable[[int, int], list[Sparse]], shift: Shift | None) -> int:
        return self._matrix(matrices(*shift)) if shift and self.sweep.matrices.series > 1 else 0

    def _matrix(self, by_size: Sequence[Sparse]) -> int:
        words = lay_out(by_size, self.sweep.matrices.series, self._plan.primes)
        return self._keep(words) if words else 0


def _words(described: type, fields: Fields, **more: int) -> list[int]:
    """Lay out one of the structures of `job` whose fields are all words."""
    return [more[name] if name in more else fields[name] for name in described.__annotations__]


def _route(sizes: range, outside: int) -> list[int]:
    """Lay out a `job.Route`."""
    return [sizes.start, sizes.stop, *words_of(outside)]
