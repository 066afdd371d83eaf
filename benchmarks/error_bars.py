"""Measure how often the error bars of `tmframe.analysis` hold the truth, on series with known answers.

    python benchmarks/error_bars.py            # the half that was not tuned on
    python benchmarks/error_bars.py --tuning   # the half to tune on

It exits with 1 if any kind of estimate misses its target. A series that an exact equation fits is left out,
since its error is 0.
"""

import argparse
import contextlib
import math
import statistics
import sys
from collections import defaultdict
from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

from known_series import Known, cut, known_series
from rich.console import Console
from rich.table import Table

from tmframe import InputError, Series, analysis
from tmframe.analysis import Estimate

PREDICTED = 5
KINDS = (
    "Critical point",
    "Critical point, exponent assumed",
    "Exponent",
    "Exponent, critical point assumed",
    "Amplitude",
    "Growth constant, from amplitude",
    "Predicted term",
)


class Case(NamedTuple):
    """A case is one estimate's miss and error: absolute for an exponent, and otherwise relative."""

    kind: str
    miss: float
    error: float
    spread: float


def _case(kind: str, estimate: Estimate | None, truth: float) -> Case:
    if estimate is None:
        return Case(kind, math.inf, math.inf, math.inf)
    scale = 1 if kind.startswith("Exponent") else abs(truth)
    return Case(kind, abs(estimate.value - truth) / scale, estimate.error / scale, estimate.spread / scale)


def _singularities(known: Known, series: Series, length: int, order: int) -> Iterator[Case]:
    point, theta = known.critical_point, known.exponent
    for kinds, bias in [
        ((0, 2), {}),
        ((1,), {"bias_exponent": theta}),
        ((3,), {"bias_critical_point": point}),
    ]:
        found = dict[int, Estimate | None]()
        with contextlib.suppress(InputError):
            result = analysis.analyse(series, order=order, near=known.near, terms=length, **bias)  # type: ignore[arg-type]
            if "approximants" not in result.method:
                return
            found = {kind: result.critical_point if kind < 2 else result.exponent for kind in kinds}
        for kind in kinds:
            yield _case(KINDS[kind], found.get(kind), point if kind < 2 else float(theta))


def _amplitudes(known: Known, series: Series) -> Iterator[Case]:
    if known.amplitude is not None:
        result = None
        with contextlib.suppress(InputError):
            result = analysis.amplitude(series, known.exponent)
        yield _case(KINDS[4], result.amplitude if result else None, known.amplitude)
        yield _case(KINDS[5], result.growth_constant if result else None, 1 / known.critical_point)


def _predictions(known: Known, series: Series, order: int) -> Iterator[Case]:
    for term in analysis.predict(series, PREDICTED, order=order):
        if term.spread and term.n <= known.series.limit:
            truth = known.series[term.n]
            miss = abs(Fraction(term.value) / truth - 1)
            yield Case(KINDS[6], float(miss), *(float(x) / abs(truth) for x in (term.error, term.spread)))


def cases(known: Known, length: int, order: int = 2) -> list[Case]:
    """Make every kind of estimate from the first `length` terms of one series."""
    series = cut(known, length)
    found = [*_singularities(known, series, length, order), *_amplitudes(known, series)]
    return found + list(_predictions(known, series, order))


def report(found: list[Case]) -> bool:
    """Print the coverage of each kind of estimate, and tell whether all meet their targets."""
    by_kind = defaultdict(list)
    for case in found:
        by_kind[case.kind].append(case)
    table = Table("", "Cases", "No error", "In error", "In 3 errors", "Width", "Each width", "In spread")
    passed = True
    for kind in filter(by_kind.__contains__, KINDS):
        given = [case for case in by_kind[kind] if math.isfinite(case.error)]
        once, thrice = (statistics.mean(c.miss <= times * c.error for c in given) for times in (1, 3))
        width = statistics.median(c.error for c in given) / statistics.median(c.miss for c in given)
        each = 1 / statistics.median(c.miss / c.error for c in given)
        spread = statistics.mean(c.miss <= c.spread for c in given)
        counts = str(len(given)), str(len(by_kind[kind]) - len(given))
        table.add_row(
            kind, *counts, f"{once:.1%}", f"{thrice:.1%}", f"{width:.1f}", f"{each:.1f}", f"{spread:.0%}"
        )
        passed = passed and once >= 0.9 and thrice >= 0.99 and width <= 10
    Console(width=130).print(table)
    print("Width is the median error over the median miss; each width is the median of error over miss.")
    return passed


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--tuning", action="store_true", help="use the half that the weights were tuned on")
    parser.add_argument("--order", type=int, default=2, help="of the approximants")
    arguments = parser.parse_args()
    found = []
    for known in known_series(arguments.tuning):
        print(known.name, file=sys.stderr)
        found += [case for length in known.cuts for case in cases(known, length, arguments.order)]
    sys.exit(0 if report(found) else 1)


if __name__ == "__main__":
    main()
