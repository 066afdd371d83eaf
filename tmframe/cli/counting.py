"""The commands list, count, resume, status and estimate."""

import re
import sys
import time
from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from tmframe._errors import InputError, TmframeError
from tmframe._problem.asking import domain_of
from tmframe._problem.equivalence import equivalence_of, splits_of
from tmframe._problem.problem import Problem
from tmframe._problem.technique import Technique
from tmframe._series import read_series
from tmframe.cli import options
from tmframe.cli.destination import Destination
from tmframe.cli.matrix import Cylinder
from tmframe.cli.options import (
    LatticeName,
    ModelName,
    PayloadNames,
    PluginFiles,
    Settings,
    Text,
    Texts,
    Threads,
    option,
)
from tmframe.cli.regions import region_options
from tmframe.cli.streams import print_table

if TYPE_CHECKING:
    from tmframe._runs.resources import Resources


Limit = Annotated[int | None, option("-n", "N", "The largest size.")]
By = Annotated[
    Texts, option("--by", "box|symmetry", "Split the counts by bounding box, or by symmetry class.")
]
Free = Annotated[bool, option("--free", None, "Count objects up to turns and mirrors.")]
OneSided = Annotated[bool, option("--one-sided", None, "Count objects up to turns.")]
InvariantUnder = Annotated[
    Text, option("--invariant-under", "NAME", "Only objects that, say, a half-turn keeps.")
]
Fixed = Annotated[Text, option("--fixed", "FILE", "The fixed count's result, so that it need not run.")]
Box = Annotated[Text, option("--box", "WxL", "Only objects that span exactly this box.")]
Width = Annotated[int | None, option("--width", "W", "Only objects exactly this wide.")]
Wall = Annotated[bool, option("--wall", None, "Objects that touch a wall, by their sites on it.")]
FromWall = Annotated[bool, option("--from-wall", None, "The same, for walks that start on the wall.")]
Sweep = Annotated[Text, option("--sweep", "NAME", "cuts, diagonal or columns. By default the cheapest.")]
CutHeight = Annotated[int | None, option("--cut-height", "H", "For cuts. It changes the work, and no digit.")]
NoPrune = Annotated[bool, option("--no-prune", None, "Use no bound, as a check on the bounds. Slow.")]
PrimeBits = Annotated[int, option("--prime-bits", "15..62", "The primes' size; 62 by default.")]
Memory = Annotated[Text, option("--memory", "SIZE", "Spill to disk to stay under, say, 2G.")]
RunDir = Annotated[Text, option("--run-dir", "DIR", "Keep checkpoints here, and resume from them.")]
Every = Annotated[
    float | None, option("--checkpoint-every", "SECONDS", "By default from 60 to 600, or more.")
]
Scheduler = Annotated[Text, option("--scheduler", "ADDRESS", "Run on this Dask cluster.")]
Format = Annotated[
    Text, option("--format", "table|rows|csv|json|bfile|oeis", "By default a table on a terminal, else rows.")
]
Output = Annotated[Text, option("-o --output", "FILE", "Write to this file; - is stdout.")]
Quiet = Annotated[bool, option("--quiet -q", None, "No progress bar and no notes.")]
Stats = Annotated[bool, option("--stats", None, "Print state_steps and peak_states to stderr.")]
Directory = Annotated[Path, typer.Argument(metavar="DIR", help="The folder given to count --run-dir.")]


def register(app: typer.Typer) -> None:
    app.command("list")(list_plugins)
    for command in (count, estimate, status, resume):
        app.command()(command)


def list_plugins(plugin: PluginFiles = None) -> None:
    """List the models and payloads, with the package and the lattices of each."""
    registry = options.open_registry(plugin)
    table = [("KIND", "NAME", "PACKAGE", "DESCRIPTION (LATTICES)")]
    for name, model in sorted(registry.models.items()):
        defaults = "".join(f" [{parameter}={value}]" for parameter, value in model.parameters.items())
        about = f"{model.description}{defaults} ({', '.join(model.lattices)})"
        table.append(("model", name, model.origin.plugin, about.lstrip()))
    for name, payload in sorted(registry.payloads.items()):
        about = f"{payload.description} ({', '.join(payload.lattices)})"
        table.append(("payload", name, payload.origin.plugin, about.lstrip()))
    print_table(table)


@options.with_groups(regions=region_options)
def _problem(
    model: ModelName,
    n: Limit = None,
    payload: PayloadNames = None,
    settings: Settings = None,
    lattice: LatticeName = None,
    free: Free = False,
    one_sided: OneSided = False,
    invariant_under: InvariantUnder = None,
    by: By = None,
    box: Box = None,
    width: Width = None,
    wall: Wall = False,
    from_wall: FromWall = False,
    plugin: PluginFiles = None,
    *,
    regions: Mapping[str, Any],
) -> Problem:
    registry = options.open_registry(plugin)
    chosen = options.choose_model(registry, model, settings, lattice)
    by_box, by_class = splits_of(by)
    return Problem(
        chosen,
        n,
        tuple(map(registry.payload, payload or ())),
        domain_of(
            chosen,
            by_box,
            _read_box(box),
            width,
            regions,
            "start" if from_wall else "touch" if wall else None,
        ),
        equivalence_of(chosen.lattice, free, one_sided, by_class, invariant_under),
    )


def _technique(
    sweep: Sweep = None, cut_height: CutHeight = None, no_prune: NoPrune = False, prime_bits: PrimeBits = 62
) -> Technique:
    return Technique(sweep, cut_height, not no_prune, prime_bits)


def _resources(
    plugin: PluginFiles = None,
    threads: Threads = None,
    memory: Memory = None,
    run_dir: RunDir = None,
    checkpoint_every: Every = None,
    scheduler: Scheduler = None,
) -> "Resources":
    from tmframe._runs.resources import Resources

    return Resources(threads, memory, run_dir, checkpoint_every, scheduler, tuple(plugin or ()))


def _delivery(
    format: Format = None, output: Output = None, quiet: Quiet = False, stats: Stats = False
) -> Callable[..., None]:
    """Return the function that counts, and delivers the result as these options say."""

    def deliver(problem: Problem, resources: "Resources", *inputs: str, cylinder: str | None = None) -> None:
        from tmframe._runs import heap
        from tmframe._runs.counting import counting

        heap.prepare()  # which is not for a Python call to impose on its process
        destination = Destination(output, format, [*resources.plugins, *inputs], resources.run_dir)
        if cylinder is not None:
            from tmframe._matrix.question import count_on_cylinder

            destination.deliver(count_on_cylinder(problem, cylinder, resources, quiet))
            return
        with counting(problem, resources, quiet, destination.check_count) as finished:
            if stats:
                print(f"state_steps={finished.steps} peak_states={finished.peak}", file=sys.stderr)
            destination.deliver(finished.series)

    return deliver


@options.with_groups(problem=_problem, technique=_technique, resources=_resources, deliver=_delivery)
def count(
    problem: Problem,
    technique: Technique,
    resources: "Resources",
    deliver: Callable[..., None],
    fixed: Fixed = None,
    cylinder: Cylinder = None,
) -> None:
    """Count a model's objects of every size up to n."""
    known = None if fixed is None else read_series(fixed)
    resources = replace(resources, technique=technique, fixed=known)
    deliver(problem, resources, *filter(None, [fixed]), cylinder=cylinder)


@options.with_groups(deliver=_delivery)
def resume(
    directory: Directory,
    plugin: PluginFiles = None,
    threads: Threads = None,
    memory: Memory = None,
    checkpoint_every: Every = None,
    scheduler: Scheduler = None,
    *,
    deliver: Callable[..., None],
) -> None:
    """Finish the count in a run directory, and print its series."""
    from tmframe._runs.identity import recreate
    from tmframe._runs.storage.directory import existing_manifest
    from tmframe._runs.storage.trust import trusted_plugins

    manifest = existing_manifest(directory)
    files = plugin or trusted_plugins(manifest)
    problem, technique = recreate(manifest, options.open_registry(files))
    resources = _resources(list(files), threads, memory, str(directory), checkpoint_every, scheduler)
    deliver(problem, replace(resources, technique=technique))


def status(
    directory: Annotated[Path | None, typer.Argument(metavar="[DIR]", help="A run directory.")] = None,
    plugin: PluginFiles = None,
) -> None:
    """Say how far the count in a run directory is, or list the counts that have saved themselves.

    With --plugin, also say whether `resume` would accept those files.
    """
    from tmframe._runs.status import fit_of, status_of
    from tmframe._runs.storage.kept import kept_runs

    if directory is None:
        if plugin:
            raise InputError("--plugin is compared with one run: name its directory.")
        for folder in (folders := kept_runs()):
            try:
                _print_facts({"folder": str(folder)} | status_of(folder))
            except (TmframeError, OSError) as error:
                _print_facts({"folder": str(folder), "state": str(error)})
            print()
        if not folders:
            print("No unfinished count is kept.")
        return
    facts = status_of(directory)
    _print_facts(facts | ({"plugins": fit_of(directory, options.open_registry(plugin))} if plugin else {}))


@options.with_groups(problem=_problem, technique=_technique)
def estimate(
    problem: Problem,
    technique: Technique,
    threads: Threads = None,
    memory: Memory = None,
    checkpoint_every: Every = None,
) -> None:
    """Estimate the time, memory and disk that a count would take here. This takes up to a minute."""
    from tmframe._runs.display import duration_in_words
    from tmframe._runs.forecast import estimate as estimating
    from tmframe._runs.forecast.choice import choose_method
    from tmframe._runs.identity import sweep_in_words
    from tmframe._runs.machine import free_disk, free_memory, size_in_words, usable_cores
    from tmframe._runs.preflight import plan_for
    from tmframe._runs.resources import Resources

    say = partial(print, file=sys.stderr)
    resources = Resources(threads, memory, ".", checkpoint_every, say=say)
    plan, free, cores = plan_for(problem, technique), free_memory()[0], threads or usable_cores()
    if problem.equivalence:
        from tmframe._runs.symmetric.trials import estimate_in_words

        print("The symmetric objects:")
        _print_facts(estimate_in_words(plan, cores))
        if problem.equivalence.under:
            return
        print("\nThe fixed count, which comes first unless --fixed gives it:")
        resources = replace(resources, began=time.monotonic())
    plan = choose_method(plan, Resources(threads, memory, say=resources.say), to_run=False)
    found = estimating.estimate(plan, resources)
    scale = "the width " if plan.method.scale else "n = "
    need = f"{size_in_words(found.needs.memory)} ({size_in_words(free)} is free)"
    if found.needs.spilled:
        need = f"{memory}, as capped" if memory else f"{need}, so give --memory"
        need += f"; {size_in_words(found.needs.spilled)} then goes to disk, which may double the time"
    _print_facts(
        {
            "sweep": sweep_in_words(plan.sweep, plan.method.height),
            "time": f"{duration_in_words(found.seconds)} on {cores} thread{'s' if cores > 1 else ''}",
            "memory": need,
            "disk": f"{size_in_words(found.needs.run_directory)} with checkpoints "
            f"({size_in_words(free_disk(Path()))} is free here)",
            "state steps": f"{found.steps:.2g}",
            "basis": f"runs to {scale}{found.measured}, where one more is {found.growth:.2f} times as dear",
        }
    )


def _read_box(text: str | None) -> tuple[int, int] | None:
    if text is None:
        return None
    if not (found := re.fullmatch(r"([0-9]{1,9})[xX]([0-9]{1,9})", text)):
        raise InputError(f"--box cannot be {text!r}: write the width and the length, as in 9x9.")
    return int(found[1]), int(found[2])


def _print_facts(facts: Mapping[str, str]) -> None:
    for name, fact in facts.items():
        print(f"{name + ':':<13}{fact}")
