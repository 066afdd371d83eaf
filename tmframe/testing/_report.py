"""What a check reports when it finds no fault."""

from collections.abc import Mapping
from dataclasses import dataclass
from textwrap import fill

_MOST_CELLS_SHOWN = 20


@dataclass(frozen=True)
class Report:
    """A report says what a successful check covered. `str(report)` is what `tmframe check` prints.

    Attributes:
        subject: the model, with its parameters and payloads.
        n: the size to which the model agrees with its definition, or None if it has none.
        passed: a sentence for each test.
        unchecked: a sentence for each thing that could not be tested.
        unexercised: for each sweep, the outcomes, such as "22 occupied", that no object of the brute
            force uses.
        unreached: those of them that the larger sets do not use either. Some cannot occur at all.
    """

    subject: str
    n: int | None
    passed: tuple[str, ...]
    unchecked: tuple[str, ...]
    unexercised: Mapping[str, tuple[str, ...]]
    unreached: Mapping[str, tuple[str, ...]]

    def __str__(self) -> str:
        lines = [f"ok    {sentence}" for sentence in self.passed]
        for sweep, outcomes in self.unexercised.items():
            reached = tuple(outcome for outcome in outcomes if outcome not in self.unreached[sweep])
            if outcomes:
                lines.append(f"note  Cells that the counts never exercised, {sweep} sweep:")
            if reached:
                lines.append(f"      - tested on the larger sets: {_listed(reached)}")
            if outcomes and self.unreached[sweep]:
                lines.append(f"      - not reached, or impossible: {_listed(self.unreached[sweep])}")
        lines += [f"note  Not checked: {sentence}" for sentence in self.unchecked]
        lines = [fill(line, 100, subsequent_indent=" " * 6, break_on_hyphens=False) for line in lines]
        verdict = f"agrees to n = {self.n}"
        if self.n is None:
            verdict = "is consistent with itself, but has no definition to compare with"
        return "\n".join([*lines, f"{self.subject} {verdict}."])


def _listed(outcomes: tuple[str, ...]) -> str:
    groups = []
    for kind in ("occupied", "empty"):
        cells = [outcome.split()[0] for outcome in outcomes if outcome.endswith(kind)]
        hidden = len(cells) - _MOST_CELLS_SHOWN
        if cells:
            more = f" and {hidden} more" if hidden > 0 else ""
            groups.append(f"{kind} {' '.join(cells[:_MOST_CELLS_SHOWN])}{more}")
    return "; ".join(groups)
