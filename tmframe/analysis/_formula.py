"""A rational function and its recurrence as text that an algebra system reads."""

from collections.abc import Iterable, Sequence

from flint import fmpq, fmpq_poly

from tmframe._series import Term
from tmframe._series.digits import to_text
from tmframe.analysis._algebra import to_fmpq, to_term
from tmframe.analysis._results import Rational


def factored(rational: Rational) -> str:
    """Such as 2*u*(1 + u) / ((1 - u)^2*(1 - u - u^2)), in factors that are irreducible over the integers."""
    (above, top), (below, bottom) = _factors(rational.numerator), _factors(rational.denominator)
    constant = to_term(above / below)
    top[:0] = filter(None, [_coefficient(abs(constant.numerator)), _power(rational.first)])
    bottom[:0] = filter(None, [_coefficient(constant.denominator)])
    denominator = bottom[0] if len(bottom) == 1 else f"({'*'.join(bottom)})"
    return f"{'-' * (constant < 0)}{'*'.join(top) or '1'} / {denominator}"


def recurrence(rational: Rational) -> str:
    earlier = _sum((c, f"a(n-{k})") for k, c in enumerate(rational.recurrence, 1))
    return f"a(n) = {earlier} for n >= {rational.valid_from}"


def _factors(coefficients: Sequence[Term]) -> tuple[fmpq, list[str]]:
    """A constant, and factors that start with a positive integer, the shortest first."""
    polynomial = fmpq_poly([to_fmpq(c) for c in coefficients])
    factors = [(f if f[0] > 0 else -f, times) for f, times in polynomial.numer().factor()[1]]
    constant, texts = polynomial[0], []
    for factor, times in sorted(factors, key=lambda pair: (pair[0].degree(), pair[0].coeffs())):
        constant /= factor[0] ** times
        text = _sum((int(c), _power(k)) for k, c in enumerate(factor.coeffs()))
        texts.append(f"({text})" if times == 1 else f"({text})^{times}")
    return constant, texts


def _coefficient(size: Term) -> str:
    return "" if size == 1 else to_text(size)


def _power(k: int) -> str:
    return {0: "", 1: "u"}.get(k, f"u^{k}" if k > 0 else f"u^({k})")


def _sum(terms: Iterable[tuple[Term, str]]) -> str:
    text = ""
    for coefficient, symbol in terms:
        if coefficient:
            parts = filter(None, (_coefficient(max(coefficient, -coefficient)), symbol))
            text += f" {'-' if coefficient < 0 else '+'} {'*'.join(parts) or '1'}"
    return text[3:] if text.startswith(" +") else f"-{text[3:]}"
