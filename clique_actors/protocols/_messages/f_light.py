"""Compute-F-Light (Algorithm 3), and its two modes that follow Borůvka's phases."""

import math
from typing import Annotated, Literal, TypeAlias

import attrs
import numpy as np

from clique_actors import NodeId, Parameter
from clique_actors.arrays import Bools, Ints
from clique_actors.primitives import MAX, NOBODY, Edge, Edges, Records, log_edges, ping
from clique_actors.primitives.clique import Courier
from clique_actors.protocols._messages.classes import light_edges_by_classes
from clique_actors.protocols._messages.commanders import Command, take_orders
from clique_actors.sketches import Design, PeelingTable, Sketcher, incidence_signs

Mode: TypeAlias = Annotated[
    Literal["classes", "ordered", "parallel"],
    Parameter(
        "Find the light edges by classes of component sizes in O(1) rounds, by Borůvka's phases "
        "in order, or by all phases at once as in the paper."
    ),
]


@attrs.frozen
class _Leaving(Edge):
    inner: NodeId  # its end in the component that it leaves


_Light = Edges[_Leaving]


@attrs.frozen
class _End:
    other: NodeId


_Ends = Records[_End]


async def compute_f_light(
    courier: Courier, edges: Edges, forest: Edges, p: float, mode: Mode
) -> Edges:
    """The F-light ones among this node's `edges`. Both ends give each edge, of F or not.

    The mode `classes` may leave out light edges that are not in the minimum spanning forest.
    """
    with courier.node.span("f-light", _F_LIGHT):
        if mode == "classes":
            return await light_edges_by_classes(courier, edges, forest, p)
        command = await take_orders(courier, forest)
        search = _Search(courier, command, edges, p, mode)
        if mode == "parallel":
            await search.recover(range(command.phases))
        else:
            for phase in range(command.phases):
                with courier.node.span("phase", _PHASE):
                    await search.recover(range(phase, phase + 1))
    return edges[search.is_light]


class _Search:
    """Steps 4 and 5, for one phase at a time or for all at once."""

    def __init__(
        self, courier: Courier, command: Command, edges: Edges, p: float, mode: Mode
    ) -> None:
        self._courier = courier
        self._node = courier.node
        self._command = command
        self._edges = edges
        self._mode = mode
        self._room = math.ceil(math.log(2 * courier.node.n) / p)
        self._sketchers: dict[Design, Sketcher] = {}
        self.is_light: Bools = np.zeros(len(edges), dtype=np.bool_)

    async def recover(self, batch: range) -> None:
        orders = {phase: order for phase, order in self._command.orders.items() if phase in batch}
        # A node that is a component by itself knows its light edges, as all do in phase 0.
        found = [
            _Light.of(self._below_threshold(phase), inner=self._node.id)
            for phase in orders
            if orders[phase].is_alone
        ]
        if batch.stop > 1:
            phases = [phase for phase in orders if not orders[phase].is_alone]
            found += await self._recover_by_sketches(phases, batch)
        for edges in found:
            self._check_size(len(edges))
        with self._node.span("recover", _RECOVER):
            await self._tell_ends(_Light.join(found), batch)

    async def _recover_by_sketches(self, phases: list[int], batch: range) -> list[_Light]:
        """At each leader, its sets. Those that do not decode go again, with twice the room."""
        node, room, found = self._node, self._room, []
        while True:
            with node.span("sketch", _SKETCH):
                design, sketcher = await self._sketcher(room)
                cells = self._sketch(sketcher, design, phases, batch)
            with node.span("recover", _SUM_AND_DECODE):
                slot_count = len(batch) * design.shape[0]
                sums = await self._courier.gather_sums(*cells, slot_count, design.modulus)
                decoded, failed = self._decode(sketcher, design, *sums, batch)
                found += decoded
                if not (await self._courier.agree(MAX, len(failed)))[0]:
                    return found
                phases, room = await self._command.phases_to_repeat(node, failed), 2 * room

    async def _sketcher(self, room: int) -> tuple[Design, Sketcher]:
        """The sets do not depend on the hashes, so those of one room serve all phases."""
        n = self._node.n
        table = PeelingTable.for_recovery(n, room)
        design = Design(table, n, self._node.model.word_bits, weighted=False)
        if design not in self._sketchers:
            self._sketchers[design] = await self._courier.sketcher(design)
        return design, self._sketchers[design]

    def _below_threshold(self, phase: int) -> Edges:
        """Both ends of an edge have been told that it is light, or neither, so it still cancels."""
        is_below = self._edges.at_most(self._command.orders[phase], self._node.n)
        return self._edges[is_below & ~self.is_light]

    def _sketch(
        self, sketcher: Sketcher, design: Design, phases: list[int], batch: range
    ) -> tuple[Ints, Ints, Ints]:
        """The leader, slot and words of each non-zero cell. The phases' tables lie end to end."""
        size, width = design.shape
        leaders, slots, cells = [NOBODY], [NOBODY], [np.empty((0, width), dtype=np.int64)]
        for phase in phases:
            if len(edges := self._below_threshold(phase).array):
                table = sketcher.encode(edges, incidence_signs(self._node.id, edges))
                filled = np.flatnonzero(table.any(axis=1))
                leaders.append(np.full(len(filled), self._command.orders[phase].label))
                slots.append((phase - batch.start) * size + filled)
                cells.append(table[filled])
        return np.concatenate(leaders), np.concatenate(slots), np.concatenate(cells)

    def _decode(
        self, sketcher: Sketcher, design: Design, slots: Ints, sums: Ints, batch: range
    ) -> tuple[list[_Light], list[int]]:
        """The sets that this leader decoded, and the phases in which it could not."""
        steps, places = np.divmod(slots, design.shape[0])
        found, failed = [], []
        for step in np.unique(steps).tolist():
            table = np.zeros(design.shape, dtype=np.int64)
            table[places[steps == step]] = sums[steps == step]
            decoded = sketcher.decode(table)
            if decoded.status == "failed":
                self._node.retried("a set of light edges did not decode")
                failed.append(batch[step])
            else:
                edges = Edges(decoded.edges)
                found.append(_Light.of(edges, inner=np.where(decoded.signs > 0, edges.u, edges.v)))
        return found, failed

    def _check_size(self, size: int) -> None:
        is_new = self._mode == "ordered"
        what = "newly recovered edges of a set" if is_new else "light edges of a set"
        self._node.check(what, size, 2 * self._room)

    async def _tell_ends(self, found: _Light, batch: range) -> None:
        """A leader tells the inner end, which tells the other.

        So a node is routed only its own component's edges. A hub that all leaders told at once
        would get up to n in each phase.
        """
        node = self._node
        found = found[np.unique(found.numbers(node.n), return_index=True)[1]]
        log_edges(node, "f-light-edges", found, phase=batch.stop)
        own = _Ends.of(other=found.u + found.v - found.inner)
        if batch.stop > 1:  # in phase 0, each node is its own leader
            own = await self._courier.deliver(found.inner, own)
        others = np.append(own.other, await ping(node, np.unique(own.other)))
        self.is_light |= np.isin(self._edges.other_end(node.id), others)


# The captions of the steps above.
_F_LIGHT = (
    "The edges that could improve the sample's forest F are found from sketches, without telling "
    "F to all (Algorithm 3)."
)
_PHASE = (
    "For one phase of Borůvka's algorithm on F, each component finds the edges out of it that are "
    "no heavier than the one it chose."
)
_RECOVER = (
    "The leaders tell the ends of the light edges that they have found (Algorithm 3, step 5)."
)
_SKETCH = "Each node sketches its edges up to its component's threshold (Algorithm 3, step 4)."
_SUM_AND_DECODE = (
    "The sketches are summed at each leader. Inner edges cancel, and it decodes the light ones "
    "(Algorithm 3, step 5)."
)
