"""What the engine asks of a method, and the methods that are one sweep."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any

from tmframe._engine.encoding.arrays import Array
from tmframe._engine.premises import Premises
from tmframe._engine.sweeps.base import Sweep

# For each shape and value of the variables: the least size lo, and residues[n - lo, prime, series].
Sums = dict[tuple[int, ...], tuple[int, Array]]


class Method(ABC):
    """A method is a way to count, which --sweep names: some sweeps, and how their totals combine.

    Attributes:
        height: its cut height, if it has one.
        scale: the width with which its work grows, if it is not the limit on the size.
    """

    sweeps: Sequence[Sweep]
    height: int | None = None
    scale: int | None = None

    @abstractmethod
    def __init__(self, premises: Premises) -> None: ...

    @staticmethod
    def obstacle(premises: Premises) -> str | None:
        """Say why the method cannot serve a problem, if it cannot."""
        return None

    @staticmethod
    def stride(premises: Premises) -> int:
        """Return a step in n after which the work of a count lies as it did before."""
        return 4 * premises.model.size_step

    @staticmethod
    def usual_height(premises: Premises, n: int) -> int | None:
        """Return the cut height at which the search for the best one starts, for a count to n."""
        return None

    def count_bound(self) -> int | None:
        """Return a proven bound on each count, if that of the plane does not hold for this method."""
        return None

    def formulas(self) -> list[Any]:
        """Return what the method has made of the payloads' formulas, in plain integers, if it uses them."""
        return []

    def join(self, sums: Sums, primes: Sequence[int]) -> Sums:
        """Turn the totals of the sweeps into those of whole objects, by the result's variables."""
        return sums

    def read_out(self, n: int) -> list[dict[int, int]]:
        """Return each column of the result as {series: coefficient} of what `join` gives."""
        return [{0: 1}, *self.sweeps[0].matrices.observables.read_out(n)]
