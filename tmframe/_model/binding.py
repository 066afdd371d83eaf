"""Fitting a payload to a model and its lattice."""

from collections.abc import Mapping
from dataclasses import replace

from tmframe._errors import InputError, ModelError, blaming
from tmframe._model.model import Model
from tmframe._model.origin import with_origin
from tmframe._model.payload import Payload


def bind_payload(payload: Payload, model: Model) -> Payload:
    """Return the payload to use with a model, under the name that was asked for."""
    if model.lattice.name not in payload.lattices:
        raise InputError(
            f"The payload {payload.name} has no {model.lattice} lattice: choose from "
            f"{', '.join(payload.lattices)}, or add it to the payload's `lattices`."
        )
    assert isinstance(payload.lattices, Mapping)
    there = replace(payload, **payload.lattices[model.lattice.name], lattices=[model.lattice.name])
    with blaming(f"Fitting {payload.name} to {model.name}"):
        chosen = there.for_model(model) if there.for_model else there
    if not isinstance(chosen, Payload):
        raise ModelError(f"The for_model of {payload.name} returns {chosen!r}: return a Payload.")
    chosen = replace(chosen, name=payload.name, lattices=[model.lattice.name])
    if chosen.formula is not None and not chosen.series:
        from tmframe._model.moments import derived  # which takes a moment to import

        chosen = derived(chosen, model)
    return with_origin(chosen, payload.origin)
