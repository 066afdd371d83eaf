"""An analysis as text and as JSON."""

import json
import math
from collections.abc import Iterable, Sequence

from tmframe._series.digits import to_text
from tmframe.analysis._results import Analysis, Estimate, Rational


def quoted(estimate: Estimate | None) -> str:
    """As the paper quotes it: 0.24614999(24) is 0.24614999 with a spread of 0.00000024."""
    if estimate is None:
        return "not real"
    if estimate.exact is not None:
        return str(estimate.exact)
    error = max(estimate.error, 1e-14 * abs(estimate.value))  # a float holds no more
    if estimate.error == 0:
        return f"{estimate.value:.13g}"
    decimals = 1 - math.floor(math.log10(float(f"{error:.1e}")))
    if not 0 < decimals <= 20 or error >= 1:
        return f"{estimate.value:.6g} +/- {error:.2g}"
    return f"{estimate.value:z.{decimals}f}({round(error * 10**decimals)})"


def as_text(result: Analysis) -> str:
    sizes = result.sizes
    lines = [f"{len(sizes)} terms, n = {sizes[0]}..{sizes[-1]}", ""]
    if result.table:
        row = "{:>3}  {:<22}{:<20}{:>5}".format
        lines += [
            f"Differential approximants of order {result._evidence.order}",
            row("L", "u_c", "theta", "count"),
        ]
        lines += [
            row(r.degree, quoted(r.critical_point), quoted(r.exponent), r.approximants) for r in result.table
        ]
        lines.append("")
    if result.rational:
        lines += [*_rational_lines(result.rational), ""]
    biased = result.method == "biased approximants"
    exponent = quoted(result.exponent) + " (assumed)" * biased
    lines += [
        f"critical point   u_c    = {quoted(result.critical_point)}{' (biased)' * biased}",
        f"growth constant  lambda = {quoted(result.growth_constant)}{' (biased)' * biased}",
        f"exponent         theta  = {exponent}, in F ~ (1 - u/u_c)^theta",
    ]
    if result.nu:
        lines.append(f"size exponent    nu     = {quoted(result.nu)}, from theta = -(2 + 2 nu)")
    lines += ["", *result.notes, *(f"Warning: {warning}" for warning in result.warnings)]
    return "\n".join(lines) + "\n"


def _rational_lines(rational: Rational) -> list[str]:
    def polynomial(coefficients: Sequence[int]) -> str:
        return _sum((c, _power(k)) for k, c in enumerate(coefficients))

    factor = f"{_power(rational.first)}*" if rational.first else ""
    earlier = _sum((c, f"a(n-{k})") for k, c in enumerate(rational.recurrence, 1))
    return [
        f"Rational generating function, with a recurrence of order {rational.order}",
        f"F(u) = {factor}({polynomial(rational.numerator)}) / ({polynomial(rational.denominator)})",
        f"a(n) = {earlier} for n >= {rational.valid_from}",
    ]


def _power(k: int) -> str:
    return {0: "", 1: "u"}.get(k, f"u^{k}" if k > 0 else f"u^({k})")


def _sum(terms: Iterable[tuple[int, str]]) -> str:
    text = ""
    for coefficient, symbol in terms:
        if coefficient:
            size = "" if abs(coefficient) == 1 and symbol else to_text(abs(coefficient))
            text += f" {'-' if coefficient < 0 else '+'} {'*'.join(filter(None, (size, symbol)))}"
    return text[3:] if text.startswith(" +") else f"-{text[3:]}"


def _fields(estimate: Estimate | None) -> dict[str, object] | None:
    if estimate is None:
        return None
    exact = {} if estimate.exact is None else {"exact": str(estimate.exact)}
    return {"value": estimate.value, "error": estimate.error, **exact}


def as_json(result: Analysis) -> str:
    document: dict[str, object] = {
        "format": "tmframe-analysis",
        "version": 1,
        "method": result.method,
        "terms": {"count": len(result.sizes), "first": result.sizes[0], "last": result.sizes[-1]},
        "critical_point": _fields(result.critical_point),
        "growth_constant": _fields(result.growth_constant),
        "exponent": _fields(result.exponent),
    }
    if result.nu:
        document["nu"] = _fields(result.nu)
    if rational := result.rational:
        lists = {
            "numerator": rational.numerator,
            "denominator": rational.denominator,
            "recurrence": rational.recurrence,
        }
        document["rational"] = {
            "order": rational.order,
            "first": rational.first,
            "valid_from": rational.valid_from,
            **{name: [to_text(c) for c in coefficients] for name, coefficients in lists.items()},
        }
    document["table"] = [
        {
            "degree": row.degree,
            "critical_point": _fields(row.critical_point),
            "exponent": _fields(row.exponent),
            "approximants": row.approximants,
        }
        for row in result.table
    ]
    return json.dumps(document | {"notes": result.notes, "warnings": result.warnings}, indent=2) + "\n"
