"""A scan's growth constants, exponents and peaks."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

from tmframe._series import one_line
from tmframe.analysis._plots.figures import PlotPath, finish, panels

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from tmframe.analysis._scans.scan import Scan


def plot_scan(result: Scan, path: PlotPath = None, *, title: str = "") -> Figure:
    """Draw a scan. A dotted line marks the transition, and an open circle an estimate that has no error.

    >>> from tmframe import Series
    >>> from tmframe.analysis import scan
    >>> table = Series({(n, k): 1 for n in range(1, 13) for k in range(2)})
    >>> plot_scan(scan(table, "v2", 1, 2, points=2, threads=1)).axes[0].get_title()
    'Growth constant'
    """
    figure, (growths, exponents, places, heights) = panels(4, path)
    for axes, name in ((growths, "growth_constant"), (exponents, "exponent")):
        for point in result.points:
            if estimate := getattr(point, name):
                error = estimate.error if math.isfinite(estimate.error) else None
                fill = "none" if error is None else "C0"
                axes.errorbar(float(point.fugacity), estimate.value, error, fmt="oC0", markerfacecolor=fill)
        axes.set(title=name.replace("_", " ").capitalize(), xlabel="fugacity $y$")
        if result.transition:
            axes.axvline(result.transition.value, color="black", linewidth=0.8, linestyle=":")
    places.plot([1 / peak.n for peak in result.peaks], [peak.fugacity for peak in result.peaks], "o")
    places.set(title="Places of the specific heat's peaks", xlabel="$1/n$", ylabel="fugacity $y$")
    places.set_xlim(left=0)
    heights.plot([peak.n for peak in result.peaks], [peak.height for peak in result.peaks], "o")
    heights.set(title="Their heights", xlabel="$n$", ylabel="variance / $n$")
    return finish(figure, path, title, f"weight y^{one_line(result.variable)}")
