"""The result type and its files. Importing this loads nothing outside the standard library."""

from tmframe._oeis import Oeis
from tmframe._series.digits import Term
from tmframe._series.formats import FORMATS, check_format, render
from tmframe._series.reader import read_series
from tmframe._series.series import Series

__all__ = ["FORMATS", "Oeis", "Series", "Term", "check_format", "read_series", "render"]
