"""Listings against the brute force, and samples against their exact distribution."""

import json
import random
from collections import Counter
from fractions import Fraction

import pytest
from counting import published, refusal, scaled
from scipy.stats import chisquare
from shipped import every, model_on
from typer.testing import CliRunner

import tmframe
from tmframe._brute.objects.definition import Definition
from tmframe._matrix.objects import sequence
from tmframe.cli import app


def run(line):
    return CliRunner().invoke(app, line.split(), catch_exceptions=False).stdout


@every(connected=True)
def test_the_listing_is_the_brute_forces(name, lattice):
    model = model_on(name, lattice)
    definition = Definition(model)
    n = definition.geometry.quick[definition.of_bonds] - scaled(1 + (lattice != "triangular"), 0)
    n += name == "polygons" and lattice == "square" and n % 2
    assert Counter(each.shape for each in tmframe.objects(model, n)) == dict(definition.objects(n))


@every()
def test_a_region_has_as_many_objects_as_its_count(name, lattice):
    model, region = model_on(name, lattice), "3x2" if lattice == "square" else "2x2"
    counts = Counter()
    for (n, *_), (count,) in tmframe.count(model, region=region).rows.items():
        counts[n] += count
    listed = list(tmframe.objects(model, region=region))
    assert len(listed) == counts.total() and tmframe.objects(model, 4, region=region).size == counts[4]
    assert len(set(listed)) * (2 if name == "walks" and lattice != "honeycomb" else 1) == len(listed)
    assert all(
        b in model.lattice.neighbours(a) and {a, b} <= {*each.sites} for each in listed for a, b in each.bonds
    )


@pytest.mark.parametrize(
    ("name", "lattice", "n"),
    [
        ("animals", "square", 17),
        ("trees", "square", 14),
        ("polygons", "square", 14),
        ("animals", "triangular", 10),
        ("bond-animals", "square", 10),
        ("animals", "honeycomb", 12),
    ],
)
def test_the_bound_loses_no_object(name, lattice, n):
    model, n = model_on(name, lattice), n + scaled(0, 4)
    assert tmframe.objects(model, n)._plain.total == tmframe.count(model, n)[n]


def test_paths_between_marked_corners():
    found = tmframe.objects("paths", region="5x5", marks={"end": [(0, 0), (4, 4)]})
    assert found.size == 8512  # OEIS A007764
    graph = found[-1].to_networkx()
    assert sorted(site for site, degree in graph.degree if degree == 1) == [(0, 0), (4, 4)]


def test_sizes_past_64_bits():
    found = tmframe.objects("dimers", region="6x40", cover=True)
    assert found.size == tmframe.count("dimers", region="6x40", cover=True, total=True)[240] > 2**80
    for each in (found[0], found[found.size // 3], found[-1], *found.sample(2, seed=1)):
        assert sorted(site for bond in each.bonds for site in bond) == list(each.sites)
        assert each.to_numpy().shape == (240, 2)
    with pytest.raises(IndexError):
        found[found.size]


def agrees(sample, weights):
    seen, total = Counter(sample), sum(weights.values())
    assert seen.keys() <= weights.keys()
    expected = [float(len(sample) * Fraction(weight) / total) for weight in weights.values()]
    return chisquare([seen[each] for each in weights], expected).pvalue > 0.001


def test_samples_are_uniform_and_biased_ones_are_not():
    found = tmframe.objects("animals", 5)
    uniform, source = dict.fromkeys(found, 1), random.Random(1)
    assert agrees(found.sample(4000, seed=1), uniform)
    thinned = [each for each in found.sample(5000, seed=1) if len(each.bonds) == 4 or source.random() < 0.6]
    assert not agrees(thinned, uniform)
    assert found.sample(5, seed=2) == found.sample(5, seed=2) != found.sample(5, seed=3)


@pytest.mark.parametrize(
    ("name", "lattice", "n"),
    [("trees", "square", 6), ("animals", "triangular", 4), ("animals", "honeycomb", 7)],
)
def test_samples_by_rejection_are_uniform(name, lattice, n, monkeypatch):
    monkeypatch.setattr(sequence, "LARGE", n - 1)
    found = tmframe.objects(model_on(name, lattice), n, threads=1)
    sample = found.sample(3000, seed=1)
    assert "_strips" not in vars(found) and found.size == len(list(found))
    assert agrees(sample, dict.fromkeys(found, 1))
    assert sample[:5] == tmframe.objects(model_on(name, lattice), n, threads=2).sample(5, seed=1)


def test_samples_follow_their_fugacities():
    found = tmframe.objects("animals", 5, payloads=["contacts"], at={"contacts": "2.5000000001"})
    assert agrees(found.sample(3000, seed=1), {each: Fraction(5, 2) ** len(each.bonds) for each in found})
    found = tmframe.objects("hard-squares", region="3x2", at={"n": 0.7})
    assert agrees(found.sample(2000, seed=1), {each: Fraction(7, 10) ** len(each.sites) for each in found})
    found = tmframe.objects("site-perimeter", 4, at={"t": 0.5})
    perimeter = found.problem.model.definition.variables["t"]
    assert agrees(found.sample(2000, seed=1), {e: Fraction(1, 2) ** perimeter(e.shape.sites) for e in found})


def test_free_objects_come_once_and_are_sampled_evenly():
    found = tmframe.objects("animals", 5, free=True)
    assert len(found) == 12 and list(found) == found[:]
    assert agrees(found.sample(250, seed=1), dict.fromkeys(found, 1))
    assert tmframe.objects("animals", 5, one_sided=True).size == 18
    assert tmframe.objects("animals", 4, free=True, lattice="triangular").size == 7
    assert tmframe.objects("animals", 6, free=True, lattice="honeycomb").size == 12


def test_the_command_writes_lines_and_pictures(tmp_path):
    lines = run("objects trees -n 5").splitlines()
    assert len(set(lines)) == published("trees")[(5,)] and len(json.loads(lines[0])["bonds"]) == 4
    for name in ("a.svg", "a.jsonl") * 2:
        run(f"objects animals -n 9 --sample 3 --seed 1 -o {tmp_path / name}")
    assert (tmp_path / "a.svg").read_text().count("<polygon") == 27
    assert (tmp_path / "a.jsonl").read_text() == run("objects animals -n 9 --sample 3 --seed 1")
    (tmp_path / "mine.txt").write_text("1 2\n")
    assert "not a listing" in refusal("objects", "animals", "-n", 2, "-o", tmp_path / "mine.txt")
    assert run("draw animals -n 14 --sample 2 --seed 1").count("#") == 28
    assert "<svg" in tmframe.objects("hard-squares", region="1x1")[0]._repr_svg_()


@pytest.mark.parametrize(
    ("line", "words"),
    [
        ("animals -n 16", "take a --sample"),
        ("animals -n 60", "of size 16 already"),
        ("animals -n 200 --sample 1", "would take hours"),
        ("animals", "-n"),
        ("animals -n 4 --seed 1", "--sample"),
        ("polygons -n 5 --sample 1", "no such object"),
        ("animals --region 3x3 --free", "for the plane"),
        ("dimers -n 3", "--region"),
    ],
)
def test_refusals(line, words):
    assert words in refusal("objects", *line.split())
