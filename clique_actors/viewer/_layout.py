"""Places the nodes: at their coordinates, or so that the picture looks like the graph."""

import math
from typing import NamedTuple, TypeAlias

import networkx as nx
import numpy as np
from numpy.typing import NDArray
from scipy.sparse import coo_array
from scipy.sparse.csgraph import shortest_path

from clique_actors.arrays import Ints, rank_among_equals
from clique_actors.graphs import Graph, minimum_forest

Points: TypeAlias = NDArray[np.float64]
Forest: TypeAlias = "nx.Graph[int]"

# Relaxing takes time in proportion to n² per step.
_MOST_RELAXED = 300
_LONGEST_LINE = 8


class Layout(NamedTuple):
    points: Points  # one (x, y) row per node, in the unit square, with y up
    keeps_shape: bool  # whether both axes must be stretched alike


def lay_out(graph: Graph, *, by_weight: bool = False) -> Layout:
    """With `by_weight`, a dense graph is placed by its minimum spanning forest alone."""
    n, m = graph.n, graph.m
    if graph.coordinates is not None and (graph.coordinates != graph.coordinates[0]).any():
        return _to_scale(graph.coordinates)
    is_tangle = by_weight and m > 2 * n
    if m == 0 or (m == n * (n - 1) // 2 and n > 2 and not is_tangle):
        return _circle(list(range(n)))
    edges = np.column_stack([graph.u, graph.v])
    branches = edges[minimum_forest(graph)]
    forest: Forest = nx.empty_graph(n)
    forest.add_edges_from(branches.tolist())
    if len(branches) == n - 1 and np.bincount(edges.ravel()).max() <= 2:
        end = min(forest, key=lambda node: len(forest[node]))
        walk = list(nx.dfs_preorder_nodes(forest, end))
        return _circle(walk) if m == n else _stretched(_snake(walk))
    if len(branches) == m:
        return _stretched(_without_crossings(forest, branches))
    if n > _MOST_RELAXED:
        return _stretched(_radial(forest))
    if is_tangle:
        return _stretched(_relaxed(_radial(forest), _distances(n, branches) ** 0.85))
    distances = _distances(n, edges)
    return _stretched(_relaxed(_unfolded(distances), distances))


def _to_scale(points: Points) -> Layout:
    points = points / (np.abs(points).max() or 1)  # so that no difference overflows
    offsets = points - points.min(axis=0)
    offsets = offsets / (offsets.max() or 1)
    return Layout(offsets + (1 - offsets.max(axis=0)) / 2, keeps_shape=True)


def _stretched(points: Points) -> Layout:
    points = points - points.min(axis=0)
    extent = points.max(axis=0)
    unit = np.where(extent > 1e-6, points / np.maximum(extent, 1e-6), 0.5)
    return Layout(unit, keeps_shape=False)


def _rows(places: dict[int, Points]) -> Points:
    return np.array([places[node] for node in range(len(places))], dtype=np.float64)


def _circle(walk: list[int]) -> Layout:
    """Clockwise from the top, and starting at node 0."""
    start = walk.index(0)
    return _to_scale(_rows(nx.circular_layout(nx.path_graph(walk[start:] + walk[:start])))[:, ::-1])


def _snake(walk: list[int]) -> Points:
    """Rows that run right and left in turn."""
    width = len(walk) if len(walk) <= _LONGEST_LINE else math.ceil(math.sqrt(2 * len(walk)))
    row, column = np.divmod(np.argsort(walk), width)
    return np.column_stack([np.where(row % 2, width - 1 - column, column), -row]).astype(np.float64)


def _without_crossings(forest: Forest, branches: Ints) -> Points:
    """Spread out if that tangles nothing, and else in levels."""
    if len(forest) <= _MOST_RELAXED:
        points = _relaxed(_radial(forest), _distances(len(forest), branches) ** 0.85)
        if not _has_crossing(points[branches]):
            return points
    across, depth = _hung(forest)
    order = np.lexsort((across, depth))
    sizes, spread = np.bincount(depth), np.empty(len(forest))
    spread[order] = rank_among_equals(depth[order]) - (sizes[depth[order]] - 1) / 2
    # Both keep each level in the order of its parents, so their sum lets no edges cross either.
    # The first keeps children below their parent, and the second keeps neighbours apart.
    return np.column_stack([across + spread / sizes.max() / 2, -depth])


def _has_crossing(segments: Points) -> bool:
    """Two segments cross if each has the other's ends on different sides."""
    start, along = segments[:, None, 0], segments[:, None, 1] - segments[:, None, 0]
    offsets = [segments[None, :, end] - start for end in (0, 1)]
    first, second = (along[..., 0] * own[..., 1] - along[..., 1] * own[..., 0] for own in offsets)
    separates = first * second < 0
    return bool((separates & separates.T).any())


def _radial(forest: Forest) -> Points:
    """Each tree fans out from its centre, and each subtree has a sector of its own."""
    across, depth = _hung(forest)
    return np.column_stack([depth * np.cos(2 * np.pi * across), depth * np.sin(2 * np.pi * across)])


def _hung(forest: Forest) -> tuple[Points, Ints]:
    """Hangs each tree from its centre. Gives each subtree's middle, from 0 to 1, and its depth."""
    n, roots = len(forest), _centres(forest)
    order, depth, size = np.zeros(n), np.zeros(n, dtype=np.int64), np.ones(n)
    placed = 0
    for root in roots:
        descent = list(nx.dfs_edges(forest, root))
        order[[root, *(child for _, child in descent)]] = placed + np.arange(len(descent) + 1)
        placed += len(descent) + 1
        depth[root] = len(roots) > 1
        for parent, child in descent:
            depth[child] = depth[parent] + 1
        for parent, child in reversed(descent):
            size[parent] += size[child]
    return (order + size / 2) / n, depth


def _centres(forest: Forest) -> list[int]:
    """The middle of a longest path in each tree."""

    def farthest(source: int) -> int:
        *_, layer = nx.bfs_layers(forest, source)
        return int(layer[0])

    ends = (farthest(min(tree)) for tree in nx.connected_components(forest))
    paths = (nx.shortest_path(forest, end, farthest(end)) for end in ends)
    return [path[len(path) // 2] for path in paths]


def _distances(n: int, edges: Ints) -> Points:
    """In hops. Between components it is a middling one, which keeps all in the picture."""
    links = coo_array((np.ones(len(edges)), (edges[:, 0], edges[:, 1])), (n, n))
    hops = shortest_path(links.tocsr(), directed=False)
    return np.where(np.isinf(hops), hops[np.isfinite(hops)].max() / 2 + 2, hops)


def _unfolded(distances: Points) -> Points:
    """Classical scaling, a start from which a grid does not relax into a twist."""
    centring = np.eye(len(distances)) - 1 / len(distances)
    values, vectors = np.linalg.eigh(-centring @ distances**2 @ centring / 2)
    points: Points = vectors[:, -2:] * np.sqrt(np.abs(values[-2:]))
    return points


def _relaxed(start: Points, distances: Points) -> Points:
    """Kamada and Kawai's springs, turned so that the nodes fill a wide box best."""
    # A fixed jitter parts nodes that start in one place or on one line.
    start = start + np.random.default_rng(0).normal(scale=0.01, size=start.shape)
    lengths = {node: dict(enumerate(row)) for node, row in enumerate(distances.tolist())}
    places = nx.kamada_kawai_layout(nx.empty_graph(len(start)), lengths, dict(enumerate(start)))
    turns = np.exp(1j * np.radians(np.arange(180)))[:, None] * (_rows(places) @ (1, 1j))
    width, height = np.ptp(turns.real, axis=1), np.ptp(turns.imag, axis=1)
    best = turns[np.where(width >= height, width * height, np.inf).argmin()]
    return np.column_stack([best.real, best.imag])
