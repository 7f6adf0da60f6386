"""Theorem 5.4 on any graph: first its edges become an evenly spread list."""

import numpy as np

from clique_actors._arrays import ceil_div
from clique_actors.fabric import Node
from clique_actors.primitives import ncc
from clique_actors.primitives._edges import Edges, own_edges, own_half
from clique_actors.primitives._records import Column
from clique_actors.primitives.ncc._boruvka import boruvka
from clique_actors.primitives.ncc._recovery import Signed, hand_over, try_to_recover
from clique_actors.primitives.ncc._scan import largest_counts, log_n
from clique_actors.primitives.ncc._trees import singleton_trees


class Listed(Edges):
    far_end = Column()  # the end that did not list it


async def ncc_boruvka_mst(node: Node) -> list[tuple[int, int]]:
    """Each node returns some of its own forest edges."""
    with node.span("spread-edges"):
        spread = await _spread_edges(node)
    return (await boruvka(node, spread)).edges


async def _spread_edges(node: Node) -> ncc.Balanced:
    edges = own_edges(node)
    (degree,) = await largest_counts(node, len(edges))
    room = log_n(node) ** 2
    if degree > room:
        room = max(room, 4 * ceil_div(await ncc.total(node, len(edges)), node.n))
    if degree <= room:
        return await ncc.balance(node, own_half(node, edges).words)
    with node.span("relieve-hubs"):
        return await _spread_without_hubs(node, edges, room)


async def _spread_without_hubs(node: Node, edges: Edges, room: int) -> ncc.Balanced:
    """Nodes with few edges list them. A hub lists only those that nobody else has.

    It cannot be told which those are, one by one. So it subtracts a sketch of the listed ones
    from that of all its edges, and waits until the rest are few enough to decode.
    """
    is_hub, hubs = len(edges) > room, node.n
    new, held = edges[: 0 if is_hub else None], Listed.none()
    while True:
        listed = Listed.join([held, Listed.of(new, far_end=new.other_end(node.id))])
        spread = await ncc.balance(node, listed.words)
        held = Listed(spread.records)
        before, hubs = hubs, await ncc.total(node, is_hub)
        if not hubs:
            return spread
        if hubs == before:
            room *= 2
            node.tally("doublings of the room for hubs", node.id == 0)
        signed = Signed.of(Edges(held.words), sign=np.where(held.far_end == held.u, 1, -1))
        known = await hand_over(node, held.far_end, signed, spread.load)
        rest = await try_to_recover(
            node, singleton_trees(node), edges, room, "table", known, wanted=is_hub
        )
        new = Edges.none()
        if rest.found is not None:
            is_hub, new = False, Edges(rest.found.words)
