"""Loads against capacities: measuring them, naming an overflow, and choosing what fits."""

from typing import NamedTuple

import numpy as np

from clique_actors.arrays import Bools, Ints, rank_among_equals, starts_run
from clique_actors.fabric._diagnosis.diagnosis import Diagnosis, name_nodes
from clique_actors.fabric._rules.model import Model
from clique_actors.fabric._wire.peers import Peers
from clique_actors.fabric._wire.traffic import BROADCAST, Traffic

# Up to this many messages, plain Python counts them sooner than NumPy starts.
_FEW = 12


class Peaks(NamedTuple):
    link: int
    node: int
    total: int = 0  # of all nodes

    def fit(self, model: Model) -> bool:
        return (
            self.link <= model.link_capacity
            and self.node <= (model.node_capacity or self.node)
            and self.total <= (model.total_capacity or self.total)
        )


class Overflow(Exception):
    """A capacity is passed at `node`, first by the message in this row of the traffic.

    `row` is None in the processes that did not send that message.
    """

    def __init__(self, diagnosis: Diagnosis, node: int, row: int | None) -> None:
        self.diagnosis = diagnosis
        self.node = node
        self.row = row


class _Loads(NamedTuple):
    """By node."""

    busiest_link: Ints
    sent: Ints
    received: Ints


def peak_loads(wire: Traffic, n: int) -> Peaks:
    """The most messages on one link, from or to one node, and in all. None is to oneself."""
    if not len(wire):
        return Peaks(0, 0)
    if len(wire) <= _FEW and BROADCAST not in (dst := wire.dst.tolist()):
        src = wire.src.tolist()
        pairs = list(zip(src, dst, strict=True))
        at_node = max(*map(src.count, src), *map(dst.count, dst))
        return Peaks(max(map(pairs.count, pairs)), at_node, len(wire))
    if wire.dst.min() == BROADCAST:
        loads = loads_by_node(wire, n)
        at_node = int(max(loads.sent.max(), loads.received.max()))
        return Peaks(int(loads.busiest_link.max()), at_node, int(loads.sent.sum()))
    # Without broadcasts the work is in proportion to the messages, whatever n is.
    links = wire.src * n + wire.dst
    link = 1 if (links[1:] > links[:-1]).all() else _longest_run(np.sort(links))
    is_dense = 8 * len(wire) > n
    received = int(np.bincount(wire.dst).max()) if is_dense else _longest_run(np.sort(wire.dst))
    return Peaks(link, max(_longest_run(wire.src), received), len(wire))


def _longest_run(values: Ints) -> int:
    firsts = starts_run(values).nonzero()[0]
    if len(firsts) == len(values):
        return 1
    return max(int((firsts[1:] - firsts[:-1]).max(initial=0)), len(values) - int(firsts[-1]))


def loads_by_node(wire: Traffic, n: int) -> _Loads:
    is_broadcast = wire.dst == BROADCAST
    broadcasts = np.bincount(wire.src[is_broadcast], minlength=n)
    src, dst = wire.src[~is_broadcast], wire.dst[~is_broadcast]
    links, counts = np.unique(src * n + dst, return_counts=True)
    busiest = np.zeros(n, dtype=np.int64)
    np.maximum.at(busiest, links // n, counts)
    return _Loads(
        busiest_link=busiest + broadcasts,
        sent=np.bincount(src, minlength=n) + broadcasts * (n - 1),
        received=np.bincount(dst, minlength=n) + broadcasts.sum() - broadcasts,
    )


def sender_overflow(sent: Traffic, n: int, model: Model) -> Overflow | None:
    """The first message with which the lowest sender passes a capacity."""
    if peak_loads(wire := sent.on_links(n), n).fit(model):
        return None
    loads = loads_by_node(wire, n)
    too_many = loads.busiest_link > model.link_capacity
    if model.node_capacity is not None:
        too_many |= loads.sent > model.node_capacity
    if not too_many.any():
        return None
    node = int(too_many.argmax())
    rows = np.flatnonzero(sent.src == node)
    rows = rows.repeat(np.where(sent.dst[rows] == BROADCAST, n, 1))
    dst = sent[sent.src == node].spelled_out(n).dst
    rows, dst = rows[dst != node], dst[dst != node]
    on_full_link = np.flatnonzero(rank_among_equals(dst) >= model.link_capacity)
    if len(on_full_link) and on_full_link[0] <= (model.node_capacity or len(dst)):
        to = int(dst[on_full_link[0]])
        amount = int((dst == to).sum())
        diagnosis = Diagnosis(
            "link_capacity",
            f"sent {amount:,} messages to node {to} in one round; "
            f"link_capacity is {model.link_capacity}",
            "put the words in one message, or `await node.next_round()` between the sends",
            {"amount": amount, "limit": model.link_capacity, "to": to},
        )
        return Overflow(diagnosis, node, int(rows[on_full_link[0]]))
    diagnosis = Diagnosis(
        "send_capacity",
        f"sent {len(dst):,} messages in one round; node_capacity is {model.node_capacity}",
        "spread them over several rounds, or pass them down a tree",
        {"amount": len(dst), "limit": model.node_capacity},
    )
    return Overflow(diagnosis, node, int(rows[model.node_capacity]))


def find_overflow(sent: Traffic, arrived: Traffic, n: int, model: Model, peers: Peers) -> Overflow:
    """The lowest sender's overflow, else the lowest receiver's, else the total's. There is one."""
    own = sender_overflow(sent, n, model)
    for rank, found in enumerate(peers.gather(own and (own.diagnosis, own.node, own.row))):
        if found:
            diagnosis, node, row = found
            return Overflow(diagnosis, node, row if rank == peers.rank else None)
    if (capacity := model.node_capacity) is not None:
        flooded = np.flatnonzero(loads_by_node(arrived.on_links(n), n).received > capacity)
        if (node := min(peers.gather(int(flooded.min(initial=n))))) < n:
            return _receiver_overflow(sent, node, capacity, peers)
    return _total_overflow(sent, n, model, peers)


def _receiver_overflow(sent: Traffic, node: int, capacity: int, peers: Peers) -> Overflow:
    rows = np.flatnonzero(np.isin(sent.dst, (node, BROADCAST)) & (sent.src != node))
    by_rank = peers.gather(sent.src[rows])
    senders, amount = np.unique(np.concatenate(by_rank)).tolist(), sum(map(len, by_rank))
    diagnosis = Diagnosis(
        "receive_capacity",
        f"would receive {amount:,} messages in one round; node_capacity is {capacity}. "
        f"The senders are {name_nodes(senders, most=64)}",
        "let the senders take turns, or combine their messages up a tree",
        {"amount": amount, "limit": capacity, "senders": senders},
    )
    first = capacity - sum(map(len, by_rank[: peers.rank]))
    return Overflow(diagnosis, node, int(rows[first]) if 0 <= first < len(rows) else None)


def _total_overflow(sent: Traffic, n: int, model: Model, peers: Peers) -> Overflow:
    """No single message is at fault, so the node that sent the most is named.

    Its middle message stands for it. A line that sent most of its messages also sent that one.
    """
    copies = np.where(sent.dst == BROADCAST, n - 1, sent.src != sent.dst)
    by_node = np.sum(peers.gather(np.bincount(sent.src, copies, n)), axis=0).astype(np.int64)
    node, amount = int(by_node.argmax()), int(by_node.sum())
    diagnosis = Diagnosis(
        "total_capacity",
        f"all nodes together sent {amount:,} messages in one round; total_capacity is "
        f"{model.total_capacity}. This node sent {by_node[node]:,}, and no node sent more",
        "combine the messages at one node, or spread them over several rounds",
        {"amount": amount, "limit": model.total_capacity},
    )
    own = np.where(sent.src == node, copies, 0)
    middle = int(own.cumsum().searchsorted(by_node[node] / 2)) if own.any() else None
    return Overflow(diagnosis, node, middle)


def admit(waiting: Traffic, priority: Ints, n: int, model: Model, peers: Peers) -> Bools:
    """Choose messages that fit all capacities. Those of low priority go first, then early ones."""
    src, dst, rows = waiting.src, waiting.dst, priority.argsort(kind="stable")
    rows = rows[rank_among_equals((src * n + dst)[rows]) < model.link_capacity]
    if (capacity := model.node_capacity) is not None:
        rows = rows[rank_among_equals(src[rows]) < capacity]
        rows = rows[_receivers_accept(dst[rows], priority[rows], n, capacity, peers)]
    if model.total_capacity is not None:
        rows = rows[: _share_of_total(priority[rows], model.total_capacity, peers)]
    admitted = np.zeros(len(src), dtype=np.bool_)
    admitted[rows] = True
    return admitted


def _share_of_total(priority: Ints, capacity: int, peers: Peers) -> int:
    """How many of this process's ascending priorities are among the `capacity` lowest of all."""
    parts = peers.gather(priority[:capacity])
    ranks = np.arange(peers.size).repeat(list(map(len, parts)))
    lowest = np.concatenate(parts).argsort(kind="stable")[:capacity]
    return int(np.count_nonzero(ranks[lowest] == peers.rank))


def _receivers_accept(dst: Ints, priority: Ints, n: int, capacity: int, peers: Peers) -> Bools:
    """The process that conducts a receiver decides for it."""
    groups = peers.rows_by_owner(dst, n)
    requests = peers.swap([(dst[rows], priority[rows]) for rows in groups])
    receivers, priorities = map(np.concatenate, zip(*requests, strict=True))
    order = priorities.argsort(kind="stable")
    fits = np.empty(len(order), dtype=np.bool_)
    fits[order] = rank_among_equals(receivers[order]) < capacity
    answers = peers.swap(np.split(fits, np.cumsum([len(own) for own, _ in requests])[:-1]))
    accepted = np.empty(len(dst), dtype=np.bool_)
    accepted[np.concatenate(groups)] = np.concatenate(answers)
    return accepted
