"""Counting from Python. The engine is imported only when a count starts, since that takes a moment."""

import os
from collections.abc import Callable, Iterable
from typing import Any, Literal

from tmframe._lattices import Lattice
from tmframe._model import Model
from tmframe._origin import Origin, with_origin
from tmframe._payload import Payload
from tmframe._plugins import Files, Parameters, paths, resolve
from tmframe._series import Series


def count(
    model: str | Model,
    n: int | None = None,
    *,
    payloads: Iterable[str | Payload] = (),
    parameters: Parameters | None = None,
    lattice: str | Lattice | None = None,
    by: Literal["box"] | None = None,
    box: tuple[int, int] | None = None,
    width: int | None = None,
    sweep: str | None = None,
    cut_height: int | None = None,
    prune: bool = True,
    prime_bits: int = 62,
    plugins: Files = (),
    threads: int | None = None,
    memory: int | str | None = None,
    run_dir: str | os.PathLike[str] | None = None,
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
        lattice: "square", "triangular" or "honeycomb". By default the model's own.
        by: "box" adds the bounding box's w and l as variables.
        box, width: only objects with exactly this (w, l), or this w.
        sweep: "cuts", "diagonal" or "columns". By default the cheapest that applies and fits the memory.
        cut_height: the most rows of a flat object, for cuts. By default the cheapest that fits.
        prune: False keeps the signatures that a bound would discard, as a check on the bound.
        prime_bits: the size of the primes, from 15 to 62.
        plugins: Python files with more models and payloads.
        threads: by default, one for each core that the process may use.
        memory: the resident size to stay under, in bytes or like "2G". The rest goes to disk.
        run_dir: a folder for checkpoints. The same call resumes from them. Without one, a count that
            outlasts a minute keeps them in the user's state folder until it is done.
        checkpoint_every: seconds between checkpoints; by default from 60 to 600, as the count ages.
        client: a `distributed.Client` whose workers share `run_dir`.
        verbose: show notes and progress on stderr.

    Raises:
        InputError: the request cannot be met; `ModelError` if a plugin is at fault, as when one of
            its claims proves false.
        RunError: the count could not go on, for want of memory or disk or through an overflow.
    """
    from tmframe._engine.request import Request
    from tmframe._runs.choice import chosen
    from tmframe._runs.display import shown
    from tmframe._runs.driver import execute
    from tmframe._runs.kept import keeping
    from tmframe._runs.resources import Resources
    from tmframe._runs.trial import plan_for, rehearse

    files = paths(plugins)
    model, carried = resolve(model, payloads, parameters, files, lattice)
    sides = tuple(box) if isinstance(box, list) else box
    options = by, sides, width, sweep, bool(prune), prime_bits, cut_height
    plan = plan_for(Request(model, n, tuple(carried), *options))
    with shown(quiet=not verbose) as (say, watch):
        resources = Resources(threads, memory, run_dir, checkpoint_every, client, files, say, watch)
        with keeping(plan, resources) as resources:
            plan = chosen(plan, resources)
            rehearse(plan, say)
            return execute(plan, resources).series


def count_on_trust(model: Model, n: int, threads: int | None, **options: Any) -> Series:
    """A count that takes the model's claims as true, for `check` to find out whether they are."""
    from tmframe._engine.request import Request
    from tmframe._runs.driver import execute
    from tmframe._runs.resources import Resources
    from tmframe._runs.trial import plan_for

    ours = Origin(shipped=True)
    options["payloads"] = tuple(with_origin(payload, ours) for payload in options["payloads"])
    return execute(
        plan_for(Request(with_origin(model, ours), n, **options)), Resources(threads), mark=""
    ).series


def prepare_counting(threads: int | None, say: Callable[[str], None]) -> None:
    """Refuse a bad number of threads, and compile the smallest kernel while `say` can tell of it."""
    from tmframe._engine import native
    from tmframe._runs.resources import Resources

    Resources(threads)
    native.prepare([1], say)
