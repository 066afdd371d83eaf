"""Series whose critical points, exponents and amplitudes are known far better than their first terms tell.

`error_bars.py` measures the error bars of `tmframe.analysis` on them. The lattice series are read from
`results/` and `tests/data/`, whose files credit their sources. The rest are generated here.
"""

import math
import random
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from pathlib import Path
from typing import Any

from flint import arb, arb_mat, ctx, fmpq, fmpq_series

from tmframe import Series, read_series

ROOT = Path(__file__).parent.parent
CUTS = (20, 26, 32, 40, 50)
LENGTH = 60
"""The terms that are generated: enough for the longest cut and for the predictions from it."""

_LONG = 240  # terms from which the constants of a solved model are extrapolated


@dataclass(frozen=True)
class Known:
    """A series with a(n) ~ amplitude * critical_point^-n * n^(-exponent-1), and the lengths to cut it at.

    The amplitude is None if it is not known well enough, or if a logarithm multiplies the terms.
    """

    name: str
    series: Series
    critical_point: float
    exponent: Fraction
    amplitude: float | None = None
    cuts: Sequence[int] = CUTS
    near: float | None = None


def from_zero(terms: Sequence[int | Fraction]) -> Series:
    return Series(("n",), ("count",), {(n,): (term,) for n, term in enumerate(terms)}, len(terms) - 1)


def lattice_models() -> Iterator[Known]:
    """Walks, polygons and percolation have published constants; the animals have ours, from all terms.

    The growth constants of walks are from Jacobsen, Scullard and Guttmann (2016) on the square lattice,
    Duminil-Copin and Smirnov (2012) on the honeycomb, and Jensen (2004) on the triangular lattice. The
    exponents are Nienhuis's (1982) and, for animals, those of Parisi and Sourlas (1981). The amplitudes are
    Jensen's, and the threshold of site percolation is Jacobsen's (2015).
    """
    square = 1 / 2.63815853032790
    for name, point, exponent, amplitude, cuts in [
        ("polygons", square, "3/2", 0.56230129, (20, 26)),
        ("walks", square, "-43/32", 1.17704242, CUTS),
        ("polygons-gyration", square, "-2", None, (20, 26, 32, 40)),
        ("walks-end-to-end", square, "-91/32", None, (20, 26, 32)),
        ("walks-gyration", square, "-155/32", None, CUTS),
        ("honeycomb-polygons", 1 / (2 + math.sqrt(2)), "3/2", None, (20, 23)),
        ("triangular-polygons", 1 / 4.150797226, "3/2", None, (20,)),
    ]:
        series = read_series(ROOT / "tests" / "data" / f"{name}.txt")
        yield Known(name, series, point, Fraction(exponent), amplitude, cuts)
    series = read_series(ROOT / "tests" / "data" / "cluster-size-24.txt")
    yield Known("site percolation", series, 0.59274605079, Fraction(-43, 18), cuts=(22, 25), near=0.6)
    for name, growth, cuts in [
        ("animals", 4.0625690, (20, 26, 32)),
        ("trees", 3.79525405, (20, 26, 32)),
        ("bond-animals", 5.2078712, (20, 26)),
        ("bond-trees", 5.14277054, (20, 26)),
        ("hole-free", 3.9709439, (20, 26)),
        ("triangular-animals", 5.183145, (20,)),
        ("triangular-trees", 4.1977978, (20, 26)),
        ("honeycomb-bond-animals", 3.367212, (20, 26)),
    ]:
        yield Known(name, read_series(ROOT / "results" / f"{name}.txt"), 1 / growth, Fraction(0), cuts=cuts)


def _extrapolated(name: str, terms: Sequence[int], exponent: Fraction) -> Known:
    """Find the constants from a long series whose corrections are known to be whole powers of 1/n."""
    with ctx.workprec(2000):
        sizes = [arb(n) for n in range(len(terms) - 14, len(terms))]
        power = arb(exponent.numerator) / exponent.denominator + 1
        left = [[arb(term).log() + power * n.log()] for n, term in zip(sizes, terms[-14:], strict=True)]
        fit = arb_mat([[n ** (1 - k) for k in range(14)] for n in sizes]).solve(arb_mat(left))
        point, amplitude = float((-fit[0, 0]).exp()), float(fit[1, 0].exp())
    return Known(name, from_zero(terms[:LENGTH]), point, exponent, amplitude)


def _rooted_trees(sign: int = 1, colours: int = 1) -> list[int]:
    """Count unlabelled rooted trees by Polya's recurrence. With `sign` -1, those that have no symmetry."""
    trees, sums = [0, colours], [0]
    for n in range(1, _LONG):
        sums.append(sum(sign ** (n // d + 1) * d * trees[d] for d in range(1, n + 1) if n % d == 0))
        trees.append(sum(sums[k] * trees[n + 1 - k] for k in range(1, n + 1)) // n)
    return trees


def _pairs(terms: Sequence[int], n: int, sign: int) -> int:
    """Count unordered pairs of total size n: with equal members if `sign` is 1, and without if it is -1."""
    twins = 0 if n % 2 else terms[n // 2]
    return (sum(terms[k] * terms[n - k] for k in range(1, n)) + sign * twins) // 2


def _closed_walks(dimension: int) -> list[int]:
    """Count the closed random walks of 2n steps on the hypercubic lattice."""
    sums = [1] * _LONG
    for _ in range(dimension - 1):
        sums = [sum(math.comb(n, k) ** 2 * sums[k] for k in range(n + 1)) for n in range(_LONG)]
    return [math.comb(2 * n, n) * total for n, total in enumerate(sums)]


def _connected(terms: Sequence[int]) -> list[int]:
    """Count the objects that are no sequence of smaller ones: the coefficients of 1 - 1/F."""
    prime = [0]
    for n in range(1, len(terms)):
        prime.append(terms[n] - sum(prime[k] * terms[n - k] for k in range(1, n)))
    return prime


def solved_models() -> Iterator[Known]:
    """Trees, random walks and binomial sums. Some are D-finite, of an order that few terms do not reveal."""
    half = Fraction(1, 2)
    for name, rooted in [("", _rooted_trees()), ("two-coloured ", _rooted_trees(colours=2))]:
        yield _extrapolated(f"{name}rooted trees", rooted, half)
        free = [term - _pairs(rooted, n, -1) for n, term in enumerate(rooted)]
        yield _extrapolated(f"{name}free trees", free, 3 * half)
    yield _extrapolated("rooted identity trees", _rooted_trees(-1), half)
    binary = [0, 1]
    for n in range(2, _LONG):
        binary.append(_pairs(binary, n, 1))
    yield _extrapolated("unordered binary trees", binary, half)
    for dimension in (3, 4, 5, 6):
        closed = _closed_walks(dimension)
        exponent = Fraction(dimension - 2, 2)
        yield _extrapolated(f"closed walks in {dimension} dimensions", closed, exponent)
        name, first = f"first returns in {dimension} dimensions", _connected(closed)
        if dimension % 2:
            yield _extrapolated(name, first, exponent)
        else:  # the corrections have logarithms
            yield Known(name, from_zero(first[:LENGTH]), 1 / (2 * dimension) ** 2, exponent)
    for power in (5, 7):
        sums = [sum(math.comb(n, k) ** power for k in range(n + 1)) for n in range(_LONG)]
        yield _extrapolated(f"sums of binomials to the power {power}", sums, Fraction(power - 3, 2))
    for arity in (5, 7):
        trees = [math.comb(arity * n, n) // ((arity - 1) * n + 1) for n in range(_LONG)]
        marked = [sum(trees[n - k] * (k % 3 + 1) for k in range(n + 1)) for n in range(_LONG)]
        yield _extrapolated(f"{arity}-ary trees with a tail", marked, half)
    catalan = [math.comb(2 * n, n) // (n + 1) for n in range(_LONG)]
    systems = [term**2 for term in catalan]
    yield Known("prime meandric systems", from_zero(_connected(systems[:LENGTH])), 1 / 16, Fraction(2))
    motzkin = [sum(math.comb(n, 2 * k) * catalan[k] for k in range(n // 2 + 1)) for n in range(_LONG)]
    products = [a * b for a, b in zip(motzkin, _rooted_trees(), strict=False)]
    yield _extrapolated("pairs of a Motzkin path and a rooted tree", products, Fraction(2))


def _function(seed: int, logarithm: bool) -> Known:
    """Make up F = g(x) (1 - mx)^theta h((1 - mx)^delta) + b(x), where g and b are singular farther out.

    With `logarithm`, the correction has a factor log(1 - mx).
    """
    draw = random.Random(f"function {seed} {logarithm}")
    delta = Fraction(draw.choice(["1/2", "1/2", "2/3", "1", "3/2", "3/2", "4/3"]))
    theta = Fraction(draw.choice(["-7/4", "-5/4", "-1/2", "-4/3", "-1", "-5/2", "1/2", "1/4", "3/2"]))
    m, weight = draw.choice([4, 5, 6]), fmpq(draw.choice([-1, 1, 2]), draw.choice([3, 4, 6]))
    ctx.cap = LENGTH
    x: Any = fmpq_series([0, 1])

    def power(base: Any, exponent: Fraction) -> Any:
        return (base.log() * fmpq(exponent.numerator, exponent.denominator)).exp()

    small = power(1 - m * x, delta) * ((1 - m * x).log() if logarithm else 1)
    far = draw.choice([-m + 1, -2, 1, 2])
    euler = math.prod(1 - x**k for k in range(1, LENGTH))
    factor = power(1 - far * x, Fraction(1, 2)) / euler
    factor_there = math.sqrt(1 - far / m) / math.prod(1 - m**-k for k in range(1, LENGTH))
    correction = 1 + weight * small + weight**2 * small**2 / 2 + weight**3 * small**3 / 6
    function = factor * power(1 - m * x, theta) * correction + draw.choice([0, 1, 3]) * power(
        1 + m * x, theta + 2
    )
    terms = [Fraction(int(c.p), int(c.q)) for c in function.coeffs()]
    name = f"made-up function {seed}, with delta = {delta}{' and a logarithm' if logarithm else ''}"
    cuts = CUTS[:3] if logarithm else CUTS  # a logarithm makes the fractions long, and the analysis slow
    return Known(name, from_zero(terms), 1 / m, theta, factor_there / math.gamma(-theta), cuts)


def _sequence(seed: int, kind: str) -> Known:
    """Make up terms that are the nearest integers to an asymptotic form."""
    draw = random.Random(f"sequence {seed} {kind}")
    growth, theta = Fraction(draw.randrange(25, 70), 10), Fraction(draw.randrange(-30, 21), 10)
    amplitude, first, second = (Fraction(draw.randrange(*span), 10) for span in [(2, 90), (-6, 12), (-3, 15)])
    delta, swing = draw.choice([0.5, 0.53, 0.75, 1.0, 1.0, 1.3, 1.5]), draw.choice([0, 0, 1])
    logarithm = draw.choice([0.25, -0.25, 0.5, 1.0]) if kind == "a logarithmic factor" else 0

    def ratio(value: Fraction) -> arb:
        return arb(value.numerator) / value.denominator

    def term(size: int) -> int:
        n = arb(size)
        correction = n ** -arb(delta) * (n.log() if kind == "a logarithmic correction" else 1)
        form = (ratio(first) * correction + ratio(second) / (n + 1)).exp() + swing * (-1) ** size / n**2 / 2
        form *= ratio(amplitude) * n ** -ratio(theta + 1) * (n + 2).log() ** arb(logarithm)
        return int((form * ratio(growth) ** size + 0.5).floor().unique_fmpz())

    with ctx.workprec(600):
        series = from_zero([1, *map(term, range(1, LENGTH))])
    name = f"made-up terms {seed}, with delta = {delta} and {kind}"
    return Known(name, series, float(1 / growth), theta, None if logarithm else float(amplitude))


def known_series(tuning: bool) -> list[Known]:
    """List the half of the series that is for tuning, or else the half that is for reporting."""
    made_up: list[tuple[Callable[[int], Known], int]] = [
        (lambda seed: _function(seed, False), 24),
        (lambda seed: _function(seed, True), 8),
        (lambda seed: _sequence(seed, "no logarithm"), 24),
        (lambda seed: _sequence(seed, "a logarithmic correction"), 8),
        (lambda seed: _sequence(seed, "a logarithmic factor"), 6),
    ]
    models = [*lattice_models(), *solved_models()][0 if tuning else 1 :: 2]
    return models + [make(at if tuning else 100 + at) for make, count in made_up for at in range(count)]


def cut(known: Known, length: int) -> Series:
    """Keep the first `length` terms that are not 0."""
    sizes = [n for n, term in known.series.items() if term]
    return replace(known.series[: sizes[length - 1] + 1], provenance={})
