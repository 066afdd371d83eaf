"""The three plots of an analysis."""

from __future__ import annotations

import importlib.util
import io
import math
import os
from fractions import Fraction
from pathlib import Path
from typing import TYPE_CHECKING

from tmframe._errors import InputError
from tmframe._files import check_writable, write_atomically
from tmframe._series.formats import one_line
from tmframe.analysis import _estimates
from tmframe.analysis._equations import approximants
from tmframe.analysis._report import quoted
from tmframe.analysis._results import Analysis

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_KINDS = (".png", ".svg", ".pdf")
_LENGTHS_DRAWN = 14
_RATIOS_DRAWN = 500


def check_plot(path: str | os.PathLike[str] | None) -> None:
    """Raise InputError now if a plot could not be drawn and saved."""
    if path is not None:
        if Path(path).suffix.lower() not in _KINDS:
            raise InputError(
                f"Cannot save a plot as {os.fspath(path)!r}; end the name in .png, .svg or .pdf."
            )
        check_writable(path)
    if importlib.util.find_spec("matplotlib") is None:
        raise InputError("Plots need matplotlib; install it with: pip install matplotlib")


def plot(analysis: Analysis, path: str | os.PathLike[str] | None = None, *, title: str = "") -> Figure:
    """Draw exponent against critical point, convergence with the number of terms, and the ratios.

    Saves the figure if `path` is given, as PNG, SVG or PDF by its ending. Needs matplotlib.
    """
    check_plot(path)
    from matplotlib.figure import Figure

    figure = Figure(figsize=(12, 3.9), layout="constrained")
    scatter, convergence, ratios = (figure.add_subplot(1, 3, at) for at in (1, 2, 3))
    _scatter(scatter, analysis)
    _convergence(convergence, analysis)
    _ratios(ratios, analysis)
    summary = f"growth constant {quoted(analysis.growth_constant)}, exponent {quoted(analysis.exponent)}"
    summary += " (assumed)" * (analysis.method == "biased approximants")
    summary += " (see the warnings)" * bool(analysis.warnings)
    figure.suptitle(f"{one_line(title)}: {summary}" if title else summary, parse_math=False, usetex=False)
    if path is not None:
        image = io.BytesIO()
        figure.savefig(image, format=Path(path).suffix.lower()[1:], dpi=100)
        write_atomically(path, image.getvalue())
    return figure


def _radius(x: float, analysis: Analysis) -> float:
    return math.pow(abs(x), 1 / analysis.sizes.step)


def _radius_label(analysis: Analysis) -> str:
    return "$u_c$" if analysis.critical_point and analysis.critical_point.value > 0 else "$|u_c|$"


def _scatter(axes: Axes, analysis: Analysis) -> None:
    points = analysis._evidence.points
    pooled = [point for family in points.values() for point in family]
    shown = set(_estimates.clipped(pooled)) if pooled else set()
    for degree, family in points.items():
        kept = [point for point in family if point in shown]
        axes.scatter(
            [_radius(p.x, analysis) for p in kept], [p.exponent for p in kept], s=9, label=f"L = {degree}"
        )
    axes.plot(
        1 / analysis.growth_constant.value, analysis.exponent.value, "k+", markersize=14, label="result"
    )
    title = f"{len(shown)} of {len(pooled)} approximants" if pooled else "From the exact equation"
    axes.set(title=title, xlabel=_radius_label(analysis), ylabel=r"exponent $\theta$")
    axes.ticklabel_format(useOffset=False)
    axes.locator_params(axis="x", nbins=3)
    axes.legend(fontsize="x-small")


def _convergence(axes: Axes, analysis: Analysis) -> None:
    terms, order, points = analysis._evidence
    axes.axhline(1 / analysis.growth_constant.value, color="black", linewidth=0.8)
    axes.set(title="Convergence", xlabel="terms used", ylabel=_radius_label(analysis))
    axes.ticklabel_format(useOffset=False)
    if not points:
        axes.set(title="Convergence: the equation is exact", xticks=[])
        return
    near = _estimates.middle(p.x for family in points.values() for p in family).value
    total = len(terms.values)
    for length in range(total, total // 2, -max(1, total // 2 // _LENGTHS_DRAWN)):
        equations = [e for L in points for e in approximants(terms.values[:length], order, L, unused=0)]
        if found := _estimates.points_near(map(_estimates.roots_of, equations), near):
            radius = _estimates.middle(_radius(p.x, analysis) for p in found)
            axes.errorbar(length, radius.value, radius.error, fmt="o", color="C0", markersize=3)


def _ratios(axes: Axes, analysis: Analysis) -> None:
    terms = analysis._evidence.terms
    values = terms.values[:_RATIOS_DRAWN]
    positions = [
        at
        for at in range(max(1, len(values) // 8), len(values))
        if terms.size(at) > 0 and 0 < abs(values[at]) < abs(values[at - 1]) << 1000
    ]
    inverse_sizes = [1 / terms.size(at) for at in positions]
    ratios = [_radius(float(Fraction(values[at], values[at - 1])), analysis) for at in positions]
    growth, slope = analysis.growth_constant.value, -(analysis.exponent.value + 1)
    ends = [0, max(inverse_sizes, default=1)]
    axes.plot(ends, [growth * (1 + slope * end) for end in ends], "k-", linewidth=0.8, label="result")
    axes.plot(inverse_sizes, ratios, "o", markersize=3, label="terms")
    ratio = "$|a_n / a_{n-1}|$" if terms.step == 1 else f"$|a_n / a_{{n-{terms.step}}}|^{{1/{terms.step}}}$"
    axes.set(title="Ratios", xlabel="$1/n$", ylabel=ratio, xlim=(0, None))
    axes.locator_params(axis="x", nbins=4)
    axes.legend(fontsize="x-small")
