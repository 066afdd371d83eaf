"""Choosing primes, and getting integers back from their residues."""

from collections.abc import Iterator, Sequence
from math import prod

from flint import fmpz

from tmframe._errors import InputError, RunError

SPARE_BITS = 16


def suffice(primes: Sequence[int], bound: int) -> bool:
    """Say whether they tell apart all values within +-bound, with SPARE_BITS to spare."""
    return prod(primes) > bound << (1 + SPARE_BITS)


def primes_of(bits: int) -> Iterator[int]:
    """Yield the primes of so many bits, from the largest down."""
    return (odd for odd in range((1 << bits) - 1, 1 << (bits - 1), -2) if fmpz(odd).is_prime())


def choose_primes(bound: int, bits: int) -> tuple[int, ...]:
    """Return the largest primes of `bits` bits, as few as suffice."""
    primes: list[int] = []
    for prime in primes_of(bits):
        primes.append(prime)
        if len(primes) * bits > bound.bit_length() and suffice(primes, bound):
            return tuple(primes)
    raise InputError(f"There are too few primes of {bits} bits for counts this large: raise --prime-bits.")


class Remainders:
    """This applies the Chinese remainder theorem for one set of primes."""

    def __init__(self, primes: Sequence[int]) -> None:
        self.modulus = prod(primes)
        self._basis = [self.modulus // p * pow(self.modulus // p, -1, p) for p in primes]

    def combine(self, residues: Sequence[int]) -> int:
        return sum(residue * unit for residue, unit in zip(residues, self._basis, strict=True)) % self.modulus

    def lift(self, value: int, bound: int, what: str) -> int:
        """Return the signed integer that `value` stands for. It must leave the spare capacity unused."""
        value = (value + self.modulus // 2) % self.modulus - self.modulus // 2
        if abs(value) > bound:
            raise RunError(
                f"{what} overflows the bound that the primes were chosen for, so it cannot be trusted: "
                "correct the model's count_bound or the payload's factor."
            )
        return value
