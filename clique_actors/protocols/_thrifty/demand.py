"""The coordinator asks for edges, lightest first, and merges as far as they allow."""

import attrs
import numpy as np

from clique_actors import NodeId
from clique_actors.arrays import Bools, Ints, log_size, rank_among_equals
from clique_actors.primitives import (
    Arrivals,
    Edge,
    Edges,
    OwnEdge,
    Records,
    edges_between,
    log_edges,
    merge_safely,
)
from clique_actors.protocols._thrifty.forest import Forest, log_choices
from clique_actors.protocols._thrifty.queries import Kind, Member, Question, keys_of


@attrs.frozen
class Report(Edge):
    """An edge on a node's list, as the coordinator keeps it."""

    lister: NodeId
    last: bool  # the lister may have heavier edges, and has not been asked for them


async def grow_on_demand(
    member: Member, heard: Arrivals[Records[OwnEdge]], patience: int
) -> Forest:
    """Step 2: merge, and ask for more edges, until the forest is complete or patience runs out."""
    node, known = member.node, Edges[Report].none()
    requests_left, steps_left = patience * node.n, patience * log_size(node.n)
    while True:
        known = known.join([known, _reports(heard, member.room)]).by_key()
        forest = _proven_forest(known, node.n)
        in_the_way = _lists_in_the_way(known, forest)
        requests = int(in_the_way.sum())
        if requests == 0 or requests > requests_left or steps_left == 0:
            break
        requests_left, steps_left = requests_left - requests, steps_left - 1
        ends = known[in_the_way]
        heard = await member.ask(ends.lister, Question(Kind.NEXT), keys_of(ends, node.n))
        known = known.with_columns(last=known.last & ~in_the_way)
    if node.is_traced:
        is_accepted: Bools = np.isin(known.numbers(node.n), forest.edges.numbers(node.n))
        log_choices(node, known.lister[is_accepted], Edges(known[is_accepted]))
    log_edges(node, "forest-edges", forest.edges)
    return forest


def _reports(heard: Arrivals[Records[OwnEdge]], room: int) -> Edges[Report]:
    """A list may go on only if it filled the `room` of its message."""
    edges = edges_between(heard.senders, heard.records.neighbor, heard.records.weight)
    is_last = rank_among_equals(heard.senders) == room - 1
    return Edges[Report].of(edges, lister=heard.senders, last=is_last)


def _proven_forest(known: Edges[Report], n: int) -> Forest:
    accepted, labels, growing = merge_safely(np.arange(n), known, known.lister, known.last)
    return Forest(Edges(known[accepted]), labels, growing)


def _lists_in_the_way(known: Edges[Report], forest: Forest) -> Bools:
    """The ends of the lists that stop short of their component's lightest known outgoing edge."""
    is_short = np.arange(len(known)) < _first_outgoing(known, forest.labels)[known.lister]
    return np.logical_and(known.last, is_short & forest.active()[known.lister])


def _first_outgoing(edges: Edges[Report], labels: Ints) -> Ints:
    """By node: the first row of `edges` that leaves its component, or else one past the last."""
    rows = np.flatnonzero(labels[edges.u] != labels[edges.v])
    by_label = np.full(len(labels), len(edges))
    for end in (edges.u, edges.v):
        np.minimum.at(by_label, labels[end[rows]], rows)
    return by_label[labels]
