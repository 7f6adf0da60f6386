"""The fabric's benchmark and some whole runs, side by side with another release.

    git archive --prefix=old/ COMMIT | tar -x
    python -m tests.benchmarks.releases old [fabric] [runs] [memory]

Each run has a process of its own. Times are the best of three runs, taken in turn.
"""

import ast
import subprocess
import sys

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
        for pattern, n, method, rounds, _ in EXCHANGES
    },
    **{f"a token among {n:,} sleepers": f"lambda: [token_round({n})], ()" for n in (256, 16_384)},
    **{
        f"first row with {what} trace": f"on_fabric, {(*EXCHANGES[0][:3], 100, name)}"
        for what, name in (("a full", "t.jsonl"), ("a gzipped", "t.jsonl.gz"))
    },
}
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


def runs(releases, chosen=RUNS, repeats=3):
    table("Protocol", "Graph", "That release", "This one", "Times as fast", "Share of the memory")
    for case in chosen:
        call = f"timed, {case}"
        pairs = [[measured(own, "protocols", call) for own in releases] for _ in range(repeats)]
        both = list(map(min, zip(*pairs, strict=True)))
        ((*_, old), old_peak), ((*_, new), new_peak) = both
        figures = (f"{seconds:.1f} s, {peak:,.0f} MB" for (*_, seconds), peak in both)
        names = (f"`{name}`" for name in case)
        row(*names, *figures, f"{old / new:.2f}", f"{new_peak / old_peak:.0%}")


def memory(releases):
    runs(releases, [("lotker-mst", "complete:n=4096")], repeats=1)


if __name__ == "__main__":
    for part in (fabric, runs, memory):
        if part.__name__ in (sys.argv[2:] or [part.__name__]):
            part(((ROOT / sys.argv[1]).resolve(), ROOT))
