"""The verification problems of Corollary 1.2. Every node returns the answer."""

from typing import Annotated

import numpy as np

from clique_actors import Node, Parameter, protocol
from clique_actors.arrays import Ints
from clique_actors.primitives import (
    ALL_LINKS,
    COORDINATOR,
    MAX,
    NOBODY,
    SUM,
    merge_labels,
    own_edges,
    ping,
)
from clique_actors.primitives.clique import Courier
from clique_actors.protocols._logstar.connectivity import grow_forests, single_forest
from clique_actors.protocols._logstar.constants import Constants
from clique_actors.protocols._logstar.leader import Leader
from clique_actors.protocols._sampling import Preset


@protocol(
    problem="bipartiteness",
    rounds="O(log* n)",
    summary="Is the graph bipartite?",
    revision=3,
)
async def bipartiteness(node: Node, *, constants: Preset = "practical") -> bool:
    """A graph is bipartite exactly if a 2-colouring of a spanning forest suits all its edges."""
    courier = Courier(node)
    leader = await single_forest(courier, own_edges(node), Constants.of(constants))
    with node.span("colour", _COLOUR):
        black = _black_nodes(leader) if leader else NOBODY
        is_black = len(await ping(node, black)) > 0
        black_neighbors = len(await ping(node, node.neighbors if is_black else NOBODY))
        clashes = black_neighbors if is_black else len(node.neighbors) - black_neighbors
        return not (await courier.agree(MAX, clashes))[0]


def _black_nodes(leader: Leader) -> Ints:
    """In a forest's double cover, a node's two copies fall into its tree's two colour classes."""
    n, u, v = len(leader.labels), leader.forest.u, leader.forest.v
    cover = merge_labels(np.arange(2 * n), np.append(u, v), np.append(v, u) + n)
    return np.flatnonzero(cover[:n] > cover[n:])


@protocol(
    problem="st-connectivity",
    rounds="O(log* n)",
    summary="Does a path join s and t?",
    revision=3,
)
async def st_connectivity(
    node: Node,
    *,
    s: Annotated[int, Parameter("The id of one node.", label="source")] = 0,
    t: Annotated[
        int | None, Parameter("The id of the other; by default the last.", label="target")
    ] = None,
    constants: Preset = "practical",
) -> bool:
    """Whether a path joins the nodes with ids s and t. By default, t is the last."""
    ends = [s, node.n - 1 if t is None else t]
    courier = Courier(node)
    leader = await single_forest(courier, own_edges(node), Constants.of(constants))
    with node.span("answer", _ANSWER):
        joined = leader is not None and len(set(leader.labels[ends])) == 1
        return bool((await courier.agree(MAX, joined))[0])


@protocol(
    problem="cut",
    rounds="O(log* n)",
    summary="Do the marked edges form a cut?",
    revision=3,
    needs=[ALL_LINKS],
)
async def cut_verification(node: Node, *, constants: Preset = "practical") -> bool:
    """Whether taking out the marked edges splits a component.

    A node's input lists the neighbours to which its edges are marked; either end may mark one.
    """
    courier = Courier(node)
    # Instance 0 has the unmarked edges, and instance 1 all.
    with node.span("agree-on-marks", _AGREE_ON_MARKS):
        marked = np.intersect1d(node.neighbors, [] if node.input is None else node.input).astype(
            np.int64
        )
        marked = np.append(marked, await ping(node, marked))
    blocks = np.isin(node.neighbors, marked).astype(np.int64) - 1
    leaders = range(min(2, node.n))
    leader = await grow_forests(courier, own_edges(node), blocks, leaders, Constants.of(constants))
    with node.span("answer", _COMPARE_FORESTS):
        edges = len(leader.forest) if leader else 0
        # Node 0 leads the instance without the marked edges, and node 1 that of the whole graph.
        own = (edges, 0) if node.id == COORDINATOR else (0, edges)
        without, whole = await courier.agree(MAX, *own)
        return without < whole


@protocol(
    problem="cycle",
    rounds="O(log* n)",
    summary="Does the graph have a cycle?",
    revision=3,
    needs=[ALL_LINKS],
)
async def cycle_containment(node: Node, *, constants: Preset = "practical") -> bool:
    """Whether the graph has a cycle, which is whether it has more edges than a spanning forest."""
    courier = Courier(node)
    leader = await single_forest(courier, own_edges(node), Constants.of(constants))
    with node.span("answer", _COMPARE_SIZES):
        degrees, forest = await courier.agree(
            SUM, len(node.neighbors), len(leader.forest) if leader else 0
        )
        return degrees // 2 > forest


# The captions of the steps above.
_COLOUR = (
    "The leader colours its spanning forest in two colours, and neighbours compare theirs "
    "(Corollary 1.2)."
)
_ANSWER = "The leader tells all nodes whether s and t lie in the same component (Corollary 1.2)."
_AGREE_ON_MARKS = "The two ends of each edge settle whether it belongs to the cut."
_COMPARE_FORESTS = (
    "All nodes compare the sizes of the forests with and without the marked edges (Corollary 1.2)."
)
_COMPARE_SIZES = (
    "All nodes compare the number of edges with the size of the forest. Any further edge closes a "
    "cycle (Corollary 1.2)."
)
