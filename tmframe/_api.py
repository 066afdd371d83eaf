"""Counting from Python. The engine is imported only when a count starts, since that takes a moment."""

import os
import warnings
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal

from tmframe._errors import InputError
from tmframe._model import Model
from tmframe._payload import Payload
from tmframe._plugins import Registry, load_registry
from tmframe._series import Series

PathLike = str | os.PathLike[str]

if TYPE_CHECKING:
    from tmframe._engine.plan import Request


def count(
    model: str | Model,
    n: int | None = None,
    *,
    payloads: Iterable[str | Payload] = (),
    parameters: Mapping[str, int | str | bool] | None = None,
    by: Literal["box"] | None = None,
    box: tuple[int, int] | None = None,
    width: int | None = None,
    sweep: str | None = None,
    prune: bool = True,
    prime_bits: int = 62,
    plugins: Iterable[PathLike] = (),
    threads: int | None = None,
    memory: int | str | None = None,
    run_dir: PathLike | None = None,
    checkpoint_every: float | None = None,
    client: Any = None,
    verbose: bool = False,
) -> Series:
    """Count a model's objects of every size up to n. The arguments are those of `tmframe count`.

    Args:
        model: a name from `tmframe list`, or a `Model`.
        n: the largest size. With `box` it may be left out, for all sizes.
        payloads: names or `Payload` objects, whose variables and columns join the result.
        parameters: values for the model's parameters.
        by: "box" adds the bounding box's w and l as variables.
        box, width: only objects with exactly this (w, l), or this w.
        sweep: "diagonal" or "columns". By default the faster one that applies.
        prune: False keeps the signatures that a bound would discard, as a check on the bound.
        prime_bits: the size of the primes, from 15 to 62.
        plugins: Python files with more models and payloads.
        threads: by default, one for each core that the process may use.
        memory: the resident size to stay under, in bytes or like "2G". The rest goes to disk.
        run_dir: a folder for checkpoints. The same call resumes from them.
        checkpoint_every: seconds between checkpoints; 600 by default.
        client: a `distributed.Client` whose workers share `run_dir`.
        verbose: show notes and progress on stderr.

    Raises:
        InputError: the request cannot be met; `ModelError` if a plugin is at fault.
        RunError: the count could not go on, for want of memory or disk or through an overflow.
    """
    from tmframe._engine.plan import Plan
    from tmframe._runs.display import shown
    from tmframe._runs.driver import Resources, execute

    files = tuple(map(Path, [plugins] if isinstance(plugins, str | os.PathLike) else plugins))
    carried = [payloads] if isinstance(payloads, str | Payload) else list(payloads)
    named = files or any(isinstance(item, str) for item in (model, *carried))
    registry = load_registry(files) if named else Registry()
    for problem in registry.problems:
        warnings.warn(problem, stacklevel=2)
    request = make_request(
        registry, model, n, carried, parameters or {}, by, box, width, sweep, prune, prime_bits
    )
    with shown(quiet=not verbose) as (say, watch):
        folder = None if run_dir is None else Path(run_dir)
        resources = Resources(threads, memory, folder, checkpoint_every, client, files, say, watch)
        return execute(Plan(request), resources).series


def make_request(
    registry: Registry,
    model: str | Model,
    n: int | None,
    payloads: Iterable[str | Payload],
    parameters: Mapping[str, int | str | bool],
    by: str | None,
    box: tuple[int, int] | None,
    width: int | None,
    sweep: str | None,
    prune: bool,
    prime_bits: int,
) -> "Request":
    from tmframe._engine.plan import Request

    if by not in (None, "box"):
        raise InputError(f"Counts cannot be split by {by!r}: the one choice is --by box.")
    if not isinstance(model, str | Model):
        raise InputError(f"A {type(model).__name__} is not a model: give a name, or Model(name, rule).")
    return Request(
        (registry.model(model) if isinstance(model, str) else model).with_parameters(**parameters),
        n,
        tuple(payload if isinstance(payload, Payload) else registry.payload(payload) for payload in payloads),
        by == "box",
        tuple(box) if isinstance(box, list) else box,
        width,
        sweep,
        bool(prune),
        prime_bits,
    )
