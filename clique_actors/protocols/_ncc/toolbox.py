"""The toolbox's primitives as protocols of their own, on inputs drawn from the seed."""

from typing import Annotated, Any, Literal

from clique_actors import Need, Node, Parameter, protocol
from clique_actors.arrays import log_size
from clique_actors.primitives import MAX, SUM, ncc


@protocol(
    problem="sparse-routing",
    model="ncc",
    rounds="O(1), as in the paper",
    summary="Routes log n records from and to each node",
    revision=3,
    needs=[Need("node_capacity", 4)],
)
async def ncc_route(
    node: Node,
    *,
    strategy: Annotated[
        Literal["auto", "lenzen"],
        Parameter("Bins and relays, or sorting in groups as in the paper."),
    ] = "auto",
) -> list[tuple[int, int]]:
    """Returns the (sender, word) pairs that were addressed to this node."""
    senders, words = await ncc.route(
        node, node.input["to"], node.input["words"], load=log_size(node.n), strategy=strategy
    )
    return sorted(zip(senders.tolist(), words.tolist(), strict=True))


@protocol(
    problem="sparse-sorting",
    model="ncc",
    rounds="O(log n); the paper has O(log n/log log n)",
    summary="Sorts log n keys per node, with ranks",
    revision=3,
    needs=[Need("node_capacity", 4)],
)
async def ncc_sort(node: Node) -> dict[str, Any]:
    """Returns this node's stretch of the sorted keys, and the ranks of those that it gave."""
    keys, ranks, _ = await ncc.sort(node, node.input["keys"])
    return {"keys": keys.tolist(), "ranks": ranks.tolist()}


@protocol(
    problem="multicast",
    model="ncc",
    rounds="O(log n); the paper has O(log n/log log n)",
    summary="Builds a tree for each set, and multicasts log n messages",
    revision=3,
    needs=[Need("node_capacity", 4)],
)
async def ncc_multicast(node: Node) -> Any:
    """Returns the messages of this node's leader."""
    trees = await ncc.build_trees(node, node.input["leader"])
    own = node.input["messages"]
    heard = await ncc.multicast(node, trees, own, own.shape)
    return None if heard is None else heard.tolist()


@protocol(
    problem="aggregate",
    model="ncc",
    rounds="O(log n); the paper has O(log n/log log n)",
    summary="Builds a tree for each set, and sums log n messages",
    revision=3,
    needs=[Need("node_capacity", 4)],
)
async def ncc_aggregate(node: Node) -> Any:
    """A leader returns the sums of its members' messages."""
    trees = await ncc.build_trees(node, node.input["leader"])
    sums = await ncc.aggregate(node, trees, node.input["messages"], SUM)
    return None if sums is None else sums.tolist()


@protocol(
    problem="edge-recovery",
    model="ncc",
    rounds="O(log n + k/log n); the paper has O(k log k/log n)",
    summary="Recovers the edges that leave each set",
    revision=3,
    needs=[Need("node_capacity", 4), Need("word_bits", 10)],
)
async def ncc_edge_recovery(
    node: Node,
    *,
    k: Annotated[
        int | None, Parameter("The edges per set to make room for at first.", at_least=1)
    ] = None,
    structure: Annotated[
        Literal["table", "samplers"], Parameter("A peeling table, or the samplers of Lemma 4.3.")
    ] = "table",
) -> list[tuple[int, int, int]]:
    """A leader returns the edges that leave its set. k defaults to the largest sum of degrees."""
    trees = await ncc.build_trees(node, node.input["leader"])
    if k is None:
        with node.span("bound-k", _BOUND_K):
            degrees = await ncc.aggregate(node, trees, [len(node.neighbors)], SUM)
            (k,) = await ncc.agree(node, MAX, 1 if degrees is None else max(1, degrees.item()))
    return list(map(tuple, (await ncc.recover_edges(node, trees, k, structure)).tolist()))


# The caption of the step above.
_BOUND_K = (
    "The largest sum of degrees in a set bounds the edges that leave one, and so the size of a "
    "sketch."
)
