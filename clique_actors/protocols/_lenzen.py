"""Lenzen's routing and sorting as protocols of their own, on inputs drawn from the seed."""

from typing import Any

from clique_actors.fabric import Node
from clique_actors.primitives import clique
from clique_actors.primitives.clique._routing import Strategy


async def lenzen_route(node: Node, *, strategy: Strategy = "lenzen") -> list[tuple[int, int]]:
    """Returns the (sender, word) pairs that were addressed to this node."""
    senders, words = await clique.route(
        node, node.input["to"], node.input["words"], strategy=strategy
    )
    return sorted(zip(senders.tolist(), words.tolist(), strict=True))


async def lenzen_sort(node: Node) -> dict[str, Any]:
    """Returns this node's stretch of the sorted keys, and the ranks of those that it gave."""
    keys, ranks, _ = await clique.sort(node, node.input["keys"])
    return {"keys": keys.tolist(), "ranks": ranks.tolist()}
