"""The choices that change the engine's work on a problem, and no digit of the result."""

from dataclasses import dataclass

from tmframe._errors import InputError, check_whole
from tmframe._problem.domains import MOST_WIDTH

PRIME_BITS = range(15, 63)


@dataclass(frozen=True)
class Technique:
    """A technique says how the engine is to count. A choice that is None is left to it.

    Attributes:
        sweep: the name of a method.
        cut_height: the most rows of a flat object, in the cut method.
        prune: whether to discard the signatures that cannot finish within the limit.
        prime_bits: the size of the moduli.
        minimise: whether to simplify the rule's table. Some stored runs began without that.
        one_tall_sweep: whether all tall pieces are swept together. Some stored runs began with two sweeps.
    """

    sweep: str | None = None
    cut_height: int | None = None
    prune: bool = True
    prime_bits: int = PRIME_BITS[-1]
    minimise: bool = True
    one_tall_sweep: bool = True

    def __post_init__(self) -> None:
        bits = check_whole("--prime-bits", self.prime_bits, PRIME_BITS[0], PRIME_BITS[-1])
        vars(self).update(prime_bits=bits, prune=bool(self.prune))
        if self.cut_height is not None:
            if self.sweep not in (None, "cuts"):
                raise InputError(f"--cut-height has no meaning with --sweep {self.sweep}: drop one of them.")
            height = check_whole("--cut-height", self.cut_height, 1, MOST_WIDTH)
            vars(self).update(sweep="cuts", cut_height=height)


DEFAULT_TECHNIQUE = Technique()
