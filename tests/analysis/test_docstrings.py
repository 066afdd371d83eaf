"""The examples in the docstrings of the series and of their analysis."""

import doctest
import inspect

import pytest

import tmframe
from tmframe import analysis

FUNCTIONS = [value for name in analysis.__all__ if inspect.isfunction(value := getattr(analysis, name))]


@pytest.mark.parametrize("public", [tmframe.Series, tmframe.Oeis, tmframe.read_series, *FUNCTIONS])
def test_the_example_runs(public):
    (example,) = doctest.DocTestFinder(recurse=False).find(public)
    failed, attempted = doctest.DocTestRunner().run(example)
    assert attempted and not failed
