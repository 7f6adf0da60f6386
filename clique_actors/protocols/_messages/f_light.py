"""Compute-F-Light (Algorithm 3)."""

import math
from typing import Literal, TypeAlias

import numpy as np

from clique_actors._arrays import Bools, Ints
from clique_actors.primitives._edges import Edges, log_edges, merge_labels, own_half
from clique_actors.primitives._records import Column, Id, Records
from clique_actors.primitives._rounds import NOBODY, exchange, no_rows, ping
from clique_actors.primitives.clique import scatter_to_set
from clique_actors.primitives.clique._courier import Courier
from clique_actors.sketches import Design, PeelingTable, Sketcher, incidence_signs

Mode: TypeAlias = Literal["ordered", "parallel"]


class _Orders(Records):
    """A component of some phase, and the key up to which its outgoing edges are light."""

    label = Column()
    weight = Column()
    number = Column()
    is_alone = Column()


class _Ends(Records):
    other = Id()


async def compute_f_light(
    courier: Courier, edges: Edges, forest: Edges, p: float, mode: Mode
) -> Edges:
    """The F-light ones among this node's `edges`. Both ends give each edge, of F or not."""
    node, n = courier.node, courier.node.n
    with node.span("f-light"):
        with node.span("gather-forest"):
            commanders = np.arange(n.bit_length())
            whole = Edges(await scatter_to_set(node, own_half(node, forest).words, commanders))
        with node.span("simulate-boruvka"):
            members, own_orders = NOBODY, _Orders.none()
            if node.id in commanders:
                members, own_orders = _orders(whole, n, node.id, 2**node.model.word_bits - 1)
        with node.span("tell-components"):
            phases, _, words = await exchange(node, members, own_orders.words)
            (count,) = await courier.largest((node.id + 1) * bool(len(members)))

        search = _Search(courier, edges, p, mode, phases, _Orders(words), (members, own_orders))
        one_by_one = [range(phase, phase + 1) for phase in range(count)]
        for batch in [range(count)] if mode == "parallel" else one_by_one:
            await search.recover(batch)
    return edges[search.is_light]


def _orders(forest: Edges, n: int, phase: int, heaviest: int) -> tuple[Ints, _Orders]:
    """A commander's orders, for the members of each component with edges to find in its phase."""
    labels, was_open = np.arange(n), np.ones(n, dtype=np.bool_)
    for current in range(phase + 1):
        leaving = forest[labels[forest.u] != labels[forest.v]]
        both_ways, sides = Edges.join([leaving, leaving]), labels[np.append(leaving.u, leaving.v)]
        rows = both_ways.lightest_of_each(sides)
        lightest, is_open = both_ways[rows], np.isin(labels, sides)
        if current < phase:
            labels, was_open = merge_labels(labels, lightest.u, lightest.v), is_open

    weights, numbers = np.full(n, heaviest), np.full(n, n * n)
    weights[sides[rows]], numbers[sides[rows]] = lightest.weight, lightest.numbers(n)
    # A tree of F lets all edges through, once. Those that leave the largest enter another tree.
    trees = merge_labels(np.arange(n), forest.u, forest.v)
    members = np.flatnonzero(is_open | (was_open & (trees != np.bincount(trees).argmax())))
    own = labels[members]
    is_alone = np.bincount(labels)[own] == 1
    return members, _Orders.of(
        label=own, weight=weights[own], number=numbers[own], is_alone=is_alone
    )


class _Search:
    """Steps 4 and 5, for one phase at a time or for all at once."""

    def __init__(
        self,
        courier: Courier,
        edges: Edges,
        p: float,
        mode: Mode,
        phases: Ints,
        orders: _Orders,
        commanded: tuple[Ints, _Orders],
    ) -> None:
        self._courier = courier
        self._edges = edges
        self._mode = mode
        self._orders = dict(zip(phases.tolist(), orders.rows(), strict=True))
        self._commanded = commanded
        self._room = math.ceil(math.log(2 * courier.node.n) / p)
        self._first_sketcher: Sketcher | None = None
        self.is_light: Bools = np.zeros(len(edges), dtype=np.bool_)

    async def recover(self, batch: range) -> None:
        courier, node = self._courier, self._courier.node
        phases = [phase for phase in batch if phase in self._orders]
        # A node that is a component by itself knows its light edges, and needs no sketch.
        found = [self._below_threshold(phase) for phase in phases if self._is_alone(phase)]
        for edges in found:
            self._check_size(len(edges))
        phases = [phase for phase in phases if not self._is_alone(phase)]
        room = self._room
        while True:
            failed: list[int] = []
            if batch != range(1):
                found_now, failed = await self._attempt(phases, batch, room)
                found += found_now
            with node.span("recover"):
                if batch == range(1) or not (await courier.largest(len(failed)))[0]:
                    return await self._tell_ends(Edges.join(found), batch)
                phases = await self._phases_to_repeat(failed)
            room *= 2

    def _is_alone(self, phase: int) -> bool:
        *_, is_alone = self._orders[phase]
        return bool(is_alone)

    def _below_threshold(self, phase: int) -> Edges:
        """Both ends of an edge have been told that it is light, or neither, so it still cancels."""
        _, weight, number, _ = self._orders[phase]
        return self._edges[
            self._edges.at_most(weight, number, self._courier.node.n) & ~self.is_light
        ]

    def _check_size(self, size: int) -> None:
        what = (
            "newly recovered edges of a set" if self._mode == "ordered" else "light edges of a set"
        )
        self._courier.node.check(what, size, 2 * self._room)

    async def _attempt(
        self, phases: list[int], batch: range, room: int
    ) -> tuple[list[Edges], list[int]]:
        """At each leader, the sets that it decoded, and the phases in which it could not."""
        courier, node = self._courier, self._courier.node
        design = Design(
            PeelingTable.for_recovery(node.n, room), node.n, node.model.word_bits, weighted=False
        )
        size, width = design.shape
        with node.span("sketch"):
            # The sets do not depend on the hashes, so only a retry needs fresh ones.
            sketcher = self._first_sketcher if room == self._room else None
            sketcher = sketcher or await courier.sketcher(design)
            self._first_sketcher = self._first_sketcher or sketcher
            leaders, slots, cells = [NOBODY], [NOBODY], [no_rows(width)]
            for phase in phases:
                edges = self._below_threshold(phase).words
                table = sketcher.encode(edges, incidence_signs(node.id, edges))
                filled = np.flatnonzero(table.any(axis=1))
                leaders.append(np.full(len(filled), self._orders[phase][0]))
                slots.append((phase - batch.start) * size + filled)
                cells.append(table[filled])
        with node.span("recover"):
            addressed = np.concatenate(leaders), np.concatenate(slots), np.concatenate(cells)
            got, sums = await courier.gather_sums(*addressed, len(batch) * size, design.modulus)
        found, failed = [], []
        for step in np.unique(got // size).tolist():
            table = np.zeros(design.shape, dtype=np.int64)
            table[got[got // size == step] % size] = sums[got // size == step]
            decoded = sketcher.decode(table)
            if decoded.status == "failed":
                node.retried("a set of light edges did not decode")
                failed.append(batch.start + step)
            else:
                self._check_size(len(decoded.edges))
                found.append(Edges(decoded.edges))
        return found, failed

    async def _phases_to_repeat(self, failed: list[int]) -> list[int]:
        """A leader does not know its members, so it asks their commander to tell them."""
        node, (members, orders) = self._courier.node, self._commanded
        leaders = await ping(node, np.array(failed, dtype=np.int64))
        return list(map(int, await ping(node, members[np.isin(orders.label, leaders)])))

    async def _tell_ends(self, found: Edges, batch: range) -> None:
        node = self._courier.node
        found = found[np.unique(found.numbers(node.n), return_index=True)[1]]
        log_edges(node, "f-light-edges", found, phase=batch.stop)
        others = _Ends.of(other=np.append(found.v, found.u))
        _, told = await self._courier.send(np.append(found.u, found.v), others)
        self.is_light |= np.isin(self._edges.other_end(node.id), told.other)
