"""Slips in the fields of a model or a payload, found before a count and not after it.

Constructors leave this to the moment of use, so that one faulty model does not take the rest of its
plugin with it.
"""

from collections.abc import Callable, Iterable, Mapping
from numbers import Integral
from typing import NoReturn

from tmframe._errors import ModelError
from tmframe._faults import blamed
from tmframe._fitting import fitted
from tmframe._model import Bonds, Model, Sites
from tmframe._payload import COUNT, Payload
from tmframe._rules import tabulated
from tmframe._series import Oeis


def validate(model: Model, payloads: Iterable[Payload] = ()) -> None:
    """Raise ModelError for a field that a count could not use."""
    record = model.oeis.id if isinstance(model.oeis, Oeis) else model.oeis
    if not isinstance(record, str | None):
        _refuse(model, "oeis", 'its number as text, such as "A001168", or an Oeis')
    for name in ("least_size", "size_step"):
        if not isinstance(getattr(model, name), Integral):
            _refuse(model, name, "a whole number")
    _check_functions(model, "span", "count_bound")
    if not isinstance(model.bounds, Mapping):
        _refuse(model, "bounds", 'a function for each sweep, as in {"columns": function}')
    _check_names(f"The rule of {model.name}", "variable", model.rule.variables)
    for name in ("mirror", "transpose"):
        if not isinstance(states := getattr(model.symmetry, f"{name}_states"), Mapping | None):
            raise ModelError(f"The {name}_states of {model.name} is {states!r}: give a dict on states.")
    for payload in payloads:
        _validate_payload(fitted(payload, model))


def validate_read_out(payload: Payload, sizes: Iterable[int]) -> None:
    """A payload is read only when all is counted, so try that at every size now."""
    if payload.read is None:
        return
    columns = list(_read_out(payload, payload.read, 1))
    for n in sizes:
        if list(_read_out(payload, payload.read, n)) != columns:
            raise ModelError(
                f"The read-out of {payload.name} has other columns at n = {n} than at 1: keep them the same."
            )


def doubts(model: Model) -> list[str]:
    """Slips that a count can live with."""
    found = []
    tags = {letter.tag for letter in model.rule.letters}
    for name in ("mirror", "transpose"):
        claim = getattr(model.symmetry, name)
        if isinstance(claim, Mapping) and not tags >= {*claim, *claim.values()}:
            found.append(f"The {name} of {model.name} maps tags that its rule never makes: leave them out.")
        elif not isinstance(claim, Mapping) and claim not in (True, False, None):
            found.append(f"The {name} of {model.name} is {claim!r}, taken as True: a map on tags is a dict.")
        if getattr(model.symmetry, f"{name}_states") and claim in (False, None):
            found.append(f"{model.name} has {name}_states, which does nothing without {name}=True.")
    if not tabulated(model.rule).accepted:
        found.append(f"The rule of {model.name} never reaches a state that it accepts, so it counts nothing.")
    if not (isinstance(model.definition, Sites | Bonds | None) or callable(model.definition)):
        found.append(
            f"The definition of {model.name} is {model.definition!r}: give a function, Sites or Bonds."
        )
    if "" in model.rule.variables:
        found.append(f"The rule of {model.name} has a variable with an empty name: give it one.")
    with blamed(f"The count_bound of {model.name}"):
        if model.count_bound and isinstance(model.count_bound(model.least_size), float):
            found.append(f"The count_bound of {model.name} gives floats, which round: use whole numbers.")
    return found


def _validate_payload(payload: Payload) -> None:
    for name, example in (("series", '{"H": 0}'), ("variables", '{"k": function}')):
        if not isinstance(getattr(payload, name), Mapping):
            _refuse(payload, name, f"a dict, such as {example}")
    _check_names(f"The payload {payload.name}", "variable", payload.variables)
    _check_functions(payload, "update", "read", "factor")
    validate_read_out(payload, ())


def _read_out(payload: Payload, read: Callable[[int], object], n: int) -> Mapping[str, object]:
    subject = f"The read-out of {payload.name} at n = {n}"
    with blamed(subject):
        columns = dict(read(n))  # type: ignore[call-overload]
    _check_names(subject, "column", columns)
    for column, terms in columns.items():
        if not isinstance(terms, Mapping) or not all(hasattr(c, "__index__") for c in terms.values()):
            raise ModelError(
                f"{subject} gives {terms!r} for {column}: give a whole coefficient for each series, as in "
                f"{{{column!r}: {{{next(iter(payload.series))!r}: 1}}}}."
            )
        for name in terms.keys() - {COUNT, *payload.series}:
            raise ModelError(f"{subject} uses the series {name!r}: list it in the payload's `series`.")
    return columns  # type: ignore[no-any-return]


def _check_functions(owner: Model | Payload, *fields: str) -> None:
    for name in fields:
        if getattr(owner, name) is not None and not callable(getattr(owner, name)):
            _refuse(owner, name, "a function")


def _check_names(subject: str, kind: str, names: Iterable[object]) -> None:
    for name in names:
        if not isinstance(name, str):
            raise ModelError(f"{subject} calls a {kind} {name!r}: name it with text.")


def _refuse(owner: Model | Payload, field: str, wanted: str) -> NoReturn:
    raise ModelError(f"The {field} of {owner.name} is {getattr(owner, field)!r}: give {wanted}.")
