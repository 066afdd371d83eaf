"""Compressed terms: what they look like, and that they change no digit."""

import ctypes
import random
import sys

import numpy as np
import pytest
from counting import Crash, last_column, plan_of, published

from tmframe import count
from tmframe._engine.encoding import places
from tmframe._engine.encoding.arrays import first_byte
from tmframe._engine.encoding.layout import ALL_HASHES, header
from tmframe._engine.encoding.places import END, Part, Phase, Place, Route
from tmframe._engine.encoding.segments import Segment
from tmframe._engine.native.program import Program
from tmframe._engine.native.worker import Task, Worker
from tmframe._engine.states.schedule import Schedule
from tmframe._engine.states.signature_sets import SignatureSet, TaskSizes
from tmframe._engine.states.sweep_state import SweepState
from tmframe._plugins.registry import load_registry
from tmframe._runs import heap, machine
from tmframe._runs.storage import store

SHIPPED = load_registry()


def records_of(segment, series, primes):
    """Each key's terms, by docs/run-directory.md alone."""
    raw, found = segment.data.tobytes(), {}
    while raw:
        head, key = (int.from_bytes(raw[at : at + 8], "little") for at in (0, 8))
        words, raw = ((head >> 16 & 0xFFFF) - (head & 0xFFFF)) * series * primes ** (head >> 32 & 1), raw[16:]
        if not head >> 33 & 1:
            found[key], raw = np.frombuffer(raw, "<i8", words).tolist(), raw[8 * words :]
            continue
        terms, at = [0] * series, 2 + (words + 1) // 2
        for k in range(words):
            size = raw[2 + k // 2] >> 4 * (k % 2) & 15
            code, at = int.from_bytes(raw[at : at + size], "little"), at + size
            terms.append(terms[-series] + (-(code + 1) // 2 if code % 2 else code // 2))
        end = 8 * int.from_bytes(raw[:2], "little")
        assert 0 <= end - at < 8 and not any(raw[at:end])
        found[key], raw = terms[series:], raw[end:]
    return found


def regrouped(worker, segments, compresses):
    part = Part(0, 3, 3, 0, 0, 0, (Route(Place(3, 3, END, Phase.ENDED, 0), 0),))
    sources = b"".join(segment.source for segment in segments)
    task = Task(part, [0, ALL_HASHES], segments, sources, [], 0, 4, compresses)
    (segment,) = worker.run(task).outputs.values()
    return segment


@pytest.mark.parametrize("payloads", [(), ("gyration",)])
def test_terms_of_every_length_agree_with_the_documented_form_and_come_back(payloads):
    plan = plan_of(SHIPPED.model("animals"), 40, tuple(map(SHIPPED.payload, payloads)))
    series, chance, terms, segments = plan.sweeps[0].matrices.series, random.Random(0), {}, []
    edges = [sign * (1 << bits) + step for bits in range(61) for sign in (1, -1) for step in (-1, 0, 1)]
    for key in range(600):
        sizes, residues = chance.choice([1, 2, 3, 7, 40]), key % 2
        if residues:
            ends = [(0, p - 1, chance.randrange(p)) for _ in range(sizes) for p in plan.primes]
            terms[key] = [chance.choice(among) for among in ends for _ in range(series)]
            terms[key][-1] = 12345  # so that they are no exact terms in disguise
        else:
            terms[key] = chance.choices(edges, k=sizes * series)
        segments.append(Segment.of_records([[header(1, 1 + sizes, residues), key, *terms[key]]]))
    worker = Worker(Program(plan))
    small = regrouped(worker, segments, True)
    plain = regrouped(worker, [small], False)
    assert small.words < 0.9 * plain.words
    assert records_of(small, series, len(plan.primes)) == records_of(plain, series, len(plan.primes)) == terms


@pytest.mark.parametrize("bits", [15, 62])
@pytest.mark.parametrize("sweep", ["cuts", "diagonal", "columns"])
@pytest.mark.parametrize("name", ["trees", "animals-gyration"])
def test_counts_agree_whichever_sets_are_compressed(monkeypatch, name, sweep, bits):
    chance = random.Random(bits)
    toss = property(lambda _: chance.random() < 0.7, lambda *_: None)
    monkeypatch.setattr(SweepState, "compresses", toss, raising=False)
    model, *payloads = name.split("-")
    series = count(model, 17, payloads=payloads, sweep=sweep, prime_bits=bits)
    assert last_column(series) == published(name, 17)


@pytest.mark.parametrize(
    ("stored", "held", "cap", "compresses"),
    [(1, 1, None, False), (3, 3, 90, True), (1, 0, None, True), (1, 1, 20, False), (1, 1, 4, True)],
)
def test_sets_are_compressed_if_large_or_short_of_room(tmp_path, monkeypatch, stored, held, cap, compresses):
    """The sizes are in units of 256 MiB, of which nine more are free."""
    monkeypatch.setattr(machine, "free_memory", lambda: (9 << 28, 16 << 28))
    monkeypatch.setattr(store, "LOOK_EVERY", 0)
    schedule = Schedule(plan_of(SHIPPED.model("animals"), 5))
    schedule.leader.sets[Place(1, 1, 0, Phase.READY, 0)] = SignatureSet(
        1, words=stored << 25, held=held << 28
    )
    keeper = store.Store(tmp_path, cap and machine.resident() + (cap << 28), 1)
    for _ in range(2):
        keeper.keep_within_memory(schedule)
    assert schedule.leader.compresses == compresses


def test_a_count_and_its_checkpoints_need_no_record_that_was_given_back(tmp_path, monkeypatch):
    """Every byte is wiped here, where the system would take only whole pages."""
    wiped = []

    def wipe(start, stop):
        ctypes.memset(start, 0, stop - start)
        wiped.append(stop - start)
        if sum(wiped) > 100_000 and not crashed:
            crashed.append(True)
            raise Crash

    crashed = []
    monkeypatch.setattr(heap, "return_pages", wipe)
    monkeypatch.setattr(store, "TaskSizes", lambda **_: TaskSizes(least=4000, most=4000))
    monkeypatch.setattr(places, "SMALL", 500)
    monkeypatch.setattr(places, "BLOCK", 100)
    monkeypatch.setattr(places, "FEW_WORDS", 0)
    for name, value in {"LOOK_EVERY": 0, "LARGE": 0, "LITTLE": 0}.items():
        monkeypatch.setattr(store, name, value)
    monkeypatch.setattr(store.Store, "_trim_above", property(lambda _: 0, lambda *_: None))
    options = {"sweep": "diagonal", "run_dir": tmp_path, "threads": 1}
    with pytest.raises(Crash):
        count("animals", 24, checkpoint_every=0.02, **options)
    assert last_column(count("animals", 24, **options)) == published("animals", 24)


def test_only_whole_pages_are_given_back():
    array = np.ones(1 << 16, np.int64)
    heap.return_pages(first_byte(array) + 8 * 1001, first_byte(array) + 8 * 50_001)
    assert array[:1001].all() and array[50_001:].all()
    assert array[20_000] == (sys.platform != "linux")
