"""An analysis from a rational function or a differential equation that fits every term."""

import cmath
from collections.abc import Sequence
from dataclasses import replace
from fractions import Fraction

from tmframe._errors import InputError
from tmframe.analysis._equations import exact_equation
from tmframe.analysis._exact.rational import in_u, rational_function
from tmframe.analysis._exact.singular_points import (
    SingularPoint,
    nearest_poles,
    nearest_singularities,
    poles,
    singular_points,
)
from tmframe.analysis._options import MOST_TERMS, Options
from tmframe.analysis._results import Analysis, Estimate, Evidence
from tmframe.analysis._terms import Terms, refuse_if_dying_out
from tmframe.analysis._variable_u import in_u_variable, nothing_near, place_notes, singularities_in_u

_UNPROVED = "is fitted to the terms and agrees with all of them, but is not proved."


def from_exact_equation(terms: Terms, options: Options) -> Analysis | None:
    if fraction := rational_function(terms):
        points = poles(fraction[1])
        result = _result(points, nearest_poles(points), terms, options)
        notes = (f"The rational function {_UNPROVED}", *result.notes)
        return replace(result, method="rational", rational=in_u(*fraction, terms), notes=notes)
    refuse_if_dying_out(terms)
    equation = exact_equation(terms.values)
    if equation is None:
        return None
    kind = f"linear differential equation of order {len(equation.q) - 1}"
    nearest = nearest_singularities(equation, terms.values[: 10 * MOST_TERMS])
    if not nearest:
        raise InputError(
            f"The terms satisfy a {kind}, by which they do not grow like a power of n times an exponential"
            " (as with n! or a polynomial), so there is no critical exponent; give a series that does."
        )
    others = singular_points(equation, terms.values, beyond=nearest)
    result = _result([*nearest, *others], nearest, terms, options)
    notes = (f"A {kind} {_UNPROVED}", *result.notes)
    doubt = "The terms confirm the nearest singularity, but the series need not have the equation's others."
    if all(complex(point.root.z) != result._evidence.root for point in nearest):
        return replace(result, notes=notes, warnings=(*result.warnings, doubt))
    return replace(result, notes=(*notes, doubt) if others else notes)


def _result(
    points: Sequence[SingularPoint], nearest: Sequence[SingularPoint], terms: Terms, options: Options
) -> Analysis:
    singularities = tuple(
        singularity
        for point in sorted(points, key=lambda point: point.root.modulus)
        if (z := complex(point.root.z)).imag >= 0
        for singularity in singularities_in_u(
            _x(point), Estimate(abs(cmath.phase(z)), 0.0), _exponent(point), terms.step
        )
    )
    if options.near is None:
        chosen = max(nearest, key=lambda point: (point.root.sign == 1, point.root.sign == -1))
        notes = list(place_notes(complex(chosen.root.z), terms.step, singularities))
        if len(nearest) > (1 if chosen.root.sign else 2):
            notes.append("Other singular points lie equally near, so the terms may oscillate.")
    else:
        at = options.closest([complex(point.root.z) for point in points], terms.step)
        if at is None:
            raise nothing_near(options.near, singularities)
        chosen = points[at]
        notes = [] if chosen in nearest else ["Another singularity governs the growth of the terms."]
    exponent = _exponent(chosen)
    if exponent is None:
        raise InputError(f"The singularity near u = {options.near:g} is not a power, so it has no exponent.")
    point, growth = in_u_variable(_x(chosen), terms.step, real=bool(chosen.root.sign))
    unbiased = options.bias_exponent is None and options.bias_critical_point is None
    return Analysis(
        method="differential equation",
        critical_point=point,
        growth_constant=growth,
        exponent=exponent,
        sizes=terms.sizes,
        singularities=singularities,
        notes=tuple(notes),
        warnings=() if unbiased else ("The assumed value is not used, since the equation gives its own.",),
        _evidence=Evidence(terms, options.order, {}, complex(chosen.root.z)),
    )


def _x(point: SingularPoint) -> Estimate:
    root = point.root
    exact = Fraction(-int(root.factor[0]), int(root.factor[1])) if root.factor.degree() == 1 else None
    return Estimate(root.modulus * (root.sign or 1), 0.0, exact)


def _exponent(point: SingularPoint) -> Estimate | None:
    theta = point.exponent
    if theta is None:
        return None
    return Estimate(float(theta), 0.0, theta if isinstance(theta, Fraction) else None)
