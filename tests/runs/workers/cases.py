"""Runs that must end alike on any number of workers. One launch makes them all:

mpiexec -n 3 python -m tests.runs.workers.cases FOLDER
"""

import json
import sys
from pathlib import Path

import attrs
import trio

from clique_actors import NodeId, ProtocolError, run
from clique_actors.primitives import ncc, subgraph


@attrs.frozen
class Ping:
    origin: NodeId
    hops: int


@attrs.frozen
class Pong:
    flag: bool


async def chatter(node, *, most=6):
    """Sends at random, in spans of its own choice, and keeps all accounts."""
    heard = []
    for _ in range(4 + node.id % 3):
        with (
            node.span(f"s{node.rng.integers(3)}"),
            node.span(f"by {node.id % 5}", f"Of {node.id}."),
        ):
            for to in node.rng.integers(node.n if node.id % 2 else 3, size=node.rng.integers(most)):
                node.send(to, *range(node.id, node.id + node.rng.integers(1, 4)))
            if node.rng.random() < 0.1:
                node.broadcast(node.round)
            node.check("luck", node.rng.integers(100), 90)
            node.tally("steps")
            node.retried(f"reason {node.rng.integers(20)}")
            node.log.info("step", heard=heard)
            heard += await node.receive(node.round + node.rng.integers(1, 4))
    return heard


async def channels(node):
    """The highest nodes open and use their channels first."""
    await trio.sleep((node.n - node.id) // 4)
    pongs, pings = node.channel(f"pongs {node.id % 2}", Pong), node.channel("pings", Ping)
    heard = []

    async def listen(channel):
        async for sender, message in channel:
            heard.append((node.round, sender, message))

    async with trio.open_nursery() as nursery:
        nursery.start_soon(listen, pings)
        nursery.start_soon(listen, pongs)
        pongs.send(node.n - 1 - node.id, Pong(True))
        await trio.sleep(1)
        pings.broadcast(Ping(node.id, 2))
        await trio.sleep(1000)
        nursery.cancel_scope.cancel()
    return heard


async def faulty(node, *, fault):
    last = node.id == node.n - 1
    node.send((node.id + 1) % node.n, 1)
    await node.next_round()
    with node.span("trouble"):
        if fault == "raises" and node.id > 6:
            raise ValueError(node.id)
        if fault == "malformed" and node.id > 4:
            node.send(node.n, 1)
        if fault == "overflow below an exception":
            node.send_many([0] * (node.id == 2) * 2, [1] * (node.id == 2) * 2)
            assert not last
        if fault == "floods" and node.id:
            node.send(node.n - 2, 1)
        if fault == "deadlock" and node.id > 5:
            await node.receive()
        if fault == "channel":
            node.channel("c", Pong if node.id > 6 else Ping)
        if fault == "lockstep":
            await trio.sleep(last)
            await ncc.total(node, 1)
        while fault == "endless" and last:
            await node.next_round()


async def reweighs(node, *, odd_one):
    subgraph(node, weights=node.weights // 2)
    subgraph(node, weights=node.weights - (node.id == odd_one))


SMALL = {"name": "ncc", "node_capacity": 4}
FEW_IN_ALL = {"name": "mpc", "node_capacity": 16, "total_capacity": 19}
FAULTS = {"loss": 0.2, "crash": ["9@2", "20%@1-4:random"], "partition": "0-4/6@2-3:one-way"}
CASES = {
    "chatter": (chatter, "empty:n=11", {"model": {"link_capacity": 9}}),
    "two nodes": (chatter, "empty:n=2", {"model": {"link_capacity": 9}, "params": {"most": 1}}),
    **{
        f"{name} {policy}": (chatter, "empty:n=11", {"model": model | {"overflow": policy}})
        for name, model in (("clique", {}), ("ncc", SMALL), ("mpc", FEW_IN_ALL))
        for policy in ("error", "drop", "queue")
    },
    "channels": (channels, "empty:n=11", {"model": {"link_capacity": 2}}),
    **{
        fault: (faulty, "empty:n=11", {"model": SMALL, "params": {"fault": fault}, "max_rounds": 9})
        for fault in (
            *("raises", "malformed", "overflow below an exception", "floods"),
            *("deadlock", "channel", "lockstep", "endless"),
        )
    },
    "faults": (chatter, "empty:n=11", {"model": SMALL | {"overflow": "queue"}, "faults": FAULTS}),
    "faulty channels": (channels, "empty:n=11", {"model": {"link_capacity": 2}, "faults": FAULTS}),
    "subgraph": (reweighs, "cycle:n=11", {"params": {"odd_one": None}}),
    "disagreement": (reweighs, "cycle:n=11", {"params": {"odd_one": 10}}),
    "no link": (chatter, "path:n=11", {"model": "congest"}),
    "congest": ("ghs-mst", "grid:n=12", {}),
    "stuck by faults": ("ghs-mst", "grid:n=12", {"faults": FAULTS}),
    "local": ("bfs", "grid:n=12", {"model": "local"}),
    "broadcast": ("flood-consensus", "empty:n=11", {"model": "broadcast", "faults": FAULTS}),
    "lotker": ("lotker-mst", "karate", {}),
    "constant": ("constant-mst", "complete:n=20", {"trace_level": "rounds"}),
    "constant in mpc": ("constant-mst", "complete:n=20", {"model": "mpc"}),
    "kkt": ("ncc-kkt-mst", "complete:n=21", {}),
}


def outcome(name, folder, workers=None):
    """The result or the error, as JSON. The trace is left in the folder."""
    protocol, graph, choices = CASES[name]
    try:
        result = run(protocol, graph, trace=folder / f"{name}.jsonl", workers=workers, **choices)
    except ProtocolError as error:
        return json.dumps({"error": str(error), "kind": error.kind, "details": error.details})
    return json.dumps(result.as_dict())


if __name__ == "__main__":
    from mpi4py import MPI

    folder = Path(sys.argv[1])
    outcomes = {name: outcome(name, folder, workers=2) for name in CASES}
    (folder / f"rank {MPI.COMM_WORLD.rank}.json").write_text(json.dumps(outcomes))
