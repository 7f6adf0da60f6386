"""Protocols as a student would write them, and graphs to run them on."""

import networkx as nx
import numpy as np


def shuffled(graph, seed=0):
    """The same shape with other ids, and with random weights."""
    rng = np.random.default_rng(seed)
    ids = dict(zip(graph, rng.permutation(len(graph)).tolist(), strict=True))
    mixed = nx.empty_graph(len(graph))
    mixed.add_weighted_edges_from(
        (ids[u], ids[v], int(rng.integers(1, 99))) for u, v in graph.edges
    )
    return mixed


async def three_colours(node):
    """Starts from the ids. In each round, the local maxima take the lowest free colour."""
    colour = node.id
    node.log.info("state", colour=colour)
    for _ in range(6):
        node.send_many(node.neighbors, [colour] * len(node.neighbors))
        taken = set((await node.next_round()).words[:, 0].tolist())
        if colour > max(2, *taken):
            colour = min({0, 1, 2} - taken)
            node.log.info("state", colour=colour)
    return colour


async def greedy_mis(node):
    """It logs nothing. A node joins once it has the highest id among its undecided neighbours."""
    rivals = set(node.neighbors.tolist())
    while rivals and node.id < max(rivals):
        inbox = await node.next_round()
        rivals -= set(inbox.senders.tolist())
        if inbox.words[:, :1].any():
            node.send_many(sorted(rivals), [0] * len(rivals))
            await node.next_round()
            return False
    node.send_many(sorted(rivals), [1] * len(rivals))
    await node.next_round()
    return True
