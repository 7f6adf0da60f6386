"""Routing as in the proof of Theorem 3.2: groups of Θ(log n) sort their records by destination."""

import numpy as np

from clique_actors.arrays import Ints, ceil_div, rank_among_equals
from clique_actors.fabric import Layout, Node
from clique_actors.primitives import Routed, rest
from clique_actors.primitives.clique import Team, most_held, most_rounds, sort_distinct
from clique_actors.primitives.internal import Blocks, check_load, exchange_words
from clique_actors.primitives.ncc._scan import capacity


async def route_by_group_sorting(
    node: Node, to: Ints, words: Ints, load: int, layout: Layout | None
) -> Routed:
    check_load("sends", len(to), load)
    if node.model.link_capacity > 1:
        raise ValueError("the strategy 'lenzen' needs a link_capacity of 1")
    groups = Blocks.of_at_most(capacity(node), node.n)
    members, sizes = groups.members(groups.of(node.id)), (groups.smallest, groups.largest)
    keys = _keys(node, to, load)
    records = np.column_stack([keys, words])

    # Groups cannot hear of each other's progress in O(1) rounds, so all wait for the worst case.
    deadline = node.round + max(most_rounds(node, size, load, records.shape[1]) for size in sizes)
    with node.span("sort", _SORT):
        held, first, _ = await sort_distinct(Team(node, members), records)
        assert node.round <= deadline
        await rest(node, deadline - node.round)

    with node.span("spread", _SPREAD):
        steps = np.arange(len(held))
        turns = max(ceil_div(most_held(size, load)[1], size) for size in sizes)
        relays = members[(first + steps) % len(members)]
        _, _, held = await exchange_words(node, relays, held, steps // len(members), turns, layout)
    with node.span("deliver", _DELIVER):
        to, _, _ = _opened(node, held, load)
        turns = ceil_div(load, groups.smallest)
        _, _, arrived = await exchange_words(node, to, held, rank_among_equals(to), turns, layout)
    check_load("receives", len(arrived), load)
    _, tickets, words = _opened(node, arrived, load)
    order = tickets.argsort()
    return Routed(tickets[order] // max(load, 1), words[order])


def _key_fits_a_word(node: Node, load: int) -> bool:
    return (node.n**2 * load - 1).bit_length() <= node.model.word_bits


def _keys(node: Node, to: Ints, load: int) -> Ints:
    """A key is the destination, and then a ticket that names the sender and its sending order."""
    tickets = node.id * load + np.arange(len(to))
    if _key_fits_a_word(node, load):
        return to * node.n * load + tickets
    return np.column_stack([to, tickets])


def _opened(node: Node, records: Ints, load: int) -> tuple[Ints, Ints, Ints]:
    """The destinations, the tickets and the words of records that begin with their keys."""
    if _key_fits_a_word(node, load):
        to, tickets = np.divmod(records[:, 0], node.n * max(load, 1))
        return to, tickets, records[:, 1:]
    return records[:, 0], records[:, 1], records[:, 2:]


# The captions of the steps above.
_SORT = "Each group of about log n nodes sorts its records by destination (Nowicki, Theorem 3.2)."
_SPREAD = (
    "Each group deals its sorted records round its members, so that those for one destination lie "
    "at different nodes."
)
_DELIVER = "The members send the records on to their destinations."
