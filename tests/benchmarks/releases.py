"""The fabric's benchmark and some whole runs, side by side with another release.

    git archive --prefix=old/ COMMIT | tar -x
    python -m tests.benchmarks.releases old [fabric] [runs] [memory]

Each run has a process of its own. The fabric's figures are the best of three runs, taken in turn.
"""

import ast
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from statistics import mean

from tests.benchmarks.fabric import EXCHANGES
from tests.benchmarks.measure import row, table
from tests.support import ROOT

PROGRAM = """
import sys
sys.path.insert(0, {release!r})
import clique_actors
del sys.path[0]
from tests.benchmarks.measure import with_peak
from tests.benchmarks.{module} import *
print(with_peak({call}))
"""
CALLS = {
    **{
        f"{pattern}, n = {n:,}, `{method}`": f"on_fabric, {(pattern, n, method, rounds)}"
        for pattern, n, method, rounds in EXCHANGES
    },
    **{f"a token among {n:,} sleepers": f"lambda: [token_round({n})], ()" for n in (256, 16_384)},
    **{
        f"first row with {what} trace": f"on_fabric, {(*EXCHANGES[0][:3], 100, name)}"
        for what, name in (("a full", "t.jsonl"), ("a gzipped", "t.jsonl.gz"))
    },
}
REPEATS = 2
RUNS = [
    ("ncc-kkt-mst", "complete:n=256"),
    ("boruvka-mst", "gnp:n=30000,degree=8"),
    ("constant-mst", "complete:n=1024"),
]


def measured(release, module, call):
    program = PROGRAM.format(release=str(release), module=module, call=call)
    output = subprocess.check_output([sys.executable, "-c", program], cwd=ROOT, text=True)
    return ast.literal_eval(output)


def fabric(releases):
    table("Exchange", "That release, per round", "This one", "Ratio")
    for name, call in CALLS.items():
        runs = [[measured(own, "fabric", call)[0][0] for own in releases] for _ in range(3)]
        old, new = map(min, zip(*runs, strict=True))
        row(name, f"{old * 1e6:,.0f} µs", f"{new * 1e6:,.0f} µs", f"{new / old:.2f}")


def in_turns(releases, case):
    """For each release, the mean processor time and the peak memory, as both share one core.

    A shared machine's speed drifts by more than these ratios can bear. So the releases run at the
    same time, and this one repeats its run until the other has made `REPEATS`.
    """
    if hasattr(os, "sched_setaffinity"):
        os.sched_setaffinity(0, [max(os.sched_getaffinity(0))])

    def once(release):
        (*_, seconds), peak = measured(release, "protocols", f"timed, {(*case, 'process_time')}")
        return seconds, peak

    with ThreadPoolExecutor(1) as thread:
        olds, news = thread.submit(lambda: [once(releases[0]) for _ in range(REPEATS)]), []
        while not olds.done():
            news.append(once(releases[1]))
    return [(mean(s for s, _ in own), max(p for _, p in own)) for own in (olds.result(), news)]


def runs(releases, chosen=RUNS):
    table("Protocol", "Graph", "That release", "This one", "Times as fast", "Share of the memory")
    for case in chosen:
        (old, old_peak), (new, new_peak) = both = in_turns(releases, case)
        figures = (f"{seconds:.1f} s, {peak:,.0f} MB" for seconds, peak in both)
        names = (f"`{name}`" for name in case)
        row(*names, *figures, f"{old / new:.2f}", f"{new_peak / old_peak:.0%}")


def memory(releases):
    runs(releases, [("lotker-mst", "complete:n=4096")])


if __name__ == "__main__":
    for part in (fabric, runs, memory):
        if part.__name__ in (sys.argv[2:] or [part.__name__]):
            part(((ROOT / sys.argv[1]).resolve(), ROOT))
