"""What the engine must know to sweep a lattice: its methods, the shape of its rows and the cost of a gap.

A gap is the stretch between two live sites of a boundary. A bridge across it has a site on each line in
between, so it costs the difference of two line numbers, and the costs of different gaps add up.
"""

from collections.abc import Callable
from typing import NamedTuple

# From a slot and the kink's: where a gap ends there, where one to the next slot starts, and a longer one.
Gap = Callable[[int, int], tuple[int, int, int]]


class Sweeping(NamedTuple):
    """This says how a lattice is swept. docs/method.md argues each bound that these facts enter.

    Attributes:
        methods: those that can serve the lattice. The first that serves a problem is used for a small count.
        column_bound, tall_bound: the kernel's bounds for a strip in columns, and for tall pieces.
        mirrors_strips: whether a reflection maps a strip of constant y onto itself, so that it can be folded.
        pitch: the number of columns to a slot, in a row x + y.
        climb: the most rows of a tall piece that a bridge can gain at no cost, for the bound `tall`.
        cut_reflections: the symmetries that turn the rows of a flat object into the columns of a strip.
        cut_stride: the number of sites with which the best cut height grows by two.
        widest_row: from the sites and the cut height, the most slots that a row of a tall piece spans.
        column_gap, row_gap, tall_gap: the ends of gaps in a column, a row x + y and a row of a tall piece.
    """

    methods: tuple[str, ...]
    column_bound: str
    tall_bound: str
    mirrors_strips: bool
    pitch: int
    climb: int
    cut_reflections: tuple[str, ...]
    cut_stride: int
    widest_row: Callable[[int, int], int]
    column_gap: Gap
    row_gap: Gap
    tall_gap: Gap


def across_lines(lines: int) -> Gap:
    """Describe the gaps of a column whose slots have so many lines of constant y each.

    A site touches the lines of its own slot and of the next, or at the kink of the one before.
    """
    return lambda slot, kink: (lines * (slot + 1) - (slot == kink), lines * (slot + 1), lines * (slot + 1))


def _square_row_gap(slot: int, kink: int) -> tuple[int, int, int]:
    """The lines are the columns x - y. A bridge to upper goes round the kink's site, which is decided."""
    column = 2 * slot + (slot <= kink)
    return column + (slot == kink + 1), column + 1, column + 1


def _slanted_row_gap(slot: int, kink: int) -> tuple[int, int, int]:
    """A site touches the lines y of its own slot and of the one before, or at the kink of the next."""
    start = slot + 1 + (slot == kink)
    return slot + 1, start, start


def _honeycomb_row_gap(slot: int, kink: int) -> tuple[int, int, int]:
    """A slot has a line y of B sites and one of A sites. A bridge to upper goes round the kink's B.

    A bridge over a slot that is decided must first rise above it, which takes two more sites. One that
    starts at upper may share the first of those with the bridge that ends there.
    """
    line = 2 * slot + 1
    rise = {kink: 0, kink + 1: 1}.get(slot, 2)
    return line + (slot == kink + 1), line + 1, line + 1 - rise


def _armchair_gap(slot: int, kink: int) -> tuple[int, int, int]:
    """A gap costs its slots, and the files of dominoes between those that its two ends lead into.

    A site leads into the file before its slot or into the one after, by turns from row to row.
    """
    line = slot + (slot + 1 - (slot + (slot <= kink)) % 2)
    return line, line, line


def _widest_armchair_row(sites: int, height: int) -> int:
    """A path along a row has two sites in each slot, and the legs can share at most one of them."""
    return max(min(sites // 2, sites - 2 * height + 2), 0) + 1


RIGHT_ANGLED = Sweeping(
    methods=("diagonal", "cuts", "columns"),
    column_bound="columns",
    tall_bound="tall",
    mirrors_strips=True,
    pitch=2,
    climb=62,
    cut_reflections=("mirror",),
    cut_stride=5,
    widest_row=lambda sites, height: (sites + 1) // 2,  # a path along a row has a site in each column
    column_gap=across_lines(1),
    row_gap=_square_row_gap,
    tall_gap=_square_row_gap,
)
SLANTED = Sweeping(
    methods=("cuts", "columns"),
    column_bound="slanted",
    tall_bound="tall",
    mirrors_strips=False,
    pitch=1,
    climb=1,
    cut_reflections=("mirror", "transpose"),
    cut_stride=6,
    widest_row=lambda sites, height: max(sites - height + 1, 1),  # and every other row needs a site too
    column_gap=across_lines(1),
    row_gap=_slanted_row_gap,
    tall_gap=_slanted_row_gap,
)
ZIGZAG = SLANTED._replace(
    tall_bound="armchair",
    pitch=2,
    widest_row=_widest_armchair_row,
    column_gap=across_lines(2),
    row_gap=_honeycomb_row_gap,
    tall_gap=_armchair_gap,
)
