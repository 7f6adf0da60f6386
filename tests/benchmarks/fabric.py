"""The same exchanges on the fabric, with every check on, and on SimPy.

    python -m tests.benchmarks.fabric [simpy] [itself]

In each round every node sends one word to each of its targets, and adds up all that it gets.
Both sides make as many rounds and must reach the same sum. The time is that of the whole `run`
call, and for SimPy that of building and running its processes. Each figure is the best of three
runs, taken in turn.
"""

import gc
import sys
import tempfile
import time
from itertools import groupby
from operator import itemgetter
from pathlib import Path

import numpy as np
import simpy

from clique_actors import run
from tests.benchmarks.measure import apart, row, table

REPEATS = 3
TARGETS = {
    "all to all": lambda me, n: [other for other in range(n) if other != me],
    "log₂ n targets": lambda me, n: [(me + 2**k) % n for k in range(n.bit_length() - 1)],
    "ring": lambda me, n: [(me + 1) % n],
}
# Pattern, n, method and rounds.
EXCHANGES = [
    ("all to all", 256, "send_many", 30),
    ("all to all", 256, "send", 30),
    ("log₂ n targets", 4096, "send", 30),
    ("ring", 4096, "send", 100),
]


def on_simpy(pattern, n, rounds, gc_threshold=None):
    """The seconds and the sum per round, with a process and a Store per node."""
    if gc_threshold:
        gc.set_threshold(gc_threshold)
    started = time.perf_counter()
    environment = simpy.Environment()
    stores = [simpy.Store(environment) for _ in range(n)]
    totals = []

    def process(me, targets):
        total = 0
        for _ in range(rounds):
            for to in targets:
                stores[to].put((me, me))
            for _ in targets:  # each pattern gives a node as many messages as it sends
                _, word = yield stores[me].get()
                total += word
            yield environment.timeout(1)
        totals.append(total)

    for me in range(n):
        environment.process(process(me, TARGETS[pattern](me, n)))
    environment.run()
    return (time.perf_counter() - started) / rounds, sum(totals) / rounds


async def exchange(node, *, pattern, method, rounds):
    me, total = node.id, 0
    targets = TARGETS[pattern](me, node.n)
    to, words = np.array(targets), np.full(len(targets), me)
    for _ in range(rounds):
        if method == "send_many":
            node.send_many(to, words)
            total += (await node.next_round()).words[:, 0].sum()
        else:
            for target in targets:
                node.send(target, me)
            for _, message in await node.next_round():
                total += message[0]
    return int(total)


def on_fabric(pattern, n, method, rounds, trace_name=None):
    params = {"pattern": pattern, "method": method, "rounds": rounds}
    with tempfile.TemporaryDirectory() as folder:
        trace = trace_name and Path(folder, trace_name)
        started = time.perf_counter()
        totals = run(exchange, f"empty:n={n}", params=params, trace=trace).outputs
        return (time.perf_counter() - started) / rounds, sum(totals) / rounds


async def pass_token(node, *, rounds):
    """Returns when it first and last held the token, but for the first and last laps."""
    times = []
    if node.id == 0:
        node.send(1, 1)
    for lap in range(rounds // node.n):
        await node.receive()
        if 0 < lap < rounds // node.n - 1:
            times[1:] = [time.perf_counter()]
        if node.round < rounds:
            node.send((node.id + 1) % node.n, 1)
    return times[0], times[-1]


def token_round(n, rounds=65_536):
    outputs = run(pass_token, f"empty:n={n}", params={"rounds": rounds}).outputs
    firsts, lasts = zip(*outputs, strict=True)
    return (max(lasts) - min(firsts)) / (rounds - 2 * n)


def backlog(messages):
    async def burst(node):
        if node.id:
            node.send_many([0] * messages, range(messages))

    started = time.process_time()
    assert run(burst, "empty:n=2", model={"overflow": "queue"}).rounds == messages
    return time.process_time() - started


def best(*jobs):
    """The best time and its peak memory, for each job."""
    runs = [[apart(*job) for job in jobs] for _ in range(REPEATS)]
    return [min(results) for results in zip(*runs, strict=True)]


def against_simpy():
    table(
        *("Exchange", "Rounds", "Fabric", "SimPy", "Ratio"),
        *("Ratio, SimPy with our GC threshold", "Peak memory, fabric and SimPy"),
    )
    for case, group in groupby(EXCHANGES, key=itemgetter(0, 1, 3)):
        (pattern, n, rounds), exchanges = case, list(group)
        ((theirs, their_total), their_peak), *on_ours = best(
            (on_simpy, *case), *((on_fabric, *own) for own in exchanges)
        )
        (tuned, _), _ = apart(on_simpy, *case, 200_000)
        messages = n * len(TARGETS[pattern](0, n))
        for (*_, method, _), ((ours, total), peak) in zip(exchanges, on_ours, strict=True):
            assert total == their_total
            row(
                f"{pattern}, n = {n:,}, `{method}`",
                rounds,
                *(f"{seconds / messages * 1e6:.3g} µs" for seconds in (ours, theirs)),
                f"{theirs / ours:.1f}×",
                f"{tuned / ours:.1f}×",
                f"{peak:.0f} and {their_peak:.0f} MB",
            )


def against_itself():
    table("Comparison", "Measured", "Ratio")
    (small, _), (large, _) = best((token_round, 256), (token_round, 16_384))
    measured = f"{large * 1e6:.0f} and {small * 1e6:.0f} µs per round"
    row("a token among 16,384 and 256 sleepers", measured, f"{large / small:.2f}")
    (short, _), (long, _) = best((backlog, 2_000), (backlog, 20_000))
    measured = f"{long:.2f} and {short:.2f} s"
    row("a queue of 20,000 and 2,000 messages on a link", measured, f"{long / short:.1f}")
    first_row = (on_fabric, "all to all", 256, "send_many", 100)
    ((bare, _), _), *traced = best(first_row, (*first_row, "t.jsonl"), (*first_row, "t.jsonl.gz"))
    for name, ((seconds, _), _) in zip(("a full", "a gzipped"), traced, strict=True):
        measured = f"{seconds * 1e3:.1f} and {bare * 1e3:.1f} ms per round"
        row(f"first row with {name} trace and without", measured, f"{seconds / bare:.2f}")
    few, many = (apart(on_fabric, "ring", 64, "send", r, "t.jsonl")[1] for r in (1_000, 50_000))
    measured = f"{many:.0f} and {few:.0f} MB"
    row("peak memory for 50,000 and 1,000 traced rounds", measured, f"{many / few:.2f}")


if __name__ == "__main__":
    for part in (against_simpy, against_itself):
        if part.__name__.removeprefix("against_") in (sys.argv[1:] or ["simpy", "itself"]):
            part()
