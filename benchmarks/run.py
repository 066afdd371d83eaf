"""Measure tmframe on this machine: python benchmarks/run.py TABLE..., or --plot FILE

Run it with nothing else running. The table `bound` exits 1 if the bound has stopped vectorising.
"""

import contextlib
import json
import random
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from itertools import chain, pairwise
from pathlib import Path
from typing import Annotated, NamedTuple

import numba
import numpy as np
import psutil
import typer
from numpy.typing import NDArray

from tmframe._engine.encoding.job import CHUNK
from tmframe._engine.encoding.layout import KEY_WORDS, LIVE
from tmframe._engine.encoding.places import Part
from tmframe._engine.native import loader
from tmframe._engine.native.program import Program
from tmframe._engine.native.worker import Worker
from tmframe._engine.plan import Plan
from tmframe._engine.sweeps.steps import SiteStep
from tmframe._plugins.registry import load_registry
from tmframe._problem.problem import Problem

COUNT = [sys.executable, "-m", "tmframe", "count"]
LEAST_SPEED_UP = 2  # of the vector bound over a loop that merely visits each site of each key


class Run(NamedTuple):
    seconds: float
    processor_seconds: float
    steps: int
    peak_states: int
    peak_bytes: int
    sweep: str


def measure(*arguments: object) -> Run:
    """Run `tmframe count`, start-up included, under a parent of its own that can tell its memory."""
    done = subprocess.run(
        [sys.executable, __file__, "watch", *map(str, arguments)], stdout=subprocess.PIPE, check=True
    )
    return Run(*json.loads(done.stdout))


def watch(arguments: list[str]) -> None:
    began = time.perf_counter()
    done = subprocess.run(
        [*COUNT, *arguments, "--stats", "--quiet"], capture_output=True, text=True, check=True
    )
    seconds = time.perf_counter() - began
    steps, peak = (int(word.partition("=")[2]) for word in done.stderr.split())
    sweep = done.stdout.partition("# sweep: ")[2].partition("\n")[0]
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    resident = usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    print(json.dumps([seconds, usage.ru_utime + usage.ru_stime, steps, peak, resident, sweep]))


# Each line is a count and its threads. A line with options to add is compared with the one before it.
TABLES: dict[str, list[tuple[str, int]]] = {
    "paper": [
        ("animals -n 46", 2),
        ("trees -n 44", 2),
        ("animals -n 42 --payload gyration", 2),
        ("trees -n 42 --payload gyration", 2),
    ],
    "sweeps": [
        ("animals -n 42", 1),
        ("--sweep diagonal", 1),
        ("trees -n 40", 1),
        ("--sweep diagonal", 1),
        ("animals -n 38 --payload gyration", 1),
        ("--sweep diagonal", 1),
    ],
    "large": [("animals -n 50", 1), ("animals -n 52", 1), ("animals -n 56", 2)],
    "small": [
        ("animals -n 12", 1),
        ("animals -n 34", 1),
        ("--sweep diagonal", 1),
        ("--sweep columns", 1),
    ],
    "lattices": [
        ("animals -n 36 --lattice triangular", 1),
        ("animals -n 52 --lattice honeycomb", 1),
        ("animals -n 42 --lattice honeycomb", 1),
        ("--sweep columns", 1),
        ("hole-free -n 34 --lattice honeycomb", 1),
        ("site-perimeter -n 20 --lattice triangular", 1),
        ("site-perimeter -n 24 --lattice honeycomb", 1),
    ],
}
NAMES = [*TABLES, "threads", "bound"]


def print_table(lines: list[tuple[str, int]]) -> None:
    print("| Count | Sweep | Threads | Time | Processor time | Ratio | State steps | Peak memory |")
    print("|---|---|---|---|---|---|---|---|")
    count, seconds = "", 0.0
    for words, threads in lines:
        compared = words.startswith("--")
        count = count if compared else words
        run = measure(*count.split(), *words.split() * compared, "--threads", threads)
        seconds = seconds if compared else run.processor_seconds
        cells = ["", f"{run.processor_seconds / seconds:.1f}"] if compared else [f"`{count}`", ""]
        print(
            f"| {cells[0]} | {run.sweep} | {threads} | {run.seconds:.1f} s | {run.processor_seconds:.1f} s "
            f"| {cells[1]} | {run.steps / 1e6:,.0f} M | {run.peak_bytes / 2**20:,.0f} MB |",
            flush=True,
        )
    print()


def in_turns(groups: list[list[list[str]]], turns: list[float]) -> list[float]:
    """The seconds that each group of commands takes, with the other groups suspended meanwhile.

    They take turns of so many seconds each, so that all meet the same noise of the machine.
    """
    running: dict[int, list[psutil.Popen]] = {}
    seconds = [0.0] * len(groups)
    while not running or any(running.values()):
        for number, commands in enumerate(groups):
            began = time.perf_counter()
            for process in running.get(number, ()):
                process.resume()
            if number not in running:
                running[number] = [psutil.Popen(command, stdout=subprocess.DEVNULL) for command in commands]
            while running[number] and time.perf_counter() - began < turns[number]:
                time.sleep(0.01)
                if any(process.poll() for process in running[number]):
                    for process in chain(*running.values()):
                        with contextlib.suppress(psutil.NoSuchProcess):
                            process.kill()
                    sys.exit("A count failed.")
                running[number] = [process for process in running[number] if process.returncode is None]
            for process in running[number]:
                process.suspend()
            seconds[number] += time.perf_counter() - began
    return seconds


def print_threads() -> None:
    """Two separate counts at once show what the machine's second core is worth.

    Each has a run directory, or it would save itself after a minute, suspended or not.
    """

    def count(threads: int) -> list[str]:
        options = f"animals -n 54 --quiet --threads {threads} --checkpoint-every 9999 --run-dir"
        return [*COUNT, *options.split(), tempfile.mkdtemp(dir=folder)]

    with tempfile.TemporaryDirectory() as folder:
        alone, shared, both = in_turns([[count(1)], [count(2)], [count(1), count(1)]], [0.85, 0.5, 0.9])
    print("| `animals -n 54` | Time | Counts in a given time |\n|---|---|---|")
    print(f"| One thread | {alone:.1f} s | 1 |")
    print(f"| Two threads | {shared:.1f} s | {alone / shared:.2f} |")
    print(f"| Two counts at once, on one thread each | {both:.1f} s | {2 * alone / both:.2f} |\n", flush=True)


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
    worker = Worker(Program(Plan(Problem(load_registry().model("animals"), 38))))

    def kernel_seconds(count: int) -> float:
        worker.limits(keys[:count], Part(0, 0, 38, 0, 0, 0), SiteStep(9, slots, 9, 5))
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
    for sweep, marker in (("columns", "s"), ("diagonal", "o"), ("cuts", "^")):
        sizes = range(n % 2 + 12, n + 1, 4)
        peaks = [
            measure("animals", "-n", size, "--sweep", sweep, "--threads", 1).peak_states for size in sizes
        ]
        growth = [(b / a) ** 0.25 for a, b in pairwise(peaks)][-3:]
        axes.plot(sizes, peaks, marker=marker, label=f"{sweep}: {np.mean(growth):.2f} times a term")
    axes.legend()
    axes.grid(alpha=0.3)
    figure.savefig(path, dpi=110)


def main(
    tables: Annotated[list[str] | None, typer.Argument(help=f"Of {', '.join(NAMES)}.")] = None,
    plot: Annotated[Path | None, typer.Option(help="Plot peak signatures against size.")] = None,
) -> None:
    if unknown := set(tables or ()) - set(NAMES):
        raise typer.BadParameter(f"There is no table called {unknown.pop()}.")
    loader.prepare(KEY_WORDS[:2])
    if plot:
        plot_peaks(plot, 36)
    for name in tables or ([] if plot else NAMES):
        if name in TABLES:
            print_table(TABLES[name])
        elif name == "threads":
            print_threads()
        elif (speed_up := bound_speed_up()) < LEAST_SPEED_UP:
            print(f"THE BOUND IS NOT VECTORISED: it is only {speed_up:.1f} times as fast.")
            raise typer.Exit(1)


if __name__ == "__main__":
    if sys.argv[1:2] == ["watch"]:
        watch(sys.argv[2:])
    else:
        typer.run(main)
