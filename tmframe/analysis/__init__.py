"""From counts to physics: singularities, amplitudes, fugacities, percolation, further terms and bounds.

`evaluate`, `percolation`, `scan` and `plot_fugacity` take a `tmframe.Series` with further variables. The
others take a Series, of which they use the last column; terms with their indices, in a mapping or a pandas
Series; or plain integers and fractions from n = 1.
"""

from tmframe.analysis._amplitude import amplitude
from tmframe.analysis._analyse import analyse
from tmframe.analysis._approximants.prediction import Prediction, predict
from tmframe.analysis._bound import Bound, bound
from tmframe.analysis._compare import Comparison, compare
from tmframe.analysis._exact.guess import Guess, guess
from tmframe.analysis._fugacities import evaluate, percolation
from tmframe.analysis._plots.evidence import plot
from tmframe.analysis._plots.scans import plot_scan
from tmframe.analysis._plots.specific_heat import plot_fugacity
from tmframe.analysis._results import Amplitude, Analysis, Estimate, Singularity
from tmframe.analysis._scans.scan import Scan, ScanPoint, scan

__all__ = [
    "Amplitude",
    "Analysis",
    "Bound",
    "Comparison",
    "Estimate",
    "Guess",
    "Prediction",
    "Scan",
    "ScanPoint",
    "Singularity",
    "amplitude",
    "analyse",
    "bound",
    "compare",
    "evaluate",
    "guess",
    "percolation",
    "plot",
    "plot_fugacity",
    "plot_scan",
    "predict",
    "scan",
]
