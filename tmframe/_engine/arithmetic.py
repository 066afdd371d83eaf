"""Choosing primes, and getting integers back from their residues."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from math import prod

from tmframe._errors import InputError, RunError

PRIME_BITS = range(15, 63)
SPARE_BITS = 16
_WITNESSES = (2, 3, 5, 7, 11, 13, 17, 19, 23, 29, 31, 37)  # these decide every number below 2^64


def is_prime(number: int) -> bool:
    """Miller and Rabin's test. Importing a library for it would take longer than a small count."""
    if any(number % witness == 0 for witness in _WITNESSES):
        return number in _WITNESSES
    twos = ((number - 1) & -(number - 1)).bit_length() - 1
    for witness in _WITNESSES:
        power = pow(witness, (number - 1) >> twos, number)
        if power != 1 and all(pow(power, 1 << k, number) != number - 1 for k in range(twos)):
            return False
    return True


def suffice(primes: Sequence[int], bound: int) -> bool:
    """Whether they tell apart all values within +-bound, with SPARE_BITS to spare."""
    return prod(primes) > bound << (1 + SPARE_BITS)


def primes_of(bits: int) -> Iterator[int]:
    """From the largest down."""
    return filter(is_prime, range((1 << bits) - 1, 1 << (bits - 1), -2))


def choose_primes(bound: int, bits: int) -> tuple[int, ...]:
    """The largest primes of `bits` bits, as few as suffice."""
    primes: list[int] = []
    for prime in primes_of(bits):
        primes.append(prime)
        if len(primes) * bits > bound.bit_length() and suffice(primes, bound):
            return tuple(primes)
    raise InputError(f"There are too few primes of {bits} bits for counts this large: raise --prime-bits.")


class Remainders:
    """The Chinese remainder theorem for one set of primes."""

    def __init__(self, primes: Sequence[int]) -> None:
        self.primes = primes
        self.modulus = prod(primes)

    @cached_property
    def _basis(self) -> list[int]:
        return [self.modulus // p * pow(self.modulus // p, -1, p) for p in self.primes]

    def combine(self, residues: Sequence[int]) -> int:
        return sum(residue * unit for residue, unit in zip(residues, self._basis, strict=True)) % self.modulus

    def lift(self, value: int, bound: int, what: str) -> int:
        """The signed integer that `value` stands for. It must leave the spare capacity unused."""
        value = (value + self.modulus // 2) % self.modulus - self.modulus // 2
        if abs(value) > bound:
            raise RunError(
                f"{what} overflows the bound that the primes were chosen for, so it cannot be trusted: "
                "correct the model's count_bound or the payload's factor."
            )
        return value
