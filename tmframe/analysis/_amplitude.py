"""The amplitude A in a(n) ~ A lambda^n n^(-theta-1), by fitting the last terms exactly.

log |a(n)| + (theta + 1) log n = n log lambda + log A + sum of b_k n^-e_k, solved in high precision.
"""

import itertools
import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import NamedTuple

from flint import arb, arb_mat, ctx

from tmframe._errors import InputError
from tmframe.analysis._options import Number, exact_exponent
from tmframe.analysis._results import Amplitude, AmplitudeFit, Estimate
from tmframe.analysis._terms import SeriesLike, Terms, direction, refuse_if_dying_out, terms_of, to_fmpq

MOST_CORRECTIONS = 20

_USUAL_CORRECTIONS = 12
_PRECISION = 1024
_LAST_TERMS = 120  # enough for the longest fit, and to watch it settle
_ENDS_KEPT = 16
_SPARE_TERMS = 2  # beyond one fit, to tell how it moves
_LARGEST_LOG = 700.0  # of a float
_UNSETTLED = 2e-3


class _Fit(NamedTuple):
    log_amplitude: float
    log_growth: float


class _Choice(NamedTuple):
    """The fits by number of corrections, each by last n from the latest down; and the one to quote."""

    fits: list[dict[int, _Fit]]
    corrections: int
    error: _Fit


def amplitude(
    series: SeriesLike, exponent: Number, *, corrections: Iterable[Number] | None = None
) -> Amplitude:
    """Estimate A in a(n) ~ A lambda^n n^(-exponent-1).

    `corrections` are the exponents e of the relative corrections n^-e, all of which are then used. By
    default they are 1, 2, 3, ..., as many as make the fit steadiest.

    >>> central = [math.comb(2 * n, n) for n in range(1, 30)]
    >>> round(amplitude(central, "-1/2").amplitude.value ** -2, 6)
    3.141593
    """
    theta, given = exact_exponent(exponent, "The exponent"), checked_corrections(corrections)
    terms = terms_of(series)
    refuse_if_dying_out(terms)
    positions = _regular_tail(terms, 2 + _SPARE_TERMS + len(given or [1]))
    powers = given or tuple(map(Fraction, range(1, _USUAL_CORRECTIONS + 1)))
    with ctx.workprec(_PRECISION):
        sizes = [terms.size(at) for at in positions]
        rows = [_equation(terms, at, theta, powers) for at in positions]
        choice = _choose(_fits(rows, sizes, smooth=False), given)
        swing, lasting = _alternating_part([row[0] for row in rows])
        smoothed = _choose(_fits(rows, sizes, smooth=True), given) if swing else None
    if smoothed and (not choice or smoothed.error < choice.error):
        choice = smoothed
    logs = (*choice.fits[choice.corrections][sizes[-1]], *choice.error) if choice else ()
    if not choice or max(map(abs, logs)) > _LARGEST_LOG:
        raise InputError("The terms do not fit A lambda^n n^(-theta-1); check the exponent with 'analyse'.")
    return _result(terms, theta, powers, choice, smoothed=choice is smoothed, lasting=lasting)


def checked_corrections(corrections: Iterable[Number] | None) -> tuple[Fraction, ...] | None:
    if corrections is None:
        return None
    listed = corrections.split(",") if isinstance(corrections, str) else corrections
    powers = sorted(exact_exponent(e, "A correction") for e in itertools.islice(listed, MOST_CORRECTIONS + 1))
    if not 0 < len(set(powers)) == len(powers) <= MOST_CORRECTIONS or powers[0] <= 0:
        raise InputError(
            f"The corrections are the exponents e in n^-e: give 1 to {MOST_CORRECTIONS} different positive"
            " numbers, such as 1,3/2,2."
        )
    return tuple(powers)


def _regular_tail(terms: Terms, fewest: int) -> range:
    """The positions of the last terms, as far back as their signs agree or alternate."""
    values, sign = terms.values, direction(terms.values)
    start = len(values) - 1
    earliest = max(0, len(values) - _LAST_TERMS, -terms.first // terms.step + 1)
    while start > earliest and values[start - 1] * values[start] * sign > 0:
        start -= 1
    if start > max(earliest, len(values) // 2):
        raise InputError(
            "The later terms have zeros or irregular signs, so several singularities govern them and no one"
            " amplitude does; 'analyse' lists them."
        )
    if len(values) - max(start, earliest) < fewest:
        raise InputError(
            f"The series is too short: this fit needs {fewest} terms with n > 0;"
            " give more terms or fewer corrections."
        )
    return range(start, len(values))


def _equation(terms: Terms, at: int, theta: Fraction, powers: Sequence[Fraction]) -> list[arb]:
    """The left side for one term, and the factors of log A, of log lambda and of each correction."""
    n = arb(terms.size(at))
    left = (arb(abs(terms.values[at])) / terms.denominator).log() + arb(to_fmpq(theta + 1)) * n.log()
    return [left, arb(1), n, *(n ** -arb(to_fmpq(e)) for e in powers)]


def _fits(rows: list[list[arb]], sizes: Sequence[int], smooth: bool) -> list[dict[int, _Fit]]:
    """By number of corrections and last n. It stops at the first number that the terms cannot bear.

    To `smooth` is to add neighbouring equations, again and again. They stay true, and each pass divides a
    part (-1)^n n^-e by about n, whatever its exponent e.
    """
    found, passes = [], [rows]
    for unknowns in range(2, len(rows[0])):
        depth = min(2 * unknowns, len(sizes) // 2, len(sizes) - unknowns - _SPARE_TERMS) if smooth else 0
        while len(passes) <= depth:
            passes.append(
                [[a + b for a, b in zip(*pair, strict=True)] for pair in itertools.pairwise(passes[-1])]
            )
        rows = passes[max(depth, 0)]
        fits = {}
        for back in range(min(_ENDS_KEPT, len(rows) - unknowns + 1)):
            used = rows[len(rows) - back - unknowns : len(rows) - back]
            matrix, left = (
                arb_mat([row[1 : unknowns + 1] for row in used]),
                arb_mat([row[:1] for row in used]),
            )
            solution = matrix.solve(left, nonstop=True)
            fits[sizes[-1 - back]] = _Fit(float(solution[0, 0]), float(solution[1, 0]))
        if len(fits) <= _SPARE_TERMS or not all(math.isfinite(sum(fit)) for fit in fits.values()):
            break
        found.append(fits)
    return found


def _choose(fits: list[dict[int, _Fit]], given: Sequence[Fraction] | None) -> _Choice | None:
    """An error is the most that a fit moves without its last correction, or without its last terms."""
    choices = []
    for k in range(1, len(fits)):
        latest, *earlier = fits[k].values()
        others = [next(iter(fits[k - 1].values())), *earlier[: max(_SPARE_TERMS, len(earlier) // 3)]]
        error = _Fit(*(max(abs(other[part] - latest[part]) for other in others) for part in (0, 1)))
        choices.append(_Choice(fits, k, error))
    return min(choices[len(given) - 1 :] if given else choices, key=lambda choice: choice.error, default=None)


def _alternating_part(logs: list[arb]) -> tuple[bool, bool]:
    """Whether the terms have one, and whether it fails to die out. High differences leave only that."""
    for _ in range(min(_USUAL_CORRECTIONS, len(logs) // 3)):
        logs = [(b - a) / 2 for a, b in itertools.pairwise(logs)]
    swings = [float(value) for value in logs[len(logs) // 2 - 1 :]]
    present = len(swings) > 3 and all(a * b < 0 for a, b in itertools.pairwise(swings[-6:]))
    return present, present and abs(swings[-1]) > max(1e-9, 0.97 * abs(swings[0]))


def _result(
    terms: Terms,
    theta: Fraction,
    powers: Sequence[Fraction],
    choice: _Choice,
    *,
    smoothed: bool,
    lasting: bool,
) -> Amplitude:
    alternating = direction(terms.values) < 0
    sign = -1 if terms.values[-1] < 0 and not alternating else 1
    fit, error = choice.fits[choice.corrections][terms.sizes[-1]], choice.error
    size, growth = math.exp(fit.log_amplitude), math.exp(fit.log_growth)
    notes = {
        "The error shows only how the fit settles. The assumed corrections are the larger error: try others,"
        " such as --corrections 1,3/2,2,5/2,3, and quote the digits that stay.": True,
        "The terms have an alternating part, which the fit averages out.": smoothed,
        "The signs alternate, so this is the amplitude of |a(n)|.": alternating,
        f"The form holds for n = {terms.first}, {terms.size(1)}, ...; the other terms are 0.": terms.step > 1,
    }
    warnings = {
        "The fit does not settle, so the exponent or the corrections are probably wrong, or the series is too"
        " short.": error.log_amplitude > _UNSETTLED,
        "The alternating part does not die out, so even and odd terms have no common amplitude; this is their"
        " geometric mean.": lasting,
    }
    return Amplitude(
        amplitude=Estimate(sign * size, size * max(error.log_amplitude, 1e-15)),
        growth_constant=Estimate(growth, growth * max(error.log_growth, 1e-15)),
        exponent=theta,
        corrections=tuple(powers[: choice.corrections]),
        sizes=terms.sizes,
        table=tuple(
            AmplitudeFit(tuple(powers[:k]), n, sign * math.exp(min(each.log_amplitude, _LARGEST_LOG)))
            for k, fits in enumerate(choice.fits)
            for n, each in reversed(fits.items())
        ),
        notes=tuple(text for text, applies in notes.items() if applies),
        warnings=tuple(text for text, applies in warnings.items() if applies),
    )
