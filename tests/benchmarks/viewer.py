"""The page of traces with five million messages, from a few crowded rounds to many thin ones.

python -m tests.benchmarks.viewer
"""

import tempfile
import time
from pathlib import Path

import numpy as np

from clique_actors import run
from clique_actors.viewer._budget import Focus
from clique_actors.viewer._export import export
from tests.benchmarks.measure import apart, row, table
from tests.viewer.browser import NO_BROWSER, chromium, find_browser

# The graph, the nodes that send, the messages of each in a round, and the rounds.
SHAPES = [
    ("complete:n=1024", 1024, 1023, 5),
    ("complete:n=128", 128, 127, 308),
    ("gnp:n=4096,p=0.002", 32, 32, 4883),
]
PAINTED = "new Promise(done => requestAnimationFrame(() => setTimeout(done)))"


async def chatter(node, *, senders: int, fan_out: int, rounds: int):
    to = (node.id + 1 + np.arange(fan_out)) % node.n
    for _ in range(rounds if node.id < senders else 0):
        with node.span("chatter"):
            node.send_many(to, node.rng.integers(2**node.model.word_bits, size=(fan_out, 4)))
            await node.next_round()


def record(trace, graph, senders, fan_out, rounds):
    params = {"senders": senders, "fan_out": fan_out, "rounds": rounds}
    return run(chatter, graph, params=params, trace=trace).messages


def cpu_seconds_to_write(trace, page):
    export(trace, page, Focus())
    return time.process_time()


def seconds_to_respond(path):
    """From opening the page until it has answered a key press, and for one more step."""
    with chromium() as browser:
        page = browser.new_page(viewport={"width": 1920, "height": 1080})
        moments = [time.perf_counter()]
        page.goto(path.as_uri() + "#node=0")
        for expected in ("2", "3"):
            page.keyboard.press("ArrowRight")
            page.evaluate(PAINTED)
            assert page.input_value("#round") == expected
            moments.append(time.perf_counter())
    return np.diff(moments)


if __name__ == "__main__":
    if find_browser() is None:
        raise SystemExit(NO_BROWSER)
    table("Graph", "Rounds", "Messages", "Writing (CPU)", "Memory", "Page", "Responds in", "A step")
    for shape in SHAPES:
        with tempfile.TemporaryDirectory() as folder:
            trace, page = Path(folder, "run.jsonl"), Path(folder, "page.html")
            messages, _ = apart(record, trace, *shape)
            seconds, memory = apart(cpu_seconds_to_write, trace, page)
            opening, step = seconds_to_respond(page)
            row(
                f"`{shape[0]}`",
                f"{shape[3]:,}",
                f"{messages:,}",
                f"{seconds:.1f} s",
                f"{memory:.0f} MB",
                f"{page.stat().st_size / 1e6:.1f} MB",
                f"{opening:.1f} s",
                f"{step:.2f} s",
            )
