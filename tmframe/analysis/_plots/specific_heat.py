"""A variable's mean and variance against its fugacity."""

from __future__ import annotations

import itertools
import math
from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from tmframe._errors import InputError
from tmframe._series import Series, one_line
from tmframe.analysis._fugacities import evaluate, further_variables, position
from tmframe.analysis._options import Number, exact_number
from tmframe.analysis._plots.figures import PlotPath, finish, panels
from tmframe.analysis._terms import counts_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_POINTS = 241
_WIDEST = 12  # |log y| that is searched for the peak
_FLANK = 0.1  # the part of the peak's height down to which it is shown
_MOST_CURVES = 200

Floats = NDArray[np.float64]
Distribution = tuple[Floats, Floats]
"""A distribution is the values of the variable at one size, and the logarithms of their counts."""


def plot_fugacity(
    series: Series, path: PlotPath = None, *, at: Mapping[str, Number] | None = None, title: str = ""
) -> Figure:
    """Draw a variable's mean and variance (the specific heat), over n, against its fugacity, for each n.

    The variable is the first in `at`, and a line marks its value there. The rest of `at` are held at their
    fugacities, and any others summed out. A table with one further variable needs no `at`.

    >>> table = Series(("n", "contacts"), ("count",), {(4, 3): (18,), (4, 4): (1,)}, 4)
    >>> plot_fugacity(table).axes[1].get_title()
    'Specific heat'
    """
    further, at = further_variables(series), at or {}
    if not at and len(further) > 1:
        raise InputError(f"Say which of {', '.join(map(repr, further))} to draw: name it first in --at.")
    name = next(iter(at), further[0])
    position(series, name)
    held = {other: y for other, y in {**dict.fromkeys(further, 1), **at}.items() if other != name}
    distributions = distributions_of(evaluate(counts_of(series), held) if held else counts_of(series))
    marked = float(exact_number(at[name], f"The fugacity {name!r}")) if at else 0
    logs = _range(distributions[max(distributions)], marked)

    figure, (means, variances) = panels(2, path)
    from matplotlib.cm import ScalarMappable
    from matplotlib.colors import Normalize
    from matplotlib.ticker import LogLocator, MaxNLocator

    colours = ScalarMappable(Normalize(min(distributions), max(distributions)), "viridis_r")
    for n, distribution in distributions.items():
        for axes, curve in zip((means, variances), moments(distribution, logs), strict=True):
            axes.plot(np.exp(logs), curve / n, color=colours.to_rgba(np.array(n)), linewidth=0.9)
    size = one_line(series.variables[0])
    for axes, heading, quantity in ((means, "Mean", "mean"), (variances, "Specific heat", "variance")):
        axes.set(title=heading, xscale="log", xlabel="fugacity $y$", xlim=np.exp(logs[[0, -1]]))
        axes.set_ylabel(f"{quantity} of {one_line(name)} / {size}", parse_math=False, usetex=False)
        if logs[-1] - logs[0] < 8:
            axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
        axes.xaxis.set_major_formatter("{x:g}")
        axes.xaxis.set_minor_formatter("")
        if marked > 0:
            axes.axvline(marked, color="black", linewidth=0.8, linestyle=":")
    bar = figure.colorbar(colours, ax=variances, ticks=MaxNLocator(integer=True))
    bar.set_label(size, parse_math=False, usetex=False)
    fixed = "".join(f", {one_line(other)} at {y}" for other, y in at.items() if other != name)
    return finish(figure, path, title, f"weight y^{one_line(name)}{fixed}")


def distributions_of(table: Series) -> dict[int, Distribution]:
    if any(count < 0 for (count,) in table.rows.values()):
        raise InputError("A mean and a variance need weights of 0 or more; give such counts and fugacities.")
    rows = [
        (n, m, math.log(count.numerator) - math.log(count.denominator))
        for (n, m), (count,) in table.rows.items()
        if count and n > 0
    ]
    if not rows:
        raise InputError("The table has no object with n > 0, so there is nothing to draw.")
    by_size = [(n, np.array(list(group), float)) for n, group in itertools.groupby(rows, lambda row: row[0])]
    drawn = by_size[:: -math.ceil(len(by_size) / _MOST_CURVES)][::-1]
    return {n: (columns[:, 1], columns[:, 2]) for n, columns in drawn}


def moments(distribution: Distribution, logs: Floats) -> tuple[Floats, Floats]:
    """Compute the mean and the variance at each log y."""
    values, log_counts = distribution
    log_weights = log_counts + np.outer(logs, values)
    weights = np.exp(log_weights - log_weights.max(axis=1, keepdims=True))
    weights /= weights.sum(axis=1, keepdims=True)
    mean = weights @ values
    return mean, (weights * (values - mean[:, None]) ** 2).sum(axis=1)


def _range(largest: Distribution, marked: float) -> Floats:
    """Choose values of log y that cover the peak of the largest size, y = 1 and the marked fugacity."""
    wide = np.linspace(-_WIDEST, _WIDEST, _POINTS)
    variance = moments(largest, wide)[1]
    shown = [0.0, math.log(marked) if marked > 0 else 0.0, *wide[variance > _FLANK * variance.max()]]
    return np.linspace(min(shown) - 0.5, max(shown) + 0.5, _POINTS)
