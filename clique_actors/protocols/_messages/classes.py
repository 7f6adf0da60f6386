"""Our repair of Compute-F-Light, in O(1) rounds. `docs/protocols/light-edges.md` has the proof.

An edge is F-light exactly if its ends are in different components at its time, when Kruskal's
algorithm runs on F. `segments.py` explains the terms.
"""

import itertools
from collections.abc import Iterator
from typing import NamedTuple

import attrs
import numpy as np

from clique_actors import Node, NodeId
from clique_actors.arrays import Bools, Ints, ceil_div, log_size
from clique_actors.primitives import (
    COORDINATOR,
    NOBODY,
    SUM,
    Edges,
    Records,
    clique,
    exchange,
    log_edges,
    minimum_forest,
    own_half,
    ping,
    sum_modulo,
)
from clique_actors.primitives.clique import Courier
from clique_actors.protocols._messages.chernoff import most_light_edges, most_per_segment
from clique_actors.protocols._messages.commanders import gather_at_commanders
from clique_actors.protocols._messages.segments import History, Moves, replay_kruskal, whereabouts
from clique_actors.sketches import Design, PeelingTable, Sketcher, incidence_signs

# There are fewer than 2n/s segments, so with sketches of up to 4s cells all have fewer than 8n.
_CELLS_PER_NODE = 8


@attrs.frozen
class _Label:
    """Of the sender's small component, at the time of the edge along which this is sent."""

    label: NodeId


class _Sketches(NamedTuple):
    """What all nodes know of the segments' sketches."""

    number: int
    design: Design
    sketcher: Sketcher


async def light_edges_by_classes(courier: Courier, edges: Edges, forest: Edges, p: float) -> Edges:
    """Some of the F-light ones among `edges`, which include all that are in the MST."""
    node, room = courier.node, most_per_segment(courier.node.n, p)
    attempts = _tables_to_try(node.n, room)
    while True:
        table = next(attempts)
        small_below = _small_below(table)
        with node.span("commanders", _COMMANDERS):
            history, moves = await _learn_moves(node, forest, small_below)
            where = whereabouts(node.id, moves, edges)
        with node.span("small-components", _SMALL_COMPONENTS):
            is_named, is_light = await _compare_labels(node, edges, where)
            number = await _count(courier, edges, is_named, history, small_below, p)
        if not number:  # no two segments were ever alive together, so no edge joins two
            return _passed_on(node, edges[is_light])
        with node.span("sketch", _SKETCH):
            sketches = await _share_hashes(courier, number, table)
            is_sketched = ~is_named & where.is_sketched
            sums = await _add_up(node, sketches, edges[is_sketched], where.label[is_sketched])
        with node.span("recover", _RECOVER):
            tables = await _gather(node, sketches, sums)
            found = _decode(node, sketches, tables, history, room)
            if await _all_decoded(node, found is not None):
                told = await _tell_minimum_forest(courier, found or Edges.none())
                return _passed_on(node, Edges.join([edges[is_light], told]))


def _tables_to_try(n: int, room: int) -> Iterator[PeelingTable]:
    """First the small table that serves in practice, then tables that provably decode.

    In those, an edge is alone in its cell of each part with a chance of at least one half.
    """
    yield PeelingTable.for_recovery(n, room)
    for doublings in itertools.count():
        yield PeelingTable((2 * room) << doublings, independence=2, parts=3 * log_size(n))


def _small_below(table: PeelingTable) -> int:
    """s, which grows with a sketch so that all sketches together have O(n) cells."""
    return ceil_div(2 * table.parts * table.cells_per_part, _CELLS_PER_NODE)


async def _learn_moves(node: Node, forest: Edges, small_below: int) -> tuple[History, Moves]:
    """All moves, at a commander, and this node's own. Commander i tells each node its move i."""
    whole = await gather_at_commanders(node, forest)
    history = History(NOBODY, Moves.none(), 0)
    with node.span("simulate-kruskal", _SIMULATE_KRUSKAL):
        if len(whole):
            history = replay_kruskal(whole, node.n, small_below)
    with node.span("tell-components", _TELL_COMPONENTS):
        _, _, moves = await exchange(node, *history.moves_numbered(node.id))
    return history, moves.by_key()


async def _compare_labels(node: Node, edges: Edges, where: Moves) -> tuple[Bools, Bools]:
    """Which edges either end has named, and which of those are light.

    No answer is needed. If just one end names an edge, the other is in a larger component.
    """
    far, is_small = edges.other_end(node.id), where.is_small.astype(np.bool_)
    own = Records[_Label].of(label=where.label[is_small])
    senders, _, heard = await exchange(node, far[is_small], own)
    is_named = is_small | np.isin(far, senders)
    is_same_label = np.isin(far * node.n + where.label, senders * node.n + heard.label)
    return is_named, is_named & ~(is_small & is_same_label)


async def _count(
    courier: Courier, edges: Edges, is_named: Bools, history: History, small_below: int, p: float
) -> int:
    """The number of sketches. The same two rounds count the named edges, for their check."""
    node = courier.node
    own = history.sketches if node.id == COORDINATOR else 0
    number, named_ends, all_ends = await courier.agree(SUM, own, int(is_named.sum()), len(edges))
    bound = int(node.n * small_below / 2 + most_light_edges(node.n, p))
    if bound < all_ends // 2:  # or the check could not fail
        node.check("edges named by small components", named_ends // 2, bound)
    return number


async def _share_hashes(courier: Courier, number: int, table: PeelingTable) -> _Sketches:
    """The sketches carry weights, since the decoder needs each edge's time."""
    design = Design(table, courier.node.n, courier.node.model.word_bits, weighted=True)
    return _Sketches(number, design, await courier.sketcher(design))


class _Pieces(NamedTuple):
    """All sketches laid end to end, and cut into pieces that each fit a message.

    Piece j travels through node j mod n in turn ⌊j/n⌋, so it needs no address.
    """

    width: int  # in words
    per_sketch: int
    turns: int

    @classmethod
    def of(cls, node: Node, sketches: _Sketches) -> "_Pieces":
        cells, words = sketches.design.shape
        width = min(words, node.model.message_words)
        per_sketch = ceil_div(cells * words, width)
        return cls(width, per_sketch, ceil_div(sketches.number * per_sketch, node.n))

    def cut(self, table: Ints) -> Ints:
        padding = self.per_sketch * self.width - table.size
        return np.pad(table.ravel(), (0, padding)).reshape(-1, self.width)


async def _add_up(node: Node, sketches: _Sketches, edges: Edges, labels: Ints) -> tuple[Ints, Ints]:
    """Add edge i to sketch `labels[i]`. Returns the turns and sums of this node's pieces."""
    pieces = _Pieces.of(node, sketches)
    places, words = [NOBODY], [np.empty((0, pieces.width), dtype=np.int64)]
    for label in np.unique(labels).tolist():
        own = edges[labels == label].array
        cut = pieces.cut(sketches.sketcher.encode(own, incidence_signs(node.id, own)))
        filled = np.flatnonzero(cut.any(axis=1))
        places.append(label * pieces.per_sketch + filled)
        words.append(cut[filled])
    when, to = np.divmod(np.concatenate(places), node.n)
    _, turns, held = await exchange(node, to, np.concatenate(words), when, pieces.turns)
    turns, sums = sum_modulo(sketches.design.modulus).by_group(turns, held)
    return turns[sums.any(axis=1)], sums[sums.any(axis=1)]


async def _gather(node: Node, sketches: _Sketches, sums: tuple[Ints, Ints]) -> Ints:
    """At the coordinator, the table of each segment. Other nodes get none."""
    pieces, (when, own) = _Pieces.of(node, sketches), sums
    helpers, turns, heard = await exchange(node, COORDINATOR, own, when, pieces.turns)
    number, (cells, words) = sketches.number, sketches.design.shape
    if node.id != COORDINATOR:
        return np.empty((0, cells, words), dtype=np.int64)
    whole = np.zeros((number * pieces.per_sketch, pieces.width), dtype=np.int64)
    whole[turns * node.n + helpers] = heard
    node.check("cells gathered", number * cells, _CELLS_PER_NODE * node.n)
    by_sketch = whole.reshape(number, pieces.per_sketch * pieces.width)
    return by_sketch[:, : cells * words].reshape(number, cells, words)


def _decode(
    node: Node, sketches: _Sketches, tables: Ints, history: History, room: int
) -> Edges | None:
    """The edges in all tables, from the lowest segment up. None if a table does not decode."""
    found = []
    for table in tables:
        status, rows, signs = sketches.sketcher.decode(table % sketches.design.modulus)
        node.check("edges that a segment decodes", len(rows), room)
        if status == "failed":
            node.retried("the sketch of a segment did not decode")
            return None
        _subtract_at_far_ends(sketches.sketcher, tables, history, Edges(rows), signs)
        found.append(Edges(rows))
    node.tally("F-light edges from sketches", sum(map(len, found)))
    return Edges.join(found)


def _subtract_at_far_ends(
    sketcher: Sketcher, tables: Ints, history: History, edges: Edges, signs: Ints
) -> None:
    """The far end gave each edge the opposite sign, so adding it with this sign takes it out."""
    far = history.last_moves(np.where(signs > 0, edges.v, edges.u), edges)
    has_sketch = far.is_sketched
    for label in np.unique(far.label[has_sketch]).tolist():
        own = has_sketch & (far.label == label)
        tables[label] += sketcher.encode(edges[own].array, signs[own])


async def _all_decoded(node: Node, has_decoded: bool) -> bool:
    """One round, in which the coordinator speaks only if it has failed."""
    return not len(await ping(node, NOBODY if has_decoded else np.arange(node.n)))


async def _tell_minimum_forest(courier: Courier, found: Edges) -> Edges:
    """Each other edge is the heaviest on a cycle, and a forest reaches its ends in two rounds."""
    return await clique.tell_forest(courier, found[minimum_forest(found)])


def _passed_on(node: Node, light: Edges) -> Edges:
    log_edges(node, "f-light-edges", own_half(node, light))
    return light


# The captions of the steps above.
_COMMANDERS = (
    "About log n commanders run Kruskal's algorithm on F, and tell each node how its component "
    "grows (step 1)."
)
_SIMULATE_KRUSKAL = (
    "Each commander works out when a node joins another small component or segment. A segment is "
    "a large component, until its size passes the next doubling."
)
_TELL_COMPONENTS = "Commander i tells each node when it moved for the i-th time, and where to."
_SMALL_COMPONENTS = (
    "While its component is small, a node sends its label along each edge that comes. The edge is "
    "light unless the same label comes back (step 2)."
)
_SKETCH = (
    "Each node adds each other edge to the sketch of the segment that it is in when the edge "
    "comes. The sketches are summed, and inner edges cancel (step 3)."
)
_RECOVER = (
    "Node 0 decodes the sketches from the lowest segment up, subtracts each edge at its other "
    "end, and tells the ends of those that may be in the tree (step 4)."
)
