"""Growth constants, exponents, further terms and rigorous bounds, from any integer series.

Each function takes a `tmframe.Series`, of which it uses the last column, or integers from n = 1.
"""

from tmframe.analysis._analyse import analyse
from tmframe.analysis._bound import Bound, bound
from tmframe.analysis._compare import Comparison, compare
from tmframe.analysis._plot import plot
from tmframe.analysis._predict import Prediction, predict
from tmframe.analysis._results import Analysis, Estimate

__all__ = [
    "Analysis",
    "Bound",
    "Comparison",
    "Estimate",
    "Prediction",
    "analyse",
    "bound",
    "compare",
    "plot",
    "predict",
]
