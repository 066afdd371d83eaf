"""Evaluating and analysing a table at many values of a fugacity."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from fractions import Fraction

from tmframe._errors import InputError, check_whole
from tmframe._series import Series
from tmframe.analysis._analyse import analyse
from tmframe.analysis._fugacities import evaluate, further_variables, position
from tmframe.analysis._options import Number, exact_number
from tmframe.analysis._plots.specific_heat import distributions_of
from tmframe.analysis._results import Estimate
from tmframe.analysis._scans.phase_transition import Peak, from_crossings, from_peaks, peaks_of
from tmframe.analysis._terms import counts_of

MOST_POINTS = 1000


@dataclass(frozen=True)
class ScanPoint:
    """A point has the singularity at one fugacity. `remark` says why an estimate or its error is missing."""

    fugacity: Fraction
    growth_constant: Estimate | None
    exponent: Estimate | None
    remark: str = ""


@dataclass(frozen=True)
class Scan:
    """A scan has a point for each fugacity, and the peaks of the specific heat that lie in its range.

    `transition` and `crossover_exponent` are None if the range shows no transition. They are extrapolated
    from finite sizes by `method`, and have a spread but no error.
    """

    variable: str
    points: tuple[ScanPoint, ...]
    peaks: tuple[Peak, ...]
    transition: Estimate | None
    crossover_exponent: Estimate | None
    method: str


def scan(
    series: Series,
    variable: str,
    low: Number,
    high: Number,
    *,
    points: int = 13,
    at: Mapping[str, Number] | None = None,
    threads: int | None = None,
) -> Scan:
    """Analyse a table's counts at evenly spaced fugacities of one variable, and locate its transition.

    Other variables are held at their fugacities in `at`, or summed out. By default all cores are used.

    >>> from math import comb
    >>> table = Series({(n, k): comb(n, k) for n in range(1, 13) for k in range(n + 1)})
    >>> [point.growth_constant.value for point in scan(table, "v2", 1, 3, points=2, threads=1).points]
    [2.0, 4.0]
    """
    from joblib import Parallel, delayed

    others = dict.fromkeys(further_variables(series), 1) | dict(at or {})
    position(series, variable)
    if variable in (at or {}):
        raise InputError(f"{variable!r} is scanned, so it cannot be held too: drop it from --at.")
    del others[variable]
    first, last = (exact_number(each, "An end of the range") for each in (low, high))
    if not Fraction(1, 10**6) <= first < last <= 10**6:
        raise InputError("A scan runs upwards, between 0.000001 and 1000000: give a range such as 1..4.")
    check_whole("The number of points", points, 2, MOST_POINTS)
    table = evaluate(counts_of(series), others) if others else counts_of(series)
    distributions = distributions_of(table)
    fugacities = [first + (last - first) * step / (points - 1) for step in range(points)]
    workers = -1 if threads is None else check_whole("--threads", threads, 1, 1024)
    found = Parallel(workers)(delayed(_point)(evaluate(table, {variable: y}), y) for y in fugacities)
    peaks, ends = peaks_of(distributions, float(first), float(last)), (float(first), float(last))
    if is_wall := variable == "wall":
        transition = from_crossings(distributions, *ends)
    else:
        transition = from_peaks(peaks) if peaks and peaks[-1].n == max(distributions) else None
    method = (
        "the crossings of the mean's effective exponents" if is_wall else "the peaks of the specific heat"
    )
    place, crossover = transition or (None, None)
    if place and crossover:
        width = max(distributions) ** -crossover.value
        found = [
            _doubted(each) if abs(math.log(each.fugacity / place.value)) < width else each for each in found
        ]
    return Scan(variable, tuple(found), tuple(peaks), place, crossover, method)


def _point(series: Series, fugacity: Fraction) -> ScanPoint:
    try:
        result = analyse(series)
    except InputError as error:
        return ScanPoint(fugacity, None, None, str(error))
    return ScanPoint(fugacity, result.growth_constant, result.exponent, " ".join(result.warnings))


def _doubted(point: ScanPoint) -> ScanPoint:
    """Within n^-phi of a transition the terms have not chosen a phase, though approximants may agree."""
    if not (point.growth_constant and point.exponent and point.growth_constant.error):
        return point
    growth, exponent = (replace(each, error=math.inf) for each in (point.growth_constant, point.exponent))
    return ScanPoint(point.fugacity, growth, exponent, "No error is given so near the transition.")
