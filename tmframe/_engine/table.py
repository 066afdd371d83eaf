"""A rule and its payloads as the kernel's table, and what can be proved from that table."""

from collections.abc import Iterable, Mapping
from itertools import product
from typing import NamedTuple

from tmframe._engine.carry import CONTEXTS, Carry, Context
from tmframe._engine.layout import ROLE_BITS
from tmframe._errors import ModelError
from tmframe._rules import BLANK, Kink, Letter, Rule, tabulated
from tmframe._rules.entries import Entry
from tmframe._rules.letters import ISOLATED


class Slot(NamedTuple):
    """A letter as the engine holds it. `retired` is kept only if a payload asks who is occupied."""

    letter: Letter
    retired: bool = False


class Cell(NamedTuple):
    """One outcome of one pair of slots."""

    source: tuple[Slot, Slot]
    target: tuple[Slot, Slot]
    entry: Entry
    kind: int
    adds: tuple[int, ...]  # to the rule's variables and then to the payloads'

    @property
    def is_idle(self) -> bool:
        """An empty site that changes nothing."""
        unchanged = self.target == (Slot(BLANK), self.source[1])
        return unchanged and not (self.entry.occupied or self.entry.size or self.kind or any(self.adds))


class Table:
    """Attributes:
    slots: the bits of each slot that can arise, of which there are `stride`.
    cells, starts: every outcome that can lead anywhere, and those at an object's first site.
    margin: 1 if the empty sites beside a strip must go through the rule.
    fills: whether a new site cannot tell which, or how many, of its neighbours are live.
    site_cost, join_cost: see `_costs`.
    """

    def __init__(self, rule: Rule, carry: Carry) -> None:
        self._carry = carry
        entries = tabulated(rule).cells
        self.retires = any(entry.retires for cell in entries.values() for entry in cell)
        self._remembers = self.retires and any(
            carry.effect(context) != carry.effect(_as_if_empty(context)) for context in CONTEXTS
        )
        for context in CONTEXTS:
            far = self.retires or not (context.lower_occupied or context.upper_occupied)
            if far and not context.occupied and not carry.is_idle(context):
                raise ModelError(
                    "A payload changes at an empty site that has no live neighbour, which no sweep "
                    "visits: make it change only at occupied sites."
                )

        live_tags = sorted({letter.tag for letter in rule.letters if letter.live})
        others = [Slot(x, y) for y in {False, self._remembers} for x in rule.letters if not x.live]
        self.slots = {slot: number << 3 for number, slot in enumerate(sorted(others))}
        for (number, tag), role in product(enumerate(live_tags), range(1, 5)):
            self.slots[Slot(Letter(role, tag))] = number << 3 | ROLE_BITS[role]
        self.stride = max(3, max(self.slots.values()).bit_length())

        blanks = Slot(BLANK), Slot(BLANK)
        self.starts = list(self._cells(blanks, tabulated(rule).starts[Kink(BLANK, BLANK)]))
        self.cells = [
            cell
            for lower, upper in product(self.slots, repeat=2)
            for cell in self._cells((lower, upper), entries[Kink(lower.letter, upper.letter)])
        ]
        self._by_source: dict[tuple[Slot, Slot], list[Cell]] = {
            pair: [] for pair in product(self.slots, self.slots)
        }
        for cell in self.cells:
            self._by_source[cell.source].append(cell)
        self.margin = int(self._needs_margin())
        self.fills = self._is_blind(entries)
        self.site_cost, self.join_cost = self._costs()

    def most(self, occupied: bool) -> int:
        """The most outcomes with the site occupied, or empty, that one cell has."""
        groups = [*self._by_source.values(), self.starts]
        return max(1, *(sum(cell.entry.occupied == occupied for cell in group) for group in groups))

    def mirrored(self, tags: Mapping[int, int]) -> dict[Slot, Slot]:
        """Each slot's image under a reflection that maps tags so."""
        images = {}
        for slot in self.slots:
            role, tag = slot.letter
            images[slot] = Slot(Letter({2: 4, 4: 2}.get(role, role), tags.get(tag, tag)), slot.retired)
        sources: dict[Slot, Slot] = {}
        for slot, image in images.items():
            if image not in images or (slot == Slot(BLANK) != image):
                fault = f"into {image.letter}, " + ("no blank" if image in images else "which never arises")
            elif sources.setdefault(image, slot) != slot:
                fault = f"into {image.letter}, as it does {sources[image].letter}"
            else:
                continue
            raise ModelError(
                f"The tag map {dict(tags)} turns the letter {slot.letter} {fault}: "
                "it must permute the rule's own letters."
            )
        return images

    def _cells(self, source: tuple[Slot, Slot], entries: Iterable[Entry]) -> Iterable[Cell]:
        lower, upper = (slot.letter.live or slot.retired for slot in source)
        for entry in entries:
            if entry.closed and not entry.completes:
                continue
            context = Context(entry.occupied, lower, upper, entry.join_lower, entry.join_upper)
            kind, adds = self._carry.effect(context)
            target = (
                Slot(entry.new, self._remembers and entry.occupied and not entry.new.live),
                Slot(entry.upper, self._remembers and upper and not entry.upper.live),
            )
            yield Cell(source, (Slot(BLANK),) * 2 if entry.closed else target, entry, kind, entry.adds + adds)

    def _needs_margin(self) -> bool:
        for (lower, _), cells in self._by_source.items():
            empty = [cell for cell in cells if not cell.entry.occupied]
            if lower == Slot(BLANK) and not (len(empty) == 1 and empty[0].is_idle):
                return True
        return any(
            (not cell.entry.occupied and cell.entry.new.tag)
            or (not cell.source[1].letter.live and cell.target[1] != cell.source[1])
            for cell in self.cells + self.starts
            if not cell.entry.closed
        )

    def _is_blind(self, entries: Mapping[Kink, list[Entry]]) -> bool:
        if self.retires or any(slot.letter.tag for slot in self.slots):
            return False
        seen: dict[bool, set[object]] = {False: set(), True: set()}
        for kink, cell in entries.items():
            live = kink.lower.live, kink.upper.live
            if any(entry.occupied and (entry.join_lower, entry.join_upper) != live for entry in cell):
                return False
            stranded = kink.lower.role == ISOLATED and kink.upper.live  # no empty outcome can apply
            for occupied in [True, False][: 2 - stranded] if any(live) else ():
                effect = self._carry.effect(Context(occupied, *live, *(occupied and x for x in live)))
                seen[occupied].add(
                    (effect, *sorted((e.size, e.adds) for e in cell if e.occupied == occupied))
                )
        return len(seen[False]) == len(seen[True]) == 1

    def _costs(self) -> tuple[int, int]:
        """The best a >= b for which every occupied outcome has size >= a - b * components gained.

        Summed over the moves to come, S more sites that join C components into one then add at
        least a S + b (C - 1) to the size. A site model has (1, 0) and a bond model (1, 1).
        """
        occupied = [cell.entry for cell in self.cells + self.starts if cell.entry.occupied]
        moves = {(entry.size, entry.gained) for entry in occupied}
        pairs = [(min(100, *(size + b * gained for size, gained in moves)), b) for b in range(101)]
        return max((a, b) for a, b in pairs if b <= a)


def _as_if_empty(context: Context) -> Context:
    return context._replace(lower_occupied=context.join_lower, upper_occupied=context.join_upper)
