"""Two FLINT calls, with the types that they really return."""

from collections.abc import Sequence
from typing import cast

from flint import acb, fmpq_mat, fmpz, fmpz_mat, fmpz_poly


def solve(rows: Sequence[Sequence[int]], right: Sequence[int]) -> tuple[list[fmpz], fmpz] | None:
    """The solution of a square system, as numerators and their least denominator; None if it is singular."""
    try:
        solution = fmpz_mat(rows).solve(fmpz_mat([[value] for value in right]))
    except ZeroDivisionError:
        return None
    numerators, denominator = cast(fmpq_mat, solution).numer_denom()
    return numerators.entries(), denominator


def complex_roots(polynomial: fmpz_poly) -> list[tuple[acb, int]]:
    """Each root with its multiplicity. A real root has an imaginary part of exactly 0."""
    return cast("list[tuple[acb, int]]", polynomial.complex_roots())
