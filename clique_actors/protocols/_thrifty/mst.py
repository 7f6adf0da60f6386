"""The protocol: edges on demand, then the search if that was not enough, then the answer."""

from typing import Annotated

import numpy as np

from clique_actors import Need, Node, Parameter, protocol
from clique_actors.primitives import (
    ALL_LINKS,
    COORDINATOR,
    Edges,
    exchange,
    forest_parents,
)
from clique_actors.protocols._thrifty.demand import grow_on_demand
from clique_actors.protocols._thrifty.forest import Forest
from clique_actors.protocols._thrifty.queries import Kind, Member, Query, Question
from clique_actors.protocols._thrifty.search import grow_by_sketches


@protocol(
    problem="mst",
    rounds="O(log² n) expected",
    summary="Edges on demand, then a search on XOR sketches: the fewest messages",
    needs=[ALL_LINKS, Need("message_words", 4)],
)
async def thrifty_mst(
    node: Node,
    *,
    patience: Annotated[
        int, Parameter("The requests for edges, per node, before sketches take over.", at_least=0)
    ] = 5,
    sketch_bits: Annotated[
        int, Parameter("The bits of one sketch. Fewer split a range more ways.", at_least=4)
    ] = 10,
) -> list[tuple[int, int]]:
    """Each node returns the forest edge to its parent."""
    member = Member(node, sketch_bits)
    with node.span("report", _REPORT):
        first_reports = await exchange(node, COORDINATOR, member.offers[: member.room])
    if node.id == COORDINATOR:
        forest = await grow_on_demand(member, first_reports, patience)
        if forest.active().any():
            forest = await grow_by_sketches(member, forest)
        await _tell_parents(node, forest)
        return []
    parent = await member.serve()
    return [] if parent == node.id else [(min(node.id, parent), max(node.id, parent))]


async def _tell_parents(node: Node, forest: Forest) -> None:
    """A tree's root is its lowest node, so the coordinator has no parent."""
    parents, task = forest_parents(forest.edges, node.n), Question(Kind.PARENT).code
    queries = Edges[Query].of(weight=0, u=0, v=parents, task=task, seed=0)
    with node.span("tell-parents", _TELL_PARENTS):
        await exchange(node, np.arange(node.n), queries)


# The captions of the steps above.
_REPORT = (
    "Each node sends its lightest edges to node 0, which merges the components as far as those "
    "allow."
)
_TELL_PARENTS = "Node 0 roots the forest, and tells each node its parent."
