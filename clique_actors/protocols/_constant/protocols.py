"""The catalogue's entries: Remark 3.2, Theorem 2.3 and Theorem 2.1."""

import math
from functools import partial

import numpy as np

from clique_actors._arrays import Ints
from clique_actors.fabric import Node
from clique_actors.primitives._edges import Edges, edges_between, log_edges, merge_labels
from clique_actors.primitives._records import Id, Records
from clique_actors.primitives._rounds import exchange
from clique_actors.primitives.clique._courier import Courier
from clique_actors.primitives.clique._graphs import tell_ends
from clique_actors.primitives.clique._reduction import Instances, forest_by_connectivity
from clique_actors.primitives.clique._routing import Deterministic
from clique_actors.protocols._constant.forest import spanning_forests
from clique_actors.protocols._constant.hosting import HalfEdges, Hosts, choose_hosts, own_half_edges
from clique_actors.protocols._constant.sparsify import Sparse, sparsify, sparsify_to_a_forest

# Sparsifying leaves at most 4√(mn) edges, and their copies are at most its square over n.
_SPARSE = 4
_LOAD = _SPARSE**2


class _Copies(Records):
    instance = Id()
    u = Id()
    v = Id()


async def korhonen_mst(node: Node, *, routing: Deterministic = "auto") -> list[tuple[int, int]]:
    """Each node returns its own forest edges."""
    courier = Courier(node, routing)
    with node.span("sparsify"):
        sparse, _ = await _sparsify_input(courier)
        forest = Edges((await sparsify_to_a_forest(courier, sparse)).words)
    log_edges(node, "forest-edges", forest)
    return (await tell_ends(courier, forest)).pairs()


async def constant_forest(node: Node, *, routing: Deterministic = "auto") -> list[tuple[int, int]]:
    """Each node returns its own forest edges."""
    courier = Courier(node, routing)
    edges = own_half_edges(node, weighted=False)
    forest = await spanning_forests(courier, Hosts.of_own_vertices(node.n), edges)
    log_edges(node, "forest-edges", forest)
    return (await tell_ends(courier, forest)).pairs()


async def constant_mst(node: Node, *, routing: Deterministic = "auto") -> list[tuple[int, int]]:
    """Each node returns its own forest edges."""
    courier = Courier(node, routing)
    with node.span("sparsify"):
        sparse, m = await _sparsify_input(courier)
    survivors = Edges(sparse.edges.words)
    forest = await forest_by_connectivity(courier, survivors, partial(_solve_instances, courier))
    log_edges(node, "forest-edges", forest, block=node.id)
    own = await tell_ends(courier, forest)
    node.check("records from or to a node in a step", courier.most_at_node, _LOAD * node.n)
    node.check("records in all in a step", courier.most_in_all, _LOAD * m)
    return own.pairs()


async def _sparsify_input(courier: Courier) -> tuple[Sparse, int]:
    """Also returns m."""
    node = courier.node
    sparse = await sparsify(
        courier, Hosts.of_own_vertices(node.n), own_half_edges(node, weighted=True)
    )
    degrees, left = await courier.totals(len(node.neighbors), len(sparse.edges))
    bound = int(_SPARSE * math.sqrt(degrees // 2 * node.n))
    node.check("edges after sparsifying (Lemma 3.1)", left, bound)
    return sparse, degrees // 2


async def _solve_instances(courier: Courier, instances: Instances) -> Ints:
    node = courier.node
    with node.span("duplicate"):
        copies = await _duplicate(courier, instances)
    with node.span("host-vertices"):
        hosts = await choose_hosts(courier, await _degrees_in_own_instance(node, instances))
        both_ways = _Copies.join([copies, copies.with_columns(u=copies.v, v=copies.u)])
        _, hosted = await courier.send(hosts.of(both_ways.instance, both_ways.u), both_ways)
    edges = HalfEdges.of(
        edges_between(hosted.u, hosted.v, 0),
        instance=hosted.instance,
        size_class=0,
        near=hosted.u,
        far=hosted.v,
    )
    forest = await spanning_forests(courier, hosts, edges)
    return merge_labels(np.arange(node.n), forest.u, forest.v)


async def _duplicate(courier: Courier, instances: Instances) -> _Copies:
    """A copy of each block for each later instance, at a helper of its own (Lemma 5.1)."""
    n, count, block = courier.node.n, instances.number, instances.block

    def helper(blocks: int | Ints, later: Ints) -> Ints:
        return (count + later * (later - 1) // 2 + blocks) % n

    me = courier.node.id
    # The guardian deals its block out to its helpers, who then copy their parts to each other.
    dealt = block[: len(block) if me < count - 1 else 0]
    later = me + 1 + np.arange(len(dealt)) % max(1, count - 1 - me)
    blocks, parts = await courier.send(
        helper(me, later), _Copies.of(instance=later, u=dealt.u, v=dealt.v)
    )
    rows, later = np.nonzero(blocks[:, None] < np.arange(count))
    _, copies = await courier.send(
        helper(blocks[rows], later), parts[rows].with_columns(instance=later)
    )
    return copies


async def _degrees_in_own_instance(node: Node, instances: Instances) -> Ints:
    """Guardians tell each vertex its degree in their block, and it adds up those of the earlier."""
    block, count = instances.block, instances.number
    vertices, degrees = np.unique(np.append(block.u, block.v), return_counts=True)
    guardians, _, told = await exchange(node, vertices, degrees[:, None])
    by_instance = (
        np.bincount(guardians + 1, told[:, 0], count + 1).cumsum()[:count].astype(np.int64)
    )
    coordinators = np.flatnonzero(by_instance)
    vertices, _, told = await exchange(node, coordinators, by_instance[coordinators, None])
    return np.bincount(vertices, told[:, 0]).astype(np.int64)
