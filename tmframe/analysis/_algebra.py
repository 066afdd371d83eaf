"""FLINT calls with the types that they really return, and its numbers as ours."""

from collections.abc import Sequence
from fractions import Fraction
from typing import cast

from flint import acb, fmpq, fmpq_mat, fmpz, fmpz_mat, fmpz_poly

from tmframe._series import Term


def solve(rows: Sequence[Sequence[int]], right: Sequence[int]) -> tuple[list[fmpz], fmpz] | None:
    """The solution of a square system, as numerators and their least denominator; None if it is singular."""
    try:
        solution = fmpz_mat(rows).solve(fmpz_mat([[value] for value in right]))
    except ZeroDivisionError:
        return None
    numerators, denominator = cast(fmpq_mat, solution).numer_denom()
    return numerators.entries(), denominator


def to_term(value: fmpq) -> Term:
    return int(value.p) if value.q == 1 else Fraction(int(value.p), int(value.q))


def to_fmpq(value: Term) -> fmpq:
    return fmpq(value.numerator, value.denominator)


def complex_roots(polynomial: fmpz_poly) -> list[tuple[acb, int]]:
    """Each root with its multiplicity. A real root has an imaginary part of exactly 0."""
    return cast("list[tuple[acb, int]]", polynomial.complex_roots())
