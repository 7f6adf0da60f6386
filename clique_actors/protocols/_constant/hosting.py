"""Many graphs at once. Each vertex of each instance has a host, which holds its edges."""

from typing import Any, NamedTuple

import attrs
import numpy as np

from clique_actors import Node, NodeId
from clique_actors.arrays import Ints, ceil_div, starts_run
from clique_actors.primitives import Records, own_edges
from clique_actors.primitives.clique import Courier, Route


@attrs.frozen
class HalfEdge:
    """An edge {u, v} as one of its two vertices sees it. Vertices may be sets of nodes."""

    instance: NodeId
    size_class: NodeId
    near: NodeId
    far: NodeId
    u: NodeId
    v: NodeId


class HalfEdges(Records[HalfEdge]):
    """An instance has at most one half edge from one vertex to another."""

    __slots__ = ()

    def in_order(self) -> "HalfEdges":
        return self[np.lexsort((self.far, self.near, self.size_class, self.instance))]

    def vertex_numbers(self, n: int) -> Ints:
        """For edges `in_order`, the number of each one's vertex at this host, from 0."""
        numbers: Ints = starts_run((self.instance * n + self.size_class) * n + self.near).cumsum()
        return numbers - 1


def own_half_edges(node: Node) -> HalfEdges:
    """In the order of `own_edges`."""
    return HalfEdges.of(own_edges(node), instance=0, size_class=0, near=node.id, far=node.neighbors)


class Hosts(NamedTuple):
    """Host `hosts[i]` has the vertices from `firsts[i]` on, numbered instance · n + vertex."""

    n: int
    firsts: Ints
    hosts: Ints

    @classmethod
    def of_own_vertices(cls, n: int) -> "Hosts":
        return cls(n, np.arange(n), np.arange(n))

    def of(self, instances: Ints, vertices: Ints) -> Ints:
        return self.hosts[self.firsts.searchsorted(instances * self.n + vertices, side="right") - 1]


@attrs.frozen
class _First:
    instance: NodeId
    vertex: NodeId


_Firsts = Records[_First]


async def choose_hosts(courier: Courier, loads: Ints) -> Hosts:
    """Node i gives a load for each vertex of instance i. Hosts get equal shares, in order."""
    node, vertices = courier.node, np.flatnonzero(loads)
    with node.span("choose-hosts", _CHOOSE_HOSTS), courier.keeping(vertices):
        before, total, _ = await courier.offsets(int(loads.sum()))
        # Each host tells all n nodes where it starts, so a share of n/2 keeps that linear.
        share = max(ceil_div(total, node.n), ceil_div(node.n, 2))
        starts = before + loads[vertices].cumsum() - loads[vertices]
        hosts, firsts = np.unique(starts // share, return_index=True)
        own = _Firsts.of(instance=node.id, vertex=vertices[firsts])
        _, _, offered = await courier.exchange(hosts, own)
        hosts, _, heard = await courier.broadcast(offered[:1])
    return Hosts(node.n, heard.instance * node.n + heard.vertex, hosts)


@attrs.frozen
class _Note:
    """A value for the half edge that the first three fields name."""

    instance: NodeId
    near: NodeId
    far: NodeId
    value: NodeId


def _notes_along(edges: HalfEdges, values: Ints) -> Records[_Note]:
    return Records[_Note].of(instance=edges.instance, near=edges.far, far=edges.near, value=values)


def _addressed_rows(edges: HalfEdges, notes: Records[_Note], n: int) -> Ints:
    own, named = ((batch.instance * n + batch.near) * n + batch.far for batch in (edges, notes))
    order = own.argsort()
    return order[own.searchsorted(named, sorter=order)]


async def tell_lower_ends(
    courier: Courier, hosts: Hosts, edges: HalfEdges, values: Ints
) -> tuple[Ints, Ints]:
    """Send a value below n down each edge. Returns the rows to which values came, and those."""
    down = edges.near > edges.far
    to = hosts.of(edges.instance[down], edges.far[down])
    heard = await courier.deliver(to, _notes_along(edges[down], values[down]))
    return _addressed_rows(edges, heard, courier.node.n), heard.value


class Wires(NamedTuple):
    """A route from every half edge to its twin, which is found once and then used again."""

    route: Route
    arrivals: Ints  # for each half edge, the place of its twin's record among those that arrive

    async def swap(self, values: Records[Any]) -> Records[Any]:
        """Takes a record for each half edge, and returns its twin's."""
        return (await self.route.again(values))[self.arrivals]


async def lay_wires(
    courier: Courier, hosts: Hosts, edges: HalfEdges, values: Ints
) -> tuple[Ints, Wires]:
    """Takes a value below n for each half edge, and returns its twin's."""
    to = hosts.of(edges.instance, edges.far)
    heard, route = await courier.connect(to, _notes_along(edges, values))
    arrivals = _addressed_rows(edges, heard, courier.node.n).argsort()
    return heard.value[arrivals], Wires(route, arrivals)


# The caption of the step above.
_CHOOSE_HOSTS = (
    "The vertices of all instances are shared out among the nodes, so that each hosts about as "
    "many edges (Section 5.1)."
)
