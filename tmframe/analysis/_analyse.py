"""Growth constant and exponents: from an exact equation if there is one, or else from approximants."""

import math
from dataclasses import replace
from fractions import Fraction

from tmframe._errors import InputError
from tmframe._series import Series
from tmframe.analysis._approximants.dominant import from_approximants
from tmframe.analysis._exact.solved import from_exact_equation
from tmframe.analysis._options import MOST_TERMS, Number, Options, check_order, exact_exponent, nonzero_place
from tmframe.analysis._reports import quoted
from tmframe.analysis._results import Analysis, Estimate
from tmframe.analysis._terms import COUNT, SeriesLike, one_variable, terms_of

_LARGEST_RATIO_BITS = 300  # keeps every root well inside the range of a float
_LEAST_NU = 0.1  # well below the 1/4 of branched objects in high dimensions


def analyse(
    series: SeriesLike,
    *,
    order: int = 2,
    near: Number | None = None,
    bias_exponent: Number | None = None,
    bias_critical_point: Number | None = None,
    size_exponent: bool = False,
    count_exponent: Number | None = None,
    terms: int | None = None,
) -> Analysis:
    """Locate a singularity of a series, and estimate its exponent.

    `order` is that of the approximants' differential equation. `near` takes the real singularity near that
    u, and not the one nearest the origin. `bias_exponent` assumes the exponent to sharpen the critical
    point, and `bias_critical_point` does the reverse. `size_exponent` takes the series for
    n^2 a_n <R^2>_n and fills in `nu`, using `count_exponent` as the exponent of a_n. The approximants use
    `terms` terms, at most 200, or by default as many as take a few seconds.

    Raises InputError if the series is finite or too short, or if it shows no such singularity.

    >>> catalan = [1, 2, 5, 14, 42, 132, 429, 1430, 4862, 16796, 58786, 208012]
    >>> analyse(catalan).growth_constant.exact
    Fraction(4, 1)
    """
    check_order(order)
    if terms is not None and not 1 <= terms <= MOST_TERMS:
        raise InputError(f"Approximants cannot use {terms} terms; give 1 to {MOST_TERMS}.")
    theta = None if bias_exponent is None else float(exact_exponent(bias_exponent, "The exponent"))
    of_count = None if count_exponent is None else exact_exponent(count_exponent, "The count's exponent")
    point = nonzero_place(bias_critical_point, "The critical point")
    if theta is not None and size_exponent:
        raise InputError("Assuming the exponent would assume nu; drop --bias-exponent or --size-exponent.")
    if theta is not None and point is not None:
        raise InputError("Nothing would be left to estimate; drop --bias-exponent or --bias-critical-point.")
    if of_count is not None and not size_exponent:
        raise InputError("The count's exponent is used to find nu; add --size-exponent.")
    options = Options(order, terms, nonzero_place(near, "The place for --near") or point, theta, point)
    series = one_variable(series)
    result = _singularity(series, options)
    return _with_nu(result, series, options, of_count) if size_exponent else result


def _singularity(series: Series, options: Options) -> Analysis:
    terms = terms_of(series)
    bits = [value.bit_length() for value in terms.values[: 10 * MOST_TERMS] if value]
    if abs(bits[-1] - bits[0]) > _LARGEST_RATIO_BITS * len(terms.values[: 10 * MOST_TERMS]):
        raise InputError("The terms change more than 10^90-fold each, past the limit; give a slower series.")
    result = from_exact_equation(terms, options) or from_approximants(terms, options)
    if terms.step > 1:
        note = f"The series is one in u^{terms.step} and is analysed so; the results are converted back to u."
        result = replace(result, notes=(*result.notes, note))
    return result


def _with_nu(result: Analysis, series: Series, options: Options, given: Fraction | None) -> Analysis:
    """A factor n^k lowers the exponent by k, so n^2 <R^2>_n lowers the count's by 2 + 2 nu."""
    theta = result.exponent
    count, warnings = (
        (Estimate(float(given), 0.0, given), [])
        if given is not None
        else _count_exponent(result, series, options)
    )
    assumed = count is None
    count = count or Estimate(0.0, 0.0, Fraction(0))
    fall, weight = count.value - theta.value, 2
    if not assumed and 0.5 < fall < 1.9:
        weight = 0
        warnings.append(
            f"The exponent is only {fall:.2f} below the count's, which leaves no room for a factor n^2. So nu"
            " assumes that the series is a_n <R^2>_n, as a sum of squared end-to-end distances is."
        )
    exact = None if theta.exact is None or count.exact is None else (count.exact - theta.exact - weight) / 2
    nu = Estimate((fall - weight) / 2, math.hypot(count.error, theta.error) / 2, exact)
    if not _LEAST_NU < nu.value <= 1 + 3 * nu.error:
        cause = "that assumption is probably wrong" if assumed else "this is probably not a gyration series"
        warnings.append(f"nu lies outside {_LEAST_NU} to 1, so {cause}.")
    return replace(result, nu=nu, count_exponent=count, warnings=(*result.warnings, *warnings))


def _count_exponent(result: Analysis, series: Series, options: Options) -> tuple[Estimate | None, list[str]]:
    """The exponent of a_n, if it is known, and the warnings about it."""
    assumption = (
        "nu assumes that the series is n^2 a_n <R^2>_n, and that the count a_n has the exponent 0, as for"
        " animals and trees; for anything else give --count-exponent, or a file with a count column."
    )
    if COUNT not in series.columns[:-1]:
        return None, [assumption]
    try:
        count = _singularity(series.column(COUNT), options)
    except InputError as error:
        return None, [f"The count column gives no exponent. {error}", assumption]
    warnings = [f"In the count column: {text}" for text in count.warnings if text not in result.warnings]
    ours, theirs = result.growth_constant, count.growth_constant
    if abs(ours.value - theirs.value) > max(0.01 * ours.value, 10 * math.hypot(ours.error, theirs.error)):
        warnings.append(f"The count has another growth constant, {quoted(theirs)}, so nu means nothing.")
    return count.exponent, warnings
