"""Sweeps, from the command's start to its end.

    python -m tests.benchmarks.sweep          one sweep of equal runs on one core and on two
    python -m tests.benchmarks.sweep OLD [N]  N = 100 small runs, beside the release in folder OLD

Both releases keep their bytecode, as installed packages do. Processor time counts every process.
"""

import os
import resource
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from tests.benchmarks.measure import row, table
from tests.support import ROOT


def scenario(protocol, graph, runs):
    return f'protocol = "{protocol}"\ngraph = "{graph}"\nseed = {list(range(runs))}\n'


def processor_seconds():
    usage = resource.getrusage(resource.RUSAGE_CHILDREN)
    return usage.ru_utime + usage.ru_stime


def seconds(text, cores, release=ROOT, **variables):
    """By the clock, and of the processor."""
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "s.toml").write_text(text)
        command = ["-m", "clique_actors", "sweep", "s.toml", "--out", ".", "--jobs", str(cores)]
        started, spent = time.perf_counter(), processor_seconds()
        subprocess.run(
            [sys.executable, *command],
            cwd=folder,
            env=os.environ | variables | {"PYTHONPATH": str(release)},
            check=True,
            stdout=subprocess.DEVNULL,
        )
        return time.perf_counter() - started, processor_seconds() - spent


def on_more_cores():
    text = scenario("constant-mst", "complete:n=256", 8)
    (one, _), (two, _) = seconds(text, 1), seconds(text, 2)
    table("Sweep", "One core", "Two cores", "Ratio")
    name = "8 runs of `constant-mst`, n = 256"
    row(name, f"{one:.1f} s", f"{two:.1f} s", f"{one / two:.2f}×")


def beside(old, runs):
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, [max(os.sched_getaffinity(0))])
    times = []
    with tempfile.TemporaryDirectory() as cache:
        bytecode = {"PYTHONPYCACHEPREFIX": cache, "PYTHONDONTWRITEBYTECODE": ""}
        for release in (old, ROOT):
            seconds(scenario("boruvka-mst", "karate", 1), 1, release, **bytecode)
            times.append(seconds(scenario("boruvka-mst", "karate", runs), 1, release, **bytecode))
    table(f"{runs} runs of `boruvka-mst` on `karate`", "That release", "This one", "Ratio")
    for name, before, now in zip(("by the clock", "processor time"), *times, strict=True):
        row(name, f"{before:.1f} s", f"{now:.1f} s", f"{before / now:.1f}×")


if __name__ == "__main__":
    if sys.argv[1:]:
        beside(Path(sys.argv[1]).resolve(), int(sys.argv[2]) if sys.argv[2:] else 100)
    else:
        on_more_cores()
