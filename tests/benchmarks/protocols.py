"""Time, memory and cost of whole runs, each in a process of its own.

    python -m tests.benchmarks.protocols [WORD]...

With words, only the runs whose protocol or graph contains one of them.
"""

import sys
import time
from pathlib import Path

from clique_actors import run
from tests.benchmarks.measure import apart, row, table
from tests.support import REAL_GRAPHS

RUNS = [
    ("boruvka-mst", REAL_GRAPHS / "algs4/10000EWG.txt.gz"),
    ("boruvka-mst", "hierarchy:n=1024"),
    ("lotker-mst", "hierarchy:n=1024"),
    ("ncc-aggregate", "empty:n=4096"),
    ("ncc-forest", "gnp:n=1024,degree=8"),
    ("ncc-kkt-mst", "complete:n=256"),
    ("ncc-kkt-mst", "gnp:n=1024,p=0.03"),
    *(
        (protocol, f"complete:n={n}")
        for protocol in ("constant-mst", "logloglog-mst", "logstar-mst")
        for n in (256, 1024)
    ),
    ("few-messages-mst", "complete:n=1024"),
]


def timed(protocol, graph, clock="perf_counter"):
    now = getattr(time, clock)
    started = now()
    result = run(protocol, graph)
    assert result.verified
    return result.rounds, result.messages, now() - started


if __name__ == "__main__":
    table("Protocol", "Graph", "Rounds", "Messages", "Time", "Peak memory")
    for protocol, graph in RUNS:
        name = graph.name if isinstance(graph, Path) else graph
        if not any(word in f"{protocol} {name}" for word in sys.argv[1:] or [""]):
            continue
        if isinstance(graph, Path) and not graph.exists():
            print(f"skipped {name}: the public benchmark graphs are missing", file=sys.stderr)
            continue
        (rounds, messages, seconds), peak = apart(timed, protocol, graph)
        cost = (f"{rounds:,}", f"{messages:,}", f"{seconds:.1f} s", f"{peak:,.0f} MB")
        row(f"`{protocol}`", f"`{name}`", *cost)
