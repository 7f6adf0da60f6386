"""The catalogue's entries: Remark 3.2, Theorem 2.3 and Theorem 2.1."""

from functools import partial
from typing import Annotated, Literal, TypeAlias

import attrs

from clique_actors import Node, Parameter, protocol
from clique_actors.primitives import ALL_LINKS, COORDINATOR, SUM, Edges, clique, log_edges
from clique_actors.primitives.clique import Courier
from clique_actors.protocols._constant.coordinators import (
    sparsify_input,
    sparsify_input_in_pairs,
    sparsify_to_a_forest,
)
from clique_actors.protocols._constant.forest import spanning_forests
from clique_actors.protocols._constant.hosting import Hosts, own_half_edges
from clique_actors.protocols._constant.instances import solve_instances

Routing: TypeAlias = Annotated[
    Literal["auto", "lenzen", "direct"],
    Parameter(
        "How records travel: by Lenzen's scheme, directly, or by the cheapest way found. In mpc "
        "they always go directly."
    ),
]

_SPARSIFIED = "edges after sparsifying (Lemma 3.1)"
# Corollary 2.4 gives no constants. These are budgets: times n, and times m + n.
_MOST_AT_A_NODE = 8
_MOST_IN_ALL = 40
_MOST_HELD = 16


@attrs.frozen
class _Bill:
    records: int


@protocol(
    problem="mst",
    rounds="O(log log (m/n))",
    summary="Korhonen: repeated deterministic sparsification",
    revision=2,
    needs=[ALL_LINKS.unless("drop")],
)
async def korhonen_mst(node: Node, *, routing: Routing = "auto") -> list[tuple[int, int]]:
    """Each node returns its own forest edges."""
    courier = Courier(node, routing)
    with node.span("sparsify", _SPARSIFY):
        census, edges = await sparsify_input_in_pairs(courier)
        groups, left = await courier.agree(SUM, census.groups, len(edges), frugally=True)
        census.check(node, _SPARSIFIED, left)
        forest = await sparsify_to_a_forest(courier, edges, groups)
    log_edges(node, "forest-edges", forest)
    return (await clique.tell_forest(courier, forest)).pairs()


@protocol(
    problem="forest",
    model=("clique", "mpc"),
    rounds="O(1)",
    summary="Nowicki: reduce components, then sparsify each size class",
    revision=2,
    needs=[ALL_LINKS],
)
async def constant_forest(node: Node, *, routing: Routing = "auto") -> list[tuple[int, int]]:
    """Each node returns its own forest edges."""
    courier = _courier(node, routing)
    forest = await spanning_forests(courier, Hosts.of_own_vertices(node.n), own_half_edges(node))
    log_edges(node, "forest-edges", forest)
    return (await clique.tell_forest(courier, forest)).pairs()


@protocol(
    problem="mst",
    model=("clique", "mpc"),
    rounds="O(1)",
    summary="Nowicki: sparsify, sort, and solve many connectivity instances",
    revision=2,
    needs=[ALL_LINKS.unless("drop")],
)
async def constant_mst(
    node: Node,
    *,
    routing: Routing = "auto",
    sorting: Annotated[
        Literal["regular-sample", "lenzen"],
        Parameter("How the blocks are cut: at splitters, or by Lenzen's sort as in the paper."),
    ] = "regular-sample",
) -> list[tuple[int, int]]:
    """Each node returns its own forest edges."""
    courier = _courier(node, routing)
    with node.span("sparsify", _SPARSIFY_ONCE):
        census, survivors = await sparsify_input(courier)
    with courier.keeping(survivors):
        instances = await clique.into_blocks(courier, survivors, sorting)
    census.check(node, _SPARSIFIED, instances.total)
    with courier.keeping(instances.block, instances.splitters):
        solve = partial(solve_instances, courier)
        forest = await clique.forest_by_connectivity(node, instances, solve)
    log_edges(node, "forest-edges", forest, block=node.id)
    return (await _tell_forest_and_check(courier, forest, census.edges)).pairs()


def _courier(node: Node, routing: Routing) -> Courier:
    """Corollary 2.4 also bounds the memory in `mpc`, which the fabric cannot see."""
    degree = len(node.neighbors)

    def check_memory(records: int) -> None:
        held = degree + records  # a machine never drops its own edges
        node.check("records held by one machine (Corollary 2.4)", held, _MOST_HELD * node.n)
        share = _MOST_HELD * (degree + 2) // 2  # of the budget for m + n
        node.check_sum("records held by all machines (Corollary 2.4)", held, share)

    return Courier(node, routing, on_hold=check_memory if node.model.name == "mpc" else None)


async def _tell_forest_and_check(courier: Courier, forest: Edges, m: int) -> Edges:
    """Node 0 knows m. Its links are idle in the first turn, so all can report what they sent."""
    node = courier.node
    node.check(
        "records from or to a node in a step", courier.most_at_node, _MOST_AT_A_NODE * node.n
    )
    if node.model.message_words < 2:  # a channel's name would fill the message
        return await clique.tell_forest(courier, forest)
    bills = node.channel("bills", _Bill)
    # The last step sends each forest edge twice, and this bill is one record more.
    bills.send(COORDINATOR, _Bill(courier.routed + courier.unrouted + 2 * len(forest) + 1))
    own = await clique.tell_forest(courier, forest)
    if node.id == COORDINATOR:
        records = sum(bill.records for _, bill in await bills.receive())
        node.check("records in the whole run (Corollary 2.4)", records, _MOST_IN_ALL * (m + node.n))
    return own


# The captions of the steps above.
_SPARSIFY = (
    "The graph is thinned again and again, until only its minimum spanning forest is left (Remark "
    "3.2)."
)
_SPARSIFY_ONCE = (
    "The graph is thinned to O(√(mn)) edges with the same minimum spanning forest (Algorithm 1, "
    "Lemma 3.1)."
)
