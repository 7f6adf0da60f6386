"""What the randomized Congested Clique papers share: presets, and the KKT step."""

import math
from collections.abc import Awaitable, Callable
from typing import Annotated, Literal, NamedTuple, TypeAlias

import numpy as np

from clique_actors import Parameter
from clique_actors.arrays import Ints
from clique_actors.primitives import (
    Edges,
    clique,
    exchange,
    log_edges,
    own_half,
)
from clique_actors.primitives.clique import Courier, Instances, Sorting

Preset: TypeAlias = Annotated[
    Literal["practical", "paper"],
    Parameter("The paper's constants, or smaller ones that suit graphs which can be run."),
]
SamplingProbability: TypeAlias = Annotated[
    float | None,
    Parameter(
        "The probability with which an edge is sampled; by default 1/√n.", above=0, capped_at=1
    ),
]

# Connectivity for all instances, given this node's edges and the block of each.
IncidentSolver: TypeAlias = Callable[[Edges, Ints, int], Awaitable[Ints]]


def sorting_of(preset: Preset) -> Sorting:
    return "lenzen" if preset == "paper" else "random-sample"


class Reduction(NamedTuple):
    """The reduction to connectivity, for edges that both their vertices hold."""

    courier: Courier
    solve: IncidentSolver
    sorting: Sorting
    labels: Ints | None = None  # the vertices that the nodes have been contracted to
    block_size: int | None = None

    async def forest(self, edges: Edges) -> tuple[Edges, int]:
        """At each guardian, the forest edges of its block; and the number of all edges."""
        node = self.courier.node
        own = own_half(node, edges, self.far_ends(edges))
        instances = await clique.into_blocks(self.courier, own, self.sorting, self.block_size)

        def solve(instances: Instances) -> Awaitable[Ints]:
            return self.solve(edges, instances.block_of(edges), instances.number)

        found = await clique.forest_by_connectivity(node, instances, solve, self.labels)
        return found, instances.total

    def far_ends(self, edges: Edges) -> Ints:
        node = self.courier.node
        if self.labels is None:
            return edges.other_end(node.id)
        return clique.far_labels(node, edges, self.labels)


async def kkt_forest(reduction: Reduction, edges: Edges, p: float | None) -> Edges:
    """At the guardians, the minimum spanning forest, from those of two sparse graphs."""
    node = reduction.courier.node
    with node.span("sample", _SAMPLE):
        sample = await _sample(reduction, edges, p or 1 / math.sqrt(node.n))
    with node.span("sample-mst", _SAMPLE_MST):
        found, _ = await reduction.forest(sample)
        log_edges(node, "forest-edges", found, depth=1)
    with node.span("f-light", _F_LIGHT):
        light = _light_edges(reduction, edges, await clique.announce(node, found))
    with node.span("final-mst", _FINAL_MST):
        found, _ = await reduction.forest(light)
        log_edges(node, "forest-edges", found, block=node.id)
        node.tally("forest edges from the guardians", len(found))
    return found


async def _sample(reduction: Reduction, edges: Edges, p: float) -> Edges:
    """One holder of each edge flips its coin, and tells the other."""
    node = reduction.courier.node
    own = own_half(node, edges, reduction.far_ends(edges))
    own = own[node.rng.random(len(own)) < p]
    log_edges(node, "sampled-edges", own, depth=1)
    _, _, heard = await exchange(node, reduction.far_ends(own), own)
    return Edges.join([own, heard])


def _light_edges(reduction: Reduction, edges: Edges, forest: Edges) -> Edges:
    node = reduction.courier.node
    labels = np.arange(node.n) if reduction.labels is None else reduction.labels
    light = edges[clique.is_light(node, edges, forest, labels)] if len(edges) else edges
    once = own_half(node, light, reduction.far_ends(light))
    log_edges(node, "f-light-edges", once)
    node.tally("F-light edges", len(once))
    return light


def degrees_by_instance(blocks: Ints, instances: Ints) -> Ints:
    """Instance i has the edges of the blocks below i."""
    return np.sort(blocks).searchsorted(instances)


# The captions of the steps above.
_SAMPLE = (
    "One end of each edge flips a coin to sample it, and tells the other (Karger, Klein and "
    "Tarjan)."
)
_SAMPLE_MST = (
    "The nodes find F, the minimum spanning forest of the sample, by a reduction to connectivity."
)
_F_LIGHT = (
    "All nodes learn F. Each drops its edges that are the heaviest on their cycle with F, and "
    "keeps the others, which are F-light."
)
_FINAL_MST = (
    "The minimum spanning forest of the F-light edges is that of the whole graph, and is found as "
    "F was."
)
