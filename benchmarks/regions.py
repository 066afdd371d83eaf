"""Count in square regions beside Graphillion, on one thread: python benchmarks/regions.py PYTHON

PYTHON is an interpreter that has Graphillion, which is no dependency of ours. Each count runs at the largest
side that Graphillion finishes within a minute. Run it with nothing else running.
"""

import os
import subprocess
import sys
import threading
import time
from typing import NamedTuple

PATIENCE = 60  # seconds
PEER = """
import sys
from graphillion import GraphSet
side = int(sys.argv[1])
bonds = [(site, site + step) for site in range(1, side * side + 1) for step in (1, side)
         if (site % side if step == 1 else site + side <= side * side)]
GraphSet.set_universe(bonds, traversal="as-is")
sites = list(range(1, side * side + 1))
print(({}).len())
"""
COUNTS = {  # the peer's expression, our arguments, and the sides to try
    "Corner-to-corner paths": (
        "GraphSet.paths(1, side * side)",
        "paths --mark end=0,0 --mark end={last},{last}",
        range(12, 20),
    ),
    "Hamiltonian cycles": ("GraphSet.cycles(is_hamilton=True)", "polygons --cover", range(12, 24, 2)),
    "Spanning forests": ("GraphSet.graphs(no_loop=True)", "forests", range(10, 20)),
}


class Run(NamedTuple):
    digits: str
    seconds: float
    megabytes: float


def measure(command: list[str]) -> Run | None:
    """Return None if the command fails or outlasts PATIENCE."""
    began = time.perf_counter()
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, text=True, env=os.environ | {"OMP_NUM_THREADS": "1"}
    ) as child:
        timer = threading.Timer(PATIENCE, child.kill)
        timer.start()
        assert child.stdout
        words = child.stdout.read().split()
        _, status, usage = os.wait4(child.pid, 0)
        timer.cancel()
    return None if status else Run(words[-1], time.perf_counter() - began, usage.ru_maxrss / 1024)


def main(python: str) -> None:
    print("| Count | Sites | Graphillion | tmframe | Times as fast | Share of the memory |")
    print("|---|---|---|---|---|---|")
    for name, (expression, arguments, sides) in COUNTS.items():
        runs = []
        for side in sides:
            if (run := measure([python, "-c", PEER.format(expression), str(side)])) is None:
                break
            runs.append((side, run))
            if 3 * run.seconds > PATIENCE:  # as the next would be at the least
                break
        side, theirs = runs[-1]
        options = f"{arguments.format(last=side - 1)} --region {side}x{side} --total --threads 1 -q"
        ours = measure([sys.executable, "-m", "tmframe", "count", *options.split()])
        assert ours is not None and ours.digits == theirs.digits
        both = " | ".join(f"{run.seconds:.1f} s, {run.megabytes:,.0f} MB" for run in (theirs, ours))
        ratios = f"{theirs.seconds / ours.seconds:.1f} | 1/{theirs.megabytes / ours.megabytes:.0f}"
        print(f"| {name} | {side} x {side} | {both} | {ratios} |", flush=True)


if __name__ == "__main__":
    main(sys.argv[1])
