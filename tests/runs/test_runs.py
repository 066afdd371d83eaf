"""Runs that are killed, damaged, short of memory or disk, or met by another process."""

import errno
import json
import random
import re
import shutil
import signal
import subprocess
import time
from dataclasses import replace

import psutil
import pytest
from counting import (
    COMMAND,
    DATA,
    Crash,
    last_column,
    plan_of,
    printed,
    published,
    refusal,
    scaled,
    tmframe_command,
)

import tmframe
from tmframe import InputError, RunError, Symmetry, count
from tmframe._engine.encoding import places
from tmframe._plugins.registry import load_registry
from tmframe._runs import driver, machine
from tmframe._runs.storage import directory, documents, store
from tmframe._runs.storage.documents import read_document

MODELS = load_registry().models


def stop_after(checkpoints, monkeypatch, folder, *arguments, **options):
    """Leave in `folder` a run that died just after its so-manieth checkpoint."""
    written, original = [], directory.RunDirectory.checkpoint

    def checkpoint(self, schedule, *rest):
        if schedule.steps > 20_000 * (len(written) + 1):
            original(self, schedule, *rest)
            written.append(schedule.steps)
        if len(written) == checkpoints:
            raise Crash

    with monkeypatch.context() as patch, pytest.raises(Crash):
        patch.setattr(directory.RunDirectory, "checkpoint", checkpoint)
        count(*arguments, run_dir=folder, checkpoint_every=0, **options)


@pytest.fixture
def halfway(tmp_path, monkeypatch):
    options = {"payloads": ["gyration"], "prime_bits": 20, "sweep": "diagonal"}
    stop_after(4, monkeypatch, tmp_path / "run", "trees", 21, **options)
    return tmp_path / "run"


def finish(folder, **options):
    series = count("trees", 21, payloads=["gyration"], prime_bits=20, run_dir=folder, **options)
    assert last_column(series) == published("trees-gyration", 21)


def start(*arguments):
    command = [*COMMAND, *map(str, arguments)]
    before = signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job passes on SIG_IGN
    try:
        return subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True)
    finally:
        signal.signal(signal.SIGINT, before)


def wait_for(condition, process):
    while not condition():
        assert process.poll() is None, process.communicate()
        time.sleep(0.01)


def newest_checkpoint(folder):
    return max(folder.glob("run-*/checkpoint-*.json"), default=None)


def test_killed_at_random_moments(tmp_path):
    rng = random.Random(5)
    arguments = ["count", "animals", "-n", 35, "--run-dir", tmp_path, "--checkpoint-every", 0.1]
    arguments += ["--sweep", "diagonal"]  # which lasts long enough
    for attempt in range(scaled(2, 4)):
        before = newest_checkpoint(tmp_path)
        with start(*arguments, "--threads", 1 + attempt % 2) as process:
            wait_for(lambda before=before: newest_checkpoint(tmp_path) != before, process)
            time.sleep(rng.uniform(0, 0.2))
            process.kill()
    done = tmframe_command("resume", tmp_path)
    assert "Resuming" in done.stderr
    assert printed(done.stdout) == published("animals", 35)
    assert [path.suffix for path in tmp_path.glob("run-*/*")] == [".json", ".json"]
    assert tmframe_command(*arguments).stdout == done.stdout
    assert "finished" in tmframe_command("status", tmp_path).stdout


@pytest.mark.parametrize("number", [signal.SIGTERM, *scaled([], [signal.SIGINT])])
def test_a_signal_checkpoints_and_a_second_process_is_refused(tmp_path, number):
    with start(
        "count", "animals", "-n", 44, "--sweep", "diagonal", "--run-dir", tmp_path, "--threads", 1
    ) as process:
        wait_for(lambda: any(tmp_path.glob("run-*/status.json")), process)
        process.send_signal(signal.SIGSTOP)
        status, second = tmframe_command("status", tmp_path).stdout, refusal("resume", tmp_path)
        process.send_signal(number)
        process.send_signal(signal.SIGCONT)
        _, errors = process.communicate()
    assert re.search(r"state: +running\nprogress: +\d+%", status)
    assert "Another process" in second
    assert process.returncode == 128 + number
    assert f"tmframe resume {tmp_path}" in errors
    assert read_document(newest_checkpoint(tmp_path))["steps"] > 0
    assert "stopped" in tmframe_command("status", tmp_path).stdout


def test_an_interrupt_without_a_run_directory_ends_quietly():
    with start("count", "animals", "-n", 56) as process:
        wait_for(lambda: psutil.Process(process.pid).cpu_times().user > 2, process)
        process.send_signal(signal.SIGINT)
        output, errors = process.communicate()
    assert (process.returncode, output) == (130, "")
    assert "Traceback" not in errors


@pytest.mark.parametrize("model", ["animals", "site-perimeter"])
@pytest.mark.parametrize("sweep", ["diagonal", "columns"])
def test_a_run_resumes_with_other_resources_and_the_same_work(tmp_path, monkeypatch, model, sweep):
    n = 26 if model == "animals" else 17
    stop_after(9, monkeypatch, tmp_path, model, n, sweep=sweep, threads=2)
    memory = machine.resident() + (60 << 20)
    assert count(model, n, sweep=sweep, run_dir=tmp_path, threads=1, memory=memory) == count(model, n)


def test_checkpoints_fall_inside_a_signature_set(tmp_path, monkeypatch):
    original = directory.RunDirectory.checkpoint

    def checkpoint(self, schedule, *rest):
        if any(signatures.done for signatures in schedule.sets):
            original(self, schedule, *rest)
            raise Crash

    with monkeypatch.context() as patch:
        patch.setattr(directory.RunDirectory, "checkpoint", checkpoint)
        for _ in range(5):
            with pytest.raises(Crash):
                count("trees", 32, sweep="diagonal", run_dir=tmp_path, checkpoint_every=0)
    assert last_column(count("trees", 32, run_dir=tmp_path)) == published("trees", 32)


def flip(path, rng):
    data = bytearray(path.read_bytes())
    data[rng.randrange(len(data) - 1)] ^= 1 << rng.randrange(8)
    path.write_bytes(data)


def cut(path, rng):
    path.write_bytes(path.read_bytes()[: rng.randrange(path.stat().st_size - 1)])


@pytest.mark.parametrize("damage", [flip, cut, lambda path, rng: path.unlink()], ids=["flip", "cut", "gone"])
def test_damage_to_any_file_changes_no_digit(halfway, tmp_path, damage):
    files = sorted(path.relative_to(halfway) for path in halfway.rglob("*.*") if path.suffix != ".lock")
    assert {file.suffix for file in files} == {".json", ".parcel"}
    segment_files = [file for file in files if file.suffix == ".parcel"]
    for seed, file in enumerate(file for file in files if file not in scaled(segment_files[1:-1], [])):
        copy = shutil.copytree(halfway, tmp_path / f"copy{seed}")
        damage(copy / file, random.Random(seed))
        finish(copy)


def test_damage_is_reported_and_recomputed_from_the_checkpoint_before(halfway, capsys):
    newest = read_document(newest_checkpoint(halfway))
    flip(newest_checkpoint(halfway), random.Random(1))
    finish(halfway, verbose=True)
    said = capsys.readouterr().err
    assert "Damage: " in said
    assert 0 < int(re.search(r"Resuming after ([\d,]+)", said)[1].replace(",", "")) < newest["steps"]


def test_damage_to_everything_starts_again(halfway, capsys):
    for path in halfway.glob("run-*/*.parcel"):
        path.write_bytes(bytes(path.stat().st_size))
    finish(halfway, verbose=True)
    assert "from the start" in capsys.readouterr().err


def spill_everything(monkeypatch):
    monkeypatch.setattr(store, "LOOK_EVERY", 0)
    monkeypatch.setattr(store.Store, "_adjust_budget", lambda self, *_: setattr(self, "_budget", 0))


def test_damage_during_a_run_is_recomputed(tmp_path, monkeypatch, capsys):
    spill_everything(monkeypatch)
    original, calls = store.write_segment_file, []

    def write_segment_file(path, segments):
        stored = original(path, segments)
        calls.append(path)
        if len(calls) == 200:
            flip(path, random.Random(0))
        return stored

    monkeypatch.setattr(store, "write_segment_file", write_segment_file)
    finish(tmp_path, memory="64G", verbose=True)
    assert "fails its checksum" in capsys.readouterr().err


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("options", [{"sweep": "diagonal"}, {"cut_height": 6}], ids=["diagonal", "cuts"])
def test_everything_spilled(tmp_path, monkeypatch, threads, options):
    spill_everything(monkeypatch)
    monkeypatch.setenv("TMPDIR", str(tmp_path))
    monkeypatch.setattr(places, "SMALL", 600)  # so that signature sets are read in parts
    monkeypatch.setattr(places, "BLOCK", 150)
    monkeypatch.setattr(places, "FEW_WORDS", 0)
    assert last_column(count("trees", 18, memory="64G", threads=threads, **options)) == published("trees", 18)
    assert list(tmp_path.iterdir()) == []


def test_a_full_disk_is_reported_and_loses_nothing(halfway, monkeypatch):
    def full(path, segments):
        raise OSError(errno.ENOSPC, "No space left on device", str(path))

    before = newest_checkpoint(halfway)
    with monkeypatch.context() as patch, pytest.raises(RunError, match=r"No space left.*resume"):
        patch.setattr(store, "write_segment_file", full)
        finish(halfway, checkpoint_every=0.05)
    assert before.exists()
    finish(halfway)


@pytest.mark.parametrize(("free", "warnings"), [(1000, 1), (1 << 40, 0)])
def test_a_disk_that_may_prove_too_small_is_named_early(tmp_path, monkeypatch, free, warnings):
    monkeypatch.setattr(machine, "free_disk", lambda _: free)
    monkeypatch.setattr(driver, "REPORT_AFTER", 0)
    monkeypatch.setattr(driver, "REPORT_EVERY", 0)
    notes = []
    driver.execute(plan_of(MODELS["animals"], 22), driver.Resources(1, run_dir=tmp_path, say=notes.append))
    assert sum("of disk" in note and str(tmp_path) in note for note in notes) == warnings


def test_running_out_of_memory_stops_at_a_checkpoint(tmp_path, monkeypatch):
    with monkeypatch.context() as patch, pytest.raises(RunError, match="--memory"):
        patch.setattr(machine, "free_memory", lambda: (1 << 20, 1 << 30))
        count("trees", 50, sweep="diagonal", run_dir=tmp_path)
    assert read_document(newest_checkpoint(tmp_path))["steps"] > 0


def test_a_cap_that_is_too_small_is_refused():
    assert "at least" in refusal("count", "trees", "-n", 9, "--memory", "10M")


@pytest.mark.parametrize(
    ("text", "size"), [("400M", 400 << 20), ("1.5g", 3 << 29), ("2 GiB", 2 << 30), (77, 77)]
)
def test_sizes(text, size):
    assert machine.parse_size(text) == size


def test_another_count_or_a_changed_model_is_refused(halfway, without_quick_check):
    before = {path: path.read_bytes() for path in halfway.rglob("*.*")}
    options = {"payloads": ["gyration"], "prime_bits": 20, "run_dir": halfway}
    with pytest.raises(InputError, match="n = 21 and not 22"):
        count("trees", 22, **options)
    for changes in [{"rule": MODELS["animals"].rule}, {"symmetry": Symmetry(mirror=True)}]:
        with pytest.raises(InputError, match="changed"):
            count(replace(MODELS["trees"], **changes), 21, **options)
    gyration = load_registry().payloads["gyration"].for_model(MODELS["trees"])
    doubled = replace(
        gyration,
        for_model=None,
        read=lambda n: {"gyration": {name: 2 * c for name, c in gyration.read(n)["gyration"].items()}},
    )
    with pytest.raises(InputError, match="changed"):
        count("trees", 21, **options | {"payloads": [doubled]})
    assert {path: path.read_bytes() for path in halfway.rglob("*.*")} == before


def test_the_same_meaning_in_other_words_resumes(halfway):
    def outcomes(kink):
        return [tmframe.Outcome(occupied=True)] * (not kink.connected) + [tmframe.Outcome(occupied=False)]

    model = tmframe.Model("trees", tmframe.Rule(outcomes), symmetry=tmframe.SQUARE)
    model = replace(model, parameters={"max_degree": 4}, configure=lambda max_degree: model)
    series = count(model, 21, payloads=["gyration"], prime_bits=20, run_dir=halfway)
    assert last_column(series) == published("trees-gyration", 21)


def test_other_peoples_files_are_left_alone(halfway):
    (inner,) = halfway.glob("run-*")
    names = ["notes.txt", "checkpoint-final.json", "mine.parcel"]
    files = [folder / name for folder in (halfway, inner) for name in names]
    for file in files:
        file.write_text("mine")
    finish(halfway)
    assert [file.read_text() for file in files] == ["mine"] * 6


def test_folders_that_hold_no_run(tmp_path):
    assert "no run" in refusal("resume", tmp_path)
    assert "no run" in refusal("status", tmp_path / "nowhere")
    (tmp_path / directory.MANIFEST).write_text("mine")
    assert "new folder" in refusal("count", "trees", "-n", 5, "--run-dir", tmp_path)
    assert (tmp_path / directory.MANIFEST).read_text() == "mine"
    assert "run directory" in refusal("count", "trees", "-n", 5, "--run-dir", tmp_path / directory.MANIFEST)


@pytest.mark.parametrize(
    ("version", "name", "expected"),
    [
        (1, "trees-gyration", ("trees-gyration", 12)),
        (1, "perimeter", ("site-perimeter", 7)),
        (2, "trees-gyration", ("trees-gyration", 14)),
        (2, "tall-animals", ("animals", 16)),  # in its second sweep
        (2, "thick-animals", ("animals", 16)),  # in its third, whose bound has pruned the bottom caps
        (2, "walks", ("walks", 14)),  # with an earlier bound: see REWRITTEN in digests.py
    ],
)
def test_the_stored_runs_of_each_format_resume(tmp_path, version, name, expected):
    folder = shutil.copytree(DATA / f"run-format-{version}" / name, tmp_path / name)
    done = tmframe_command("resume", folder)
    assert done.stderr.startswith("Resuming")
    (tmp_path / "result.txt").write_text(done.stdout)
    assert last_column(tmframe.read_series(tmp_path / "result.txt")) == published(*expected)


def test_a_later_format_is_refused(halfway, monkeypatch):
    with monkeypatch.context() as patch:
        patch.setattr(documents, "FORMAT_VERSION", documents.FORMAT_VERSION + 1)
        documents.write_document(path := newest_checkpoint(halfway), read_document(path))
    with pytest.raises(InputError, match="upgrade"):
        finish(halfway)


def test_the_stored_signatures_read_as_documented():
    """By docs/run-directory.md alone."""
    from xxhash import xxh3_64_intdigest

    checkpoint = newest_checkpoint(DATA / "run-format-1" / "perimeter")
    state = json.loads(checkpoint.read_text())["content"]
    encoding, signatures = state["run"]["encoding"], []
    base = 3 + sum(bits for _, bits in encoding["variables"])
    for waiting in state["shelves"]:
        for segment in waiting["pieces"]:
            raw = (checkpoint.parent / segment["parcel"]).read_bytes()[8 * segment["offset"] :]
            head = 2 ** segment["bits"] // 2 + 1
            length = 8 * (head + segment["words"])
            assert xxh3_64_intdigest(raw[:length], segment["seed"]).to_bytes(8, "little") == raw[length:][:8]
            words = [int.from_bytes(raw[at : at + 8], "little") for at in range(8 * head, length, 8)]
            while words:
                lo, hi, key = words[0] & 0xFFFF, words[0] >> 16 & 0xFFFF, words[1] >> base
                digits = [key >> i * encoding["site_bits"] & 2 ** encoding["site_bits"] - 1 for i in range(8)]
                signatures.append("".join(encoding["sites"][str(digit)] for digit in digits))
                words = words[2 + hi - lo :]
    assert len(signatures) == state["stored"] > 3
    assert all(MODELS["site-perimeter"].rule.step(signature, 0).cell for signature in signatures)
