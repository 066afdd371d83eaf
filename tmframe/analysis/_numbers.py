"""The numbers that users give as options, kept exact."""

import re
from decimal import Decimal
from fractions import Fraction

from tmframe._errors import InputError
from tmframe._series import one_line
from tmframe._series.digits import abridge

Number = int | float | Fraction | Decimal | str
"""Text is a fraction or a decimal. A float stands for the decimal that it prints as: 0.1 is 1/10."""

_LONGEST = 100  # with two digits of exponent, that keeps every number inside the range of a float
_LARGEST_EXPONENT = 1000
_NUMBER = re.compile(r"[-+]?([0-9]+/0*[1-9][0-9]*|([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]{1,2})?)")


def exact_number(value: Number, what: str) -> Fraction:
    """`what` starts the sentence of the refusal."""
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
