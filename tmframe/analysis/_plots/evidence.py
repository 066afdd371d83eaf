"""The plots of an analysis and of an amplitude."""

from __future__ import annotations

import cmath
import itertools
import math
from fractions import Fraction
from typing import TYPE_CHECKING, Any

from tmframe.analysis._approximants.roots import clipped, family, middle, points_near
from tmframe.analysis._plots.figures import PlotPath, finish, panels
from tmframe.analysis._reports import labels, quoted
from tmframe.analysis._results import Amplitude, Analysis

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_LENGTHS_DRAWN = 14
_RATIOS_DRAWN = 500
_REACH = 4  # the plane shows singularities up to so many times as far out as the result
_FITS_DRAWN = 5
_RESULT: dict[str, Any] = {"marker": "+", "color": "black", "markersize": 14, "ls": "", "label": "result"}


def plot(analysis: Analysis | Amplitude, path: PlotPath = None, *, title: str = "") -> Figure:
    """Draw the evidence for a result.

    For an analysis that is exponent against critical point, convergence with the number of terms, the
    ratios, and the singularities in the complex plane. For an amplitude it is how the fit settles.
    Saves the figure if `path` is given, as PNG, SVG or PDF by its ending. Needs matplotlib.

    >>> from tmframe.analysis import analyse
    >>> len(plot(analyse([1, 1, 2, 3, 5, 8, 13, 21, 34, 55])).axes)
    4
    """
    if isinstance(analysis, Amplitude):
        figure, (by_size, by_corrections) = panels(2, path)
        _settling(by_size, by_corrections, analysis)
        summary = f"amplitude {quoted(analysis.amplitude)}, for the assumed exponent"
    else:
        figure, (scatter, convergence, ratios, plane) = panels(4, path)
        _scatter(scatter, analysis)
        _convergence(convergence, analysis)
        _ratios(ratios, analysis)
        _plane(plane, analysis)
        on_point, on_exponent = labels(analysis)
        summary = f"growth constant {quoted(analysis.growth_constant)}{on_point},"
        summary += f" exponent {quoted(analysis.exponent)}{on_exponent}"
    for axes in figure.axes:
        if axes.get_yscale() == "linear":
            axes.ticklabel_format(useOffset=False)
        if axes.get_legend_handles_labels()[0]:
            axes.legend(fontsize="x-small")
    return finish(figure, path, title, f"{summary}\n(see the warnings)" if analysis.warnings else summary)


def _radius(x: float, analysis: Analysis) -> float:
    return math.pow(abs(x), 1 / analysis.sizes.step)


def _radius_label(analysis: Analysis) -> str:
    return "$u_c$" if analysis.critical_point and analysis.critical_point.value > 0 else "$|u_c|$"


def _scatter(axes: Axes, analysis: Analysis) -> None:
    points, pooled = analysis._evidence.points, analysis._evidence.pooled
    shown = set(clipped(pooled)) if pooled else set()
    for degree, members in points.items():
        kept = [point for point in members if point in shown]
        radii = [_radius(point.x, analysis) for point in kept]
        axes.scatter(radii, [point.exponent for point in kept], s=9, label=f"L = {degree}")
    axes.plot(1 / analysis.growth_constant.value, analysis.exponent.value, **_RESULT)
    title = f"{len(shown)} of {len(pooled)} approximants" if pooled else "From the exact equation"
    axes.set(title=title, xlabel=_radius_label(analysis), ylabel=r"exponent $\theta$")
    axes.locator_params(axis="x", nbins=3)


def _convergence(axes: Axes, analysis: Analysis) -> None:
    evidence = analysis._evidence
    values = evidence.terms.values
    axes.axhline(1 / analysis.growth_constant.value, color="black", linewidth=0.8)
    axes.set(title="Convergence, with the spread", xlabel="terms used", ylabel=_radius_label(analysis))
    if not evidence.points:
        axes.set(title="Convergence: the equation is exact", xticks=[])
        return
    total = len(values)
    for length in range(total, total // 2, -max(1, total // 2 // _LENGTHS_DRAWN)):
        families = (family(values[:length], evidence.order, L, evidence.euler, 0) for L in evidence.points)
        if found := points_near(itertools.chain.from_iterable(families), evidence.root):
            radius = middle(_radius(p.x, analysis) for p in found)
            axes.errorbar(length, radius.value, radius.spread, fmt="o", color="C0", markersize=3)


def _ratios(axes: Axes, analysis: Analysis) -> None:
    terms = analysis._evidence.terms
    values, lag = terms.values[:_RATIOS_DRAWN], terms.period
    positions = [
        at
        for at in range(max(lag, len(values) // 8), len(values))
        if terms.size(at) > 0 and 0 < abs(values[at]) < abs(values[at - lag]) << 1000
    ]
    inverse_sizes = [1 / terms.size(at) for at in positions]
    ratios = [
        _radius(float(Fraction(values[at], values[at - lag])), analysis) ** (1 / lag) for at in positions
    ]
    growth, slope = analysis.growth_constant.value, -(analysis.exponent.value + 1)
    ends = [0, max(inverse_sizes, default=1)]
    axes.plot(ends, [growth * (1 + slope * end) for end in ends], "k-", linewidth=0.8, label="result")
    axes.plot(inverse_sizes, ratios, "o", markersize=3, label="terms")
    back = terms.step * lag
    ratio = "$|a_n / a_{n-1}|$" if back == 1 else f"$|a_n / a_{{n-{back}}}|^{{1/{back}}}$"
    axes.set(title="Ratios", xlabel="$1/n$", ylabel=ratio, xlim=(0, None))
    if max(ratios, default=0) > _REACH * growth:  # one term near 0 would flatten the rest
        axes.set_ylim(0, _REACH * growth)
    axes.locator_params(axis="x", nbins=4)


def _plane(axes: Axes, analysis: Analysis) -> None:
    radius, step = 1 / analysis.growth_constant.value, analysis.sizes.step
    turns = [cmath.exp(2j * math.pi * k / step) for k in range(step)]
    if roots := [x ** (1 / step) * turn for x in analysis._evidence.roots for turn in turns]:
        parts = [u.real for u in roots], [u.imag for u in roots]
        axes.plot(*parts, ".", color="0.7", markersize=1.5, label="all roots", rasterized=True)
    places = [
        complex(s.real.value, side * s.imaginary.value)
        for s in analysis.singularities
        for side in ((1, -1) if s.imaginary.value else (1,))
    ]
    circle = [cmath.rect(radius, math.pi * k / 90) for k in range(181)]
    axes.plot([u.real for u in circle], [u.imag for u in circle], "k:", linewidth=0.8, label="$|u_c|$")
    parts = [u.real for u in places], [u.imag for u in places]
    axes.plot(*parts, "o", color="C3", fillstyle="none", label="singularities")
    edge = 1.4 * max([radius, *(abs(u) for u in places if abs(u) < _REACH * radius)])
    axes.set(title="The complex plane", xlabel="Re $u$", ylabel="Im $u$", aspect="equal")
    axes.set(xlim=(-1.3 * edge, 1.3 * edge), ylim=(-edge, edge))


def _settling(by_size: Axes, by_corrections: Axes, result: Amplitude) -> None:
    quoted_at, estimate = len(result.corrections), result.amplitude
    fits = {k: list(group) for k, group in itertools.groupby(result.table, lambda fit: len(fit.corrections))}
    drawn = [k for k in fits if k <= quoted_at + 1][-_FITS_DRAWN:]
    for k in drawn:
        sizes, values = [fit.n for fit in fits[k]], [fit.amplitude for fit in fits[k]]
        by_size.plot(sizes, values, "o-", markersize=2.5, linewidth=0.8, label=f"k = {k}")
    reach = 2 * max(
        1e-14 * abs(estimate.value),
        estimate.error if math.isfinite(estimate.error) else 0,
        *(abs(fits[k][-1].amplitude - estimate.value) for k in drawn if k <= quoted_at),
    )
    by_size.axhline(estimate.value, color="black", linewidth=0.8)
    by_size.set(title="With later terms", xlabel="last $n$ of the fit", ylabel="$A$")
    by_size.set_ylim(estimate.value - reach, estimate.value + reach)
    floor = 1e-16 * abs(estimate.value)
    changes = {k: max(floor, abs(fits[k][-1].amplitude - fits[k - 1][-1].amplitude)) for k in fits if k}
    by_corrections.semilogy(list(changes), list(changes.values()), "o-", markersize=3, linewidth=0.8)
    by_corrections.plot(quoted_at, changes[quoted_at], **_RESULT)
    by_corrections.set(title="With more corrections", xlabel="corrections $k$", ylabel="$|A_k - A_{k-1}|$")
    for axes in (by_size, by_corrections):
        axes.locator_params(axis="x", integer=True)
