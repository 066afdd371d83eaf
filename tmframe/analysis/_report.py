"""An analysis or an amplitude as text and as JSON."""

import itertools
import json
import math
from collections.abc import Iterator, Sequence

from tmframe._series.digits import as_term, to_text
from tmframe.analysis._formula import factored, recurrence
from tmframe.analysis._results import Amplitude, Analysis, Estimate, Singularity

_MOST_LISTED = 12
_FITS_SHOWN = 4


def quoted(estimate: Estimate | None) -> str:
    """As the paper quotes it: 0.24614999(24) is 0.24614999 with a spread of 0.00000024."""
    if estimate is None:
        return "not real"
    if estimate.exact is not None:
        return to_text(as_term(estimate.exact))
    error = max(estimate.error, 1e-14 * abs(estimate.value))  # a float holds no more
    if estimate.error == 0:
        return f"{estimate.value:.13g}"
    decimals = 1 - math.floor(math.log10(float(f"{error:.1e}")))
    if not 0 < decimals <= 20 or error >= 1:
        return f"{estimate.value:.6g} +/- {error:.2g}"
    return f"{estimate.value:z.{decimals}f}({round(error * 10**decimals)})"


def place_of(singularity: Singularity) -> str:
    pair = f" +- {quoted(singularity.imaginary)} i" if singularity.imaginary.value else ""
    return quoted(singularity.real) + pair


def as_text(result: Analysis | Amplitude) -> str:
    sizes = result.sizes
    body = _analysis_lines(result) if isinstance(result, Analysis) else _amplitude_lines(result)
    warnings = (f"Warning: {warning}" for warning in result.warnings)
    heading = f"{len(sizes)} terms, n = {sizes[0]}..{sizes[-1]}"
    return "\n".join([heading, "", *body, "", *result.notes, *warnings, ""])


def _analysis_lines(result: Analysis) -> list[str]:
    lines = []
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
    if rational := result.rational:
        heading = f"Rational generating function, with a recurrence of order {rational.order}"
        lines += [heading, f"F(u) = {factored(rational)}", recurrence(rational), ""]
    heading = "Singularities that the approximants share" if result._evidence.points else "Singularities"
    lines += [heading, *_singularity_lines(result.singularities), ""]
    marks = {
        None: ("", ""),
        "exponent": (" (biased)", " (assumed)"),
        "critical point": (" (assumed)", " (biased)"),
    }
    on_point, on_exponent = marks[result.assumed]
    lines += [
        f"critical point   u_c    = {quoted(result.critical_point)}{on_point}",
        f"growth constant  lambda = {quoted(result.growth_constant)}{on_point}",
        f"exponent         theta  = {quoted(result.exponent)}{on_exponent}, in F ~ (1 - u/u_c)^theta",
    ]
    if result.nu:
        count = quoted(result.count_exponent)
        lines.append(
            f"size exponent    nu     = {quoted(result.nu)}, where the count has the exponent {count}"
        )
    return lines


def _aligned(rows: Sequence[Sequence[str]]) -> Iterator[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ("   ".join(map(str.ljust, row, widths)).rstrip() for row in rows)


def _singularity_lines(singularities: Sequence[Singularity]) -> Iterator[str]:
    rows = [
        (s.kind, place_of(s), quoted(s.modulus), quoted(s.exponent) if s.exponent else "none")
        for s in singularities[:_MOST_LISTED]
    ]
    yield from _aligned([("kind", "u", "|u|", "theta"), *rows])
    if len(singularities) > _MOST_LISTED:
        yield f"and {len(singularities) - _MOST_LISTED} farther ones, which --format json lists"


def _amplitude_lines(result: Amplitude) -> list[str]:
    ends = result.sizes[::-2][:_FITS_SHOWN][::-1]
    rows = [["corrections", *(f"to n = {n}" for n in ends), ""]]
    for corrections, fits in itertools.groupby(result.table, key=lambda fit: fit.corrections):
        values = {fit.n: f"{fit.amplitude:#.10g}" for fit in fits}
        name = f"{'and ' * (len(corrections) > 1)}{corrections[-1]}" if corrections else "none"
        rows.append(
            [name, *(values.get(n, "") for n in ends), "<- quoted" * (corrections == result.corrections)]
        )
    return [
        "How A settles, with more corrections n^-e and later terms",
        *_aligned(rows),
        "",
        f"amplitude        A      = {quoted(result.amplitude)}, in a(n) ~ A lambda^n n^(-theta-1)",
        f"growth constant  lambda = {quoted(result.growth_constant)}",
        f"exponent         theta  = {result.exponent} (assumed)",
        f"corrections      e      = {', '.join(map(str, result.corrections))} (assumed)",
    ]


def _fields(estimate: Estimate | None) -> dict[str, object] | None:
    if estimate is None:
        return None
    exact = {} if estimate.exact is None else {"exact": to_text(as_term(estimate.exact))}
    return {"value": estimate.value, "error": estimate.error, **exact}


def as_json(result: Analysis | Amplitude) -> str:
    analysis = isinstance(result, Analysis)
    document = {
        "format": "tmframe-analysis" if analysis else "tmframe-amplitude",
        "version": 1,
        "terms": {"count": len(result.sizes), "first": result.sizes[0], "last": result.sizes[-1]},
        **(_analysis_fields(result) if isinstance(result, Analysis) else _amplitude_fields(result)),
        "notes": result.notes,
        "warnings": result.warnings,
    }
    return json.dumps(document, indent=2) + "\n"


def _amplitude_fields(result: Amplitude) -> dict[str, object]:
    return {
        "amplitude": _fields(result.amplitude),
        "growth_constant": _fields(result.growth_constant),
        "exponent": _fields(Estimate(float(result.exponent), 0.0, result.exponent)),
        "corrections": list(map(str, result.corrections)),
        "table": [
            {"corrections": list(map(str, fit.corrections)), "n": fit.n, "amplitude": fit.amplitude}
            for fit in result.table
        ],
    }


def _analysis_fields(result: Analysis) -> dict[str, object]:
    document: dict[str, object] = {
        "method": result.method,
        "critical_point": _fields(result.critical_point),
        "growth_constant": _fields(result.growth_constant),
        "exponent": _fields(result.exponent),
    }
    if result.nu:
        document |= {"nu": _fields(result.nu), "count_exponent": _fields(result.count_exponent)}
    if result.assumed:
        document["assumed"] = result.assumed
    document["singularities"] = [
        {
            "kind": singularity.kind,
            "real": _fields(singularity.real),
            "imaginary": _fields(singularity.imaginary),
            "modulus": _fields(singularity.modulus),
            "exponent": _fields(singularity.exponent),
        }
        for singularity in result.singularities
    ]
    if rational := result.rational:
        lists = {
            "numerator": rational.numerator,
            "denominator": rational.denominator,
            "recurrence": rational.recurrence,
        }
        document["rational"] = {
            "formula": factored(rational),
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
    return document
