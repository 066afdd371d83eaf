"""Long runs by cuts, and the choice of the sweep and the height."""

import shutil
from dataclasses import replace

import pytest
from counting import (
    DATA,
    Crash,
    last_column,
    plan_of,
    published,
    scaled,
    small_count,
    thorough,
    tmframe_command,
)

from tmframe import InputError, Symmetry, count
from tmframe._engine.states.small import run_small
from tmframe._plugins.registry import load_registry
from tmframe._runs import machine
from tmframe._runs.forecast import choice
from tmframe._runs.forecast.pilots import Pilots
from tmframe._runs.resources import Resources
from tmframe._runs.status import status_of
from tmframe._runs.storage import directory

SHIPPED = load_registry()


def stop_in(stage, monkeypatch, folder, *arguments, **options):
    """Leave in `folder` a run that died at a checkpoint well within one of its sweeps."""
    original, sets = directory.RunDirectory.checkpoint, []

    def checkpoint(self, schedule, *rest):
        sets.extend([None] * (schedule.leader.stage == stage))
        if len(sets) > 3:
            original(self, schedule, *rest)
            assert schedule.stored
            raise Crash

    with monkeypatch.context() as patch, pytest.raises(Crash):
        patch.setattr(directory.RunDirectory, "checkpoint", checkpoint)
        count(*arguments, run_dir=folder, checkpoint_every=0, threads=1, **options)


@pytest.mark.parametrize(("lattice", "n", "height"), [("square", scaled(17, 20), 5), ("triangular", 9, 2)])
def test_a_run_stops_in_each_sweep_and_keeps_its_height(tmp_path, monkeypatch, capsys, lattice, n, height):
    options = {"payloads": ["gyration"], "lattice": lattice, "prime_bits": 20}
    for stage in range(2):
        stop_in(stage, monkeypatch, tmp_path, "trees", n, cut_height=None if stage else height, **options)
        assert status_of(tmp_path)["sweep"] == f"cuts, height {height}"
    with pytest.raises(InputError, match=f"cut_height = {height} and not 6"):
        count("trees", n, run_dir=tmp_path, cut_height=6, **options)
    series = count("trees", n, run_dir=tmp_path, sweep="cuts", verbose=True, **options)
    assert "Resuming" in capsys.readouterr().err
    assert series.provenance["sweep"] == f"cuts, height {height}"
    assert series.rows == small_count("trees", n, sweep="columns", **options)
    assert tmframe_command("resume", tmp_path).stdout == series.render()


def test_a_run_of_format_1_keeps_its_sweep_when_its_command_is_repeated(tmp_path, monkeypatch, capsys):
    monkeypatch.setattr(choice, "_ranked", lambda *_: [("cuts", 4)])
    folder = shutil.copytree(DATA / "run-format-1" / "trees-gyration", tmp_path / "run")
    stored = directory.read_manifest(folder)["request"]
    options = {"payloads": ["gyration"], "prime_bits": stored["prime_bits"], "verbose": True}
    series = count("trees", 12, run_dir=folder, **options)
    assert "Resuming" in capsys.readouterr().err
    assert (series.provenance["sweep"], last_column(series)) == ("diagonal", published("trees-gyration", 12))


@pytest.mark.usefixtures("without_quick_check")
def test_a_stored_run_belongs_to_a_formula_only_if_cuts_use_it(tmp_path):
    """The two formulas agree on every object that the fingerprint meets."""
    gyration = SHIPPED.payload("gyration").for_model(SHIPPED.model("trees"))

    def formula(total, x, y):
        beyond = 1
        for sites in range(1, 9):
            beyond *= total(1) - sites
        return {"gyration": gyration.formula(total, x, y)["gyration"] + beyond}

    def run(sweep, payload):
        return count("trees", 10, payloads=[payload], sweep=sweep, run_dir=tmp_path / sweep)

    edited = replace(gyration, formula=formula)
    assert run("diagonal", gyration) == run("diagonal", edited)
    run("cuts", gyration)
    with pytest.raises(InputError, match="changed its payloads' formulas"):
        run("cuts", edited)


@thorough
def test_a_long_count_takes_cuts_at_a_height_near_the_best():
    plan = choice.choose_method(plan_of("animals", 36), Resources())
    assert plan.sweep == "cuts"
    pilots = [Pilots(plan, "cuts", None)._run(36, plan.method.height + rise) for rise in (0, 1, 2)]
    assert pilots[0].work.cost < 2 * min(pilot.work.cost for pilot in pilots)
    assert pilots[0].work.steps.sum() < 12_000_000


@pytest.mark.parametrize("model", scaled(["animals"], ["animals", "trees", "bond-animals"]))
def test_a_middling_count_chooses_no_worse_without_pilots(model, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(choice, "Pilots", None)
        predicted = choice.choose_method(plan_of(model, 29), Resources())
    monkeypatch.setattr(choice, "MIDDLING", ())
    monkeypatch.setattr(choice, "COMPARING", 0)
    measured = choice.choose_method(plan_of(model, 29), Resources())
    without, with_pilots = (
        Pilots(plan, plan.sweep, None)._run(29, plan.method.height).work.cost
        for plan in (predicted, measured)
    )
    assert without < 1.05 * with_pilots


@pytest.mark.parametrize(("n", "height"), [(52, 22), (54, 23), (56, 23)])
def test_the_heights_of_the_performance_page(n, height):
    """To 54, a row less would take twice as long. To 56, a row more would take 400 MB more."""
    assert choice.choose_method(plan_of("animals", n), Resources(memory="64G")).method.height == height


def test_less_memory_lowers_the_height(monkeypatch):
    """The cap is what the least demanding height is forecast to need."""
    plan, resident, needs = plan_of("animals", 48, sweep="cuts"), choice.resident, []
    monkeypatch.setattr(machine, "resident", lambda: 0)
    monkeypatch.setattr(choice, "resident", lambda work: needs.append(resident(work)) or needs[-1])
    roomy = choice.choose_method(plan, Resources(memory="64G"))
    assert (
        choice.choose_method(plan, Resources(memory=int(min(needs)) + 1)).method.height < roomy.method.height
    )


@pytest.mark.parametrize(
    "symmetry", [Symmetry(transpose=True), Symmetry(mirror=True)], ids=["transpose", "mirror"]
)
def test_the_default_is_the_cheapest_for_a_model_with_one_symmetry(symmetry):
    model = replace(SHIPPED.model("trees"), symmetry=symmetry)
    plan = choice.choose_method(plan_of(model, 26), Resources())
    steps = run_small(plan)[0].steps
    for other in set(plan.choices()) - {plan.sweep}:
        assert not run_small(plan_of(model, 26, sweep=other), steps / 1.5)[0].finished


def test_a_pilot_stores_residues_from_the_same_stage_as_its_count():
    """To n = 36 hardly a term outgrows 62 bits, but in a count to 71 many do."""
    long, short = (Pilots(plan_of("animals", n), "cuts", None)._run(36, 16) for n in (71, 36))
    assert [prime.bit_length() for prime in long.plan.primes] == [31, 31, 31]
    assert long.work.stored_bytes[0] > 1.2 * short.work.stored_bytes[0]
