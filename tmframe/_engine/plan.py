"""From a request to a plan: the sweep, the symmetries in use, the limits, the keys and the primes."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from numbers import Integral

from tmframe._engine.arithmetic import PRIME_BITS, choose_primes
from tmframe._engine.carry import Carry, check_distinct
from tmframe._engine.job import KEY_WORDS, MAX_SLOTS
from tmframe._engine.table import Table
from tmframe._errors import InputError, ModelError
from tmframe._faults import blamed
from tmframe._model import SWEEPS, Model
from tmframe._payload import Payload

MAX_SIZE = 16_000  # below VOID


@dataclass(frozen=True)
class Request:
    """What to count. Nothing here says where or on how many cores."""

    model: Model
    limit: int | None  # None for all that a box holds
    payloads: tuple[Payload, ...] = ()
    by: str | None = None
    box: tuple[int, int] | None = None
    width: int | None = None
    sweep: str | None = None
    prune: bool = True
    prime_bits: int = 62

    @property
    def by_box(self) -> bool:
        return self.by == "box"


class Plan:
    """Raises InputError for a request that cannot be met.

    Attributes:
        folds, doubles: whether mirror images are merged, and whether only objects at least as long
            as wide are built and the longer ones counted twice.
        sites, span: the most sites that an object can have, and its greatest w + l - 1.
        widths: of the strips. On the diagonal an object starts in the first and grows through the rest.
        length: the one length that is wanted, if there is one.
        notes: what the user may want to know about the choices made.
    """

    def __init__(self, request: Request) -> None:
        _check(request)
        self.request = request
        model = self.model = request.model
        self.carry = Carry([_adapted(payload, model) for payload in request.payloads])
        self.table = Table(model.rule, self.carry)
        self.variables = (*model.rule.variables, *self.carry.variables)
        self.all_variables = ("n", *"wl" * request.by_box, *self.variables)
        self.columns = ("count", *self.carry.columns)
        check_distinct(self.all_variables + self.columns)
        self.limit = self._fullest_box() if request.limit is None else int(request.limit)
        self.notes: list[str] = []

        self.sweep = self._choose_sweep()
        self.diagonal = self.sweep == "diagonal"
        self.fold_by, double_by = ("transpose", "mirror") if self.diagonal else ("mirror", "transpose")
        width = request.box[0] if request.box else request.width
        self.length = request.box[1] if request.box else None
        self.folds = self._respects(self.fold_by, "folding") and self.carry.translates
        self.doubles = width is None and self._respects(
            double_by, "doubling, which may cost many times the work"
        )
        if width and self.length and self.length < width and self._respects("transpose"):
            width, self.length = self.length, width

        self.sites, self.span = self._extent()
        widest = (self.span + 1) // 2 if self.doubles and not self.diagonal else self.span
        self.widths = range(width, min(width, self.span) + 1) if width else range(1, widest + 1)
        self.variable_bits = self._variable_bits()
        self.base = self.flag_bits + sum(self.variable_bits)
        self._check_width()
        if len(self.carry.initial) > 1:
            rows, widest = range((self.length or self.span) + 1), max(self.widths, default=0)
            if self.diagonal:
                visited = [((u + v) // 2, (u - v + 1) // 2) for u in rows for v in range(-2, widest + 2)]
            else:
                visited = [(x, y) for x in rows for y in range(-1, widest + 1)]
            self.carry = Carry(self.carry.payloads, visited)
            self.table = Table(model.rule, self.carry)
            self.variable_bits = self._variable_bits()
            self.base = self.flag_bits + sum(self.variable_bits)
            self._check_width()
        self.bounds = self._bounds()
        self.primes = choose_primes(max(self.bounds), request.prime_bits)

    @property
    def flag_bits(self) -> int:
        return 1 if self.diagonal else 3

    @cached_property
    def tag_map(self) -> Mapping[int, int]:
        declared = getattr(self.model.symmetry, self.fold_by)
        return declared if isinstance(declared, Mapping) else {}

    def slots(self, width: int) -> int:
        """The boundary sites of a strip, with its margins and the blanks beside them."""
        margin = self.table.margin
        return (width + 1 + margin) // 2 + 1 if self.diagonal else width + 2 * margin

    def key_words(self, width: int) -> int:
        return -(-(self.base + self.slots(width) * self.table.stride) // 64)

    def kernel_words(self, width: int) -> int:
        return next(words for words in KEY_WORDS if words >= self.key_words(width))

    @property
    def kernels(self) -> list[int]:
        """The key sizes that this count may need a kernel for."""
        return [words for words in KEY_WORDS if words <= self.kernel_words(max(self.widths, default=0))]

    def steps(self, width: int, first: int) -> int:
        """Of a row, not counting those that would widen the strip."""
        return (width - first + 1) // 2 if self.diagonal else width + 2 * self.table.margin

    def _respects(self, reflection: str, benefit: str = "") -> bool:
        lacking = [self.model.name] * (getattr(self.model.symmetry, reflection) in (False, None))
        lacking += [payload.name for payload in self.carry.payloads if not getattr(payload, reflection)]
        if lacking and benefit:
            self.notes.append(
                f"{lacking[0]} declares no {reflection} symmetry, so this runs without {benefit}."
            )
        return not lacking

    def _choose_sweep(self) -> str:
        request = self.request
        options = {"--by box": request.by_box, "--box": request.box, "--width": request.width}
        needs = [option for option, given in options.items() if given]
        needs += [
            f"{p.name}, which has no translation,"
            for p in self.carry.payloads
            if p.series and not p.translate
        ]
        if needs and request.sweep == "diagonal":
            raise InputError(f"{needs[0]} needs the sweep in columns: drop --sweep diagonal.")
        return "columns" if needs else request.sweep or self.model.sweep or "diagonal"

    def _fullest_box(self) -> int:
        assert self.request.box is not None
        width, length = self.request.box
        entries = [cell.entry for cell in self.table.cells + self.table.starts]
        beside = max((entry.size for entry in entries if not entry.occupied), default=0)
        size = max(entry.size for entry in entries) * width * length + beside * (width + length)
        if size > MAX_SIZE:
            raise InputError(f"That box holds sizes up to {size}, past the limit of {MAX_SIZE}: give -n.")
        return max(size, 1)

    def _extent(self) -> tuple[int, int]:
        sites, spans = [], []
        if self.table.site_cost:
            sites.append((self.limit + self.table.join_cost) // self.table.site_cost)
        if self.model.span is not None:
            with blamed(f"The span of {self.model.name}"):
                spans.append(max(int(self.model.span(self.limit)), 0))
        if box := self.request.box:
            sites.append(box[0] * box[1])
            spans.append(box[0] + box[1] - 1)
        if not sites + spans:
            raise ModelError(
                f"The rule of {self.model.name} can add sites without adding to the size, so nothing "
                "would end the count: give the model a `span`."
            )
        span = min(sites + spans)
        return min([*sites, (span + 1) ** 2 // 4]), span

    def _variable_bits(self) -> list[int]:
        """Enough for all that a partial object can add: at each site, and at its two later neighbours."""
        table, widest = self.table, max(self.widths, default=0)
        sites = widest * (self.span + 1)
        if table.site_cost:
            sites = min(sites, (self.limit + table.join_cost * self.slots(widest)) // table.site_cost + 1)
        bits = []
        for index in range(len(self.variables)):
            empty, occupied = (
                max(
                    (cell.adds[index] for cell in table.cells + table.starts if cell.entry.occupied == o),
                    default=0,
                )
                for o in (False, True)
            )
            bits.append((sites * (occupied + 2 * empty)).bit_length())
        return bits

    def _check_width(self) -> None:
        if self.base > 62:
            raise InputError(
                f"The variables {', '.join(self.variables)} are too many for one count: drop some."
            )
        most = min(MAX_SLOTS, (64 * max(KEY_WORDS) - self.base) // self.table.stride)
        needed = self.slots(max(self.widths, default=0))
        if needed > most:
            narrow = self.request.box or self.request.width
            fix = "choose a narrower strip" if narrow else "lower n, or count one narrow strip with --width"
            raise InputError(f"This count needs a boundary of {needed} sites and the limit is {most}: {fix}.")

    def _bounds(self) -> list[int]:
        """Proven bounds on the count and on each payload column.

        There are fewer than 4.65^V connected sets of V sites (Klarner and Rivest, 1973), and so
        fewer than 4.65 / 3.65 times that with at most V. Each arises once for each choice of outcomes at its
        sites and at the 2 V or fewer empty ones that follow one of them.
        """
        sites = self.sites
        if self.model.count_bound is not None:
            with blamed(f"The count_bound of {self.model.name}"):
                count = int(self.model.count_bound(self.limit))
        else:
            sets = 93 ** (sites + 1) // (73 * 20**sites) + 1
            if self.request.box:
                sets = min(sets, 2 ** (self.request.box[0] * self.request.box[1]))
            count = (
                sets
                * self.table.most(occupied=True) ** sites
                * self.table.most(occupied=False) ** (2 * sites)
            )
        return [max(count, 1) * factor for factor in [1, *self.carry.factors(sites)]]


def _adapted(payload: Payload, model: Model) -> Payload:
    with blamed(f"Fitting {payload.name} to {model.name}"):
        return replace(payload.for_model(model) if payload.for_model else payload, name=payload.name)


def check_whole(name: str, value: object, least: int, most: int) -> None:
    if isinstance(value, bool) or not isinstance(value, Integral) or not least <= int(value) <= most:
        raise InputError(f"{name} cannot be {value!r}: give a whole number from {least} to {most}.")


def _check(request: Request) -> None:
    if request.limit is None and request.box is None:
        raise InputError("The count has no limit: give the largest size with -n.")
    if request.limit is not None:
        check_whole("n", request.limit, 1, MAX_SIZE)
    if request.box is not None and (not isinstance(request.box, tuple) or len(request.box) != 2):
        raise InputError(f"The box cannot be {request.box!r}: give its width and its length.")
    for side in request.box or ():
        check_whole("A side of the box", side, 1, MAX_SIZE)
    if request.width is not None:
        check_whole("The width", request.width, 1, MAX_SLOTS)
    check_whole("--prime-bits", request.prime_bits, PRIME_BITS[0], PRIME_BITS[-1])
    if request.box is not None and request.width is not None:
        raise InputError("--box fixes the width already: drop --width.")
    if request.by not in (None, "box"):
        raise InputError(f"Counts cannot be split by {request.by!r}: the one choice is --by box.")
    if request.sweep not in (None, *SWEEPS):
        raise InputError(f"There is no sweep called {request.sweep!r}: use diagonal or columns.")
    names = [payload.name for payload in request.payloads]
    if len(set(names)) < len(names):
        raise InputError(f"The payload {max(names, key=names.count)} is given twice: give it once.")
