"""Decimal text for integers of any length.

Python refuses to convert long integers, and the setting that lifts the limit is process-wide. FLINT
has no such limit and is not quadratic, so the long ones go through it.
"""

_ALWAYS_ALLOWED = 640  # the least that sys.set_int_max_str_digits accepts


def to_text(value: int) -> str:
    """`str(value)`, at any length."""
    if value.bit_length() < 3 * _ALWAYS_ALLOWED:
        return str(value)
    from flint import fmpz

    return str(fmpz(value))


def from_text(digits: str) -> int:
    """`int(digits)`, at any length. The caller has checked for ASCII digits after an optional sign."""
    if len(digits) < _ALWAYS_ALLOWED:
        return int(digits)
    from flint import fmpz

    return int(fmpz(digits.removeprefix("+")))


def abridge(text: str, width: int = 40) -> str:
    """The two ends of a long text, for a message."""
    return text if len(text) <= width else f"{text[: width // 2]}...{text[-(width // 4) :]}"
