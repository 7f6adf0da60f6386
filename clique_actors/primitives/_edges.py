"""Edges as records, and the local work that protocols do on them."""

from typing import Self

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components, minimum_spanning_tree

from clique_actors._arrays import Bools, Ints, starts_run
from clique_actors.fabric import Node
from clique_actors.primitives._records import Column, Id, Records


class Edges(Records):
    """Edges with u < v. The three columns together are the key by which edges compare."""

    weight = Column()
    u = Id()
    v = Id()

    def key_order(self) -> Ints:
        return np.lexsort((self.v, self.u, self.weight))

    def by_key(self) -> Self:
        return self[self.key_order()]

    def lightest_of_each(self, groups: Ints) -> Ints:
        """The row of each group's lightest edge, by ascending group."""
        rows = np.lexsort((self.v, self.u, self.weight, groups))
        return rows[starts_run(groups[rows])]

    def at(self, node: int) -> Self:
        return self[(self.u == node) | (self.v == node)]

    def other_end(self, node: int | Ints) -> Ints:
        return self.u + self.v - node

    def numbers(self, n: int) -> Ints:
        """One word that tells edges apart, and orders those of equal weight."""
        return self.u * n + self.v

    def at_most(self, weight: int | Ints, number: int | Ints, n: int) -> Bools:
        """Compares keys with the key of that weight and that edge number."""
        ties = (self.weight == weight) & (self.numbers(n) <= number)
        lighter: Bools = (self.weight < weight) | ties
        return lighter

    def pairs(self) -> list[tuple[int, int]]:
        """The form in which forest protocols return their edges."""
        return sorted(set(zip(self.u.tolist(), self.v.tolist(), strict=True)))


def edges_between(ends: int | Ints, other_ends: int | Ints, weights: int | Ints) -> Edges:
    return Edges.of(weight=weights, u=np.minimum(ends, other_ends), v=np.maximum(ends, other_ends))


def own_edges(node: Node) -> Edges:
    """In the order of `node.neighbors`."""
    return edges_between(node.id, node.neighbors, node.weights)


def own_half(node: Node, edges: Edges, far: Ints | None = None) -> Edges:
    """Each edge at one of its two holders, this node or `far`, which is by default its other end.

    Choosing by parity is fair to both on most graphs.
    """
    far = edges.other_end(node.id) if far is None else far
    return edges[((node.id + far) % 2 == 1) == (node.id < far)]


def log_edges(node: Node, event: str, edges: Edges, **context: object) -> None:
    if len(edges):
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


def _matrix(n: int, a: Ints, b: Ints, values: Ints) -> csr_array:
    return csr_array((values.astype(np.float64), (a.astype(np.int32), b.astype(np.int32))), (n, n))
