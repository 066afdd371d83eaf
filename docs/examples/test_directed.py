from math import comb
from pathlib import Path

import tmframe
from tmframe.testing import check, step

PLUGINS = [Path(__file__).with_name("directed.py")]


def test_the_rule_agrees_with_the_definition():
    assert check("directed", 7, plugins=PLUGINS).n == 7


def test_a_site_needs_a_predecessor():
    assert step("directed", "001", lower=0, plugins=PLUGINS).occupied is None
    assert step("directed", "010", lower=0, plugins=PLUGINS).occupied == "240"


def test_the_counts_follow_the_closed_formula():
    series = tmframe.count("directed", 20, plugins=PLUGINS)
    for n in range(1, 21):
        assert series[n] == sum(comb(n - 1, k) * comb(k, k // 2) for k in range(n))
