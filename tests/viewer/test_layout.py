"""A graph without coordinates is drawn as what it is, whatever its ids are."""

from itertools import combinations

import networkx as nx
import numpy as np
import pytest
from scipy.spatial.distance import pdist

from clique_actors import load_graph
from clique_actors.viewer._layout import lay_out
from tests.viewer.lessons import shuffled

SHAPES = {
    "cycle": lambda n: nx.cycle_graph(n),
    "path": lambda n: nx.path_graph(n),
    "tree": lambda n: nx.random_labeled_tree(n, seed=n),
    "binary tree": lambda n: nx.full_rary_tree(2, n),
    "tree with hubs": lambda n: nx.barabasi_albert_graph(n, 1, seed=n),
    "forest": lambda n: nx.disjoint_union(nx.random_labeled_tree(n - 2, seed=n), nx.path_graph(2)),
}


def places(plain, **choices):
    """As the page gets them."""
    graph = load_graph(plain)
    points = np.rint(lay_out(graph, **choices).points * 10_000).astype(int).tolist()
    return points, list(zip(graph.u.tolist(), graph.v.tolist(), strict=True))


def collisions(points, edges):
    """Edges that cross, and nodes that lie on an edge of others, in exact arithmetic."""

    def side(u, v, node):
        (ax, ay), (bx, by), (x, y) = points[u], points[v], points[node]
        return (bx - ax) * (y - ay) - (by - ay) * (x - ax)

    crossings = [
        (e, f)
        for e, f in combinations(edges, 2)
        if side(*e, f[0]) * side(*e, f[1]) < 0 and side(*f, e[0]) * side(*f, e[1]) < 0
    ]
    return crossings + [
        (node, (u, v))
        for u, v in edges
        for node in set(range(len(points))) - {u, v}
        if side(u, v, node) == 0
        and min(points[u], points[v]) <= points[node] <= max(points[u], points[v])
    ]


def test_collisions_are_found():
    assert collisions([[0, 0], [2, 2], [0, 2], [2, 0]], [(0, 1), (2, 3)]) == [((0, 1), (2, 3))]
    assert collisions([[0, 0], [2, 2], [1, 1]], [(0, 1)]) == [(2, (0, 1))]


@pytest.mark.parametrize(
    "sizes", [(3, 4, 13, 24, 100), pytest.param(range(3, 101), marks=pytest.mark.slow)]
)
@pytest.mark.parametrize("shape", SHAPES)
def test_no_edges_cross(shape, sizes):
    for n in sizes:
        plain = shuffled(SHAPES[shape](n), seed=n)
        assert collisions(*places(plain, by_weight=n % 2 == 0)) == [], n


def test_a_cycle_is_a_circle_and_a_short_path_a_line():
    layout = lay_out(load_graph(shuffled(nx.cycle_graph(24))))
    assert layout.keeps_shape
    assert np.allclose(np.hypot(*(layout.points - 0.5).T), 0.5)
    points, _ = places(shuffled(nx.path_graph(8)))
    assert len({y for _, y in points}) == 1


def test_a_grid_without_coordinates_is_untangled():
    assert collisions(*places(shuffled(nx.grid_2d_graph(5, 7)), by_weight=True)) == []


@pytest.mark.parametrize("by_weight", [False, True])
@pytest.mark.parametrize(
    "graph",
    [
        *("empty:n=1", "path:n=2", "path:n=400", "tree:n=400", "star:n=30", "empty:n=9"),
        *("gnp:n=60,p=0.02", "gnp:n=400,p=0.01", "complete:n=12", "karate"),
    ],
)
def test_each_node_has_a_place_of_its_own(graph, by_weight):
    points = lay_out(load_graph(graph), by_weight=by_weight).points
    assert ((points >= 0) & (points <= 1)).all()
    assert pdist(points).min(initial=1) > 1e-4
