"""LinearMessages-MST, MST-v1 and MST-v2 (Theorem 1.3, Algorithms 1 and 2)."""

import math
from collections.abc import Awaitable, Callable
from functools import partial
from typing import Annotated, Literal, NamedTuple, TypeAlias

import numpy as np

from clique_actors import Node, Parameter, protocol
from clique_actors.arrays import Bools, log_size
from clique_actors.primitives import (
    ALL_LINKS,
    SUM,
    Edges,
    clique,
    log_edges,
    own_edges,
    own_half,
    ping,
)
from clique_actors.primitives.clique import Courier
from clique_actors.protocols._logstar.connectivity import solve_instances
from clique_actors.protocols._logstar.constants import Constants
from clique_actors.protocols._messages.chernoff import far_above, most_light_edges
from clique_actors.protocols._messages.f_light import Mode, compute_f_light
from clique_actors.protocols._sampling import Reduction

Epsilon: TypeAlias = Annotated[
    float | Literal["polylog"],
    Parameter("The messages are about n to the power of 1 + epsilon.", at_least=0.02, at_most=1),
]
BlockSize: TypeAlias = Annotated[
    int, Parameter("The edges in a guardian's block, divided by n.", at_least=1)
]


class _Solved(NamedTuple):
    forest: Edges  # this node's own edges
    m: int  # of the graph that was solved


@protocol(
    problem="mst",
    rounds="O(log* n) if m = O(n^1.5)",
    summary="The log-star algorithm in Õ(m) messages",
    revision=3,
    needs=[ALL_LINKS],
)
async def linear_messages_mst(node: Node, *, block_size: BlockSize = 4) -> list[tuple[int, int]]:
    """Each node returns its own forest edges."""
    forest, _ = await _Solver.of(node, block_size).linear_messages(own_edges(node), depth=0)
    return forest.pairs()


@protocol(
    problem="mst",
    rounds="O(log* n)",
    summary="Pemmaraju and Sardeshmukh: Õ(√(mn)) messages",
    revision=3,
    needs=[ALL_LINKS],
)
async def few_messages_mst(
    node: Node,
    *,
    mode: Mode = "classes",
    oversampling: Annotated[
        float, Parameter("The probability of sampling an edge, divided by √(n/m).", above=0)
    ] = 1.5,
    block_size: BlockSize = 4,
) -> list[tuple[int, int]]:
    """Each node returns its own forest edges."""
    solver, edges = _Solver.of(node, block_size, mode), own_edges(node)
    m = await solver.learn_m(edges)
    p = oversampling * math.sqrt(node.n / max(m, 1))
    if p >= 1:  # the sample is the whole graph, so its forest is the answer
        with node.span("sample-mst", _SAMPLE_MST):
            return (await solver.linear_messages(edges, depth=0)).forest.pairs()
    sampled = await _sample_by_coins(node, edges, p, depth=0)
    return (await solver.filter_by(sampled, edges, m, p, 0, solver.linear_messages)).pairs()


@protocol(
    problem="mst",
    rounds="O(log* n/ε) if ε ≤ 1/2",
    summary="Pemmaraju and Sardeshmukh: Õ(n^(1+ε)/ε) messages",
    revision=3,
    needs=[ALL_LINKS],
)
async def tradeoff_mst(
    node: Node, *, epsilon: Epsilon = 0.25, mode: Mode = "classes", block_size: BlockSize = 4
) -> list[tuple[int, int]]:
    """Each node returns its own forest edges. "polylog" is log log n / log n (Corollary 2.4).

    A graph of more than n^(1+2ε) edges is sampled by a hash function, and the bounds assume
    that its values are independent. The answer does not. For a constant ε between 1/2 and 1,
    no graph is that large, and the rounds are O(log* n/(1 - ε)).
    """
    log_n = math.log2(max(node.n, 4))
    exponent = math.log2(log_n) / log_n if isinstance(epsilon, str) else epsilon
    solver = _Solver.of(node, block_size, mode)

    async def mst_v2(edges: Edges, depth: int) -> _Solved:
        m = await solver.learn_m(edges)
        if m < node.n ** (1 + exponent):
            with node.span("base-mst", _BASE_MST):
                return await solver.linear_messages(edges, depth)
        p = node.n**-exponent
        if p * m <= node.n ** (1 + exponent):  # a message per sampled edge is within the bound
            sampled = await _sample_by_coins(node, edges, p, depth)
        else:
            sampled = await _sample_by_hash(solver.courier, edges, p, depth)
        return _Solved(await solver.filter_by(sampled, edges, m, p, depth, mst_v2), m)

    return (await mst_v2(own_edges(node), 0)).forest.pairs()


class _Solver(NamedTuple):
    courier: Courier
    reduction: Reduction
    mode: Mode

    @classmethod
    def of(cls, node: Node, block_size: int, mode: Mode = "classes") -> "_Solver":
        courier = Courier(node, "frugal")
        solve = partial(solve_instances, courier, Constants())
        reduction = Reduction(courier, solve, "random-sample", block_size=block_size * node.n)
        return cls(courier, reduction, mode)

    async def learn_m(self, edges: Edges) -> int:
        with self.courier.node.span("learn-m", _LEARN_M):
            return (await self.courier.agree(SUM, len(edges)))[0] // 2

    async def linear_messages(self, edges: Edges, depth: int) -> _Solved:
        """The log-star algorithm on the frugal primitives."""
        found, m = await self.reduction.forest(edges)
        log_edges(self.courier.node, "forest-edges", found, depth=depth)
        return _Solved(await clique.tell_forest(self.courier, found), m)

    async def filter_by(
        self,
        sampled: Bools,
        edges: Edges,
        m: int,
        p: float,
        depth: int,
        solve_sample: Callable[[Edges, int], Awaitable[_Solved]],
    ) -> Edges:
        """The lines that Algorithms 1 and 2 have in common."""
        courier, node = self.courier, self.courier.node
        with node.span("sample-mst", _FOREST_OF_SAMPLE):
            forest, in_sample = await solve_sample(edges[sampled], depth + 1)
        # The sampled edges are in F or F-heavy, so only the others need to be tested.
        light = await compute_f_light(courier, edges[~sampled], forest, p, self.mode)
        with node.span("final-mst", _FINAL_MST):
            tree, are_light = await self.linear_messages(Edges.join([forest, light]), depth)
        _check_sizes(node, m, p, in_sample, are_light)
        return tree


async def _sample_by_coins(node: Node, edges: Edges, p: float, depth: int) -> Bools:
    """One end of each edge flips a private coin, and tells the other if the edge is sampled."""
    with node.span("sample", _SAMPLE_BY_COINS):
        own = own_half(node, edges)
        heads = own[node.rng.random(len(own)) < p]
        log_edges(node, "sampled-edges", heads, depth=depth + 1)
        told = heads.other_end(node.id)
        return np.isin(edges.other_end(node.id), np.append(told, await ping(node, told)))


async def _sample_by_hash(courier: Courier, edges: Edges, p: float, depth: int) -> Bools:
    node = courier.node
    with node.span("sample", _SAMPLE_BY_HASH):
        hashes = await courier.hashes(independence=max(4, log_size(node.n)))
        sampled = hashes.sample(edges.numbers(node.n), p)
        log_edges(node, "sampled-edges", own_half(node, edges[sampled]), depth=depth + 1)
        return sampled


def _check_sizes(node: Node, m: int, p: float, in_sample: int, are_light: int) -> None:
    """A bound that all m edges would meet cannot fail, so it is not reported."""
    for name, measured, bound in (
        ("sampled edges (Lemma 2.1)", in_sample, far_above(p * m, node.n)),
        ("F-light edges (Lemma 2.1, Corollary 3.5)", are_light, most_light_edges(node.n, p)),
    ):
        if bound < m:
            node.check(name, measured, int(bound))


# The captions of the steps above.
_SAMPLE_MST = (
    "The graph is so sparse that the sample would be all of it, so its forest is found directly "
    "(Algorithm 1)."
)
_BASE_MST = (
    "Few enough edges are left for the recursion to end, so their forest is found directly "
    "(Algorithm 2)."
)
_LEARN_M = "The nodes count the edges, which decides the probability of sampling one."
_SAMPLE_BY_COINS = (
    "One end of each edge flips a coin to sample it, and tells the other (Algorithms 1 and 2)."
)
_SAMPLE_BY_HASH = (
    "Both ends of an edge apply the same hash function, and so agree whether it is sampled "
    "(Algorithm 2)."
)
_FOREST_OF_SAMPLE = (
    "The nodes find F, the minimum spanning forest of the sample (Algorithms 1 and 2)."
)
_FINAL_MST = (
    "The minimum spanning forest of F and the F-light edges is that of the whole graph "
    "(Algorithms 1 and 2)."
)
