"""The triangular lattice: the square one and the bonds (x-1, y+1)-(x, y), with its axes at 60 degrees."""

from fractions import Fraction

from tmframe._lattices.lattice import Lattice
from tmframe._lattices.sweeping import SLANTED

TRIANGULAR = Lattice(
    "triangular",
    earlier={(0, 0): ((-1, 0), (0, -1), (-1, 1))},
    gram=((Fraction(1), Fraction(1, 2)), (Fraction(1, 2), Fraction(1))),
    reflections={"mirror": ((1, 0), (1, -1)), "transpose": ((0, 1), (1, 0))},
    # M. Eden's argument (1961). Search a set breadth first from its least site, which has three later
    # neighbours. Any other site has three that are neither its parent nor beside that. So 3 V answers,
    # of which V - 1 are yes, name the set, and C(3 V, V - 1) < (27 / 4)^V.
    growth=Fraction(27, 4),
    sweeping=SLANTED,
    faces=(((0, 0), (-1, 0), (0, -1)), ((0, 0), (-1, 1), (-1, 0))),
)
