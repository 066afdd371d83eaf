"""The amplitude A in a(n) ~ A lambda^n n^(-theta-1), by fitting the last terms exactly.

log |a(n)| + (theta + 1) log n = n log lambda + log A + sum of b_k n^-e_k, solved in high precision.

The e_k are seldom known, so we fit with several sets of them, quote the fit that moves least, and widen its
error to cover all that are nearly as steady. The weights were tuned with `benchmarks/error_bars.py`.
"""

import itertools
import math
from collections.abc import Iterable, Sequence
from fractions import Fraction
from typing import NamedTuple

from flint import arb, arb_mat, ctx

from tmframe._errors import InputError
from tmframe.analysis._options import FEWEST_FOR_AN_ERROR, Number, exact_exponent, too_short
from tmframe.analysis._results import Amplitude, AmplitudeFit, Estimate
from tmframe.analysis._terms import SeriesLike, Terms, direction, refuse_if_dying_out, terms_of, to_fmpq

MOST_CORRECTIONS = 20

_USUAL_CORRECTIONS = 12
_PLAUSIBLE = [  # 1, 2, 3, ...; then 1, 3/2, 2, ...; then 1/2, 1, 3/2, ...
    tuple(Fraction(first + step * k, 2) for k in range(_USUAL_CORRECTIONS))
    for first, step in [(2, 2), (2, 1), (1, 1)]
]
_PRECISION = 1024
_LAST_TERMS = 120  # enough for the longest fit, and to watch it settle
_ENDS_KEPT = 16
_SPARE_TERMS = 2  # beyond one fit, to tell how it moves
_LARGEST_LOG = 700.0  # of a float
_WINDOW = 0.15  # the part of the series over which a fit's drift is watched
_SLOWEST = 0.45  # no drift is taken to die out more slowly than n^-0.45
_RIVALS = 6  # times as unsteady as the best fit, up to which others count
_MARGINS = 1.15, 0.7  # for the amplitude and for the growth constant
_WIDEST = 0.3  # the relative error past which the fit has not settled

_Logs = tuple[float, float]  # of the amplitude and of the growth constant


class _Choice(NamedTuple):
    """A choice is the fit with the first `used` of `powers`, among `fits` by that number and by last n."""

    fits: list[dict[int, _Logs]]
    powers: Sequence[Fraction]
    used: int
    smoothed: bool

    def latest(self, part: int = 0, fewer: int = 0) -> float:
        return next(iter(self.fits[self.used - fewer].values()))[part]

    def drift(self, part: int = 0) -> tuple[float, float]:
        """Return how far the fit has yet to go as n grows, and the power of 1/n by which it is slowing."""
        sizes, logs = list(self.fits[self.used]), [fit[part] for fit in self.fits[self.used].values()]
        half = max(1, min(round(_WINDOW * sizes[0] / (sizes[0] - sizes[1]) / 2), (len(sizes) - 1) // 2))
        moved = max(abs(log - logs[0]) for log in logs[: 2 * half + 1])
        late, early = (
            (logs[at] - logs[at + half]) / math.log(sizes[at] / sizes[at + half]) for at in (0, half)
        )
        if late * early <= 0:
            return moved / 2, math.inf
        span = math.log(sizes[0] / sizes[2 * half])
        power = 2 * math.log(early / late) / span
        return moved * max(0.3, 1 / math.expm1(span * max(0.6 * power, _SLOWEST + part))), power

    def movement(self, part: int = 0) -> float:
        """Say how far the fit moves, with later terms or with its last correction."""
        return max(self.drift(part)[0], 2.5 * abs(self.latest(part) - self.latest(part, fewer=1)))


def amplitude(
    series: SeriesLike, exponent: Number, *, corrections: Iterable[Number] | None = None
) -> Amplitude:
    """Estimate A in a(n) ~ A lambda^n n^(-exponent-1).

    `corrections` are the exponents e of the relative corrections n^-e, all of which are then used. By
    default they are whole or half numbers, whichever and as many as make the fit steadiest.

    >>> central = [math.comb(2 * n, n) for n in range(1, 30)]
    >>> round(amplitude(central, "-1/2").amplitude.value ** -2, 6)
    3.141593
    """
    theta, given = exact_exponent(exponent, "The exponent"), checked_corrections(corrections)
    terms = terms_of(series)
    refuse_if_dying_out(terms)
    positions = _regular_tail(terms, 2 + _SPARE_TERMS + len(given or [1]))
    sizes, choices = [terms.size(at) for at in positions], list[_Choice]()
    with ctx.workprec(_PRECISION):
        for powers in [given, *_PLAUSIBLE] if given else _PLAUSIBLE:
            rows = [_equation(terms, at, theta, powers) for at in positions]
            swing, lasting = _alternating_part([row[0] for row in rows])
            for smooth in (False, True) if swing else (False,):
                fits = _fits(rows, sizes, smooth)
                choices += (_Choice(fits, powers, count, smooth) for count in range(1, len(fits)))
    choices.sort(key=_Choice.movement)
    asked = [each for each in choices if not given or (each.powers is given and each.used == len(given))]
    if not asked or max(abs(asked[0].latest(0)), abs(asked[0].latest(1))) > _LARGEST_LOG:
        raise InputError("The terms do not fit A lambda^n n^(-theta-1); check the exponent with 'analyse'.")
    return _result(terms, theta, asked[0], choices, lasting)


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
    """Find the positions of the last terms, as far back as their signs agree or alternate."""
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
    """Give the left side for one term, and the factors of log A, of log lambda and of each correction."""
    n = arb(terms.size(at))
    left = (arb(abs(terms.values[at])) / terms.denominator).log() + arb(to_fmpq(theta + 1)) * n.log()
    return [left, arb(1), n, *(n ** -arb(to_fmpq(e)) for e in powers)]


def _fits(rows: list[list[arb]], sizes: Sequence[int], smooth: bool) -> list[dict[int, _Logs]]:
    """Fit with each number of corrections that the terms can bear, ending at each of the last n.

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
            matrix = arb_mat([row[1 : unknowns + 1] for row in used])
            solution = matrix.solve(arb_mat([row[:1] for row in used]), nonstop=True)
            fits[sizes[-1 - back]] = float(solution[0, 0]), float(solution[1, 0])
        if len(fits) <= _SPARE_TERMS or not all(math.isfinite(sum(fit)) for fit in fits.values()):
            break
        found.append(fits)
    return found


def _alternating_part(logs: list[arb]) -> tuple[bool, bool]:
    """Tell whether the terms have an alternating part, and whether it lasts. High differences show it."""
    for _ in range(min(_USUAL_CORRECTIONS, len(logs) // 3)):
        logs = [(b - a) / 2 for a, b in itertools.pairwise(logs)]
    swings = [float(value) for value in logs[len(logs) // 2 - 1 :]]
    present = len(swings) > 3 and all(a * b < 0 for a, b in itertools.pairwise(swings[-6:]))
    return present, present and abs(swings[-1]) > max(1e-9, 0.97 * abs(swings[0]))


def _error(quoted: _Choice, choices: Sequence[_Choice], part: int) -> float:
    """Find the error of the steadiest of `choices`, and add its distance from the fit that is quoted."""
    best = choices[0]
    rivals = [choice for choice in choices if choice.movement() <= _RIVALS * best.movement()]
    farthest = max(abs(rival.latest(part) - best.latest(part)) for rival in rivals)
    luck = 0.3 * choices[:4][-1].movement(part)  # among so many fits, one may stand still by chance
    own = _MARGINS[part] * (max(best.movement(part), farthest, 1e-14) + luck)
    return own + abs(quoted.latest(part) - best.latest(part))


def _result(
    terms: Terms, theta: Fraction, quoted: _Choice, choices: list[_Choice], lasting: bool
) -> Amplitude:
    alternating = direction(terms.values) < 0
    sign = -1 if terms.values[-1] < 0 and not alternating else 1
    errors = [_error(quoted, choices, part) for part in (0, 1)]
    to_go, power = choices[0].drift()
    # A wrong exponent adds a multiple of log n to every fit, which never slows down.
    endless = abs(power) < 0.1 and to_go >= choices[0].movement() > 1e-12
    notes = {
        "The terms have an alternating part, which the fit averages out.": quoted.smoothed,
        "The signs alternate, so this is the amplitude of |a(n)|.": alternating,
        f"The form holds for n = {terms.first}, {terms.size(1)}, ...; the other terms are 0.": terms.step > 1,
    }
    doubts = {
        too_short(len(terms.values)): len(terms.values) < FEWEST_FOR_AN_ERROR,
        "No error is given, since the fit does not settle: the exponent is wrong, a logarithm multiplies the"
        " terms, or the series is too short.": endless or errors[0] > _WIDEST,
        "No error is given, since the alternating part does not die out, so that even and odd terms have no"
        " common amplitude; this is their geometric mean.": lasting,
    }
    warnings = tuple(text for text, applies in doubts.items() if applies)

    def estimate(part: int, sign: int) -> Estimate:
        size, step = math.exp(quoted.latest(part)), abs(quoted.latest(part) - quoted.latest(part, fewer=1))
        return Estimate(sign * size, math.inf if warnings else size * errors[part], spread=size * step)

    return Amplitude(
        amplitude=estimate(0, sign),
        growth_constant=estimate(1, 1),
        exponent=theta,
        corrections=tuple(quoted.powers[: quoted.used]),
        sizes=terms.sizes,
        table=tuple(
            AmplitudeFit(tuple(quoted.powers[:k]), n, sign * math.exp(min(logs[0], _LARGEST_LOG)))
            for k, fits in enumerate(quoted.fits)
            for n, logs in reversed(fits.items())
        ),
        notes=tuple(text for text, applies in notes.items() if applies),
        warnings=warnings,
    )
