"""Where a table has its phase transition, from how the distribution of a variable changes with the size."""

import math
from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from tmframe.analysis._plots.specific_heat import Distribution, Floats, moments
from tmframe.analysis._results import Estimate

FEWEST = 3  # sizes before the last that an extrapolation uses
POINTS = 2001
POWERS = np.linspace(0.5, 2, 61)  # of 1 / n, with which a sequence may approach its limit


class Peak(NamedTuple):
    """A peak is the greatest specific heat at one size: the variable's variance over n, and its fugacity."""

    n: int
    fugacity: float
    height: float


Transition = tuple[Estimate, Estimate]  # the fugacity, and the crossover exponent


def peaks_of(distributions: Mapping[int, Distribution], low: float, high: float) -> list[Peak]:
    """Return the peaks that lie within a range of fugacities, for every other size down from the largest."""
    logs, found = np.linspace(math.log(low), math.log(high), POINTS), []
    for n in _alike(distributions):
        variance = moments(distributions[n], logs)[1]
        if 0 < (at := int(variance.argmax())) < POINTS - 1:
            before, top, after = variance[at - 1 : at + 2]
            offset = (before - after) / (2 * (before - 2 * top + after)) if before + after < 2 * top else 0
            found.append(Peak(n, math.exp(logs[at] + offset * (logs[1] - logs[0])), top / n))
    return found


def from_peaks(peaks: Sequence[Peak]) -> Transition | None:
    """The heights grow as n^(2 phi - 1), and the places approach the transition as n^-phi."""
    if len(peaks) <= FEWEST:
        return None
    sizes, places, heights = np.array(peaks[-2 * FEWEST :]).T
    local = (1 + np.diff(np.log(heights)) / np.diff(np.log(sizes))) / 2
    exponent = _limit(sizes[1:], local, [1.0])
    if not 0 < exponent.value < 1.1:
        return None
    return _limit(sizes, np.log(places), [exponent.value], math.exp), exponent


def from_crossings(distributions: Mapping[int, Distribution], low: float, high: float) -> Transition | None:
    """The mean number of sites on a wall grows as n^0 below the transition, n^phi at it, and n above it.

    So the effective exponents of two sizes cross near it, and far nearer than the peaks lie.
    """
    logs, sizes = np.linspace(math.log(low), math.log(high), POINTS), np.array(_alike(distributions))
    with np.errstate(divide="ignore", invalid="ignore"):
        means = np.log([moments(distributions[n], logs)[0] for n in sizes])
        exponents = np.diff(means, axis=0) / np.diff(np.log(sizes))[:, None]
    crossings = []
    for n, smaller, larger in list(zip(sizes[2:], exponents, exponents[1:], strict=False))[::-1]:
        rising = np.flatnonzero((larger[:-1] < smaller[:-1]) & (larger[1:] >= smaller[1:]))
        if not len(rising):
            break
        pair = slice(rising[-1], rising[-1] + 2)
        crossings.append(
            (n, *(np.interp(0, (larger - smaller)[pair], each[pair]) for each in (logs, larger)))
        )
    if len(crossings) <= FEWEST:
        return None
    sizes, places, values = np.array(crossings[::-1]).T
    return _limit(sizes, places, POWERS, math.exp), _limit(sizes, values, POWERS)


def _alike(distributions: Mapping[int, Distribution]) -> list[int]:
    return sorted(distributions)[::-2][::-1]


def _limit(
    sizes: Floats, values: Floats, powers: Sequence[float] | Floats, then: Callable[[float], float] = float
) -> Estimate:
    """Extrapolate with the power that fits best. The spread covers other fits, and the last value itself."""

    def fitted(stop: int, powers: Sequence[float] | Floats) -> float:
        some = slice(max(stop - FEWEST - 1, 0), stop)
        fits = [np.polyfit(sizes[some] ** -power, values[some], 1, full=True) for power in powers]
        return then(min(fits, key=lambda fit: fit[1].sum())[0][1])

    best, *others = fitted(len(sizes), powers), fitted(len(sizes) - 1, powers), fitted(len(sizes), [1.0])
    return Estimate(best, math.inf, spread=max(abs(other - best) for other in [*others, then(values[-1])]))
