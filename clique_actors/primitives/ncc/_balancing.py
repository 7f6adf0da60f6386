"""Load balancing (section 5.6)."""

from __future__ import annotations

from typing import Generic, NamedTuple

from numpy.typing import ArrayLike

from clique_actors.arrays import ceil_div
from clique_actors.fabric import Node
from clique_actors.primitives import Batch
from clique_actors.primitives.internal import Cargo, deal
from clique_actors.primitives.ncc._scan import Census, capacity, census


class Balanced(NamedTuple, Generic[Batch]):
    records: Batch  # this node's share
    total: int  # of all nodes
    load: int  # the largest share: ⌈total / n⌉


async def balance(node: Node, records: Batch | ArrayLike) -> Balanced[Batch]:
    """Deal all records out evenly, in a scan and about k/c more rounds if no node has over k."""
    return await deal_evenly(node, records, None)


async def deal_evenly(
    node: Node, records: Batch | ArrayLike, counted: Census | None
) -> Balanced[Batch]:
    """`counted` saves the census. Its amount and its first peak are each node's records."""
    cargo = Cargo(node, records, "records")
    count = len(cargo.words)
    with node.together(cargo.step("ncc.balance")), node.span("balance", _BALANCE):
        first, total, (most, *_) = counted or await census(node, count, count)
        share = await deal(node, cargo.words, first, most, capacity(node), cargo.layout)
    return Balanced(cargo.unpack(share), total, ceil_div(total, node.n))


# The caption of the step above.
_BALANCE = (
    "A prefix sum numbers all records, and they are dealt out evenly over the nodes (Nowicki, "
    "section 5.6)."
)
