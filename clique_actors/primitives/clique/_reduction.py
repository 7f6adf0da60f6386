"""From a minimum spanning forest to many connectivity instances (Hegeman et al.).

The edges are sorted and cut into blocks of about n. Node i guards block i. Once it knows the
components of instance i, the graph of all earlier blocks, it can run Kruskal's algorithm on its
block alone.
"""

from __future__ import annotations

from collections.abc import Awaitable, Callable
from typing import TypeAlias

from clique_actors.arrays import Ints
from clique_actors.fabric import Node
from clique_actors.primitives import COORDINATOR, Edges, minimum_forest
from clique_actors.primitives.clique._blocks import Instances

# Returns at node i a component label for each node in instance i, and anything at other nodes.
Connectivity: TypeAlias = Callable[[Instances], Awaitable[Ints]]


async def forest_by_connectivity(
    node: Node, instances: Instances, solve: Connectivity, labels: Ints | None = None
) -> Edges:
    """At each guardian, the forest edges of its block.

    `labels` are the vertices that the nodes have been contracted to, if they have been.

    It takes the rounds of `solve`, or none if there is only one block.
    """
    components = None
    if instances.number > 1:
        with node.span("connectivity", _CONNECTIVITY):
            components = await solve(instances)
    if node.id == COORDINATOR:
        node.tally("connectivity instances", instances.number - 1)
    block = instances.block
    ends = (block.u, block.v) if labels is None else (labels[block.u], labels[block.v])
    if components is not None and node.id and len(block):
        ends = (components[ends[0]], components[ends[1]])
    return block[minimum_forest(block, ends)]


# The caption of the step above.
_CONNECTIVITY = (
    "Guardian i learns the components of the graph of all lighter blocks. All these instances are "
    "solved at once."
)
