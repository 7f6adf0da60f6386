"""Merging components along their chosen edges, with a bounded number of look-ups.

Each leader points at a parent: the leader of the component that its edge leads to. Following all
chains of parents to their ends could take log n look-ups. Instead a few leaders are roots, and
their labels flow down the chains for a fixed number of waves. Before the last wave, each leader
that has no label yet becomes a root if a coin says so. Those still without one stay as they are.

At most half of those that the earlier waves reach are roots, and each of the others merges with
probability 1/4 or more. So a phase leaves 3/4 of the components at most, on average.
"""

from __future__ import annotations

from typing import NamedTuple

import attrs
import numpy as np

from clique_actors.fabric import Node, NodeId
from clique_actors.primitives import COORDINATOR, MAX, SUM, Edge, Edges, log_edges, rest
from clique_actors.primitives.internal import NOBODY, named_words, no_rows
from clique_actors.primitives.ncc._connection import Connection, connect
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
    node: Node, parent: int | None, growing: int, *, is_growing: bool, lightest: bool
) -> Choice:
    """Choose the new leader of each of the `growing` components, most of which have a `parent`.

    If the parents lie along `lightest` outgoing edges, the only cycles are pairs.
    """
    with node.together("ncc.choose_root"), node.span("contract", _CONTRACT):
        waves = _WAVES_ALONG_LIGHTEST if lightest else _WAVES_ALONG_ANY
        named = NOBODY if parent is None else np.array([parent])
        to_parent = await connect(node, named, 1, askers=growing, uses=waves + 1)
        longest_chain = growing - 1 - lightest
        last_wave = max(0, min(waves, longest_chain))
        if to_parent.is_unused:
            await rest(node, (1 + last_wave) * to_parent.rounds(node, 1))
            return Choice(node.id, is_growing, growing)
        root = await (_root_of_pair if lightest else _root_at_dip)(node, to_parent, parent)
        is_straggler, is_news = is_growing and parent is None, root is not None
        for wave in range(1, last_wave + 1):
            if root is None and wave == waves < longest_chain:
                is_straggler = True
                if node.rng.random() < 0.5:
                    root, is_news = node.id, True
            heard = await to_parent.fetch(
                node, np.array([[root]]) if is_news else no_rows(1), _ROOT
            )
            if is_news := root is None and len(heard.rows) > 0:
                root = heard.rows.item()
    return Choice(node.id if root is None else root, is_straggler, growing)


async def _root_of_pair(node: Node, to_parent: Connection, parent: int | None) -> int | None:
    """Of two leaders that point at each other, the lower is the root of both."""
    own = no_rows(1) if parent is None else np.array([[parent]])
    heard = await to_parent.fetch(node, own, _PARENT)
    if parent is None:
        return node.id
    return min(node.id, parent) if node.id in heard.rows else None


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
    """The components with an outgoing edge. The last phase halved them, but for its stragglers."""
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
    """
    if root != node.id:
        log_edges(node, "forest-edges", edge, phase=phase, depth=depth)
    told = Pointers.none()
    if len(edge):
        told = Pointers.of(edge, label=root)
    elif root != node.id:  # a loop at the root stands for no edge
        told = Pointers.of(weight=0, u=root, v=root, label=root)
    with node.span("announce", _ANNOUNCE):
        news = await multicast(node, trees, told)
    leader = news.label.item() if len(news) else trees.leader
    chosen = Edges(news) if len(news) and news.u.item() != news.v.item() else Edges.none()
    return chosen, await build_trees(node, leader, wide=wide)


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
