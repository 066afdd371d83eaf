"""An analysis by differential approximants: which of their shared roots to take, and how far to trust it."""

import cmath
import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction

from tmframe._errors import InputError
from tmframe.analysis._approximants.error_bars import (
    OF_A_PLACE,
    OF_AN_EXPONENT,
    with_error,
    with_second_opinions,
)
from tmframe.analysis._approximants.roots import (
    FEWEST_APPROXIMANTS,
    Shared,
    biased,
    clipped,
    family,
    middle,
    points_near,
    shared_roots,
)
from tmframe.analysis._equations import DEGREES
from tmframe.analysis._options import FEWEST_FOR_AN_ERROR, MOST_TERMS, Options, too_short
from tmframe.analysis._reports import quoted
from tmframe.analysis._results import Analysis, Estimate, Evidence, Point, Singularity, TableRow
from tmframe.analysis._terms import Terms, direction
from tmframe.analysis._variable_u import in_u_variable, nothing_near, place_notes, singularities_in_u

_USUAL_TERMS = 80
_USUAL_BITS = 100
_FEWEST_AFFORDABLE = 16
_ALTERNATING = 5  # last terms, to show that a negative singularity has taken over
_WIDEST_SPREAD = 0.15  # of the exponent, past which a pole is hard to tell from a square root


def affordable(terms: Terms) -> int:
    """Say how many terms, from the first, a family of approximants can use in a few seconds."""
    known = len(terms.values)
    fractions = [Fraction(value, terms.denominator) for value in terms.values[:_USUAL_TERMS]]
    lengths = [max(abs(f.numerator), f.denominator - 1).bit_length() for f in fractions]
    for count in range(min(known, _USUAL_TERMS), min(known, _FEWEST_AFFORDABLE) - 1, -1):
        bits = sum(lengths[:count]) / count
        if (count / _USUAL_TERMS) ** 2.3 * (bits / _USUAL_BITS) ** 1.7 <= 1:  # as exact solves were timed
            return count
    raise InputError(
        "The first terms have so many digits that approximants would take minutes; give a series that starts"
        f" with smaller terms, or insist with 'analyse --terms {FEWEST_FOR_AN_ERROR}'."
    )


def refuse_if_short(terms: Terms, order: int) -> None:
    fewest = 3 * order + 4
    if len(terms.values) < fewest:
        raise InputError(
            f"The series is too short: approximants of order {order} need {fewest} terms and it has"
            f" {len(terms.values)}; give more terms{' or a lower --order' if order > 1 else ''}."
        )


def from_approximants(whole: Terms, options: Options) -> Analysis:
    refuse_if_short(whole, options.order)
    terms = whole.head(options.terms or affordable(whole))
    refuse_if_short(terms, options.order)
    count, known = len(terms.values), len(whole.values)
    cut = f"The approximants use the first {count} of {known} terms; --terms sets up to {MOST_TERMS}."
    remedy = f". {cut}" if count < known else "; give more terms."

    roots = {L: family(terms.values, options.order, L) for L in DEGREES}
    everything = [one for members in roots.values() for one in members]
    shared = shared_roots(everything)
    chosen = _choose(shared, terms, options)
    if chosen is None:
        if options.near is None or not shared:
            raise _disagreement(terms, remedy)
        raise nothing_near(options.near, _listed(shared, terms.step))
    points = {L: points_near(members, chosen.z) for L, members in roots.items()}
    evidence = Evidence(terms, options.order, points, chosen.z, roots=[z for r in everything for z, _ in r])
    if options.near is not None:
        evidence = min(evidence, _transformed(evidence), key=lambda each: _place(each.pooled).spread)
    # A loosely shared root may be an artefact, but not if it lies before all that are sharp.
    reach = min((abs(root.z) for root in shared if root.sharp), default=abs(chosen.z))
    others = [root for root in shared if root is not chosen and (root.sharp or abs(root.z) < reach)]
    singularities = _listed([chosen._replace(points=evidence.pooled), *others], terms.step)

    x, exponent = _place(evidence.pooled), _exponent(evidence.pooled)
    agree = exponent.spread < _WIDEST_SPREAD and 2 * len(evidence.pooled) >= len(everything)
    explained = options.near is not None or _explains_growth(terms.values, x.value, exponent.value)
    sign = direction(terms.values)
    # Under irregular signs a real singularity has rivals, and need not explain the growth.
    if not explained and (sign or chosen.z.imag) and (not agree or x.spread > 1e-3 * abs(x.value)):
        raise _disagreement(terms, remedy)
    nearer = any(_clearly_nearer(root, x) for root in others)
    checked = with_second_opinions(evidence) if agree and count >= FEWEST_FOR_AN_ERROR else None
    agree = agree and (checked is None or len(checked.other_order) >= FEWEST_APPROXIMANTS)
    doubts = {
        too_short(count): count < FEWEST_FOR_AN_ERROR,
        "No error is given, since the approximants do not agree about the kind of singularity.": not agree,
        "No error is given, since the last terms do not grow as this singularity implies.": not explained,
        "No error is given, since the signs of the terms are irregular, which shows that another singularity"
        " is at least as near.": not sign
        and options.near is None
        and not chosen.z.imag
        and chosen.z.real > 0,
        # By Pringsheim's theorem, terms of one sign have no singularity nearer than the positive one.
        "No error is given, since the approximants share a nearer singularity in another direction, which"
        " will govern later terms.": nearer and options.near is None and sign != 1,
    }
    warnings = tuple(doubt for doubt, applies in doubts.items() if applies)
    result = _result(checked if checked and not warnings else evidence, singularities)
    notes = (*_choice_notes(result, options, nearer), *([cut] if count < known else []))
    return _with_bias(replace(result, notes=notes, warnings=warnings), options)


def _place(points: Sequence[Point]) -> Estimate:
    return middle(point.x for point in points)


def _exponent(points: Sequence[Point]) -> Estimate:
    return middle(point.exponent for point in points)


def _choose(shared: Sequence[Shared], terms: Terms, options: Options) -> Shared | None:
    if options.near is not None:
        at = options.closest([root.z for root in shared], terms.step)
        return None if at is None else shared[at]
    if sign := direction(terms.values):
        real = (root for root in shared if root.sharp and not root.z.imag)
        return next((root for root in real if root.z.real * sign > 0), None)
    # The signs are irregular: under a complex pair, or while a negative singularity is taking over.
    taking_over = direction(terms.values[-_ALTERNATING * 2 :]) < 0
    negative = taking_over and shared and not shared[0].z.imag and shared[0].z.real < 0
    return shared[0] if negative or (shared and shared[0].sharp) else None


def _disagreement(terms: Terms, remedy: str) -> InputError:
    signs = "" if direction(terms.values) else "The signs of the terms neither settle nor alternate. "
    return InputError(
        f"{signs}The approximants do not agree on the nearest singularity, so {len(terms.values)} terms do"
        f" not show it, or the series does not grow like a power of n times an exponential{remedy}"
    )


def _transformed(evidence: Evidence) -> Evidence:
    """Find the same singularity again, in a variable that sends its opposite point far away."""
    terms, z = evidence.terms, evidence.root
    euler = Fraction(2) ** round(-math.log2(abs(z))) * (1 if z.real > 0 else -1)
    points = {L: points_near(family(terms.values, evidence.order, L, euler), z) for L in DEGREES}
    enough = sum(map(len, points.values())) >= 0.8 * len(evidence.pooled)
    return replace(evidence, points=points, euler=euler) if enough else evidence


def _listed(shared: Sequence[Shared], step: int) -> tuple[Singularity, ...]:
    found: list[Singularity] = []
    for root in sorted(shared, key=lambda root: abs(root.z)):
        angle = middle(abs(cmath.phase(point.z)) for point in root.points)
        found += singularities_in_u(_place(root.points), angle, _exponent(root.points), step)
    return tuple(found)


def _result(evidence: Evidence, singularities: tuple[Singularity, ...]) -> Analysis:
    step, real = evidence.terms.step, not evidence.root.imag
    point, growth = in_u_variable(with_error(evidence, _place, OF_A_PLACE), step, real=real)
    table = tuple(
        TableRow(L, in_u_variable(_place(points), step, real=real)[0], _exponent(points), len(points))
        for L, points in evidence.points.items()
        if len(points) > 2
    )
    return Analysis(
        method="approximants",
        critical_point=point,
        growth_constant=growth,
        exponent=with_error(evidence, _exponent, OF_AN_EXPONENT),
        sizes=evidence.terms.sizes,
        singularities=singularities,
        table=table,
        _evidence=evidence,
    )


def _clearly_nearer(root: Shared, x: Estimate) -> bool:
    return 1 - abs(root.z / x.value) > max(root.scatter, 5 * min(root.scatter, 0.01), x.spread / abs(x.value))


def _choice_notes(result: Analysis, options: Options, nearer: bool) -> Iterator[str]:
    evidence = result._evidence
    if options.near is None:
        yield from place_notes(evidence.root, evidence.terms.step, result.singularities)
    elif nearer:
        yield "Another singularity is nearer the origin, so the terms will not grow as lambda^n."
    if evidence.euler:
        x = "u" if evidence.terms.step == 1 else f"u^{evidence.terms.step}"
        change = f"{x} / (1 {'+' if evidence.euler > 0 else '-'} {abs(evidence.euler)} {x})"
        yield f"The approximants for this singularity are in the variable {change}, where they agree better."


def _explains_growth(values: Sequence[int], x: float, exponent: float) -> bool:
    """Check independently that the last terms grow roughly as x^-n n^(-exponent-1).

    It compares the largest of two runs of terms, so that zeros and oscillations do not matter.
    """
    run = 2 * max(1, (len(values) - 1) // 8)
    early = len(values) - 1 - run
    scaled = [
        math.log(abs(value)) + n * math.log(abs(x)) + (exponent + 1) * math.log(n) if value else -math.inf
        for n, value in enumerate(values[1:], 1)
    ]
    peaks = max(scaled[-2 * run : -run]), max(scaled[-run:])
    return -math.inf in peaks or abs(peaks[1] - peaks[0]) / run < 0.02 + 6 * abs(exponent + 1) / early**2


def _with_bias(result: Analysis, options: Options) -> Analysis:
    """Use that the approximants' misses in x and in the exponent go together: one sharpens the other."""
    evidence, step = result._evidence, result.sizes.step
    theta, u = options.bias_exponent, options.bias_critical_point
    if theta is not None:
        unbiased, gap, least = result.exponent, theta - result.exponent.value, 0.02
    elif u is not None and result.critical_point is not None:
        unbiased, gap, least = result.critical_point, abs(u) - abs(result.critical_point.value), 1e-4 * abs(u)
    else:
        return result
    reach = 2 * unbiased.error if math.isfinite(unbiased.error) else 10 * unbiased.spread
    if abs(gap) > max(least, reach):
        evidence = replace(evidence, other_order=())
        doubt = (
            f"No error is given, since the assumed value is far from the approximants' {quoted(unbiased)}."
        )
        result = replace(result, warnings=(*result.warnings, doubt))

    def measure(points: Sequence[Point]) -> Estimate:
        pairs = [(point.exponent, point.x) for point in clipped(points) or points]
        return biased([pair[::-1] for pair in pairs], u**step) if u else biased(pairs, theta or 0)

    if u:
        exponent = with_error(evidence, measure, OF_AN_EXPONENT)
        point, growth = in_u_variable(Estimate(u, 0.0), 1, real=True)
    else:
        exponent, x = Estimate(theta or 0.0, 0.0), with_error(evidence, measure, OF_A_PLACE)
        if x.value * evidence.pooled[0].x <= 0:
            raise InputError(f"No critical point fits the exponent {theta:g}; check it without the bias.")
        point, growth = in_u_variable(x, step, real=not evidence.root.imag)
    result = replace(result, critical_point=point, growth_constant=growth, exponent=exponent)
    return replace(result, method="biased approximants", assumed="critical point" if u else "exponent")
