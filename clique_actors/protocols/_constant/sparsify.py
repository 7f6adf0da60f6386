"""The plan for Korhonen's sparsification (Nowicki's Section 3, Lemma 3.1), on many graphs at once.

Algorithm 1 needs a graph with a D-partition, where D is the mean degree. Section 3.2 gets one in
two steps. It cuts each vertex into *pieces* of at most D edges, and puts the pieces into about D
*parts*. A first pass then keeps only a forest of each part's edges. Algorithm 1 itself is the
second pass. It joins the parts into about √D *groups*, and keeps a forest for each pair of groups.
The edges of one part, or of one pair of groups, are a *task*, which one *coordinator* solves.

This file only tells each edge its two coordinators, and `coordinators.py` runs the passes. The
paper places the tasks by a prefix sum of their sizes. We use a bound on those sizes that follows
from the degrees alone, so that one plan serves both passes. The tasks of all graphs lie along one
*line*, each as long as that bound, and every node coordinates an equal share of the line.

Node i is the *planner* of instance i. Each size class of an instance is a graph of its own.
"""

from typing import NamedTuple

import attrs
import numpy as np

from clique_actors import Node, NodeId
from clique_actors.arrays import Ints, ceil_div, rank_among_equals, starts_run
from clique_actors.primitives import Records
from clique_actors.primitives.clique import Courier
from clique_actors.protocols._constant.hosting import HalfEdges, Hosts, tell_lower_ends


@attrs.frozen
class _Degree:
    """It fills a message, as its answer does, so that the route suits both directions."""

    size_class: NodeId
    vertex: int
    degree: int


_Degrees = Records[_Degree]


@attrs.frozen
class _Split:
    """How a vertex is cut into pieces, and the shape of its graph's tasks."""

    piece_size: NodeId  # D, the mean degree rounded up
    first_piece: int
    pieces: int  # of the whole graph
    first_task: int


_Splits = Records[_Split]


class _Shape(NamedTuple):
    """The sizes of a graph's two partitions. Each field has an entry per graph, vertex or edge."""

    pieces_per_part: Ints
    parts_per_group: Ints  # √D, as in line 1 of Algorithm 1
    groups: Ints
    task_length: Ints  # the most edges at one part

    @classmethod
    def of(cls, piece_size: Ints, pieces: Ints) -> "_Shape":
        pieces_per_part = _divide_up(pieces, piece_size)
        parts_per_group = np.ceil(np.sqrt(piece_size)).astype(np.int64)
        groups = _divide_up(pieces, pieces_per_part * parts_per_group)
        return cls(pieces_per_part, parts_per_group, groups, pieces_per_part * piece_size)


class _Graphs(NamedTuple):
    """A planner's graphs once their vertices are cut. Each field has an entry per graph."""

    vertices: Ints
    edges: Ints
    piece_size: Ints
    pieces: Ints

    @property
    def shape(self) -> _Shape:
        return _Shape.of(self.piece_size, self.pieces)

    @property
    def line_lengths(self) -> Ints:
        """The passes take the same stretch in turn. They have at most D and groups² tasks."""
        shape = self.shape
        return np.maximum(self.piece_size, shape.groups**2) * shape.task_length


class Census(NamedTuple):
    """What a planner knows of its instance. At other nodes, all is zero."""

    edges: int
    most_left: int  # the edges that both passes may leave: Lemma 3.1, with its exact constant
    groups: int  # the most in one graph

    def check(self, node: Node, name: str, left: int) -> None:
        """A bound that all the edges would meet cannot fail, so it is not reported."""
        if self.most_left < self.edges:
            node.check(name, left, self.most_left)


class Tasks(NamedTuple):
    """For each edge that goes on from this host, which is that of its lower vertex."""

    rows: Ints  # of the half edges as they were given
    first: Ints  # the coordinator of its lower part
    second: Ints  # the coordinator of its pair of groups
    lower_group: Ints
    upper_group: Ints


async def plan_tasks(
    courier: Courier, hosts: Hosts, edges: HalfEdges
) -> tuple[Census, Tasks | None]:
    """The initial reduction of Section 3.2, and the coordinators of each edge.

    It takes edges `in_order`. There are no tasks if no instance has more than n edges.
    """
    node, vertex = courier.node, edges.vertex_numbers(courier.node.n)
    with node.span("split-vertices", _SPLIT_VERTICES), courier.keeping(edges):
        degrees, to_planners = await courier.connect(*_report_degrees(edges, vertex))
        splits, own_line, census = _plan_instance(degrees)
        with courier.keeping(splits):
            line_before, whole_line, most_edges = await courier.offsets(own_line, peak=census.edges)
        if most_edges <= node.n:
            return census._replace(most_left=census.edges, groups=0), None
        splits = splits.with_columns(first_task=line_before + splits.first_task)
        own_splits = await to_planners.back(splits)
        parts = _parts_of_edges(own_splits[vertex], rank_among_equals(vertex))
        with courier.keeping(own_splits):
            rows, upper_parts = await tell_lower_ends(courier, hosts, edges, parts)
    share = ceil_div(whole_line, node.n)
    return census, _assign(rows, own_splits[vertex[rows]], parts[rows], upper_parts, share)


def _report_degrees(edges: HalfEdges, vertex: Ints) -> tuple[Ints, _Degrees]:
    """For each hosted vertex, its planner and its degree."""
    own = edges[starts_run(vertex)]
    return own.instance, _Degrees.of(own, vertex=own.near, degree=np.bincount(vertex))


def _plan_instance(told: _Degrees) -> tuple[_Splits, int, Census]:
    """A split for each of `told`, and the length of this planner's line, which starts at 0."""
    if not len(told):
        return _Splits.none(), 0, Census(edges=0, most_left=0, groups=0)
    order = np.lexsort((told.vertex, told.size_class))
    graph_of_vertex = starts_run(told.size_class[order]).cumsum() - 1
    graphs, first_pieces = _cut_into_pieces(told.degree[order], graph_of_vertex)
    line_lengths = graphs.line_lengths
    splits = _Splits.of(
        piece_size=graphs.piece_size[graph_of_vertex],
        first_piece=first_pieces,
        pieces=graphs.pieces[graph_of_vertex],
        first_task=_sums_before(line_lengths)[graph_of_vertex],
    )
    return splits[order.argsort()], int(line_lengths.sum()), _census(graphs)


def _cut_into_pieces(degrees: Ints, graph_of_vertex: Ints) -> tuple[_Graphs, Ints]:
    """A vertex of degree δ becomes ⌈δ/D⌉ pieces, which have consecutive numbers (Section 3.2).

    The vertices come graph by graph. Also returns each one's first piece, counted within its graph.
    """
    first_vertices = np.flatnonzero(starts_run(graph_of_vertex))
    vertices, degree_sums = np.bincount(graph_of_vertex), np.add.reduceat(degrees, first_vertices)
    piece_size = _divide_up(degree_sums, vertices)
    own_pieces = _divide_up(degrees, piece_size[graph_of_vertex])
    pieces = np.add.reduceat(own_pieces, first_vertices)
    first_pieces = _sums_before(own_pieces) - _sums_before(pieces)[graph_of_vertex]
    return _Graphs(vertices, degree_sums // 2, piece_size, pieces), first_pieces


def _census(graphs: _Graphs) -> Census:
    """The count in the proof of Lemma 3.4.

    Each group lies in `groups` pairs, and each pair keeps fewer edges than it has vertices.
    """
    groups = graphs.shape.groups
    # A vertex counts once more for each border between groups that its pieces lie across.
    in_groups = np.minimum(graphs.pieces, graphs.vertices + groups - 1)
    pairs = groups * (groups + 1) // 2
    in_forests = groups * in_groups - pairs
    return Census(
        edges=int(graphs.edges.sum()),
        most_left=int(np.minimum(graphs.edges, in_forests).sum()),
        groups=int(groups.max()),
    )


def _parts_of_edges(split: _Splits, places: Ints) -> Ints:
    """The part of each half edge, whose `places` number the edges of each vertex.

    There are at most D < n parts, so a part's number can travel as an id.
    """
    pieces = split.first_piece + places // split.piece_size
    return pieces // _Shape.of(split.piece_size, split.pieces).pieces_per_part


def _assign(rows: Ints, split: _Splits, lower_parts: Ints, upper_parts: Ints, share: int) -> Tasks:
    """An edge's first task is its lower part, and its second is its pair of groups."""
    shape = _Shape.of(split.piece_size, split.pieces)
    lower_group = lower_parts // shape.parts_per_group
    upper_group = upper_parts // shape.parts_per_group

    def coordinator(task: Ints) -> Ints:
        """The node in whose `share` of the line the task starts."""
        return (split.first_task + task * shape.task_length) // share

    return Tasks(
        rows=rows,
        first=coordinator(lower_parts),
        second=coordinator(upper_group * shape.groups + lower_group),
        lower_group=lower_group,
        upper_group=upper_group,
    )


def _divide_up(amounts: Ints, shares: Ints) -> Ints:
    return (amounts + shares - 1) // shares


def _sums_before(values: Ints) -> Ints:
    sums: Ints = values.cumsum() - values
    return sums


# The caption of the step above.
_SPLIT_VERTICES = (
    "Vertices of high degree are cut into pieces, so that all parts of the graph have about as "
    "many edges (Lemma 3.1)."
)
