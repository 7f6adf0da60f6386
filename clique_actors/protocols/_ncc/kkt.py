"""The minimum spanning forest by recursive KKT sampling (Theorem 5.3)."""

from __future__ import annotations

import math
from typing import Annotated

import numpy as np
from numpy.typing import ArrayLike

from clique_actors import Need, Node, Parameter, protocol
from clique_actors.arrays import Bools, Ints, log_size
from clique_actors.primitives import MAX, Edges, edges_between, log_edges, ncc, own_edges, own_half
from clique_actors.protocols._ncc.f_light import (
    LightSets,
    f_light_edges,
    share_table,
    whole_light_sets,
)
from clique_actors.sketches import PolynomialHashes


@protocol(
    problem="mst",
    model="ncc",
    rounds="O(log² n · ⌈log Δ/log log n⌉), as in the paper",
    summary="Nowicki: recursive sampling and F-light sketches",
    revision=3,
    needs=[Need("node_capacity", 4), Need("word_bits", 10)],
)
async def ncc_kkt_mst(
    node: Node,
    *,
    light_sets: Annotated[
        LightSets,
        Parameter(
            "Recover only the light edges that no earlier phase found, or all, as in the paper."
        ),
    ] = "new",
) -> list[tuple[int, int]]:
    """Each node returns some of its own forest edges."""
    return (await _minimum_forest(node, own_edges(node), light_sets)).edges


async def _minimum_forest(
    node: Node,
    edges: Edges,
    light_sets: LightSets,
    level: int = 0,
    degree_bound: float = math.inf,
    table: ncc.SharedSketch | None = None,
) -> ncc.Decomposition:
    p = 1 / log_size(node.n)
    with node.span("max-degree", _MAX_DEGREE):
        (degree,) = await ncc.agree(node, MAX, len(edges))
    if level:
        node.check("degree of a sampled graph", degree, degree_bound)
    if _is_sparse(node, degree):
        return await ncc.boruvka(node, own_half(node, edges), degree=degree, depth=level)

    table = table or await share_table(node, p, light_sets)
    with node.span("sample", _SAMPLE):
        sampled = await _sample(node, edges, p)
        if node.is_traced:
            log_edges(node, "sampled-edges", own_half(node, edges[sampled]), depth=level + 1)
    with node.span("recurse", _RECURSE):
        bound = 2 * p * degree + 2 * log_size(node.n)
        forest = await _minimum_forest(node, edges[sampled], light_sets, level + 1, bound, table)
    # The sampled edges are in F or F-heavy, so only the others need to be tested.
    if light_sets == "whole":
        light = await whole_light_sets(node, forest, edges[~sampled], table)
        return await ncc.boruvka(node, Edges.join([forest.known, light]), depth=level)
    light = await f_light_edges(node, forest, edges[~sampled], table, p, degree)
    minimum = await ncc.boruvka(node, Edges.join([forest.known, light]), depth=level)
    node.check("F-light edges", minimum.listed or 0, _most_light_edges(node.n, p))
    return minimum


def _is_sparse(node: Node, degree: int) -> bool:
    """Whether the degree is O(log n). Sampling need not bring it below 2 log n."""
    return degree < ncc.capacity(node) or degree <= 2 * log_size(node.n)


def _most_light_edges(n: int, p: float) -> int:
    """A bound that fails with probability at most 1/n², if the sample is fully independent.

    By ascending weight, each F-light edge joins F with probability p, and fewer than n can. By
    Chernoff, t flips with mean μ = tp give fewer than n with probability exp(-(μ - n)²/2μ).
    """
    exponent = 2 * math.log(n)
    mean = n + exponent + math.sqrt(exponent**2 + 2 * n * exponent)
    return math.ceil(mean / p)


async def _sample(node: Node, edges: Edges, p: float) -> Bools:
    """Both ends of an edge evaluate the same 9 log n-wise independent function."""
    independence = 9 * log_size(node.n)
    seed = await ncc.shared_bits(node, PolynomialHashes.seed_bits(independence))
    return PolynomialHashes(seed, independence).sample(edges.numbers(node.n), p)


async def ncc_boruvka(node: Node, edges: ArrayLike) -> ncc.Decomposition:
    """Theorem 5.4 on a list of (weight, u, v) rows, which any nodes may hold.

    It takes the rounds of `ncc.boruvka`, which are O(log² n) w.h.p. for O(n log n) edges.
    """
    rows = np.asarray(edges)
    if rows.size and rows.shape[1:] != (3,):
        raise ValueError(f"edges must be rows (weight, u, v), not of shape {rows.shape}")
    weights, u, v = rows.reshape(-1, 3).T
    return await ncc.boruvka(node, edges_between(u, v, weights))


async def ncc_f_light(node: Node, forest: ncc.Decomposition, p: float | None = None) -> Ints:
    """Theorem 5.5: the graph's F-light edges, F's own included, as rows (weight, u, v).

    Each is returned at exactly one node. `p`, by default 1/log n, is the probability with which
    F's edge list was sampled. It sizes the sketches; a wrong one costs rounds and nothing else.
    """
    if p is not None and not 1 / node.n <= p <= 1:
        raise ValueError(f"p must be from 1/n to 1, not {p}")
    p = p or 1 / log_size(node.n)
    with node.together("ncc_f_light"):
        light = await f_light_edges(node, forest, own_edges(node), await share_table(node, p), p)
    return np.ascontiguousarray(light.by_key().array)


# The captions of the steps above.
_MAX_DEGREE = (
    "The nodes learn the largest degree. If it is O(log n), no sampling is needed (Theorem 5.3)."
)
_SAMPLE = (
    "Each edge is sampled with probability 1/log n, by a hash function that both its ends apply "
    "(Theorem 5.3)."
)
_RECURSE = "The same algorithm finds F, the minimum spanning forest of the sample (Theorem 5.3)."
