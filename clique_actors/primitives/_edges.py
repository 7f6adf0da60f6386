"""Edges as records, and the local work that protocols do on them."""

from __future__ import annotations

from typing import TYPE_CHECKING, Self

import attrs
import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, connected_components, minimum_spanning_tree

from clique_actors.arrays import Bools, Ints, starts_run
from clique_actors.fabric import Node, NodeId
from clique_actors.primitives._records import Records, add_columns

if TYPE_CHECKING:
    from typing_extensions import TypeVar

    _Edge = TypeVar("_Edge", bound="Edge", default="Edge", covariant=True)
else:
    from typing import TypeVar

    _Edge = TypeVar("_Edge")


@attrs.frozen(order=True)
class Edge:
    """An edge with u < v. Its three fields, in this order, are the key by which edges compare."""

    weight: int
    u: NodeId
    v: NodeId


@attrs.frozen(order=True)
class OwnEdge:
    """An edge of the sender's, who need not name itself. Three fit one default message."""

    weight: int
    neighbor: NodeId


@attrs.frozen(order=True)
class Threshold:
    """A key that no edge need have. `number` is as in `Edges.numbers`."""

    weight: int
    number: int


class Edges(Records[_Edge]):
    """A batch of `Edge`. For a subclass with more fields, write `Edges[Subclass]`."""

    __slots__ = ()

    def key_order(self) -> Ints:
        """The rows, in the order of their keys."""
        return np.lexsort((self.v, self.u, self.weight))

    def by_key(self) -> Self:
        """The batch, sorted by key."""
        return self[self.key_order()] if len(self) > 1 else self

    def lightest_of_each(self, groups: Ints) -> Ints:
        """The row of each group's lightest edge, by ascending group."""
        rows = np.lexsort((self.v, self.u, self.weight, groups))
        return rows[starts_run(groups[rows])]

    def at(self, node: int) -> Self:
        """The edges that touch this node."""
        is_end: Bools = (self.u == node) | (self.v == node)
        return self[is_end]

    def other_end(self, node: int | Ints) -> Ints:
        """Of each edge, the end that is not `node`."""
        return self.u + self.v - node

    def seen_from(self, node: int) -> Records[OwnEdge]:
        """Each edge's weight and its other end, which is all that `node` need send of it."""
        return Records[OwnEdge].of(weight=self.weight, neighbor=self.other_end(node))

    def numbers(self, n: int) -> Ints:
        """One word that tells edges apart, and orders those of equal weight."""
        return self.u * n + self.v

    def at_most(self, threshold: Threshold | Records[Threshold], n: int) -> Bools:
        """Compares the keys with one threshold, or each with its own."""
        weight, most = self.weight, threshold.weight
        lighter: Bools = weight < most
        if np.count_nonzero(ties := weight == most):
            lighter |= ties & (self.numbers(n) <= threshold.number)
        return lighter

    def pairs(self) -> list[tuple[int, int]]:
        """The form in which forest protocols return their edges."""
        return sorted({(row[1], row[2]) for row in self.array.tolist()})


add_columns(Edges, Edge)


def edges_between(ends: int | Ints, other_ends: int | Ints, weights: int | Ints) -> Edges:
    """A batch of edges whose ends may be given in either order."""
    return Edges.of(weight=weights, u=np.minimum(ends, other_ends), v=np.maximum(ends, other_ends))


def own_edges(node: Node) -> Edges:
    """This node's edges, in the order of `node.neighbors`."""
    return edges_between(node.id, node.neighbors, node.weights)


def own_half(node: Node, edges: Edges, far: Ints | None = None) -> Edges:
    """Each edge at one of its two holders, this node or `far`, which is by default its other end.

    Choosing by parity is fair to both on most graphs.
    """
    far = edges.other_end(node.id) if far is None else far
    is_mine: Bools = ((node.id + far) % 2 == 1) == (node.id < far)
    return edges[is_mine]


def light_thresholds(
    node: Node, lightest: Edges, has_one: Bools, had_one: Bools
) -> Records[Threshold]:
    """For components of a forest F in a Borůvka phase, the key up to which edges out are F-light.

    That is the key of the `lightest` outgoing edge in F, for those marked in `has_one`. A
    component without one never changes, so it lets all edges through once: if it `had_one` in
    the phase before, or this is the first. Afterwards it lets none through.
    """
    heaviest = 2**node.model.word_bits - 1
    weights, numbers = np.where(had_one, heaviest, -heaviest), np.where(had_one, node.n**2, -1)
    weights[has_one], numbers[has_one] = lightest.weight, lightest.numbers(node.n)
    return Records[Threshold].of(weight=weights, number=numbers)


def log_edges(node: Node, event: str, edges: Edges, **context: object) -> None:
    """Log an event with the ends of these edges, if there are any, for the replay page to draw."""
    if node.is_traced and len(edges):
        node.log.info(event, u=edges.u, v=edges.v, **context)


def minimum_forest(edges: Edges, ends: tuple[Ints, Ints] | None = None) -> Ints:
    """The rows of the minimum spanning forest, by ascending key.

    `ends` stand in for the real ends, as the components of a contracted graph do.
    """
    if not len(edges):
        return edges.u
    a, b = ends or (edges.u, edges.v)
    names, places = np.unique(np.concatenate([a, b]), return_inverse=True)
    by_key = edges.key_order()
    a, b = np.sort(places.reshape(2, -1), axis=0)[:, by_key]
    # SciPy would add up parallel edges and misread weights, so it gets distinct ranks from 1.
    _, ranks = np.unique(a * len(names) + b, return_index=True)
    ranks = ranks[a[ranks] != b[ranks]]
    if not len(ranks):
        return by_key[:0]
    forest = minimum_spanning_tree(_matrix(len(names), a[ranks], b[ranks], ranks + 1))
    rows: Ints = by_key[np.sort(forest.data).astype(np.int64) - 1]
    return rows


def merge_labels(labels: Ints, a: Ints, b: Ints) -> Ints:
    """Join the components of each a[i] and b[i]. A component's label is its lowest node."""
    if not len(a):
        return labels
    n = len(labels)
    joins = _matrix(n, labels[a], labels[b], np.ones(len(a), dtype=np.int64))
    count, components = connected_components(joins, directed=False)
    lowest = np.full(count, n)
    np.minimum.at(lowest, components, np.arange(n))
    return lowest[components[labels]]


def forest_parents(forest: Edges, n: int) -> Ints:
    """Each node's parent. A tree's root is its lowest node, and is its own parent."""
    nodes = np.arange(n)
    # One more vertex, n, is joined to all roots, so that a single search finds all parents.
    roots = np.unique(merge_labels(nodes, forest.u, forest.v))
    a, b = np.append(forest.u, roots), np.append(forest.v, np.full(len(roots), n))
    joins = _matrix(n + 1, a, b, np.ones(len(a), dtype=np.int64))
    _, found_from = breadth_first_order(joins, n, directed=False)
    return np.where(found_from[:n] == n, nodes, found_from[:n])


def _matrix(n: int, a: Ints, b: Ints, values: Ints) -> csr_array:
    return csr_array((values.astype(np.float64), (a.astype(np.int32), b.astype(np.int32))), (n, n))
