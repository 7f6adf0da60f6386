"""The MST of Augustine et al., with all of a test's experiments run at once (section 3.4)."""

import math
from itertools import count

import numpy as np

from clique_actors import Need, Node, protocol
from clique_actors.primitives import COORDINATOR, SUM, Edges, log_edges, ncc, own_edges
from clique_actors.protocols._ncc.forest import ask_far_end, sample_outgoing
from clique_actors.protocols._ncc.key_search import KeySearch
from clique_actors.sketches import Decoded, Samplers

_ONE_CELL = Samplers(parts=1, levels=1, independence=1)


@protocol(
    problem="mst",
    model="ncc",
    rounds="O(log³ n/log log n); the paper has O(log³ n)",
    summary="Augustine et al.: a search for lightest edges",
    revision=3,
    needs=[Need("node_capacity", 4), Need("word_bits", 10)],
)
async def ncc_findmin_mst(node: Node) -> list[tuple[int, int]]:
    """Each node returns some of its own forest edges."""
    with node.span("weight-range", _WEIGHT_RANGE):
        _, ranges = await ncc.survey(node, node.weights[:, None])
    search = KeySearch(node, own_edges(node), weights=ranges[0] if ranges else range(1))
    await search.draw_marks()
    trees, found, is_growing = ncc.singleton_trees(node), [Edges.none()], True
    # One cell has no hash that could steer the run, so its bits serve all phases.
    cell = await ncc.SharedSketch.draw(node, _ONE_CELL)
    with node.span("boruvka", _BORUVKA):
        for phase in count(1):
            with node.span("phase", _PHASE):
                with node.span("flip-coins", _FLIP_COINS):
                    tails = await _flip_coin(node, trees, is_growing)
                with node.span("find-min", _FIND_MIN):
                    lightest, growing = await _find_min(node, trees, search, tails, cell)
                is_growing = lightest.status != "empty"
                if not tails:
                    lightest = lightest._replace(edges=lightest.edges[:0], signs=lightest.signs[:0])
                log_edges(node, "chosen-edges", Edges(lightest.edges))
                if not growing:
                    break
                # Tails join heads along their lightest edge, so the merges form stars.
                own = np.array([trees.leader, tails])
                far_end = await ask_far_end(node, lightest, own, growing)
                heads = [label for label, far_tails in far_end.tolist() if not far_tails]
                used = Edges(lightest.edges)[: len(heads)]
                merger, trees = await ncc.merge_components(
                    node, trees, used, next(iter(heads), node.id), phase
                )
                found.append(merger)
    if node.id == COORDINATOR:
        node.check("phases of merging by coins", phase - 1, _most_phases(node.n))
    return Edges.join(found).at(node.id).pairs()


def _most_phases(n: int) -> int:
    """A phase leaves 3/4 of the growing components on average, and they are never just one.

    So by Markov, any are left after this many phases with probability at most 1/n.
    """
    return math.ceil(math.log(max(1, n * n / 2), 4 / 3))


async def _flip_coin(node: Node, trees: ncc.Trees, is_growing: bool) -> bool:
    """Whether this node's component shows tails. Heads stay silent, as do finished components."""
    tails = trees.leads and is_growing and node.rng.random() < 0.5
    return await _leader_says(node, trees, tails)


async def _leader_says(node: Node, trees: ncc.Trees, yes: bool) -> bool:
    return await ncc.multicast(node, trees, [1] if yes else None, 1) is not None


async def _find_min(
    node: Node, trees: ncc.Trees, search: KeySearch, tails: bool, cell: ncc.SharedSketch
) -> tuple[Decoded, int]:
    """At the leader of a tails component its lightest outgoing edge, and the components that grow.

    Heads need no edge, and learn only whether they have any. A search gives a limit below which
    the lightest edge should be alone. Where a cell finds several, their weights are tied, and the
    ids are searched. If it then still finds several, one has escaped all experiments.
    """
    searches, limit, found = tails, None, 0
    for attempt in count():
        searchers, is_tie_break = await _trees_of_searchers(node, trees, searches), attempt % 2 == 1
        if is_tie_break:
            found = await search.past_least_key(searchers, found)
        else:
            found = await search.past_least_weight(searchers)
        limit = found if searches else limit
        with node.span("confirm", _CONFIRM):
            lone = await sample_outgoing(node, trees, search.edges_below(limit), cell)
            has_several = tails and lone.status == "failed"
            unsure, growing = await ncc.agree(node, SUM, has_several, lone.status != "empty")
            if not unsure:
                break
            searches = await _leader_says(node, trees, has_several)
        if is_tie_break:
            if has_several:
                node.retried("a search missed the lightest edge")
            await search.draw_marks()
    return lone, growing


async def _trees_of_searchers(node: Node, trees: ncc.Trees, searches: bool) -> ncc.Trees:
    """The other components can then sleep. Single nodes search without a message."""
    if not trees.depth:
        return trees
    return await ncc.build_trees(node, trees.leader if searches else None, wide=False)


# The captions of the steps above.
_WEIGHT_RANGE = "The nodes learn the range of the weights, which the searches start from."
_BORUVKA = (
    "Borůvka's algorithm grows the minimum spanning forest, with a search for each edge "
    "(Augustine et al.)."
)
_PHASE = (
    "Each component flips a coin. One with tails joins the component beyond its lightest outgoing "
    "edge, if that has heads."
)
_FLIP_COINS = "Each leader flips a coin, and tells its members if it shows tails."
_FIND_MIN = (
    "Each component with tails narrows a range of weights again and again, by testing which of "
    "its parts hold an outgoing edge (section 3.4)."
)
_CONFIRM = (
    "A sketch checks that exactly one outgoing edge is as light as the search says, and names it. "
    "The nodes count the components that still grow."
)
