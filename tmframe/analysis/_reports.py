"""An analysis or an amplitude as text and as JSON."""

import itertools
import json
import math
from collections.abc import Iterator, Sequence
from dataclasses import fields, is_dataclass
from fractions import Fraction
from typing import Any

from tmframe._series.digits import as_term, to_text
from tmframe.analysis._exact.rational import factored, recurrence
from tmframe.analysis._results import Amplitude, Analysis, Estimate, Rational, Singularity

_MOST_LISTED = 12
_FITS_SHOWN = 4
_COEFFICIENTS = "numerator", "denominator", "recurrence"
_OPTIONAL = "exact", "nu", "count_exponent", "assumed", "rational"


def quoted(estimate: Estimate | None) -> str:
    """Write an estimate as the paper does: 0.24614999(24) has an error of 0.00000024.

    One that has no error is written ~0.2461500, to the first digit of its spread.
    """
    if estimate is None:
        return "not real"
    if estimate.exact is not None:
        return to_text(as_term(estimate.exact))
    if estimate.error == 0:
        return f"{estimate.value:.13g}"
    bracketed = math.isfinite(estimate.error)
    width = max(estimate.error if bracketed else estimate.spread, 1e-14 * abs(estimate.value), 1e-99)
    decimals = 1 - math.floor(math.log10(float(f"{width:.1e}")))
    if decimals > 20 or width >= 1:
        value = round(estimate.value, decimals)
        return f"{value:z.15g} +/- {width:.2g}" if bracketed else f"~{value:z.15g}"
    if bracketed:
        return f"{estimate.value:z.{decimals}f}({round(width * 10**decimals)})"
    return f"~{estimate.value:z.{decimals - 1}f}"


def _spread(estimate: Estimate | None) -> str:
    return f"{estimate.spread:.1e}" if estimate and estimate.spread else "-"


def place_of(singularity: Singularity) -> str:
    pair = f" +- {quoted(singularity.imaginary)} i" if singularity.imaginary.value else ""
    return quoted(singularity.real) + pair


def as_text(result: Analysis | Amplitude) -> str:
    sizes = result.sizes
    body = _analysis_lines(result) if isinstance(result, Analysis) else _amplitude_lines(result)
    warnings = (f"Warning: {warning}" for warning in result.warnings)
    heading = f"{len(sizes)} terms, n = {sizes[0]}..{sizes[-1]}"
    remarks = [*result.notes, *warnings]
    return "\n".join([heading, "", *body, *(["", *remarks] if remarks else []), ""])


def _analysis_lines(result: Analysis) -> list[str]:
    lines = []
    if result.table:
        rows = [("L", "u_c", "spread", "theta", "spread", "count")]
        for row in result.table:
            point, theta = row.critical_point, row.exponent
            shown = quoted(point), _spread(point), quoted(theta), _spread(theta)
            rows.append((str(row.degree), *shown, str(row.approximants)))
        lines += [f"Differential approximants of order {result._evidence.order}", *_aligned(rows), ""]
    if rational := result.rational:
        heading = f"Rational generating function, with a recurrence of order {rational.order}"
        lines += [heading, f"F(u) = {factored(rational)}", recurrence(rational), ""]
    heading = "Singularities that the approximants share" if result._evidence.points else "Singularities"
    lines += [heading, *_singularity_lines(result.singularities), ""]
    on_point, on_exponent = labels(result)
    lines += [
        f"critical point   u_c    = {quoted(result.critical_point)}{on_point}",
        f"growth constant  lambda = {quoted(result.growth_constant)}{on_point}",
        f"exponent         theta  = {quoted(result.exponent)}{on_exponent}, in F ~ (1 - u/u_c)^theta",
    ]
    if result.nu:
        count = quoted(result.count_exponent)
        lines.append(f"size exponent    nu     = {quoted(result.nu)}, if the count has theta = {count}")
    if result.table:
        named = {"u_c": result.critical_point, "theta": result.exponent}
        spreads = " and ".join(
            f"{_spread(each)} in {name}" for name, each in named.items() if each and each.spread
        )
        lines.append(f"The approximants' spread, which is not an error, is {spreads or 0}.")
    return lines


def labels(result: Analysis) -> tuple[str, str]:
    """Say what to write after the critical point and after the exponent, if one of them was assumed."""
    if result.assumed is None:
        return "", ""
    return (" (biased)", " (assumed)") if result.assumed == "exponent" else (" (assumed)", " (biased)")


def _aligned(rows: Sequence[Sequence[str]]) -> Iterator[str]:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return ("   ".join(map(str.ljust, row, widths)).rstrip() for row in rows)


def _singularity_lines(singularities: Sequence[Singularity]) -> Iterator[str]:
    rows = [("kind", "u", "|u|", "spread", "theta", "spread")]
    for s in singularities[:_MOST_LISTED]:
        theta = quoted(s.exponent) if s.exponent else "none"
        rows.append((s.kind, place_of(s), quoted(s.modulus), _spread(s.modulus), theta, _spread(s.exponent)))
    yield from _aligned(rows)
    if len(singularities) > _MOST_LISTED:
        yield f"and {len(singularities) - _MOST_LISTED} farther ones, which --format json lists"


def _amplitude_lines(result: Amplitude) -> list[str]:
    ends = result.sizes[::-2][:_FITS_SHOWN][::-1]
    rows = [["corrections", *(f"to n = {n}" for n in ends), ""]]
    for corrections, fits in itertools.groupby(result.table, key=lambda fit: fit.corrections):
        values = {fit.n: f"{fit.amplitude:#.10g}" for fit in fits}
        name = f"and {corrections[-1]}" if corrections else "none"
        quote = "<- quoted" if corrections == result.corrections else ""
        rows.append([name, *(values.get(n, "") for n in ends), quote])
    return [
        "How A settles, with more corrections n^-e and later terms",
        *_aligned(rows),
        "",
        f"amplitude        A      = {quoted(result.amplitude)}, in a(n) ~ A lambda^n n^(-theta-1)",
        f"growth constant  lambda = {quoted(result.growth_constant)}",
        f"exponent         theta  = {result.exponent} (assumed)",
        f"corrections      e      = {', '.join(map(str, result.corrections))}",
    ]


def as_json(result: Analysis | Amplitude) -> str:
    sizes = result.sizes
    document = {
        "format": f"tmframe-{type(result).__name__.lower()}",
        "version": 1,
        "terms": {"count": len(sizes), "first": sizes[0], "last": sizes[-1]},
        **{name: value for name, value in plain(result).items() if name != "sizes"},
    }
    if isinstance(result, Amplitude):
        document["exponent"] = plain(Estimate(float(result.exponent), 0.0, result.exponent))
    return json.dumps(document, indent=2) + "\n"


def plain(value: Any) -> Any:
    """Turn a result into dictionaries and lists, with its exact numbers as text."""
    if isinstance(value, tuple):
        return list(map(plain, value))
    if value == math.inf:  # an error that is not given
        return None
    if not is_dataclass(value):
        return to_text(as_term(value)) if isinstance(value, Fraction) else value
    own = {field.name: plain(getattr(value, field.name)) for field in fields(value) if field.compare}
    if isinstance(value, Singularity):
        own["kind"] = value.kind
    if isinstance(value, Rational):
        own |= {"formula": factored(value), "order": value.order, "valid_from": value.valid_from}
        own |= {name: list(map(to_text, getattr(value, name))) for name in _COEFFICIENTS}
    return {name: item for name, item in own.items() if item is not None or name not in _OPTIONAL}
