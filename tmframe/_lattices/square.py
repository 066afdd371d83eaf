"""The square lattice."""

from fractions import Fraction

from tmframe._lattices.lattice import Lattice
from tmframe._lattices.sweeping import RIGHT_ANGLED

SQUARE_LATTICE = Lattice(
    "square",
    earlier={(0, 0): ((-1, 0), (0, -1))},
    gram=((Fraction(1), Fraction(0)), (Fraction(0), Fraction(1))),
    reflections={"mirror": ((1, 0), (0, -1)), "transpose": ((0, 1), (1, 0))},
    growth=Fraction(93, 20),  # 4.65: D. A. Klarner and R. L. Rivest, 1973
    sweeping=RIGHT_ANGLED,
    faces=(((0, 0), (-1, 0), (-1, -1), (0, -1)),),
    has_corner=True,
)
