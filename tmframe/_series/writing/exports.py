"""A series as pandas, sympy and notebooks take it. None of them is a dependency."""

from __future__ import annotations

import html
import importlib
import math
from collections.abc import Sequence
from types import ModuleType
from typing import TYPE_CHECKING, Any

from tmframe._errors import InputError
from tmframe._series.writing.formats import caption, fields_of

if TYPE_CHECKING:
    from tmframe._series.series import Series

_ROWS_IN_NOTEBOOK = 100


def to_pandas(series: Series) -> Any:
    pandas = _library("pandas")
    frame = {
        name: pandas.Series([key[at] for key in series.rows], dtype="int64")
        for at, name in enumerate(series.variables)
    }
    # Even terms that fit an int64 stay Python's own, or a sum or product of them would wrap round.
    for at, name in enumerate(series.columns):
        frame[name] = pandas.Series([values[at] for values in series.rows.values()], dtype=object)
    return pandas.DataFrame(frame)


def to_sympy(series: Series, symbols: Sequence[Any]) -> Any:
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


def to_html(series: Series) -> str:
    names = [*series.variables, *series.columns]
    head = "".join(f"<th>{html.escape(name)}</th>" for name in names)
    body = [f"<tr><td>{'</td><td>'.join(row)}</td></tr>" for row in fields_of(series)]
    half, hidden = _ROWS_IN_NOTEBOOK // 2, len(body) - _ROWS_IN_NOTEBOOK
    if hidden > 0:
        body[half:-half] = [f'<tr><td colspan="{len(names)}">{hidden} more rows</td></tr>']
    return (
        f'<table class="tex2jax_ignore mathjax_ignore"><caption>{html.escape(caption(series))}</caption>'
        f"<thead><tr>{head}</tr></thead><tbody>{''.join(body)}</tbody></table>"
    )


def _library(name: str) -> ModuleType:
    try:
        return importlib.import_module(name)
    except ImportError:
        raise InputError(f"to_{name} needs {name}; install it with: pip install {name}") from None
