"""A node that shows other edges than its own."""

from typing import Any, cast

from clique_actors.arrays import Ints
from clique_actors.fabric._node.node import Node


@Node.register
class _View:
    """It hands out the real node's own methods, so that errors still find the caller's line."""

    __slots__ = ("_node", "neighbors", "weights")

    def __init__(self, node: Node, neighbors: Ints, weights: Ints) -> None:
        self._node: Node = node._node if isinstance(node, _View) else node
        self.neighbors = neighbors
        self.weights = weights

    def __getattr__(self, name: str) -> Any:
        return getattr(self._node, name)

    def __repr__(self) -> str:
        return f"<A subgraph at {self._node!r}>"


def with_edges(node: Node, neighbors: Ints, weights: Ints) -> Node:
    """The same node in all but its `neighbors` and `weights`."""
    view = cast("Node", _View(node, neighbors, weights))
    claim_edges(view, "subgraph")
    return view


def claim_edges(node: Node, step: str) -> None:
    """Have the fabric compare this node's edges with those of the nodes that do the same now."""
    node._claim(step, node.neighbors, node.weights)
