"""From a request to a plan: the method, its sweeps, and the primes."""

from collections.abc import Sequence

from tmframe._engine.arithmetic import choose_primes
from tmframe._engine.cuts.method import Cuts
from tmframe._engine.layout import KEY_WORDS
from tmframe._engine.request import Request
from tmframe._engine.scope import Scope
from tmframe._engine.sweeps.base import Method
from tmframe._engine.sweeps.columns import Columns
from tmframe._engine.sweeps.diagonal import Diagonal
from tmframe._errors import InputError

# By the name that --sweep takes. The first that can serve a request is the one for a small count.
METHODS: dict[str, type[Method]] = {"diagonal": Diagonal, "cuts": Cuts, "columns": Columns}


class Plan(Scope):
    """Raises InputError for a request that cannot be met. It chooses the primes unless it is given some.

    Attributes:
        sweep: the name of its method.
        bounds: on each column of the result.
    """

    def __init__(self, request: Request, primes: Sequence[int] = ()) -> None:
        super().__init__(request)
        if request.sweep not in (None, *METHODS):
            raise InputError(f"There is no sweep called {request.sweep!r}: use one of {', '.join(METHODS)}.")
        self.sweep = request.sweep or self.choices()[0]
        if obstacle := METHODS[self.sweep].obstacle(self):
            option = "--cut-height" if request.cut_height else f"--sweep {self.sweep}"
            raise InputError(f"{obstacle}: drop {option}.")
        self.method = METHODS[self.sweep](self)
        self.sweeps = self.method.sweeps
        self.bounds = self.bounds_by_column()
        self.primes = tuple(primes) or choose_primes(max(self.bounds), request.prime_bits)

    def choices(self) -> list[str]:
        """The methods worth comparing. Slanted columns cannot fold, and are never the cheaper."""
        able = [name for name, method in METHODS.items() if not method.obstacle(self)]
        return [name for name in able if name == self.model.sweep] or able[
            : 1 if self.lattice.slanted else None
        ]

    @property
    def watches_bound(self) -> bool:
        """Whether the count prunes by a bound that is not ours, and so must sample what that discards."""
        return self.request.prune and self.sweep in self.model.bounds and not self.model.origin.shipped

    @property
    def kernels(self) -> list[int]:
        """The key sizes that this count may need a kernel for."""
        most = max(sweep.kernel_words(sweep.widest) for sweep in self.sweeps)
        return [words for words in KEY_WORDS if words <= most]
