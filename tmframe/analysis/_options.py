"""What an analysis is asked, checked before any file is read."""

from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction

from tmframe._errors import InputError
from tmframe.analysis._numbers import Number, exact_exponent, exact_number

HIGHEST_ORDER = 4
MOST_TERMS = 200
"""For one differential equation."""

_NEAR = 0.25  # how far, relatively, a singularity may lie from where it was asked for


@dataclass(frozen=True)
class Options:
    order: int
    terms: int | None
    near: float | None
    """Given as such, or as the assumed critical point."""
    bias_exponent: float | None
    bias_critical_point: float | None
    size_exponent: bool
    count_exponent: Fraction | None

    def closest(self, places: Sequence[complex], step: int) -> int | None:
        """The position of the real one of `places`, in x = u^step, that `near` asks for."""
        assert self.near is not None
        sign = 1 if self.near > 0 or step % 2 == 0 else -1
        misses = {
            at: abs(abs(x) ** (1 / step) / abs(self.near) - 1)
            for at, x in enumerate(places)
            if not x.imag and x.real * sign > 0
        }
        return min((at for at in misses if misses[at] <= _NEAR), key=misses.__getitem__, default=None)


def check_order(order: int) -> None:
    if not 1 <= order <= HIGHEST_ORDER:
        raise InputError(f"The order cannot be {order}; give 1 to {HIGHEST_ORDER}.")


def checked_options(
    *,
    order: int,
    terms: int | None,
    near: Number | None,
    bias_exponent: Number | None,
    bias_critical_point: Number | None,
    size_exponent: bool,
    count_exponent: Number | None,
) -> Options:
    check_order(order)
    if terms is not None and not 1 <= terms <= MOST_TERMS:
        raise InputError(f"Approximants cannot use {terms} terms; give 1 to {MOST_TERMS}.")
    theta = None if bias_exponent is None else float(exact_exponent(bias_exponent, "The exponent"))
    of_count = None if count_exponent is None else exact_exponent(count_exponent, "The count's exponent")
    place, point = _place(near, "The place for --near"), _place(bias_critical_point, "The critical point")
    if theta is not None and size_exponent:
        raise InputError("Assuming the exponent would assume nu; drop --bias-exponent or --size-exponent.")
    if theta is not None and point is not None:
        raise InputError("Nothing would be left to estimate; drop --bias-exponent or --bias-critical-point.")
    if of_count is not None and not size_exponent:
        raise InputError("The count's exponent serves only to find nu; add --size-exponent.")
    return Options(order, terms, place or point, theta, point, size_exponent, of_count)


def _place(value: Number | None, what: str) -> float | None:
    place = None if value is None else float(exact_number(value, what))
    if place == 0:
        raise InputError(f"{what} cannot be 0, where the series converges; give a value of u such as 0.6.")
    return place
