"""The toolbox's primitives as protocols of their own, on inputs drawn from the seed."""

from typing import Any

from clique_actors.fabric import Node
from clique_actors.primitives import SUM, ncc
from clique_actors.primitives.ncc._recovery import Structure
from clique_actors.primitives.ncc._routing import Strategy
from clique_actors.primitives.ncc._scan import largest_counts, log_n


async def ncc_route(node: Node, *, strategy: Strategy = "auto") -> list[tuple[int, int]]:
    """Returns the (sender, word) pairs that were addressed to this node."""
    senders, words = await ncc.route(
        node, node.input["to"], node.input["words"], load=log_n(node), strategy=strategy
    )
    return sorted(zip(senders.tolist(), words.tolist(), strict=True))


async def ncc_sort(node: Node) -> dict[str, Any]:
    """Returns this node's stretch of the sorted keys, and the ranks of those that it gave."""
    keys, ranks, _ = await ncc.sort(node, node.input["keys"])
    return {"keys": keys.tolist(), "ranks": ranks.tolist()}


async def ncc_multicast(node: Node) -> Any:
    """Returns the messages of this node's leader."""
    trees = await ncc.build_trees(node, node.input["leader"])
    own = node.input["messages"]
    heard = await ncc.multicast(node, trees, own, own.shape)
    return None if heard is None else heard.tolist()


async def ncc_aggregate(node: Node) -> Any:
    """A leader returns the sums of its members' messages."""
    trees = await ncc.build_trees(node, node.input["leader"])
    sums = await ncc.aggregate(node, trees, node.input["messages"], SUM)
    return None if sums is None else sums.tolist()


async def ncc_edge_recovery(
    node: Node, *, k: int | None = None, structure: Structure = "table"
) -> list[tuple[int, int, int]]:
    """A leader returns the edges that leave its set. k defaults to the largest sum of degrees."""
    trees = await ncc.build_trees(node, node.input["leader"])
    if k is None:
        with node.span("bound-k"):
            degrees = await ncc.aggregate(node, trees, [len(node.neighbors)], SUM)
            (k,) = await largest_counts(node, 1 if degrees is None else max(1, degrees.item()))
    return list(map(tuple, (await ncc.recover_edges(node, trees, k, structure)).tolist()))
