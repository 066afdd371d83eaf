"""Measure tmframe on this machine: python benchmarks/run.py [-n 40] [--plot FILE | --scaling]

Run it with nothing else running. It exits 1 if the bound has stopped vectorising.
"""

import json
import random
import resource
import subprocess
import sys
import time
from collections.abc import Callable
from itertools import pairwise
from pathlib import Path
from typing import Annotated, NamedTuple

import numba
import numpy as np
import typer
from numpy.typing import NDArray

from tmframe._engine.job import CHUNK
from tmframe._engine.layout import LIVE
from tmframe._engine.places import Part
from tmframe._engine.plan import Plan
from tmframe._engine.program import Program
from tmframe._engine.request import Request
from tmframe._engine.sweeps.rows import Step
from tmframe._engine.worker import Worker
from tmframe._plugins import load_registry
from tmframe._runs.driver import Resources, execute
from tmframe._runs.machine import size_in_words

LEAST_SPEED_UP = 2  # of the vector bound over a loop that merely visits each site of each key


class Run(NamedTuple):
    seconds: float
    steps: int
    peak_states: int
    peak_bytes: int


def measure(*arguments: object) -> Run:
    """Run `tmframe count`, start-up included, under a parent of its own that can tell its memory."""
    done = subprocess.run(
        [sys.executable, __file__, "watch", *map(str, arguments)], stdout=subprocess.PIPE, check=True
    )
    return Run(*json.loads(done.stdout))


def watch(arguments: list[str]) -> None:
    began = time.perf_counter()
    command = [sys.executable, "-m", "tmframe", "count", *arguments, "--stats", "--quiet"]
    errors = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    seconds = time.perf_counter() - began
    steps, peak = (int(word.partition("=")[2]) for word in errors.split())
    resident = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss * (
        1 if sys.platform == "darwin" else 1024
    )
    print(json.dumps([seconds, steps, peak, resident]))


def print_table(n: int) -> None:
    print("| Count | n | Threads | Time | State steps | ns a step | Peak memory | Growth a term |")
    print("|---|---|---|---|---|---|---|---|")
    for words, size, threads in [
        ("animals", n, 1),
        ("animals", n, 2),
        ("trees", n, 1),
        ("animals --payload gyration", n, 1),
        ("animals --sweep columns", n - 6, 1),
    ]:
        measure(*words.split(), "-n", 8)  # compiles the kernel if need be
        smaller = measure(*words.split(), "-n", size - 4)
        run = measure(*words.split(), "-n", size, "--threads", threads)
        print(
            f"| `{words}` | {size} | {threads} | {run.seconds:.1f} s | {run.steps / 1e6:,.0f} M "
            f"| {run.seconds / run.steps * 1e9:.0f} | {run.peak_bytes / 2**20:,.0f} MB "
            f"| {(run.steps / smaller.steps) ** 0.25:.2f} |",
            flush=True,
        )


def print_scaling(n: int) -> None:
    """What animals take at n - 4 and n, and what they would take at record sizes if that growth held."""
    rows = {}
    for size in (n - 4, n):
        began = time.process_time()
        done = execute(Plan(Request(load_registry().model("animals"), size)), Resources())
        hours = (time.process_time() - began) / 3600
        rows[size] = np.array([hours, done.steps, done.peak_bytes, done.most_blocks, 8 * done.largest_block])
    growth = (rows[n] / rows[n - 4]) ** 0.25
    growth[0] = growth[1]  # time is too noisy to extrapolate by itself
    rows |= {size: rows[n] * growth ** (size - n) for size in (56, 60, 71)}
    print("| n | Core-hours | State steps | Stored | Blocks of a shelf | Largest block |")
    print("|---|---|---|---|---|---|")
    for size, (hours, steps, stored, blocks, largest) in rows.items():
        sizes = size_in_words(stored), f"{blocks:,.0f}", size_in_words(largest)
        print(f"| {size} | {hours:.3g} | {steps:.1e} | {' | '.join(sizes)} |")
    print("| growth a term |", " | ".join(f"{factor:.2f}" for factor in growth), "|")


def _visit_sites(keys: NDArray[np.int64], rounds: int) -> int:
    """Less work than any bound that takes one key at a time: the widest gap, with no pockets."""
    total = 0
    for _ in range(rounds):
        for key in keys:
            widest = gap = 0
            while key:
                live = key >> 2 & 1
                widest, gap = max(widest, gap * live), (gap + 1) * (1 - live)
                key >>= 3
            total += widest
    return total


def _best_of_five(action: Callable[[], object]) -> float:
    times = []
    for _ in range(5):
        began = time.perf_counter()
        action()
        times.append(time.perf_counter() - began)
    return min(times)


def bound_speed_up(rounds: int = 2000) -> float:
    rng, slots = random.Random(0), 20
    keys = [sum(LIVE * rng.randrange(2) << 3 * slot for slot in range(slots)) << 1 for _ in range(CHUNK)]
    worker = Worker(Program(Plan(Request(load_registry().model("animals"), 38))))

    def kernel_seconds(count: int) -> float:
        worker.limits(keys[:count], Part(0, 0, 38, 0, 0, 0), Step(9, slots, 9, 5, ()))
        return _best_of_five(lambda: [worker._call(1) for _ in range(rounds)])

    vector = kernel_seconds(CHUNK) - kernel_seconds(0)
    visit = numba.njit(_visit_sites)
    scalar = _best_of_five(lambda: visit(np.array(keys), rounds))
    each = 1e9 / (rounds * CHUNK)
    print(f"\nns a key of {slots} sites: the bound {vector * each:.1f}, a scalar visit {scalar * each:.1f}")
    return scalar / vector


def plot_peaks(path: Path, n: int) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(6, 3.8), layout="constrained")
    axes = figure.add_subplot(xlabel="n", ylabel="most signatures stored at once", yscale="log")
    for sweep, marker in (("columns", "s"), ("diagonal", "o")):
        sizes = range(n % 2 + 10, n + 1, 2)
        peaks = [
            measure("animals", "-n", size, "--sweep", sweep, "--threads", 1).peak_states for size in sizes
        ]
        growth = [(b / a) ** 0.5 for a, b in pairwise(peaks)][-3:]
        axes.plot(sizes, peaks, marker=marker, label=f"{sweep}: {np.mean(growth):.2f} times a term")
    axes.legend()
    axes.grid(alpha=0.3)
    figure.savefig(path, dpi=110)


def main(
    n: Annotated[int, typer.Option("-n", min=20, help="The size to measure at.")] = 40,
    plot: Annotated[Path | None, typer.Option(help="Only plot peak signatures against size.")] = None,
    scaling: Annotated[bool, typer.Option(help="Only extrapolate to record sizes.")] = False,
) -> None:
    if scaling:
        print_scaling(n)
        return
    if plot:
        plot_peaks(plot, n)
        return
    print_table(n)
    if (speed_up := bound_speed_up()) < LEAST_SPEED_UP:
        print(f"THE BOUND IS NOT VECTORISED: it is only {speed_up:.1f} times as fast.")
        raise typer.Exit(1)


if __name__ == "__main__":
    if sys.argv[1:2] == ["watch"]:
        watch(sys.argv[2:])
    else:
        typer.run(main)
