"""Site animals: Table 1 of Jensen, J. Stat. Phys. 102 (2001) 865."""

from tmframe import SQUARE, Model, Oeis, Rule, hookimpl

# Each cell gives the target with the new site empty, then occupied; ~ is the paper's overline and ^
# its hat. Cells 14 and 44, which the paper leaves blank, occur only on the diagonal.
# It forbids nothing that leaves the object whole, and tmframe extends that to a third neighbour.
ANIMALS = Rule.from_table("""
    lower\\upper | 0      | 1      | 2       | 3       | 4
    0           | 00  10 | 01  24 | 02  23  | 03  33  | 04  34
    1           | add 10 | --  24 | --  23  | --  33  | --  34
    2           | 00~ 20 | 01~ 23 | 02~ 23^ | 02  23  | 01  24
    3           | 00  30 | 01  33 | 02  33^ | 03  33  | 04  34
    4           | 00~ 40 | 01~ 34 | 02~ 33  | 03~ 33^ | 04~ 34^
""")


@hookimpl
def tmframe_models() -> list[Model]:
    return [
        Model(
            "animals",
            ANIMALS,
            description="Site animals, by sites: fixed polyominoes, polyhexes or polyiamonds",
            definition=lambda sites: True,
            symmetry=SQUARE,
            lifts=True,
            concatenation=["rands-welsh"],
            oeis=Oeis("A001168", initial=((0, 1),)),
            symmetric_oeis={
                "free": Oeis("A000105", initial=((0, 1),)),
                "one-sided": Oeis("A000988", initial=((0, 1),)),
            },
            lattices={
                "square": {},
                "triangular": {
                    "oeis": "A001207",
                    "symmetric_oeis": {"free": "A000228", "one-sided": "A006535"},
                },
                "honeycomb": {
                    "oeis": "A001420",
                    "symmetric_oeis": {"free": "A000577", "one-sided": "A006534"},
                },
            },
        )
    ]
