"""Merging components along their chosen edges: the second step of a phase in Theorems 5.2 and 5.4.

Each leader points at a *parent*: the leader of the component that its edge leads to. The paper
finds the components of that graph of pointers with the PRAM algorithm of Halperin and Zwick
(Corollary 3.11). Following all chains of parents to their ends could take log n look-ups, so we
merge only most of them, in O(1) trips:

1. A few leaders become *roots*, and so cut every cycle of pointers.
2. The roots' labels flow back along the pointers, one hop per *wave*, for a fixed number of waves.
3. Before the last wave, each leader that has no label yet becomes a root if a coin says so. Those
   that are still without one afterwards stay as they are until the next phase.

At most half of those that the earlier waves reach are roots, and each of the others merges with
probability 1/4 or more. So a phase leaves 3/4 of the components at most, on average.
"""

from __future__ import annotations

from typing import NamedTuple

import attrs
import numpy as np

from clique_actors.fabric import Layout, Node, NodeId
from clique_actors.primitives import COORDINATOR, MAX, SUM, Edge, Edges, log_edges
from clique_actors.primitives.internal import NOBODY, named_words, no_rows
from clique_actors.primitives.ncc._connecting import Use, connect
from clique_actors.primitives.ncc._connection import Connection
from clique_actors.primitives.ncc._hops import Some
from clique_actors.primitives.ncc._scan import agree
from clique_actors.primitives.ncc._seating import build_trees
from clique_actors.primitives.ncc._tree_values import multicast
from clique_actors.primitives.ncc._trees import Trees

# Along lightest edges the weights fall, so long chains are rarer than along sampled ones.
_WAVES_ALONG_LIGHTEST = 3
_WAVES_ALONG_ANY = 5

_ROOT, _PARENT, _CHILD = (named_words(name, "leader") for name in ("Root", "Parent", "Child"))


@attrs.frozen
class Pointer(Edge):
    label: NodeId  # of the component that the edge leads to


Pointers = Edges[Pointer]


class Choice(NamedTuple):
    """What became of a leader in a phase."""

    root: int  # its new leader, which may be itself
    is_straggler: bool  # it was left to the coins, or had no parent though it was growing
    growing: int  # the components that took part


async def choose_root(
    node: Node,
    parent: int | None,
    growing: int,
    *,
    is_growing: bool,
    lightest: bool,
    children: int | None = None,
) -> Choice:
    """Choose the new leader of each of the `growing` components, most of which have a `parent`.

    If the parents lie along `lightest` outgoing edges, the only cycles are pairs. `children`
    bounds the leaders that have the same parent, if a bound is known.

    It opens a connection and makes at most six trips, in O(log n) rounds w.h.p.
    """
    with node.together("ncc.choose_root"), node.span("contract", _CONTRACT):
        most_waves = _WAVES_ALONG_LIGHTEST if lightest else _WAVES_ALONG_ANY
        # Two leaders of a pair get their label in step 1, where otherwise only the root does.
        longest_chain = max(0, growing - (2 if lightest else 1))
        named = NOBODY if parent is None else np.array([parent])
        askers = growing if children is None else min(growing, children)
        to_parent = await connect(node, named, 1, Use(1 + most_waves, width=1), askers=askers)

        root = await (_root_of_pair if lightest else _root_at_dip)(node, to_parent, parent)
        news, is_straggler = root, is_growing and parent is None
        for wave in range(1, min(most_waves, longest_chain) + 1):
            needs_coins = wave == most_waves and longest_chain > most_waves
            if needs_coins and root is None:
                is_straggler = True
                root = news = node.id if node.rng.random() < 0.5 else None
            parents_root = await _tell_children(node, to_parent, news, _ROOT)
            # A leader passes its label on once, in the wave after the one that brought it.
            news = parents_root if root is None else None
            root = news if root is None else root
    return Choice(node.id if root is None else root, is_straggler, growing)


async def _tell_children(
    node: Node, to_parent: Connection, leader: int | None, layout: Layout
) -> int | None:
    """Returns what this node's parent has told, if anything."""
    own = no_rows(1) if leader is None else np.array([[leader]])
    heard = await to_parent.fetch(node, own, layout)
    return int(heard.rows.item()) if len(heard.rows) else None


async def _root_of_pair(node: Node, to_parent: Connection, parent: int | None) -> int | None:
    """Of two leaders that point at each other, the lower is the root of both."""
    grandparent = await _tell_children(node, to_parent, parent, _PARENT)
    if parent is None:
        return node.id
    return min(node.id, parent) if grandparent == node.id else None


async def _root_at_dip(node: Node, to_parent: Connection, parent: int | None) -> int | None:
    """A leader is a root if it is lower than both its parent and one of its children.

    That cuts every cycle at its lowest node. The higher child is no root, and joins it.
    """
    asking = np.arange(len(to_parent.targets))
    own = Some(asking, np.full((len(asking), 1), node.id))
    child = await to_parent.gather(node, own, MAX, _CHILD)
    is_root = parent is None or (len(child) and node.id < min(parent, child.item()))
    return node.id if is_root else None


async def count_growing(node: Node, is_growing: bool, last: Choice | None) -> int:
    """Count the components with an outgoing edge, in one scan of at most 2d - 1 rounds.

    It also checks that the `last` phase has halved them, but for its stragglers.
    """
    with node.span("count-components", _COUNT_COMPONENTS):
        growing, stragglers = await agree(node, SUM, is_growing, bool(last and last.is_straggler))
    if last is not None and node.id == COORDINATOR:
        node.check("growing components left", growing, (last.growing + stragglers) // 2)
        node.tally("components left to the coins or without an edge", stragglers)
    return growing


async def merge_components(
    node: Node,
    trees: Trees,
    edge: Edges,
    root: int,
    phase: int,
    *,
    depth: int = 0,
    wide: bool = False,
) -> tuple[Edges, Trees]:
    """Each leader tells its members the edge that it chose and their new leader, `root`.

    Returns that edge, if any, and the trees of the merged components. The edge is in the forest
    if the leader has changed.

    It takes a `multicast` of one message and a `build_trees`, in O(log n) rounds w.h.p.
    """
    if root != node.id:
        log_edges(node, "forest-edges", edge, phase=phase, depth=depth)
    with node.span("announce", _ANNOUNCE):
        news = await multicast(node, trees, _announcement(node, edge, root))
    leader = news.label.item() if len(news) else trees.leader
    chosen = Edges(news) if len(news) and news.u.item() != news.v.item() else Edges.none()
    return chosen, await build_trees(node, leader, wide=wide)


def _announcement(node: Node, edge: Edges, root: int) -> Pointers:
    """A leader with neither an edge nor a new label stays silent. A loop stands for no edge."""
    if len(edge):
        return Pointers.of(edge, label=root)
    if root != node.id:
        return Pointers.of(weight=0, u=root, v=root, label=root)
    return Pointers.none()


# The captions of the steps above.
_CONTRACT = (
    "Each leader points along its chosen edge. A few become roots, and their ids flow back along "
    "the pointers."
)
_COUNT_COMPONENTS = (
    "All nodes learn how many components still have an outgoing edge. If none has, the forest is "
    "complete."
)
_ANNOUNCE = "Each leader tells its members the chosen edge and their new leader."
