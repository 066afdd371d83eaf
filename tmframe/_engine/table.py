"""A rule and its payloads as the kernel's table, and what can be proved from that table."""

from collections.abc import Iterator, Mapping
from itertools import product
from typing import NamedTuple

from tmframe._engine.carry import Carry, Context, Decision
from tmframe._engine.layout import ROLE_BITS
from tmframe._errors import ModelError
from tmframe._rules import BLANK, Kink, Letter, Rule, tabulated
from tmframe._rules.entries import Entry, compose
from tmframe._rules.kink import in_neighbour_order, in_slot_order
from tmframe._rules.letters import ISOLATED


class Slot(NamedTuple):
    """A letter as the engine holds it. `retired` is kept only if a payload asks who is occupied."""

    letter: Letter
    retired: bool = False


class Cell(NamedTuple):
    """One outcome at one kink: of its two slots, or three, in ascending order. Lower is the last but one."""

    source: tuple[Slot, ...]
    target: tuple[Slot, ...]
    entry: Entry  # of all sites of the lattice's cell as one
    kind: int
    adds: tuple[int, ...]  # to the rule's variables and then to the payloads'

    @property
    def is_idle(self) -> bool:
        """An empty site that changes nothing."""
        unchanged = self.target == (*self.source[:-2], Slot(BLANK), self.source[-1])
        return unchanged and not (self.entry.occupied or self.entry.size or self.kind or any(self.adds))


class Table:
    """Attributes:
    reach: the number of slots that a cell reads.
    slots: the bits of each slot that can arise, of which there are `stride`.
    cells, starts: every outcome that can lead anywhere, and those at an object's first site.
    retires: whether the rule retires any site. Even if not, an occupied A may be followed by an empty B.
    margin: 1 if the empty sites beside a strip must go through the rule.
    fills: whether a new site cannot tell which, or how many, of its neighbours are live.
    site_cost, join_cost: see `_costs`.
    """

    def __init__(self, rule: Rule, carry: Carry) -> None:
        assert carry.lattice == rule.lattice
        self._carry, self._rule, self.reach = carry, tabulated(rule), rule.lattice.reach
        self.retires = any(entry.retires for cell in self._rule.cells.values() for entry in cell)
        self._remembers = self.retires and any(
            carry.effect(context) != carry.effect(_as_if_empty(context)) for context in carry.contexts
        )
        for context in carry.contexts:
            far = self.retires or not any(context[0].neighbours)
            if far and not any(site.occupied for site in context) and not carry.is_idle(context):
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

        self.starts = list(self._cells((Slot(BLANK),) * self.reach, starting=True))
        self._by_source = {
            source: list(self._cells(source)) for source in product(self.slots, repeat=self.reach)
        }
        self.cells = [cell for cells in self._by_source.values() for cell in cells]
        self.margin = int(self._needs_margin())
        self.fills = self._is_blind()
        self.site_cost, self.join_cost = self._costs()

    def most(self, occupied: bool) -> int:
        """The most outcomes with the site occupied, or empty, that any one site has."""
        groups = [*self._rule.cells.values(), *self._rule.starts.values()]
        return max(1, *(sum(e.occupied == occupied and not e.strands for e in group) for group in groups))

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

    def _cells(self, source: tuple[Slot, ...], starting: bool = False) -> Iterator[Cell]:
        neighbours = in_neighbour_order(source)
        occupied = tuple([slot.letter.live or slot.retired for slot in neighbours])
        for entry, context in self._entries(Kink(*[slot.letter for slot in neighbours]), occupied, starting):
            if entry.strands:
                continue
            kind, adds = self._carry.effect(context)
            held = in_slot_order((context[-1].occupied, *occupied[1:]))  # whether each target is occupied
            target = [
                Slot(letter, self._remembers and full and not letter.live)
                for letter, full in zip(entry.letters(self.reach), held, strict=True)
            ]
            blanks = (Slot(BLANK),) * self.reach
            yield Cell(source, blanks if entry.closed else tuple(target), entry, kind, entry.adds + adds)

    def _entries(
        self, kink: Kink, occupied: tuple[bool, ...], starting: bool
    ) -> Iterator[tuple[Entry, Context]]:
        """The outcomes of a whole cell of the lattice, whose neighbours are so occupied."""
        cells, starts = self._rule.cells, self._rule.starts
        firsts = (starts if starting else cells)[kink]
        if (
            starting and self._rule.inner
        ):  # or the first site stays empty, and the object starts at the second
            firsts = firsts + [entry for entry in cells[kink] if not entry.occupied]
        for first in firsts:
            decision = Decision(first.occupied, occupied, first.joins[: self.reach])
            if not self._rule.inner:
                yield first, (decision,)
            elif first.closed:  # the object ends here, or cannot
                yield first, (decision, Decision(False, (first.occupied,), (False,)))
            else:
                for second in (starts if starting and not first.occupied else cells)[Kink(first.new)]:
                    later = Decision(second.occupied, (first.occupied,), (second.join_lower,))
                    yield compose(kink, first, second), (decision, later)

    def _needs_margin(self) -> bool:
        for source, cells in self._by_source.items():
            empty = [cell for cell in cells if not cell.entry.occupied]
            if source[-2] == Slot(BLANK) and not (len(empty) == 1 and empty[0].is_idle):
                return True
        staying = [-1, 0][: self.reach - 1]  # the places of upper and third
        return any(
            (not cell.entry.occupied and cell.entry.new.tag)
            or any(not cell.source[at].letter.live and cell.target[at] != cell.source[at] for at in staying)
            for cell in self.cells + self.starts
            if not cell.entry.closed
        )

    def _is_blind(self) -> bool:
        if self._rule.inner or self.retires or any(slot.letter.tag for slot in self.slots):
            return False
        seen: dict[bool, set[object]] = {False: set(), True: set()}
        for kink, cell in self._rule.cells.items():
            live = tuple(letter.live for letter in kink.neighbours)
            if any(entry.occupied and entry.joins[: self.reach] != live for entry in cell):
                return False
            stranded = kink.lower.role == ISOLATED and any(live[1:])  # no empty outcome can apply
            for occupied in [True, False][: 2 - stranded] if any(live) else ():
                effect = self._carry.effect((Decision(occupied, live, tuple(occupied and x for x in live)),))
                seen[occupied].add(
                    (effect, *sorted((e.size, e.adds) for e in cell if e.occupied == occupied))
                )
        return len(seen[False]) == len(seen[True]) == 1

    def _costs(self) -> tuple[int, int]:
        """The best a >= b for which every occupied outcome has size >= a - b * components gained.

        Summed over the moves to come, S more sites that join C components into one then add at
        least a S + b (C - 1) to the size. A site model has (1, 0) and a bond model (1, 1).
        """
        moves = {(e.size, e.gained) for e in self._rule.entries() if e.occupied and not e.strands}
        pairs = [(min(100, *(size + b * gained for size, gained in moves)), b) for b in range(101)]
        return max((a, b) for a, b in pairs if b <= a)


def _as_if_empty(context: Context) -> Context:
    return context[0]._replace(neighbours=context[0].joins), *context[1:]
