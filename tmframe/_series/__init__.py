"""The result type, and the writing and reading of its files. Importing this loads no other library."""

from tmframe._oeis import Oeis
from tmframe._series.digits import Term
from tmframe._series.reading.reader import read_series
from tmframe._series.series import Series
from tmframe._series.spelling import one_line
from tmframe._series.writing.formats import FORMATS, check_format

__all__ = ["FORMATS", "Oeis", "Series", "Term", "check_format", "one_line", "read_series"]
