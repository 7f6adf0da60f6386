"""Borůvka's algorithm on an evenly spread list of edges (Theorem 5.4, Corollary 3.11)."""

from itertools import count
from typing import NamedTuple

import attrs
import numpy as np
from numpy.typing import ArrayLike

from clique_actors._arrays import Ints
from clique_actors.fabric import Node
from clique_actors.primitives._arguments import as_ids, integers
from clique_actors.primitives._edges import Edges, edges_between, log_edges
from clique_actors.primitives._functions import MIN_BY_KEY
from clique_actors.primitives._records import Column
from clique_actors.primitives.ncc._balancing import Balanced, balance
from clique_actors.primitives.ncc._contraction import find_root
from clique_actors.primitives.ncc._lookup import Lookup, connect
from clique_actors.primitives.ncc._scan import log_n, total
from clique_actors.primitives.ncc._tree_traffic import aggregate, multicast
from clique_actors.primitives.ncc._trees import Trees, build_trees, singleton_trees


class Pointers(Edges):
    label = Column()  # of the component that the edge leads to


class Phase(NamedTuple):
    """A node's component at the start of a phase, and that component's lightest outgoing edge."""

    trees: Trees
    lightest: Edges  # one edge, or none

    @property
    def label(self) -> int:
        assert self.trees.leader is not None
        return self.trees.leader


@attrs.frozen(eq=False)
class Decomposition:
    """A node's part of a minimum spanning forest, and of its Borůvka decomposition."""

    _known: Edges  # forest edges of its own, at most one a phase
    _phases: list[Phase]  # in the last, no component has an outgoing edge

    @property
    def edges(self) -> list[tuple[int, int]]:
        """Forest edges of this node's own. Each is known to one end at least."""
        return self._known.pairs()

    @property
    def label(self) -> int:
        """The leader of this node's component."""
        return self._phases[-1].label

    @property
    def phases(self) -> list[tuple[int, tuple[int, int, int] | None]]:
        """For each phase, the leader and the lightest outgoing edge (weight, u, v), if any."""
        return [(p.label, next(map(tuple, p.lightest.rows()), None)) for p in self._phases]


async def boruvka(node: Node, spread: Balanced, depth: int = 0) -> Decomposition:
    """`depth` is that of the recursion which this serves, and goes into the events."""
    edges = Edges(spread.records)
    trees, phases, found = singleton_trees(node), [], [Edges.none()]
    with node.span("boruvka"):
        with node.span("connect-ends"):
            named = np.concatenate([edges.u, edges.v])
            ends = await connect(node, named, 2 * spread.load, uses=2 * log_n(node))
        for number in count(1):
            with node.span("lightest-edges"):
                lightest = await _lightest_outgoing(node, trees, edges, ends)
            if not (
                growing := await count_growing(node, bool(len(lightest)), node.n >> (number - 1))
            ):
                break
            root = await find_root(node, lightest.label.item() if len(lightest) else None, growing)
            merger, merged = await announce_merge(node, trees, lightest, root, number, depth)
            phases.append(Phase(trees, merger))
            found.append(merger)
            trees = merged
    return Decomposition(Edges.join(found).at(node.id), [*phases, Phase(trees, Edges.none())])


async def _lightest_outgoing(node: Node, trees: Trees, edges: Edges, ends: Lookup) -> Pointers:
    """At each leader, its component's lightest outgoing edge, if it has one."""
    labels = (await ends.fetch(node, np.array([trees.leader])))[:, 0]
    # The holders find the lightest at each end, the ends at each node, the trees in each set.
    heaviest = [2**node.model.word_bits - 1, node.n, node.n, 0]
    offers = np.full((len(labels), len(heaviest)), heaviest)
    u, v = ends.targets.searchsorted(edges.u), ends.targets.searchsorted(edges.v)
    if len(rows := (labels[u] != labels[v]).nonzero()[0]):
        near, far = np.append(u[rows], v[rows]), np.append(v[rows], u[rows])
        both_ways = Pointers.of(edges[np.append(rows, rows)], label=labels[far])
        best = both_ways.lightest_of_each(near)
        offers[near[best]] = both_ways.words[best]
    own = await ends.combine(node, offers, MIN_BY_KEY)
    offer = None if own is None or own.tolist() == heaviest else own[None]
    lightest = await aggregate(node, trees, offer, MIN_BY_KEY, (1, len(heaviest)))
    return Pointers.none() if lightest is None else Pointers(lightest)


async def count_growing(node: Node, has_outgoing: bool, bound: float) -> int:
    """The components with an outgoing edge, checked against what the earlier phases promise."""
    with node.span("count-components"):
        growing = await total(node, has_outgoing)
    if node.id == 0 and bound < node.n:
        node.check("growing components left", growing, int(bound))
    return growing


async def announce_merge(
    node: Node, trees: Trees, edge: Edges, root: int, phase: int, depth: int = 0
) -> tuple[Edges, Trees]:
    """Each leader tells its members the edge that it chose and their new leader, `root`.

    Returns that edge, if any, and the trees of the merged components.
    """
    if root != node.id:
        log_edges(node, "forest-edges", edge, phase=phase, depth=depth)
    # A loop at the root stands for no edge.
    told = Pointers.of(Edges(edge.words) if len(edge) else edges_between(root, root, 0), label=root)
    changes = len(edge) or root != node.id
    with node.span("announce"):
        heard = await multicast(node, trees, told.words if changes else None, told.words.shape)
    if heard is None:
        return Edges.none(), await build_trees(node, trees.leader)
    news = Pointers(heard)
    return Edges(heard)[news.u != news.v], await build_trees(node, news.label.item())


async def spanning_forest(node: Node, edges: ArrayLike) -> tuple[int, Ints]:
    """Components and a spanning forest of a list of (u, v) rows, which any nodes may hold.

    Returns a member of this node's component, the same for all its members, and at most
    log₂ n forest edges of this node's own. Each forest edge is returned by one end or both.
    """
    ends = integers(edges, "edges")
    if ends.size and ends.shape[1:] != (2,):
        raise ValueError(f"edges must be rows (u, v), not of shape {ends.shape}")
    ends = as_ids(ends.ravel(), "ends", node.n).reshape(-1, 2)
    listed = edges_between(ends[:, 0], ends[:, 1], 0)
    forest = await boruvka(node, await balance(node, listed.words))
    return forest.label, np.array(forest.edges, dtype=np.int64).reshape(-1, 2)
