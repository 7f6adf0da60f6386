"""EXACT-MST and SQ-MST (Algorithms 5 and 6)."""

from functools import partial

import numpy as np

from clique_actors._arrays import Ints
from clique_actors.fabric import Node
from clique_actors.primitives._edges import Edges, merge_labels, own_edges
from clique_actors.primitives._rounds import exchange
from clique_actors.primitives.clique._courier import Courier
from clique_actors.primitives.clique._graphs import far_labels, tell_ends
from clique_actors.protocols._logloglog.constants import Constants
from clique_actors.protocols._logloglog.forest import reduce_components
from clique_actors.protocols._logloglog.route_labels import Pairs, route_labels
from clique_actors.protocols._sampling import (
    Preset,
    degrees_by_instance,
    kkt_forest,
    require_positive,
)


async def logloglog_mst(
    node: Node,
    *,
    constants: Preset = "practical",
    lotker_phases: int | None = None,
    oversampling: float | None = None,
    p: float | None = None,
) -> list[tuple[int, int]]:
    """Each node returns its own forest edges."""
    require_positive(p=p)
    chosen, courier = Constants.of(node.n, constants, lotker_phases, oversampling), Courier(node)
    with node.span("reduce-components"):
        graph, _ = await reduce_components(node, own_edges(node), chosen)
    solve = partial(_components, courier, chosen, graph.labels)
    found = await kkt_forest(courier, graph.edges, solve, graph.labels, p)
    return sorted(graph.forest + (await tell_ends(courier, found)).pairs())


async def _components(
    courier: Courier, chosen: Constants, vertices: Ints, edges: Edges, blocks: Ints, count: int
) -> Ints:
    """Lines 5 to 11(a) of Algorithm 6: at each guardian, the components of its instance."""
    node = courier.node
    neighbors, instances = far_labels(node, edges, vertices), np.arange(count)
    with node.span("remove-large-cuts"):
        degrees = degrees_by_instance(blocks, instances)
        coins = node.rng.random((len(edges), count)) < chosen.probabilities(degrees)
        rows, guardians = np.nonzero(coins & (blocks[:, None] < instances))
        _, sample = await courier.send(guardians, Pairs.of(a=node.id, b=neighbors[rows]))
        labels = _join(node, np.arange(node.n), sample, "instance edges from the samples")
        if len(sample):
            most = 3 * chosen.oversampling * len(np.unique(sample.words))
            node.check("sampled edges (Theorem 13.1)", len(sample), int(most))

        # A vertex that hears nothing from a guardian is its own label there.
        moved = np.flatnonzero(labels != np.arange(node.n))
        guardians, _, told = await exchange(node, moved, labels[moved, None])
        vector = np.full(count, node.id)
        vector[guardians] = told[:, 0]
    with node.span("route-labels"):
        left = await route_labels(courier, neighbors, blocks, vector)
    with node.span("handle-small-cuts"):
        if 0 < node.id < count:
            node.check("edges left between components (Theorem 13.2)", len(left), 2 * node.n)
        return _join(node, labels, left, "instance edges from RouteLabels")


def _join(node: Node, labels: Ints, pairs: Pairs, tally: str) -> Ints:
    joined = merge_labels(labels, pairs.a, pairs.b)
    node.tally(tally, len(np.unique(labels)) - len(np.unique(joined)) if len(pairs) else 0)
    return joined
