"""Three ways to cut a graph's edges, in the order of their keys, into blocks at guardians."""

from __future__ import annotations

from typing import Literal, NamedTuple, TypeAlias

import numpy as np

from clique_actors.arrays import Ints, ceil_div, count_below, log_size
from clique_actors.primitives import COORDINATOR, SUM, Edges
from clique_actors.primitives.clique._courier import Courier
from clique_actors.primitives.clique._sorting import sort_distinct
from clique_actors.primitives.clique._tools import copy_to, from_coordinator
from clique_actors.primitives.internal import check_choice

Sorting: TypeAlias = Literal["lenzen", "random-sample", "regular-sample"]


class Instances(NamedTuple):
    """Instances 1 to `number` - 1. Instance 0 has no edges."""

    block: Edges  # the one that this node guards
    splitters: Edges  # the lightest edge of each block but the first; all nodes know them
    total: int  # the edges in all blocks

    @property
    def number(self) -> int:
        return len(self.splitters) + 1

    def block_of(self, edges: Edges) -> Ints:
        return _block_of(edges, self.splitters)


async def into_blocks(
    courier: Courier, edges: Edges, sorting: Sorting = "random-sample", size: int | None = None
) -> Instances:
    """Node i gets block i, of about `size` edges, or n. Each edge is given at one node.

    It takes O(1) rounds for O(n) edges per node and O(√n) blocks. By a regular sample, that is at
    most seven rounds in `mpc`.
    """
    check_choice("sorting", sorting, Sorting)
    node, size = courier.node, max(size or 0, courier.node.n)
    with node.together("clique.into_blocks"), node.span("sort", _SORT):
        before, total = await _count(courier, len(edges), sorting)
        splitters, blocks = Edges.none(), ceil_div(total, size)
        if blocks > 1 and sorting == "lenzen":
            return await _cut_by_ranks(courier, edges, size)
        if blocks > 1 and sorting == "regular-sample":
            sample = await _regular_sample(courier, edges, before, blocks)
            splitters = await _choose_splitters(courier, sample, blocks)
        elif blocks > 1:
            sample = edges[node.rng.random(len(edges)) < 2 * log_size(node.n) / size]
            splitters = await _choose_splitters(courier, sample, blocks)
        with node.span("to-guardians", _TO_GUARDIANS):
            block = await courier.deliver(_block_of(edges, splitters), edges)
    return Instances(block, splitters, total)


def _block_of(edges: Edges, splitters: Edges) -> Ints:
    return count_below(Edges(edges).array, splitters.array, or_equal=True)


async def _count(courier: Courier, own: int, sorting: Sorting) -> tuple[int, int]:
    """The edges at lower nodes, which only a regular sample needs, and those at all nodes."""
    if sorting == "regular-sample":
        return (await courier.offsets(own))[:2]
    return 0, (await courier.agree(SUM, own))[0]


async def _regular_sample(courier: Courier, edges: Edges, before: int, blocks: int) -> Edges:
    """Deal the edges to k = `blocks` sorters, and take every k-th of each.

    A sorter hides fewer than k edges between two samples, so no block passes its size + k² + k.
    """
    with courier.node.span("to-sorters", _TO_SORTERS):
        held = await courier.deliver((before + np.arange(len(edges))) % blocks, edges)
    return held.by_key()[blocks - 1 :: blocks]


async def _choose_splitters(courier: Courier, sample: Edges, blocks: int) -> Edges:
    """Node 0 cuts the sample into equal parts, and all nodes learn the cuts."""
    team = courier.team
    with courier.node.span("splitters", _SPLITTERS):
        if courier.node.model.limits_links:
            sample = await copy_to(team, sample, np.array([COORDINATOR]), COORDINATOR)
        else:
            sample = await courier.deliver(COORDINATOR, sample)
        sample = sample.by_key()
        if len(sample):
            sample = sample[np.unique(np.arange(1, blocks) * len(sample) // blocks)]
        splitters: Edges = await from_coordinator(team, sample, blocks - 1)
    return splitters


async def _cut_by_ranks(courier: Courier, edges: Edges, size: int) -> Instances:
    """Lenzen's sort gives blocks of exactly `size`."""
    node = courier.node
    keys, first, total = await sort_distinct(
        courier.team, np.column_stack([edges.weight, edges.numbers(node.n)])
    )
    weights, numbers = keys.T
    held = Edges.of(weight=weights, u=numbers // node.n, v=numbers % node.n)
    with node.span("to-guardians", _TO_GUARDIANS):
        block = await courier.deliver((first + np.arange(len(held))) // size, held)
        # The first block needs no splitter.
        splitter = block[:0] if node.id == 0 else block.by_key()[:1]
        return Instances(block, (await courier.broadcast(splitter)).records, total)


# The captions of the steps above.
_SORT = "The edges are cut into blocks by weight, and node i becomes the guardian of block i."
_TO_GUARDIANS = "Each edge travels to the guardian of its block."
_TO_SORTERS = (
    "The edges are dealt to a few sorters, each of which samples its own at regular steps."
)
_SPLITTERS = "Node 0 cuts a sample of the edges into equal parts, and all nodes learn the cuts."
