"""From the variable x = u^step back to u, and what to say of a singularity's place there."""

import cmath
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction

from flint import fmpz

from tmframe._errors import InputError
from tmframe.analysis._reports import place_of, quoted
from tmframe.analysis._results import Estimate, Singularity

_ZERO = Estimate(0.0, 0.0, Fraction(0))
_NAMED_IN_A_REFUSAL = 6


def _radius(x: Estimate, step: int) -> Estimate:
    radius = abs(x.value) ** (1 / step)
    if x.exact is not None:
        root = Fraction(*(int(fmpz(abs(part)).root(step)) for part in x.exact.as_integer_ratio()))
        if root**step == abs(x.exact):
            return Estimate(float(root), 0.0, root)
    return x.mapped(radius, radius / x.value / step)


def _times(sign: int, size: Estimate) -> Estimate:
    return replace(size, value=sign * size.value, exact=size.exact and sign * size.exact)


def in_u_variable(x: Estimate, step: int, *, real: bool) -> tuple[Estimate | None, Estimate]:
    """Return the critical point, if it is real, and the growth constant. Unless `real`, x is a modulus."""
    radius = _radius(x, step)
    exact = radius.exact and 1 / radius.exact
    growth = replace(radius.mapped(float(exact or 1 / radius.value), radius.value**-2), exact=exact)
    if not real or (x.value < 0 and step % 2 == 0):
        return None, growth
    return _times(1 if x.value > 0 else -1, radius), growth


def singularities_in_u(
    x: Estimate, angle: Estimate, exponent: Estimate | None, step: int
) -> Iterator[Singularity]:
    """Yield those in the upper half plane whose u^step has the modulus |x| and the argument +-`angle`."""
    radius = _radius(x, step)
    half_turns = angle.value / math.pi  # exactly 0 or 1 for a real x
    arguments = {2 * k + side * half_turns for k in range(step + 1) for side in (1, -1)}
    for argument in sorted(a for a in arguments if 0 <= a <= step):
        if argument in (0, step):
            yield Singularity(_times(-1 if argument else 1, radius), _ZERO, radius, exponent)
            continue
        u = 1j * radius.value if 2 * argument == step else cmath.rect(radius.value, math.pi * argument / step)
        spread = math.hypot(radius.spread, radius.value * angle.spread / step)
        real, imaginary = (Estimate(part, radius.error, spread=spread) for part in (u.real, u.imag))
        yield Singularity(real, imaginary, radius, exponent)


def place_notes(z: complex, step: int, singularities: Sequence[Singularity]) -> Iterator[str]:
    """Explain a nearest singularity, at x = `z`, that is not positive."""
    if z.imag or (z.real < 0 and step % 2 == 0):
        yield "The nearest singularities are a complex pair; the growth constant is 1 over their modulus."
    elif z.real < 0:
        yield "The nearest singularity is negative, so the signs come to alternate, and lambda = 1 / |u_c|."
    else:
        return
    if positive := next((s.real for s in singularities if s.kind == "positive"), None):
        yield (
            f"The first positive one, which is often the physical one, is at {quoted(positive)};"
            f" --near {positive.value:.3g} analyses it."
        )


def nothing_near(near: float, singularities: Sequence[Singularity]) -> InputError:
    others = ", ".join(map(place_of, singularities[:_NAMED_IN_A_REFUSAL]))
    rest = f"those that do show are at {others}" if others else "nor does any other"
    return InputError(f"No real singularity shows near u = {near:g}; {rest}.")
