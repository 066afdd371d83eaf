"""A series as other libraries hold it. None of them is a dependency."""

import importlib
import math
from collections.abc import Sequence
from types import ModuleType
from typing import Any

from tmframe._errors import InputError
from tmframe._series.formats import Writable


def to_pandas(series: Writable) -> Any:
    pandas = _library("pandas")
    frame = {
        name: pandas.Series([key[at] for key in series.rows], dtype="int64")
        for at, name in enumerate(series.variables)
    }
    # Even terms that fit an int64 stay Python's own, or a sum or product of them would wrap round.
    for at, name in enumerate(series.columns):
        frame[name] = pandas.Series([values[at] for values in series.rows.values()], dtype=object)
    return pandas.DataFrame(frame)


def to_sympy(series: Writable, symbols: Sequence[Any]) -> Any:
    sympy = _library("sympy")
    given = symbols or ("u", *series.variables[1:])
    chosen = [sympy.Symbol(symbol) if isinstance(symbol, str) else symbol for symbol in given]
    if len(chosen) != len(series.variables) or (not symbols and "u" in series.variables[1:]):
        raise InputError(f"Give one symbol for each of {', '.join(series.variables)}.")
    return sympy.Add(
        *(
            math.prod(map(sympy.Pow, chosen, key), start=sympy.Rational(*values[-1].as_integer_ratio()))
            for key, values in series.rows.items()
        )
    )


def _library(name: str) -> ModuleType:
    try:
        return importlib.import_module(name)
    except ImportError:
        raise InputError(f"to_{name} needs {name}; install it with: pip install {name}") from None
