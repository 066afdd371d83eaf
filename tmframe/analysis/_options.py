"""The options of an analysis, and the numbers that users give in them."""

import re
from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

from tmframe._errors import InputError
from tmframe._series import one_line
from tmframe._series.digits import abridge

HIGHEST_ORDER = 4
MOST_TERMS = 200  # for one differential equation
FEWEST_FOR_AN_ERROR = 20  # terms; the errors are calibrated from there on

Number = int | float | Fraction | Decimal | str
"""Text is a fraction or a decimal. A float stands for the decimal that it prints as: 0.1 is 1/10."""

_LONGEST = 100  # with two digits of exponent, that keeps every number inside the range of a float
_LARGEST_EXPONENT = 1000
_NUMBER = re.compile(r"[-+]?([0-9]+/0*[1-9][0-9]*|([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]{1,2})?)")
_NEAR = 0.25  # how far, relatively, a singularity may lie from where it was asked for


@dataclass(frozen=True)
class Options:
    """These say which singularity to analyse, and what to assume about it."""

    order: int
    terms: int | None
    near: float | None  # given as such, or as the assumed critical point
    bias_exponent: float | None
    bias_critical_point: float | None

    def closest(self, places: Sequence[complex], step: int) -> int | None:
        """Find the position of the real one of `places`, in x = u^step, that `near` asks for."""
        assert self.near is not None
        sign = 1 if self.near > 0 or step % 2 == 0 else -1
        misses = {
            at: abs(abs(x) ** (1 / step) / abs(self.near) - 1)
            for at, x in enumerate(places)
            if not x.imag and x.real * sign > 0
        }
        return min((at for at in misses if misses[at] <= _NEAR), key=misses.__getitem__, default=None)


def too_short(count: int) -> str:
    return f"No error is given, since {count} terms are too short a series; it takes {FEWEST_FOR_AN_ERROR}."


def check_order(order: int) -> None:
    if not 1 <= order <= HIGHEST_ORDER:
        raise InputError(f"The order cannot be {order}; give 1 to {HIGHEST_ORDER}.")


def exact_number(value: Number, what: str) -> Fraction:
    """Read a number exactly. `what` starts the sentence of a refusal."""
    text = "".join(re.split(r"\s*(/)\s*", str(value).strip())).replace("\N{MINUS SIGN}", "-")
    if len(text) > _LONGEST or not _NUMBER.fullmatch(text):
        raise InputError(
            f"{what} cannot be {one_line(abridge(text))};"
            f" give a number such as 2, 0.6 or 3/2, of up to {_LONGEST} digits."
        )
    return Fraction(text)


def exact_exponent(value: Number, what: str) -> Fraction:
    exponent = exact_number(value, what)
    if abs(exponent) >= _LARGEST_EXPONENT:
        raise InputError(f"{what} cannot be {float(exponent):g}; give a number such as 0 or 3/2.")
    return exponent


def nonzero_place(value: Number | None, what: str) -> float | None:
    place = None if value is None else float(exact_number(value, what))
    if place == 0:
        raise InputError(f"{what} cannot be 0, where the series converges; give a value of u such as 0.6.")
    return place
