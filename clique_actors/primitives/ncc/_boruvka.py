"""Borůvka's algorithm on an evenly spread list of edges (Theorem 5.4, Corollary 3.11)."""

from __future__ import annotations

from itertools import count
from typing import NamedTuple

import attrs
import numpy as np
from numpy.typing import ArrayLike

from clique_actors.arrays import Ints
from clique_actors.fabric import Node
from clique_actors.primitives import MIN_BY_KEY, Edges, edges_between, log_edges
from clique_actors.primitives.internal import Cargo, as_ids, integers, named_words, no_rows
from clique_actors.primitives.ncc._balancing import balance
from clique_actors.primitives.ncc._connecting import Use, connect
from clique_actors.primitives.ncc._connection import Connection
from clique_actors.primitives.ncc._hops import Some
from clique_actors.primitives.ncc._merging import (
    Pointers,
    choose_root,
    count_growing,
    merge_components,
)
from clique_actors.primitives.ncc._scan import capacity, log_n
from clique_actors.primitives.ncc._seating import build_trees, widen
from clique_actors.primitives.ncc._tree_values import aggregate
from clique_actors.primitives.ncc._trees import Trees, singleton_trees


class Phase(NamedTuple):
    """A node's component at the start of a phase, and that component's lightest outgoing edge."""

    label: int  # the component's leader
    lightest: Edges  # one edge, or none


@attrs.frozen(eq=False)
class Decomposition:
    """A node's part of a minimum spanning forest, and of its Borůvka decomposition."""

    known: Edges  # forest edges of its own, at most one per phase
    history: list[Phase]  # in the last, no component has an outgoing edge
    listed: int | None = None  # the edges that all nodes gave, if they had to be counted
    _trees: tuple[Trees, ...] = attrs.field(default=(), repr=False)  # by phase

    async def trees_in(self, node: Node, phase: int) -> Trees:
        """Wide trees for the components of `history[phase]`, made from those that served then.

        It takes at most the rounds of `build_trees`, which are O(log n) w.h.p.
        """
        if not self._trees:
            return await build_trees(node, self.history[phase].label)
        return await widen(node, self._trees[phase])

    @property
    def edges(self) -> list[tuple[int, int]]:
        """Forest edges of this node's own. Each is known to one end at least."""
        return self.known.pairs()

    @property
    def label(self) -> int:
        """The leader of this node's component."""
        return self.history[-1].label

    @property
    def phases(self) -> list[tuple[int, tuple[int, int, int] | None]]:
        """For each phase, the leader and the lightest outgoing edge (weight, u, v), if any."""
        return [(p.label, next(map(tuple, p.lightest.array.tolist()), None)) for p in self.history]


async def boruvka(
    node: Node, edges: Edges, *, degree: int | None = None, depth: int = 0
) -> Decomposition:
    """The minimum spanning forest of the edges that all nodes give, which are first spread evenly.

    A `degree` below the capacity promises that nodes give only edges of their own, and that none
    has more neighbours than that. Such a list is spread evenly as it is. `depth` is that of the
    recursion which this serves, and goes into the events.

    For O(n log n) edges it takes O(log² n) rounds w.h.p., after those of `balance`.
    """
    trees, choice, history, found = singleton_trees(node), None, [], [Edges.none()]
    all_trees = [trees]
    with node.together("ncc.boruvka"), node.span("boruvka", _BORUVKA):
        share = await _Share.take(node, Edges(edges), degree)
        for number in count(1):
            with node.span("phase", _PHASE):
                with node.span("lightest-edges", _LIGHTEST_EDGES):
                    lightest = await _lightest_outgoing(node, trees, share)
                log_edges(node, "chosen-edges", lightest, depth=depth)
                if not (growing := await count_growing(node, len(lightest) > 0, choice)):
                    break
                parent = lightest.label.item() if len(lightest) else None
                # Only its neighbours can point at a single node.
                children = degree if number == 1 and share.total is None else None
                choice = await choose_root(
                    node,
                    parent,
                    growing,
                    is_growing=len(lightest) > 0,
                    lightest=True,
                    children=children,
                )
                edge, merged = await merge_components(
                    node, trees, lightest, choice.root, number, depth=depth
                )
                history.append(Phase(_label(trees), edge))
                if has_moved := merged.leader != trees.leader:
                    found.append(edge)
                all_trees.append(trees := merged)
                await share.update_labels(node, _label(trees) if has_moved else None)
    history.append(Phase(_label(trees), Edges.none()))
    return Decomposition(Edges.join(found).at(node.id), history, share.total, tuple(all_trees))


def _label(trees: Trees) -> int:
    assert trees.leader is not None
    return trees.leader


@attrs.define
class _Share:
    """A node's share of the list, and its standing connection to the ends of those edges."""

    edges: Edges
    ends: Connection  # its items are the edges' u, and then their v
    labels: Ints  # of each of `ends.targets`
    far: Ints  # for each item, the target at the other end of its edge
    total: int | None  # of all shares, if they were balanced

    @classmethod
    async def take(cls, node: Node, edges: Edges, degree: int | None) -> _Share:
        if degree is not None and degree < capacity(node):
            load, total = degree + 1, None
        else:
            edges, total, most = await balance(node, edges)
            load, degree = 2 * most, None
        with node.span("connect-ends", _CONNECT_ENDS):
            named = np.concatenate([edges.u, edges.v])
            ends = await connect(node, named, load, Use(log_n(node), width=2), askers=degree)
        at_u, at_v = ends.target_of_item.reshape(2, len(edges))
        return cls(edges, ends, ends.targets.copy(), np.concatenate([at_v, at_u]), total)

    async def update_labels(self, node: Node, new_label: int | None) -> None:
        with node.span("label-ends", _LABEL_ENDS):
            own = no_rows(1) if new_label is None else np.array([[new_label]])
            which, rows = await self.ends.fetch(node, own, named_words("Label", "leader"))
        if len(which):
            self.labels[which] = rows[:, 0]

    def offers(self) -> tuple[Ints, Pointers]:
        """The ends at which an edge of this share leaves a component, and the lightest at each."""
        near, beyond = self.ends.target_of_item, self.labels[self.far]
        items = (self.labels[near] != beyond).nonzero()[0]
        if not len(items):
            return items, Pointers.none()
        edges = self.edges.array.take(items, 0, mode="wrap")
        pointers = Pointers(np.concatenate([edges, beyond[items, None]], axis=1))
        best = pointers.lightest_of_each(near := near[items])
        return near[best], pointers[best]


async def _lightest_outgoing(node: Node, trees: Trees, share: _Share) -> Pointers:
    """At each leader, its component's lightest outgoing edge, if it has one."""
    ends, offers = share.offers()
    cargo = Cargo(node, offers, "offers", ordered=True)
    at_end = await share.ends.gather(node, Some(ends, cargo.words), MIN_BY_KEY, cargo.layout)
    lightest: Pointers = await aggregate(node, trees, cargo.unpack(at_end), MIN_BY_KEY)
    return lightest


async def spanning_forest(node: Node, edges: ArrayLike) -> tuple[int, Ints]:
    """Components and a spanning forest of a list of (u, v) rows, which any nodes may hold.

    Returns a member of this node's component, the same for all its members, and at most
    one forest edge of this node's own per phase. Each forest edge is returned by one of its ends.

    It runs `boruvka`, and so takes O(log² n) rounds w.h.p. for O(n log n) edges.
    """
    ends = integers(edges, "edges")
    if ends.size and ends.shape[1:] != (2,):
        raise ValueError(f"edges must be rows (u, v), not of shape {ends.shape}")
    ends = as_ids(ends.ravel(), "ends", node.n).reshape(-1, 2)
    listed = edges_between(ends[:, 0], ends[:, 1], 0)
    forest = await boruvka(node, listed)
    return forest.label, np.array(forest.edges, dtype=np.int64).reshape(-1, 2)


# The captions of the steps above.
_BORUVKA = (
    "Borůvka's algorithm grows the minimum spanning forest of a list of edges that is spread over "
    "the nodes (Nowicki, Theorem 5.4)."
)
_PHASE = (
    "Each component finds its lightest outgoing edge, and the components merge along those edges."
)
_LIGHTEST_EDGES = (
    "The least edge that leaves a component is found at each node, and then up the component's "
    "tree at its leader."
)
_CONNECT_ENDS = (
    "Each node connects to the ends of the edges in its share of the list, once for all phases."
)
_LABEL_ENDS = (
    "Nodes with a new leader tell the holders of their edges, which so know what edges still "
    "leave a component."
)
