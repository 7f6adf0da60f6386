"""Deterministic routing in O(1) rounds, where the load fits the capacity (Theorem 3.2).

Such a load fits every node, so the only obstacle is a link that has to carry several records. As
in the paper, the nodes form groups of Θ(log n), and each group spreads its records over its
members, the *relays*, so that few records at one relay have the same destination. The paper spreads
them by sorting, which `_grouped_routing` does. This takes fewer rounds, in three steps:

1. Each group packs its destinations into *bins* of about `load` records, and has no more bins than
   members. That takes five rounds.
2. A sender's counts per bin then fit one message, so in one round all members learn the matrix of
   senders and bins. They all colour its entries alike, with no colour twice in a row or a column
   (Kőnig's theorem), and under 2 · `load` colours are enough.
3. A record goes to the relay that its colour names, and from there to its destination. No two
   records of one colour have the same sender or the same destination, so none share a link.
"""

from typing import NamedTuple

import attrs
import numpy as np
from numpy.typing import NDArray

from clique_actors.arrays import Ints, ceil_div, rank_among_equals, starts_run
from clique_actors.fabric import Layout, Node
from clique_actors.primitives.internal import (
    NOBODY,
    Blocks,
    Hop,
    bits_to_words,
    check_load,
    colour_edges,
    exchange_words,
    rounds_per_row,
    words_to_bits,
)
from clique_actors.primitives.ncc._scan import capacity

_PLANNING_ROUNDS = 6


@attrs.frozen(eq=False)
class Path:
    """The way that some records took, which other words can take again in either direction."""

    hops: tuple[Hop, ...]
    order: Ints  # of the last hop's arrivals, by source and then by sending order

    @property
    def turns(self) -> int:
        return sum(hop.turns for hop in self.hops)

    async def forward(self, node: Node, words: Ints) -> Ints:
        for hop in self.hops:
            words = await hop.forward(node, words)
        return words[self.order]

    async def backward(self, node: Node, words: Ints) -> Ints:
        words = words[self.order.argsort()]
        for hop in reversed(self.hops):
            words = await hop.backward(node, words)
        return words


class Delivery(NamedTuple):
    """Records by source, and then by sending order."""

    senders: Ints
    words: Ints
    path: Path


class RoutePlan(NamedTuple):
    is_direct: bool
    turns: int  # of all hops of the path
    rounds: int  # of the first trip, with the planning


def plan_route(node: Node, load: int, per_link: int, width: int, uses: int) -> RoutePlan:
    """Directly or by relays: whichever takes fewer rounds for `uses` trips along the path."""
    direct = per_link * rounds_per_row(node, width)
    turns = 2 * _turns_per_hop(load, _groups(node, load))
    relayed = turns * rounds_per_row(node, width + 1)
    if uses * direct <= _PLANNING_ROUNDS + uses * relayed:
        return RoutePlan(True, per_link, direct)
    return RoutePlan(False, turns, _PLANNING_ROUNDS + relayed)


async def route_within(
    node: Node,
    to: Ints,
    words: Ints,
    load: int,
    *,
    per_link: int | None = None,
    uses: int = 1,
    layout: Layout | None = None,
) -> Delivery:
    """Route at most `load` records from and to each node, on a path for about `uses` trips.

    `per_link` bounds the records from one node to another, if a bound below `load` is known.
    """
    check_load("sends", len(to), load)
    per_link = load if per_link is None else per_link
    if plan_route(node, load, per_link, words.shape[1], uses).is_direct:
        return await _send_directly(node, to, words, load, per_link, layout)
    groups = _groups(node, load)
    bins = await _bin_destinations(node, to, load, groups)
    colours = await _colour(node, bins, load, groups)
    return await _relay(node, to, words, colours, load, groups, layout)


async def _send_directly(
    node: Node, to: Ints, words: Ints, load: int, per_link: int, layout: Layout | None
) -> Delivery:
    """The records on one link take turns."""
    when = rank_among_equals(to) if per_link > 1 and len(to) else None
    hop = await Hop.first(node, to, words, when, per_link, layout)
    senders, _, arrived = hop.arrivals
    check_load("receives", len(senders), load)
    order = senders.argsort(kind="stable")
    return Delivery(senders[order], arrived[order], Path((hop,), order))


def _groups(node: Node, load: int) -> Blocks:
    """As small as gives each colour a relay of its own, and no larger than the capacity."""
    most = max(1, node.n // max(1, 2 * load - 1))
    return Blocks(node.n, max(most, ceil_div(node.n, capacity(node))))


def _turns_per_hop(load: int, groups: Blocks) -> int:
    """If a group has fewer members than colours, each member relays several colours in turn."""
    return ceil_div(2 * load - 1, groups.smallest)


async def _bin_destinations(node: Node, to: Ints, load: int, groups: Blocks) -> Ints:
    """Step 1: a bin for each record, the same for all of a group's records to one destination.

    The group lines its records up by destination, and cuts the line after every `load`. A
    destination belongs to the bin in which its records begin, so a bin has under 2 · `load`.
    """
    # Each sender tells each of its destinations how many records it has for it.
    destinations, counts = np.unique(to, return_counts=True) if len(to) else (to, to)
    senders, _, announced = await exchange_words(node, destinations, counts[:, None])
    check_load("receives", int(announced.sum()), load)

    # A destination tells its first sender in each group, its agent there, that group's total.
    is_agent = starts_run(groups.of(senders))
    agents = is_agent.nonzero()[0]
    totals = np.add.reduceat(announced, agents) if len(agents) else announced
    clients, _, sizes = await exchange_words(node, senders[agents], totals)

    # The agents line their clients up, by a prefix sum within the group, and tell them their bins.
    members = groups.members(groups.of(node.id))
    later = members[members > node.id] if len(clients) else NOBODY
    earlier = await exchange_words(node, later, np.full((len(later), 1), sizes.sum()))
    places = earlier.words.sum() + sizes.cumsum(axis=0) - sizes
    bin_by_group = (await exchange_words(node, clients, places // load)).words

    # A destination tells all its senders its bin in their group.
    told = await exchange_words(node, senders, bin_by_group[is_agent.cumsum() - 1])
    bins: Ints = told.words[destinations.searchsorted(to), 0]
    return bins


async def _colour(node: Node, bins: Ints, load: int, groups: Blocks) -> Ints:
    """Step 2: a colour for each record, which no other of its sender or its bin has."""
    members, word_bits = groups.members(groups.of(node.id)), node.model.word_bits
    own = bits_to_words(_as_stars_and_bars(bins, groups.largest + load), word_bits)
    to = members if len(bins) else NOBODY
    senders, _, heard = await exchange_words(node, to, own[None].repeat(len(to), 0))
    if not len(bins):
        return bins
    message, its_bin = _from_stars_and_bars(words_to_bits(heard, word_bits))
    size, first = len(members), int(members[0])
    counts = np.bincount((senders[message] - first) * size + its_bin, minlength=size * size)
    return colour_edges(counts.reshape(size, size)).colours(node.id - first, bins)


def _as_stars_and_bars(numbers: Ints, length: int) -> NDArray[np.uint8]:
    """A multiset in O(log n) bits: its i-th smallest number x sets bit x + i."""
    bits = np.zeros(length, dtype=np.uint8)
    bits[np.sort(numbers) + np.arange(len(numbers))] = 1
    return bits


def _from_stars_and_bars(bits: NDArray[np.uint8]) -> tuple[Ints, Ints]:
    """The numbers in several such rows of bits, each after the index of its row."""
    row, bit = bits.nonzero()
    earlier_in_row = np.arange(len(row)) - row.searchsorted(row)
    return row, bit - earlier_in_row


async def _relay(
    node: Node,
    to: Ints,
    words: Ints,
    colours: Ints,
    load: int,
    groups: Blocks,
    layout: Layout | None,
) -> Delivery:
    """Step 3. A record keeps its turn on the second hop, so that those colours stay apart too."""
    members, turns = groups.members(groups.of(node.id)), _turns_per_hop(load, groups)
    # One more word names the far end of the record's way, and its place in the sending order.
    labelled = np.column_stack([to * load + np.arange(len(to)), words])
    when, relays = np.divmod(colours, len(members))
    out = await Hop.first(node, members[relays], labelled, when, turns, layout)

    sources, when, held = out.arrivals
    destinations, places = np.divmod(held[:, 0], load)
    labelled = np.column_stack([sources * load + places, held[:, 1:]])
    onward = await Hop.first(node, destinations, labelled, when, turns, layout)

    labels, arrived = onward.arrivals.words[:, 0], onward.arrivals.words[:, 1:]
    order = labels.argsort()
    return Delivery(labels[order] // load, arrived[order], Path((out, onward), order))
