"""The examples in the docstrings of the public names. tests/analysis runs those of the analysis."""

import doctest
import inspect

import pytest

import tmframe
from tmframe import testing

PUBLIC = {name: getattr(module, name) for module in (tmframe, testing) for name in module.__all__}
RESULTS = "Report", "Step", "Target"  # which the examples of `check` and `step` make
WITH_EXAMPLES = [
    name
    for name, value in PUBLIC.items()
    if inspect.isfunction(value)
    or (
        inspect.isclass(value) and value.__module__.startswith("tmframe") and not issubclass(value, Exception)
    )
    if name not in RESULTS
]


@pytest.mark.parametrize("name", WITH_EXAMPLES)
def test_the_example_runs(name, without_quick_check):
    (example,) = doctest.DocTestFinder(recurse=False).find(PUBLIC[name], extraglobs=PUBLIC)
    failed, attempted = doctest.DocTestRunner().run(example)
    assert attempted and not failed
