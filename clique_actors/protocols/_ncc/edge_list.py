"""Theorem 5.4 on any graph: first each edge is listed by one of its ends."""

import attrs

from clique_actors import Need, Node, protocol
from clique_actors.arrays import ceil_div, log_size
from clique_actors.primitives import COORDINATOR, MAX, SUM, Edges, ncc, own_edges, own_half
from clique_actors.protocols._ncc.f_light import without
from clique_actors.sketches import PeelingTable


@protocol(
    problem="mst",
    model="ncc",
    rounds="O(log² n), as in the paper",
    summary="Nowicki: Borůvka on an evenly spread edge list",
    revision=3,
    needs=[Need("node_capacity", 4)],
)
async def ncc_boruvka_mst(node: Node) -> list[tuple[int, int]]:
    """Each node returns some of its own forest edges."""
    edges = own_edges(node)
    with node.span("list-edges", _LIST_EDGES):
        (degree,) = await ncc.agree(node, MAX, len(edges))
        room = await _first_room(node, degree)
        listed = own_half(node, edges) if degree <= room else await _spare_hubs(node, edges, room)
    return (await ncc.boruvka(node, listed, degree=degree)).edges


async def _first_room(node: Node, degree: int) -> int:
    """The edges that a node may have to list. At most a quarter of the nodes have more."""
    room = log_size(node.n) ** 2
    if degree <= room:
        return room
    return max(room, 4 * ceil_div(await ncc.total(node, len(node.neighbors)), node.n))


@attrs.frozen
class _Attempt:
    """What a node has decoded in a pass."""

    new: Edges  # which it now lists
    is_hub: bool = False  # still
    is_crowded: bool = False  # so many cells stayed full that bad luck does not explain it


async def _spare_hubs(node: Node, edges: Edges, room: int) -> Edges:
    """Nodes with few edges list them. A hub lists only those that nobody else has.

    It cannot be told which those are, one by one. So it subtracts its deputies' sketch of the
    listed ones from that of its own, and waits until the rest are few enough to decode. The room
    is doubled whenever it was too small for half of the hubs, so there are O(log n) passes.
    """
    attempt = _Attempt(edges) if len(edges) <= room else _Attempt(Edges.none(), is_hub=True)
    listed, deputies, table, hubs = Edges.none(), ncc.Deputies(), None, node.n
    with node.span("relieve-hubs", _RELIEVE_HUBS):
        while True:
            left, crowded = await ncc.agree(node, SUM, attempt.is_hub, attempt.is_crowded)
            if not left:
                return Edges.join([listed, attempt.new])
            if 2 * crowded > hubs:
                room *= 2
                node.tally("doublings of the room for hubs", node.id == COORDINATOR)
            node.tally("passes for hubs", node.id == COORDINATOR)
            new, hubs = attempt.new, left
            told, deputies = await ncc.tell_ends(node, new, new.other_end(node.id), deputies)
            told = told[told.end == node.id]
            # Of two ends that list an edge in the same pass, u keeps it.
            listed = Edges.join([listed, without(node, new, told[told.v == node.id])])
            edges = without(node, edges, told) if attempt.is_hub else Edges.none()
            table = await _fresh_table(node, table, room)
            attempt = await _decode_unlisted(node, edges, deputies, table)


async def _fresh_table(node: Node, last: ncc.SharedSketch | None, room: int) -> ncc.SharedSketch:
    table = PeelingTable.for_recovery(node.n, room)
    return await (ncc.SharedSketch.draw(node, table) if last is None else last.redraw(node, table))


async def _decode_unlisted(
    node: Node, edges: Edges, deputies: ncc.Deputies, table: ncc.SharedSketch
) -> _Attempt:
    """A hub tries to find those of its `edges` that no deputy holds."""
    known = None
    if deputies.number:
        hub = deputies.held[0].end if len(deputies.held) else None
        known = ncc.Known(await ncc.build_trees(node, hub), deputies.held)
    sketch = await ncc.sum_sketches(node, ncc.singleton_trees(node), edges, table, known)
    if sketch is None or not len(edges):
        return _Attempt(Edges.none())
    status, rest, signs = table.sketcher.decode(sketch)
    if status != "failed":
        return _Attempt(Edges(rest))
    is_stuck = (sketch != table.sketcher.encode(rest, signs)).any(axis=1)
    return _Attempt(Edges.none(), is_hub=True, is_crowded=bool(is_stuck.mean() > 1 / 4))


# The captions of the steps above.
_LIST_EDGES = "Each edge is listed by one of its ends, since Theorem 5.4 starts from a list."
_RELIEVE_HUBS = (
    "Nodes of low degree list their edges, and each hub recovers from a sketch the few that "
    "nobody has listed."
)
