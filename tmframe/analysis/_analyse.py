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
_SIZE_POWERS = {"gyration": 2, "end-to-end": 0}  # by the payload that made the series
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
    size_power: int | None = None,
    terms: int | None = None,
) -> Analysis:
    """Locate a singularity of a series, and estimate its exponent.

    `order` is that of the approximants' differential equation. `near` takes the real singularity near that
    u, and not the one nearest the origin. `bias_exponent` assumes the exponent to sharpen the critical
    point, and `bias_critical_point` does the reverse. The approximants use `terms` terms, at most 200, or
    by default as many as take a few seconds.

    `size_exponent` takes the series for n^k a_n <R^2>_n and fills in `nu`. That needs the exponent of a_n
    and the power k. A result of tmframe supplies both; otherwise give `count_exponent` and `size_power`.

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
    if (of_count is not None or size_power is not None) and not size_exponent:
        raise InputError("--count-exponent and --size-power are used to find nu; add --size-exponent.")
    options = Options(order, terms, nonzero_place(near, "The place for --near") or point, theta, point)
    series = one_variable(series)
    if not size_exponent:
        return _singularity(series, options)
    power = _size_power(series, size_power)
    return _with_nu(
        series, options, _count_analysis(series, options) if of_count is None else of_count, power
    )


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


def _size_power(series: Series, given: int | None) -> int:
    column = series.columns[-1]
    if given is None and column in series.provenance.get("payload", "").split():
        given = _SIZE_POWERS.get(column)
    if given not in range(5):
        raise InputError(
            "nu needs the k, from 0 to 4, for which the series is n^k a_n <R^2>_n. Give --size-power 2 for a"
            " sum over all pairs of sites, or --size-power 0 for a sum of squared end-to-end distances."
        )
    return given or 0


def _count_analysis(series: Series, options: Options) -> Analysis:
    ask = "nu needs the exponent of the count a_n; give --count-exponent, which is 0 for animals and trees"
    if COUNT not in series.columns[:-1]:
        raise InputError(f"{ask}, or a file with a count column.")
    try:
        return _singularity(series.column(COUNT), options)
    except InputError as error:
        raise InputError(f"{ask}. The count column gives no exponent. {error}") from None


def _with_nu(series: Series, options: Options, count: Analysis | Fraction, power: int) -> Analysis:
    """Find nu from the fall of the exponent, which is k + 2 nu for a factor n^k <R^2>_n."""
    result, doubts = _singularity(series, options), []
    theta = result.exponent
    if isinstance(count, Analysis):
        doubts += [f"In the count column: {text}" for text in count.warnings if text not in result.warnings]
        ours, theirs = result.growth_constant, count.growth_constant
        if abs(ours.value - theirs.value) > max(0.01 * ours.value, 10 * (ours.spread + theirs.spread)):
            doubts.append(f"nu has no error, since the count has another growth constant, {quoted(theirs)}.")
    base = count.exponent if isinstance(count, Analysis) else Estimate(float(count), 0.0, count)
    exact = None if theta.exact is None or base.exact is None else (base.exact - theta.exact - power) / 2
    value, spread = (base.value - theta.value - power) / 2, math.hypot(base.spread, theta.spread) / 2
    if not _LEAST_NU < value <= 1 + 10 * spread:
        doubts.append(f"nu has no error, since it lies outside {_LEAST_NU} to 1; check the options for it.")
    nu = Estimate(
        value, math.inf if doubts else (base.error + theta.error) / 2, None if doubts else exact, spread
    )
    return replace(result, nu=nu, count_exponent=base, warnings=(*result.warnings, *doubts))
