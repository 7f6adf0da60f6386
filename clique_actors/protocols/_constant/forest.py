"""Spanning forests of many instances at once (Algorithms 2 and 3). Node i coordinates the i-th."""

from typing import NamedTuple

import attrs
import numpy as np

from clique_actors import Node, NodeId
from clique_actors.arrays import Bools, Ints, starts_run
from clique_actors.primitives import Edges, Records, edges_between, merge_labels, minimum_forest
from clique_actors.primitives.clique import Courier, Route
from clique_actors.protocols._constant.coordinators import sparsify_components
from clique_actors.protocols._constant.hosting import (
    HalfEdges,
    Hosts,
    Wires,
    choose_hosts,
    lay_wires,
)


@attrs.frozen
class _Notice:
    is_marked: bool


@attrs.frozen
class _Mark:
    vertex: NodeId
    degree: NodeId
    first: NodeId
    second: NodeId  # the vertex itself, if it has no second mark


_Marks = Records[_Mark]


@attrs.frozen
class _Place:
    label: NodeId
    size_class: NodeId


_Places = Records[_Place]


@attrs.frozen
class _Ends:
    u: NodeId
    v: NodeId


class _Reduced(NamedTuple):
    """After Algorithm 2. The first three are a coordinator's, and the routes are a host's."""

    marks: _Marks
    marked: Edges
    labels: Ints  # of the marks' vertices
    to_coordinators: Route
    wires: Wires


async def spanning_forests(courier: Courier, hosts: Hosts, edges: HalfEdges) -> Edges:
    """At each coordinator, a spanning forest of its instance."""
    node = courier.node
    edges = edges.in_order()
    with node.span("reduce-components", _REDUCE_COMPONENTS), courier.keeping(edges):
        reduced = await _reduce_components(courier, hosts, edges)
    with node.span("component-graph", _COMPONENT_GRAPH), courier.keeping(edges, reduced.marked):
        component_hosts, between = await _component_graph(courier, edges, reduced)
    with node.span("sparsify", _SPARSIFY), courier.keeping(component_hosts.hosts, reduced.marked):
        census, survivors = await sparsify_components(courier, component_hosts, between)
    with node.span("gather", _GATHER), courier.keeping(reduced.marked):
        remaining = await courier.deliver(survivors.instance, Records[_Ends](survivors))

    node.tally("edges between components", census.edges)
    node.tally("edges between components, sparsified", len(remaining))
    census.check(node, "edges left in all size classes (Lemma 4.5)", len(remaining))
    gathered = Edges.join([reduced.marked, edges_between(remaining.u, remaining.v, 0)])
    return gathered[minimum_forest(gathered)]


async def _reduce_components(courier: Courier, hosts: Hosts, edges: HalfEdges) -> _Reduced:
    """Algorithm 2: afterwards, a vertex of degree δ is in a component of more than δ."""
    node, vertex = courier.node, edges.vertex_numbers(courier.node.n)
    own, degrees = edges[starts_run(vertex)], np.bincount(vertex)
    far_degrees, wires = await lay_wires(courier, hosts, edges, degrees[vertex])
    # All vertices must order their neighbours alike: by degree, and then by id.
    priority = far_degrees * node.n + edges.far
    first = edges.far[_highest_of_each(vertex, priority)]
    notices = await wires.swap(Records[_Notice].of(is_marked=edges.far == first[vertex]))
    second = _second_marks(edges, vertex, priority, notices.is_marked)
    own_marks = _Marks.of(vertex=own.near, degree=degrees, first=first, second=second)
    marks, to_coordinators = await courier.connect(own.instance, own_marks)
    return _Reduced(marks, *_join_marked(node, marks), to_coordinators, wires)


def _highest_of_each(vertex: Ints, priority: Ints) -> Ints:
    """The row of each vertex's edge of highest priority. `vertex` ascends."""
    return np.lexsort((-priority, vertex))[starts_run(vertex)]


def _second_marks(edges: HalfEdges, vertex: Ints, priority: Ints, by_far_end: Bools | Ints) -> Ints:
    """Each vertex's highest neighbour that did not mark it, or else the vertex itself."""
    rows = _highest_of_each(vertex, np.where(by_far_end, -1, priority))
    return np.where(by_far_end[rows], edges.near[rows], edges.far[rows])


def _join_marked(node: Node, marks: _Marks) -> tuple[Edges, Ints]:
    """The marked edges, and the component that they give each mark's vertex."""
    marked = edges_between(np.tile(marks.vertex, 2), np.append(marks.first, marks.second), 0)
    if not len(marks):
        return marked, marks.vertex
    labels = merge_labels(np.arange(node.n), marked.u, marked.v)[marks.vertex]
    sizes = np.bincount(labels)[labels]
    worst = int((marks.degree / sizes).argmax())
    node.check("a degree against its component (Lemma 4.2)", marks.degree[worst], sizes[worst] - 1)
    return marked, labels


async def _component_graph(
    courier: Courier, edges: HalfEdges, reduced: _Reduced
) -> tuple[Hosts, HalfEdges]:
    """Without parallel edges, and with each edge in the size class of its smaller component."""
    n, labels = courier.node.n, reduced.labels
    volumes = np.bincount(labels, reduced.marks.degree).astype(np.int64)
    hosts = await choose_hosts(courier, np.minimum(volumes, n))
    with courier.keeping(hosts.hosts):
        places = await reduced.to_coordinators.back(
            _Places.of(label=labels, size_class=_classes(labels))
        )
        near = places[edges.vertex_numbers(n)]
        far = await reduced.wires.swap(near)
        offers = _offers(edges, near, far, n)
        offers = await courier.deliver(hosts.of(offers.instance, offers.near), offers)
    return hosts, offers[_one_of_each((offers.instance * n + offers.near) * n + offers.far)]


def _classes(labels: Ints) -> Ints:
    """For each vertex, the logarithm of its component's size, rounded down."""
    return np.frexp(np.bincount(labels)[labels])[1].astype(np.int64) - 1


def _offers(edges: HalfEdges, near: _Places, far: _Places, n: int) -> HalfEdges:
    """One edge from each vertex to each other component, as that component sees it."""
    rows = _one_of_each(edges.vertex_numbers(n) * n + far.label)
    offers = edges.with_columns(
        size_class=np.minimum(near.size_class, far.size_class), near=far.label, far=near.label
    )[rows]
    leaves: Bools = offers.near != offers.far
    return offers[leaves]


def _one_of_each(keys: Ints) -> Ints:
    return np.unique(keys, return_index=True)[1]


# The captions of the steps above.
_REDUCE_COMPONENTS = (
    "Each vertex marks up to two edges, so that no vertex has more edges than its component has "
    "vertices (Algorithm 2)."
)
_COMPONENT_GRAPH = (
    "Each component becomes one vertex, which keeps one edge to each neighbouring component "
    "(Algorithm 3)."
)
_SPARSIFY = (
    "The graph of components is thinned to O(n) edges with the same connectivity (Algorithm 3, "
    "Lemma 4.5)."
)
_GATHER = (
    "The remaining edges go to their instance's coordinator, which completes the forest "
    "(Algorithm 3)."
)
