"""Routing (Problem 3.1), for any load."""

from __future__ import annotations

from typing import Literal, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from clique_actors.arrays import Ints, ceil_div
from clique_actors.fabric import Layout, Node
from clique_actors.primitives import Batch, Records, Routed, records_per_message
from clique_actors.primitives.internal import Cargo, as_ids, check_choice, note_load, rounds_per_row
from clique_actors.primitives.ncc._balancing import balance
from clique_actors.primitives.ncc._connecting import connect, for_numbering
from clique_actors.primitives.ncc._grouped_routing import route_by_group_sorting
from clique_actors.primitives.ncc._paths import route_within
from clique_actors.primitives.ncc._scan import capacity, census

Strategy: TypeAlias = Literal["auto", "lenzen"]


async def route(
    node: Node,
    to: ArrayLike,
    words: Batch | ArrayLike,
    *,
    load: int | None = None,
    strategy: Strategy = "auto",
) -> Routed[Batch]:
    """Deliver record i to `to[i]`, in sending order. `words` is a batch of records, or rows
    of words that are equally wide on all nodes.

    `load` is a bound, the same on all nodes, on the records from and to any one. If it is at
    most the node capacity, this takes O(1) rounds. The strategy "lenzen" is that of Theorem 3.2,
    and needs such a load.

    Otherwise the N records are first spread and numbered. If a node sends at most S and receives
    at most R, that takes O(S/c + ⌈N/cn⌉ · (log n + R/c)) rounds w.h.p.
    """
    check_choice("strategy", strategy, Strategy)
    cargo = Cargo(node, words, "words")
    ids = as_ids(to, "to", node.n, len(cargo.words), one_for_all=True)
    since = node.round
    with node.together(cargo.step("ncc.route")), node.span("route", _ROUTE):
        if strategy == "auto":
            senders, arrived = await route_rows(node, ids, cargo.words, load, cargo.layout)
        elif load is None or load > capacity(node):
            raise ValueError(f"the strategy 'lenzen' needs a load of at most {capacity(node)}")
        else:
            senders, arrived = await route_by_group_sorting(
                node, ids, cargo.words, load, cargo.layout
            )
    moved = max(len(ids), len(senders)) - int(np.count_nonzero(ids == node.id))
    together = records_per_message(node, words.record_type) if isinstance(words, Records) else 1
    note_load(node, since, ceil_div(moved, together) * rounds_per_row(node, cargo.words.shape[1]))
    return Routed(senders, cargo.unpack(arrived))


async def route_rows(
    node: Node, to: Ints, words: Ints, load: int | None, layout: Layout | None = None
) -> Routed:
    if load is not None and load <= capacity(node):
        senders, arrived, _ = await route_within(node, to, words, load, layout=layout)
        return Routed(senders, arrived)
    addressed = np.column_stack([to, np.full(len(to), node.id), np.arange(len(to)), words])
    spread, _, share = await balance(node, addressed)
    batches = [addressed[:0]]
    for first in range(0, share, capacity(node)):
        batch = spread[first : first + capacity(node)]
        batches += await _number_and_deliver(
            node, batch, min(capacity(node), share - first), layout
        )
    arrived = np.concatenate(batches)
    _, senders, places = arrived.T[:3]
    order = np.lexsort((places, senders))
    return Routed(senders[order], arrived[order, 3:])


async def _number_and_deliver(
    node: Node, addressed: Ints, load: int, layout: Layout | None
) -> list[Ints]:
    """Numbering each destination's records lets them arrive in shifts."""
    to = addressed[:, 0]
    connection = await connect(node, to, load, for_numbering(1))
    peaks = connection.named_by, connection.busiest_link
    longest, busiest_link = (await census(node, 0, *peaks)).peaks
    numbers = (await connection.limited_to(busiest_link).number(node, 0))[:, 0]
    shifts = ceil_div(longest, capacity(node))
    arrived = []
    for shift in range(shifts):
        due, received = numbers % shifts == shift, ceil_div(longest, shifts)
        # A node's records for one destination have consecutive numbers.
        per_link = ceil_div(min(load, longest), shifts)
        delivery = await route_within(
            node, to[due], addressed[due], max(load, received), per_link=per_link, layout=layout
        )
        arrived.append(delivery.words)
    return arrived


# The caption of the step above.
_ROUTE = (
    "Records travel to their destinations, by way of relays where they would share a link "
    "(Nowicki, Problem 3.1)."
)
