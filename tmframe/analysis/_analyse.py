"""Growth constant and exponent: from an exact equation if there is one, or else from approximants."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from fractions import Fraction

from flint import fmpz

from tmframe._errors import InputError
from tmframe.analysis import _estimates
from tmframe.analysis._equations import DEGREES, approximants, exact_equation
from tmframe.analysis._estimates import middle
from tmframe.analysis._rational import in_u, rational_function
from tmframe.analysis._results import Analysis, Estimate, Evidence, Point, TableRow
from tmframe.analysis._singularities import Singularity, nearest_pole, nearest_singularity
from tmframe.analysis._terms import SeriesLike, Terms, direction, refuse_if_dying_out, terms_of

HIGHEST_ORDER = 4
MOST_TERMS = 200
"""For one differential equation."""

_USUAL_TERMS = 80
_USUAL_BITS = 100
_FEWEST_AFFORDABLE = 16
_SHORT = 20
_FEWEST_APPROXIMANTS = 5
_LARGEST_RATIO_BITS = 300  # keeps every root well inside the range of a float


def analyse(
    series: SeriesLike,
    *,
    order: int = 2,
    bias_exponent: float | None = None,
    size_exponent: bool = False,
    terms: int | None = None,
) -> Analysis:
    """Locate the nearest singularity of a Series (its last column) or of a list of integers from n = 1.

    `order` is that of the approximants' differential equation. `bias_exponent` assumes the exponent, to
    sharpen the critical point. `size_exponent` takes the series for n^2 a_n <R^2>_n, whose exponent is
    -(2 + 2 nu), and fills in `nu`. `terms` says how many terms the approximants use, at most 200, from
    the first that is not 0; by default as many as take a few seconds.

    Raises InputError if the series is finite or too short, or if the approximants share no singularity.
    """
    check_options(order, bias_exponent, size_exponent)
    if terms is not None and not 1 <= terms <= MOST_TERMS:
        raise InputError(f"Approximants cannot use {terms} terms; give 1 to {MOST_TERMS}.")
    whole = terms_of(series)
    _refuse_if_enormous(whole.values)
    result = _from_exact_equation(whole, order)
    if result is None:
        refuse_if_short(whole, order)
        count = terms or affordable(whole.values)
        result = _from_approximants(replace(whole, values=whole.values[:count]), order, bias_exponent)
        if count < len(whole.values):
            note = f"The approximants use the first {count} of {len(whole.values)} terms"
            more = "." if terms else f"; --terms sets up to {MOST_TERMS}."
            result = replace(result, notes=(*result.notes, note + more))
    elif bias_exponent is not None:
        warning = "The assumed exponent is not used, since the equation gives the exponent itself."
        result = replace(result, warnings=(*result.warnings, warning))
    if whole.step > 1:
        note = f"The series is one in u^{whole.step} and is analysed so; the results are converted back to u."
        result = replace(result, notes=(*result.notes, note))
    return _with_nu(result) if size_exponent else result


def check_options(order: int, bias_exponent: float | None = None, size_exponent: bool = False) -> None:
    if not 1 <= order <= HIGHEST_ORDER:
        raise InputError(f"The order cannot be {order}; give 1 to {HIGHEST_ORDER}.")
    if bias_exponent is not None and not abs(bias_exponent) < 1000:
        raise InputError(f"The exponent cannot be {bias_exponent}; give a number such as 0 or 1.5.")
    if bias_exponent is not None and size_exponent:
        raise InputError("Assuming the exponent would assume nu; drop --bias-exponent or --size-exponent.")


def affordable(values: Sequence[int]) -> int:
    """How many of `values`, from the first, a family of approximants can use in a few seconds."""
    for count in range(min(len(values), _USUAL_TERMS), min(len(values), _FEWEST_AFFORDABLE) - 1, -1):
        bits = sum(value.bit_length() for value in values[:count]) / count
        if (count / _USUAL_TERMS) ** 2.3 * (bits / _USUAL_BITS) ** 1.7 <= 1:  # as exact solves were timed
            return count
    raise InputError(
        "The first terms have so many digits that approximants would take minutes; give a series that starts"
        f" with smaller terms, or insist with 'analyse --terms {_SHORT}'."
    )


def refuse_if_short(terms: Terms, order: int) -> None:
    fewest = 3 * order + 4
    if len(terms.values) < fewest:
        raise InputError(
            f"The series is too short: approximants of order {order} need {fewest} terms and it has"
            f" {len(terms.values)}; give more terms{' or a lower --order' if order > 1 else ''}."
        )


def _refuse_if_enormous(values: Sequence[int]) -> None:
    head = values[: 10 * MOST_TERMS]
    if abs(head[-1]).bit_length() - abs(head[0]).bit_length() > _LARGEST_RATIO_BITS * len(head):
        raise InputError("The terms grow more than 10^90-fold each, past the limit; give a slower series.")


def in_u_variable(x: Estimate, step: int) -> tuple[Estimate | None, Estimate]:
    """The critical point, if it is real, and the growth constant of a singularity at x = u^step."""
    radius = abs(x.value) ** (1 / step)
    relative = x.error / abs(x.value) / step
    exact = None
    if x.exact is not None:
        root = Fraction(*(int(fmpz(abs(part)).root(step)) for part in x.exact.as_integer_ratio()))
        if root**step == abs(x.exact):
            exact, radius = root, float(root)
    growth = Estimate(float(1 / exact) if exact else 1 / radius, relative / radius, exact and 1 / exact)
    if x.value < 0 and step % 2 == 0:
        return None, growth
    sign = 1 if x.value > 0 else -1
    return Estimate(sign * radius, relative * radius, exact and sign * exact), growth


def _from_exact_equation(terms: Terms, order: int) -> Analysis | None:
    unproved = "is fitted to the terms and agrees with all of them, but is not proved."
    if fraction := rational_function(terms.values):
        result = _exact_result(nearest_pole(fraction[1]), terms, order, f"The rational function {unproved}")
        return replace(result, method="rational", rational=in_u(*fraction, terms))
    refuse_if_dying_out(terms)
    equation = exact_equation(terms.values)
    if equation is None:
        return None
    kind = f"linear differential equation of order {len(equation.q) - 1}"
    singularity = nearest_singularity(equation, terms.values[: 10 * MOST_TERMS])
    if singularity is None:
        raise InputError(
            f"The terms satisfy a {kind}, by which they do not grow like a power of n times an exponential"
            " (as with n! or a polynomial), so there is no critical exponent; give a series that does."
        )
    return _exact_result(singularity, terms, order, f"A {kind} {unproved}")


def _exact_result(singularity: Singularity, terms: Terms, order: int, note: str) -> Analysis:
    root, exponent, alone = singularity
    exact = Fraction(-int(root.factor[0]), int(root.factor[1])) if root.factor.degree() == 1 else None
    point, growth = in_u_variable(Estimate(root.modulus * (root.sign or 1), 0.0, exact), terms.step)
    notes = [note, *_sign_notes(root.sign, terms.step)]
    if not alone:
        notes.append("Other singular points lie equally near, so the terms may oscillate.")
    return Analysis(
        method="differential equation",
        critical_point=point if root.sign else None,
        growth_constant=growth,
        exponent=Estimate(float(exponent), 0.0, exponent if isinstance(exponent, Fraction) else None),
        sizes=_sizes(terms),
        notes=tuple(notes),
        _evidence=Evidence(terms, order, {}),
    )


def _sizes(terms: Terms) -> range:
    return range(terms.first, terms.size(len(terms.values)), terms.step)


def _sign_notes(sign: int, step: int) -> Iterator[str]:
    if sign == 0 or (sign < 0 and step % 2 == 0):
        yield "The nearest singularities are not real; the growth constant is 1 over their modulus."
    elif sign < 0:
        yield "The signs alternate, so the critical point is negative; the growth constant is 1 / |u_c|."


def _from_approximants(terms: Terms, order: int, bias: float | None) -> Analysis:
    refuse_if_short(terms, order)
    sign = direction(terms.values)
    if not sign:
        raise InputError(
            "The signs of the terms neither settle nor alternate, so the nearest singularities are probably"
            " complex and no real critical point governs the growth; change variable, or give more terms."
        )
    roots = {L: [_estimates.roots_of(e) for e in approximants(terms.values, order, L)] for L in DEGREES}
    everything = [one for family in roots.values() for one in family]
    near = _estimates.recurring_root(everything, sign)
    points = {L: found for L in DEGREES if near and (found := _estimates.points_near(roots[L], near))}
    pooled = [point for family in points.values() for point in family]
    disagreement = InputError(
        f"The approximants do not agree on any singularity, so {len(terms.values)} terms are too few"
        " or the series does not grow like a power of n times an exponential; give more terms."
    )
    if len(pooled) < _FEWEST_APPROXIMANTS:
        raise disagreement
    x, exponent = middle(p.x for p in pooled), middle(p.exponent for p in pooled)
    agree = x.error < 1e-3 * abs(x.value) and exponent.error < 0.1 and 2 * len(pooled) >= len(everything)
    explained = _explains_growth(terms.values, x.value, exponent.value)
    if not agree and not explained:
        raise disagreement
    warnings = []
    if len(terms.values) < _SHORT:
        warnings.append(f"The series is short: with {len(terms.values)} terms these estimates are rough.")
    if not agree:
        warnings.append("The approximants do not agree well, so do not rely on these estimates.")
    if not explained:
        warnings.append("The last terms do not grow as this singularity implies, so do not rely on it.")
    if _estimates.has_nearer_root(everything, x.value):
        warnings.append(
            "The approximants share a nearer singularity in another direction, which will govern later terms,"
            " so do not rely on this growth constant."
        )
    if bias is not None:
        if abs(bias - exponent.value) > max(0.02, 10 * exponent.error):
            warnings.append(
                f"The assumed exponent {bias:g} is far from the approximants' {exponent.value:.3f},"
                " so the biased estimate means little; the exponent is theta in (1 - u/u_c)^theta."
            )
        x, exponent = _estimates.biased(pooled, bias), Estimate(float(bias), 0.0)
        if x.value * sign <= 0:
            raise InputError(f"No critical point fits the exponent {bias:g}; check it without the bias.")
    point, growth = in_u_variable(x, terms.step)
    spread = (
        "Each error is the spread among approximants. It is not a rigorous error: the true one can be larger."
    )
    return Analysis(
        method="approximants" if bias is None else "biased approximants",
        critical_point=point,
        growth_constant=growth,
        exponent=exponent,
        sizes=_sizes(terms),
        table=tuple(_table_row(L, family, terms.step) for L, family in points.items() if len(family) > 2),
        notes=(spread, *_sign_notes(sign, terms.step)),
        warnings=tuple(warnings),
        _evidence=Evidence(terms, order, points),
    )


def _table_row(degree: int, points: Sequence[Point], step: int) -> TableRow:
    point, _ = in_u_variable(middle(p.x for p in points), step)
    return TableRow(degree, point, middle(p.exponent for p in points), len(points))


def _explains_growth(values: Sequence[int], x: float, exponent: float) -> bool:
    """An independent check: the last terms must grow roughly as x^-n n^(-exponent-1)."""
    late = len(values) - 1
    early = late - 2 * max(1, late // 8)
    if not values[late] or not values[early]:
        return True
    seen = math.log(abs(values[late])) - math.log(abs(values[early]))
    expected = -(late - early) * math.log(abs(x)) - (exponent + 1) * math.log(late / early)
    return abs(seen - expected) / (late - early) < 0.02 + 4 * abs(exponent + 1) / early**2


def _with_nu(result: Analysis) -> Analysis:
    theta = result.exponent
    nu = Estimate(
        -1 - theta.value / 2, theta.error / 2, None if theta.exact is None else -1 - theta.exact / 2
    )
    warnings = result.warnings
    if not 0 < nu.value <= 1:
        warnings += ("nu lies outside 0 to 1, so this is probably not a series of n^2 a_n <R^2>_n.",)
    return replace(result, nu=nu, warnings=warnings)
