"""What the randomized Congested Clique papers share: presets, and the KKT step."""

import math
from collections.abc import Awaitable, Callable
from functools import partial
from typing import Literal, TypeAlias

import numpy as np

from clique_actors._arrays import Ints
from clique_actors.primitives._edges import Edges, log_edges, own_half
from clique_actors.primitives._rounds import exchange
from clique_actors.primitives.clique import announce
from clique_actors.primitives.clique._courier import Courier
from clique_actors.primitives.clique._graphs import far_labels, is_light
from clique_actors.primitives.clique._reduction import Instances, forest_by_connectivity

Preset: TypeAlias = Literal["practical", "paper"]

# Connectivity for all instances, given this node's edges and the block of each.
IncidentSolver: TypeAlias = Callable[[Edges, Ints, int], Awaitable[Ints]]


def require_positive(**constants: float | None) -> None:
    for name, value in constants.items():
        if value is not None and not 0 < value < math.inf:
            raise ValueError(f"{name} must be above 0, not {value}")


async def sparse_forest(
    courier: Courier, edges: Edges, solve: IncidentSolver, labels: Ints | None = None
) -> Edges:
    """The reduction to connectivity, for edges that both their vertices hold."""
    node = courier.node
    far = None if labels is None else far_labels(node, edges, labels)

    def solve_instances(instances: Instances) -> Awaitable[Ints]:
        return solve(edges, instances.block_of(edges), instances.number)

    return await forest_by_connectivity(
        courier, own_half(node, edges, far), solve_instances, labels
    )


async def kkt_forest(
    courier: Courier, edges: Edges, solve: IncidentSolver, labels: Ints, p: float | None
) -> Edges:
    """At the guardians, the forest of the graph contracted by `labels`, from two sparse ones."""
    node = courier.node
    p = min(1.0, p or 1 / math.sqrt(node.n))
    forest_of = partial(sparse_forest, courier, solve=solve, labels=labels)
    with node.span("sample"):
        own = own_half(node, edges, far_labels(node, edges, labels))
        own = own[node.rng.random(len(own)) < p]
        log_edges(node, "sampled-edges", own, depth=1)
        heard = await exchange(node, far_labels(node, own, labels), own.words)
    with node.span("sample-mst"):
        found = await forest_of(Edges.join([own, Edges(heard.words)]))
        log_edges(node, "forest-edges", found, depth=1)
    with node.span("f-light"):
        forest = Edges(await announce(node, found.words))
        light = edges[is_light(node, edges, forest, labels)] if len(edges) else edges
        once = own_half(node, light, far_labels(node, light, labels))
        log_edges(node, "f-light-edges", once)
        node.tally("F-light edges", len(once))
    with node.span("final-mst"):
        found = await forest_of(light)
        log_edges(node, "forest-edges", found, block=node.id)
        node.tally("forest edges from the guardians", len(found))
    return found


def degrees_by_instance(blocks: Ints, instances: Ints) -> Ints:
    """Instance i has the edges of the blocks below i."""
    return np.sort(blocks).searchsorted(instances)
