"""The commands for writing a model: rules, step, check, draw and new-plugin."""

import shutil
import sys
from collections import Counter
from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from tmframe._errors import InputError, ModelError
from tmframe._files import write_atomically
from tmframe._model.model import claimed
from tmframe._problem.asking import domain_of
from tmframe._problem.drawings import as_drawing
from tmframe._problem.equivalence import FREE, equivalence_of
from tmframe._problem.problem import Problem
from tmframe._problem.regions import Regions
from tmframe._rules import Kink, Rule, tabulated
from tmframe._rules.kink import NEIGHBOURS, in_neighbour_order, in_slot_order, joins, slots_at
from tmframe._rules.letters import parse_signature
from tmframe._rules.stepping import Target
from tmframe.cli import options
from tmframe.cli.matrix import MOST_DRAWN, Sample, Seed, check_own, check_sample, chosen_from
from tmframe.cli.options import LatticeName, ModelName, PayloadNames, PluginFiles, Settings, Threads
from tmframe.cli.regions import region_options

if TYPE_CHECKING:
    from tmframe._brute.objects.shapes import Shape

_OFFSETS = ("lower", 0), ("upper", 1), ("third", -1)  # in a signature


def register(app: typer.Typer) -> None:
    for command in (rules, step, check, draw, new_plugin):
        app.command()(command)


def rules(
    model: ModelName, plugin: PluginFiles = None, settings: Settings = None, lattice: LatticeName = None
) -> None:
    """Print a model's table, in the paper's notation."""
    rule = options.choose_model(options.open_registry(plugin), model, settings, lattice).rule
    print(rule, end="\n\n")
    print("# Each cell: the targets with the new site empty, then occupied.")
    print("# ~ overline, ^ hat, add completes an object, -- forbidden.")
    order = in_slot_order(("the new site", *NEIGHBOURS[1 : rule.lattice.reach]))
    print(f"# The letters of a target are those of {', '.join(order[:-1])} and {order[-1]}.")
    if any(letter.tag for letter in rule.letters):
        print("# A letter after a digit is that site's tag: a is 1, b is 2.")
    if tabulated(rule).has_state:
        accepted = ", ".join(map(str, sorted(tabulated(rule).accepted))) or "none"
        print(f"# In brackets, :2 sets the state to 2. An object counts if it ends in one of: {accepted}.")
    if tabulated(rule).marks:
        print("# In brackets, new= and lower= give the mark of that site.")
    if rule.variables or not rule.size_counts_sites:
        print("# In brackets: what a move adds, unless that is 1 to n for an occupied site.")


def step(
    model: ModelName,
    signature: Annotated[str, typer.Argument(help="The boundary, such as 102023404.")],
    at: Annotated[int, typer.Option("--at", metavar="SITE", help="The lower site of the kink, from 0.")],
    state: Annotated[int, typer.Option("--state", help="The state of the whole object.")] = 0,
    corner: Annotated[bool, typer.Option("--corner", help="The site (x-1, y-1) is occupied.")] = False,
    kind: Annotated[str | None, typer.Option("--kind", help="The kind of the new site, in a region.")] = None,
    plugin: PluginFiles = None,
    settings: Settings = None,
    lattice: LatticeName = None,
) -> None:
    """Move the kink once: print the targets, and why a move is refused."""
    rule = options.choose_model(options.open_registry(plugin), model, settings, lattice).rule
    print(*_step_in_words(rule, signature, at, state, corner, kind), sep="\n")


def _step_in_words(
    rule: Rule, signature: str, at: int, state: int, corner: bool, kind: str | None, place: int = 0
) -> list[str]:
    """Describe the move of one site. Under each target stands the move of the unit cell's next site."""
    result = rule.step(signature, at, site="B" if place else None, state=state, corner=corner, kind=kind)
    reads = rule.lattice.reads[place]
    neighbours = in_neighbour_order(parse_signature(signature)[slots_at(at, reads)])
    kink = Kink(*neighbours, state=state, corner=corner, kind=kind)
    sites = in_slot_order([f"{name} is site {at + by}" for name, by in _OFFSETS[:reads]])
    lines = [] if place else [f"source    {signature}  (cell {result.cell}: {', '.join(sites)})"]
    whole = place + 1 == len(rule.lattice.reads)
    for word, occupied in (("empty", False), ("occupied", True)):
        label = f"{word:<10}" if whole and not place else f"{'    ' * place}{'AB'[place]} {word:<10}"
        targets = [target for target in result.targets if bool(target.outcome.occupied) == occupied]
        if not targets:
            lines.append(label + _absence_in_words(kink, word))
        for target in targets:
            lines.append(label + _target_in_words(target, kink, rule))
            if target.signature and not whole:
                lines += _step_in_words(rule, target.signature, at, target.state, False, None, place + 1)
    return lines


def _target_in_words(target: Target, kink: Kink, rule: Rule) -> str:
    outcome, notes = target.outcome, []
    for name, joined, letter in zip(NEIGHBOURS, joins(kink, outcome), kink.neighbours, strict=False):
        if outcome.occupied and letter.live and not joined:
            notes.append(f"not joined to {name}")
    retiring = {"": outcome.retire, "upper ": outcome.retire_upper, "third ": outcome.retire_third}
    notes += [f"{who}retires" for who, retires in retiring.items() if retires]
    if not rule.size_counts_sites:
        notes.append(f"n+{int(outcome.occupied if outcome.size is None else outcome.size)}")
    notes += [f"{name}{int(amount):+}" for name, amount in outcome.adds.items() if amount]
    if target.state != kink.state:
        notes.append(f"to state {target.state}")
    marks = {"": outcome.mark, "lower ": outcome.lower_mark}
    notes += [f"{who}marked {mark}" for who, mark in marks.items() if mark]
    ending = "add: the object is complete" if target.complete else f"refused: {target.refusal}"
    words = target.signature or ending
    return f"{words}  ({', '.join(notes)})" if notes else words


def _absence_in_words(kink: Kink, state: str) -> str:
    reason = f"refused: cell {kink} has no {state} outcome"
    if state == "occupied" and kink.connected:
        which = "two neighbours" if kink.third.live else "lower and upper"
        return f"{reason}; {which} are connected already, so joining them would close a cycle"
    if state == "empty" and kink.lower.role == 1 and kink.upper.live:
        return f"{reason}; lower is isolated, so it would be cut off from the rest of the object"
    return reason


def check(
    model: ModelName,
    n: Annotated[
        int | None, typer.Option("-n", help="How far brute force goes. By default as far as takes seconds.")
    ] = None,
    payload: PayloadNames = None,
    plugin: PluginFiles = None,
    settings: Settings = None,
    lattice: LatticeName = None,
    threads: Threads = None,
    quiet: Annotated[bool, typer.Option("--quiet", "-q", help="No stages, and no notes on cells.")] = False,
) -> None:
    """Test a model against its definition. Exits 1, with the smallest case, if anything is wrong."""
    from tmframe import testing
    from tmframe._brute.objects.geometry import geometry_of

    try:
        registry = options.open_registry(plugin)
        payloads = [registry.payload(name) for name in payload or ()]
        chosen = options.choose_model(registry, model, settings, lattice)
        if n is not None and n > (quick := geometry_of(chosen).quick.sites + 1):
            print(
                f"Each size past {quick} takes several times as long; this may take minutes.", file=sys.stderr
            )
        report = testing.check(chosen, n, payloads=payloads, threads=threads, verbose=not quiet)
    except (testing.CheckError, ModelError) as error:
        print(f"{str(error).rstrip()}\n\n{model} fails the check.", file=sys.stderr)
        raise typer.Exit(1) from None
    print(replace(report, unexercised={}) if quiet else report)


@options.with_groups(regions=region_options)
def draw(
    regions: Mapping[str, Any],
    model: Annotated[str, typer.Argument(metavar="[MODEL]", help="A model from `tmframe list`.")] = "animals",
    n: Annotated[int | None, typer.Option("-n", help="The size of the objects.")] = None,
    free: Annotated[
        bool, typer.Option("--free", help="Draw a shape once, however it is turned or mirrored.")
    ] = False,
    one_sided: Annotated[
        bool, typer.Option("--one-sided", help="Draw a shape once, however it is turned.")
    ] = False,
    output: Annotated[
        Path | None, typer.Option("-o", "--output", metavar="FILE.svg", help="Write a picture, not text.")
    ] = None,
    sample: Sample = None,
    seed: Seed = None,
    plugin: PluginFiles = None,
    settings: Settings = None,
    lattice: LatticeName = None,
) -> None:
    """Draw the objects of one size, or a sample of them, or draw a region."""
    from tmframe._brute.objects import pictures, svg

    chosen = options.choose_model(options.open_registry(plugin), model, settings, lattice)
    equivalence = equivalence_of(chosen.lattice, free, one_sided, False, None)
    if isinstance(domain := domain_of(chosen, regions=regions), Regions):
        if n is not None or output is not None or equivalence or sample is not None:
            raise InputError(
                "With --region this draws the region itself, as text: drop -n, -o, --free and --sample, "
                "or use `tmframe objects`."
            )
        print(*(as_drawing(region, chosen.lattice) for region in domain.members.values()), sep="\n\n")
        return
    if n is None or not chosen.rule.connected:
        raise InputError("Give a --region to draw, or the size -n of the objects of a connected model.")
    if output == Path("-"):
        output = None
    if output is not None:
        if output.suffix.lower() != ".svg":
            raise InputError(
                f"-o writes SVG, and {output} is not named so: end it in .svg, or leave -o out for text."
            )
        check_own(output, svg.SVG_OPENING.encode(), "drawing")
    check_sample(sample, seed, MOST_DRAWN)
    objects = _to_draw(Problem(chosen, n, equivalence=equivalence), sample, seed)
    total = sum(weight for _, weight in objects)
    where = "" if lattice is None else f" on the {chosen.lattice} lattice"
    kind = f"{equivalence} " if equivalence else ""
    caption = f"{model}{where}, n = {n}: {total} {kind}object{'' if total == 1 else 's'}"
    caption += "" if sample is None else " at random"
    if output is not None:
        write_atomically(output, svg.as_svg(objects, caption))
        print(f"{caption}, drawn in {output}")
    else:
        drawn = pictures.as_text(objects, shutil.get_terminal_size().columns)
        print(f"{caption}\n\n{drawn}".rstrip())


def _to_draw(problem: Problem, sample: int | None, seed: int | None) -> list[tuple["Shape", int]]:
    """Return shapes with their weights. Small ones come from the definition, which helps to write a rule."""
    from tmframe._brute.objects.definition import Definition
    from tmframe._brute.symmetric import distinct
    from tmframe.testing import CheckError

    model, n, equivalence = problem.model, problem.limit or 0, problem.equivalence
    try:
        definition = Definition(model) if model.definition and sample is None else None
        objects = (
            definition.objects(n)
            if definition and n <= definition.geometry.quick[definition.of_bonds]
            else None
        )
    except CheckError as error:
        raise ModelError(error.args[1]) from None
    if objects is None:
        from tmframe._matrix.automaton.layers import Workshop
        from tmframe._matrix.objects.sequence import Objects

        shapes = (
            each.shape for each in chosen_from(Objects(problem, None, Workshop()), sample, seed, MOST_DRAWN)
        )
        return list(Counter(shapes).items()) if sample is None else [(shape, 1) for shape in shapes]
    if equivalence is None:
        return objects
    if len(claimed(model.symmetry)) < len(model.lattice.reflections):
        raise InputError(
            f"{equivalence.option} needs every symmetry of the lattice, which {model.name} lacks."
        )
    return list(distinct(objects, reflecting=equivalence.kind == FREE))


def new_plugin(
    name: Annotated[str, typer.Argument(help="The name of the model, and of the folder to make.")],
) -> None:
    """Start a plugin package: a rule, its definition and passing tests."""
    from tmframe._plugins.scaffold import write_package

    for path in write_package(name, options.open_registry(None)):
        print(f"wrote {path}")
    print(f"\nNext:\n  pip install -e './{name}[test]'\n  pytest {name}\n  tmframe count {name} -n 20")
