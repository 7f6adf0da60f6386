"""One run on one worker and on two, and what a meeting of the workers costs.

python -m tests.benchmarks.workers [speedup] [meetings] [large]
"""

import resource
import sys
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from clique_actors import run
from tests.benchmarks.measure import apart, row, table


def timed(protocol, graph, workers, **choices):
    """With the peak memory of the largest worker, in MB."""
    started = time.perf_counter()
    result = run(protocol, graph, workers=workers, **choices)
    seconds = time.perf_counter() - started
    assert result.verified is not False
    peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss / 2**10
    return result.rounds, result.messages, seconds, peak


def speedup():
    """Two separate runs at once show how much the machine's second core can give at all.

    The other two times are the best of three runs, taken in turn.
    """
    table("Protocol", "Graph", "One worker", "Two workers", "Ratio", "Two runs at once", "Ceiling")
    case = ("ncc-kkt-mst", "complete:n=1024")
    pairs = [[apart(timed, *case, workers)[0][2] for workers in (1, 2)] for _ in range(3)]
    one, two = map(min, zip(*pairs, strict=True))
    with ThreadPoolExecutor() as threads:
        pair = max(threads.map(lambda _: apart(timed, *case, 1)[0][2], range(2)))
    figures = (f"{one:.1f} s", f"{two:.1f} s", f"{one / two:.2f}", f"{pair:.1f} s")
    row(*(f"`{name}`" for name in case), *figures, f"{2 * one / pair:.2f}")


async def swap(node, *, rounds, messages):
    """Each of two nodes sends the other a batch in every round. Returns the seconds per round."""
    to, words = np.full(messages, 1 - node.id), np.ones((messages, 4), dtype=np.int64)
    await node.next_round()
    started = time.perf_counter()
    for _ in range(rounds):
        node.send_many(to, words)
        await node.next_round()
    return (time.perf_counter() - started) / rounds


def meetings():
    table("Messages per round", "One worker", "Two workers")
    for messages, rounds in ((1, 2000), (50_000, 100)):
        choices = {"model": {"link_capacity": messages}}
        choices["params"] = {"rounds": rounds, "messages": messages}
        times = (run(swap, "empty:n=2", workers=count, **choices).outputs[0] for count in (1, 2))
        row(f"{2 * messages:,}", *(f"{seconds * 1e3:.2f} ms" for seconds in times))


def large():
    table("Protocol", "Graph", "Rounds", "Messages", "Two workers", "Memory of the larger")
    case = ("ncc-kkt-mst", "gnp:n=16384,degree=64")
    (rounds, messages, seconds, peak), _ = apart(timed, *case, 2)
    figures = (f"{rounds:,}", f"{messages:,}", f"{seconds:,.0f} s", f"{peak:,.0f} MB")
    row(*(f"`{name}`" for name in case), *figures)


if __name__ == "__main__":
    for part in (speedup, meetings, large):
        if part.__name__ in (sys.argv[1:] or [part.__name__]):
            part()
