"""The minimum spanning forest by recursive KKT sampling (Theorem 5.3)."""

import numpy as np
from numpy.typing import ArrayLike

from clique_actors._arrays import Bools, Ints
from clique_actors.fabric import Node
from clique_actors.primitives import ncc
from clique_actors.primitives._arguments import as_edges
from clique_actors.primitives._edges import Edges, log_edges, own_edges, own_half
from clique_actors.primitives.ncc._boruvka import Decomposition, boruvka
from clique_actors.primitives.ncc._scan import largest_counts, log_n
from clique_actors.protocols._ncc.f_light import LightSets, f_light_edges
from clique_actors.sketches import PolynomialHashes


async def ncc_kkt_mst(node: Node, *, light_sets: LightSets = "new") -> list[tuple[int, int]]:
    """Each node returns some of its own forest edges."""
    return (await _minimum_forest(node, own_edges(node), light_sets, 0, node.n)).edges


async def _minimum_forest(
    node: Node, edges: Edges, light_sets: LightSets, level: int, degree_bound: float
) -> Decomposition:
    p = 1 / log_n(node)
    with node.span("max-degree"):
        (degree,) = await largest_counts(node, len(edges))
    if level:
        node.check("degree of a sampled graph", degree, degree_bound)
    if degree <= 2 * log_n(node):
        return await boruvka(node, await ncc.balance(node, own_half(node, edges).words), level)

    with node.span("sample"):
        sampled = await _sample(node, edges, p)
        log_edges(node, "sampled-edges", own_half(node, edges[sampled]), depth=level + 1)
    with node.span("recurse"):
        next_bound = 2 * p * degree + 2 * log_n(node)
        forest = await _minimum_forest(node, edges[sampled], light_sets, level + 1, next_bound)
    # The sampled edges are in F or F-heavy, so only the others need to be tested.
    light = await f_light_edges(node, forest, edges[~sampled], p, light_sets)
    with node.span("count-light"):
        count = await ncc.total(node, len(light) + (forest.label != node.id))
    node.check("F-light edges (a bound on their mean)", count, node.n * log_n(node))
    spread = await ncc.balance(node, Edges.join([forest._known, light]).words)
    return await boruvka(node, spread, level)


async def _sample(node: Node, edges: Edges, p: float) -> Bools:
    """Both ends of an edge evaluate the same 9 log n-wise independent function."""
    independence = 9 * log_n(node)
    seed = await ncc.shared_bits(node, PolynomialHashes.seed_bits(independence))
    return PolynomialHashes(seed, independence).sample(edges.numbers(node.n), p)


async def ncc_boruvka(node: Node, edges: ArrayLike) -> Decomposition:
    """Theorem 5.4 on a list of (weight, u, v) rows, which any nodes may hold."""
    return await boruvka(node, await ncc.balance(node, as_edges(edges, node.n).words))


async def ncc_f_light(node: Node, forest: Decomposition, p: float | None = None) -> Ints:
    """Theorem 5.5: the graph's F-light edges, F's own included, as rows (weight, u, v).

    Each is returned at exactly one node. `p`, by default 1/log n, is the probability with which
    F's edge list was sampled. It sizes the sketches; a wrong one costs rounds and nothing else.
    """
    if p is not None and not 1 / node.n <= p <= 1:
        raise ValueError(f"p must be from 1/n to 1, not {p}")
    light = await f_light_edges(node, forest, own_edges(node), p or 1 / log_n(node))
    return np.ascontiguousarray(light.by_key().words)
