import hashlib
import math
from collections import Counter
from itertools import combinations

import networkx as nx
import numpy as np
import pytest

from clique_actors import InputError, load_graph
from clique_actors.graphs._generators import FAMILIES
from tests.support import keyed


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize("n", [1, 2, 3, 5, 17, 100])
def test_every_family_has_any_size_and_fits_the_default_word(family, n):
    graph = load_graph(f"{family}:n={n}" + (",p=0.5" if family == "gnp" else ""))
    assert (graph.n, graph.notes) == (n, ())
    assert np.abs(graph.weights).max(initial=0) < 2 ** max(16, 3 * (n - 1).bit_length())
    assert family in ("gnp", "empty") or n < 100 or nx.is_connected(keyed(graph))


@pytest.mark.parametrize(
    ("spec", "m"),
    [
        ("complete:n=9", 36),
        ("grid:n=16", 24),
        ("grid:n=10", 13),
        ("star:n=9", 8),
        ("double-star:n=9", 8),
        ("necklace:n=35", 2 * 120 + 3 + 2),
        ("cycle:n=9", 9),
        ("cycle:n=2", 1),
        ("hypercube:n=6", 7),
        ("geometric:n=9,radius=2", 36),
        ("geometric:n=9,degree=8", 36),
        ("geometric:n=9,degree=0", 0),
        ("gnp:n=9,p=1", 36),
        ("gnp:n=9,p=0", 0),
        ("gnp:n=9,p=1e-320", 0),
    ],
)
def test_edge_counts(spec, m):
    assert load_graph(spec).m == m


def test_gnp_is_seeded_and_has_its_density():
    first, again, other = (load_graph(f"gnp:n=1000,p=0.1,seed={s}") for s in (0, 0, 1))
    assert np.array_equal(first.v, again.v)
    assert first.m != other.m
    assert abs(first.m - 49_950) < 700
    assert np.bincount(np.r_[first.u, first.v]).min() > 60


def test_the_hard_families_are_hard():
    stars = load_graph("double-star:n=20")
    heaviest = stars.weights.argmax()
    assert (stars.u[heaviest], stars.v[heaviest]) == (0, 10)
    degrees = np.array([degree for _, degree in keyed(load_graph("twin-hubs:n=64")).degree])
    assert degrees.reshape(4, 16)[:, :2].min() > degrees.reshape(4, 16)[:, 2:].max() > 2


@pytest.mark.parametrize(
    ("spec", "complaint"),
    [
        ("complet:n=4", "did you mean 'complete'"),
        ("complete", "needs a size"),
        ("complete:", "n must be given"),
        ("complete:n=x", "n must be an integer"),
        ("complete:n=4,sed=1", "did you mean 'seed'"),
        ("gnp:n=4", "either p"),
        ("gnp:n=4,p=nan", "p must be a number"),
        ("complete:n=1000000", "past the limit"),
        ("path:n=1000000000000", "past the limit"),
        ("regular:n=5,degree=3", "must be even"),
        ("regular:n=5,degree=6", "below n"),
        ("regular:n=1000000,degree=42", "past the limit"),
        ("power-law:n=1000000,links=21", "past the limit"),
        ("power-law:n=5,links=0", "at least 1"),
        ("geometric:n=1000000,radius=0.5", "past the limit"),
        ("geometric:n=1000000,side=2,radius=0", "side must be"),
        ("geometric:n=5,radius=1,degree=2", "not both"),
        ("geometric:n=5,weights=randm", "did you mean 'random'"),
        ("hypercube:n=1048576", "past the limit"),
        ("les-miserable", "did you mean 'les-miserables'"),
    ],
)
def test_bad_specs_are_explained(spec, complaint):
    with pytest.raises(InputError, match=complaint):
        load_graph(spec)


@pytest.mark.parametrize(
    ("spec", "twin"),
    [
        ("cycle:n=9", nx.cycle_graph(9)),
        ("hypercube:n=32", nx.hypercube_graph(5)),
        ("tree:n=20,children=3", nx.full_rary_tree(3, 20)),
    ],
)
def test_fixed_shapes_are_those_of_networkx(spec, twin):
    assert nx.is_isomorphic(keyed(load_graph(spec)), twin)


def test_random_trees_are_trees_and_uniform():
    assert nx.is_tree(keyed(load_graph("tree:n=500")))
    trees = (load_graph(f"tree:n=4,seed={seed}") for seed in range(1600))
    counts = Counter((*tree.u.tolist(), *tree.v.tolist()) for tree in trees)
    assert len(counts) == 4**2
    assert 70 < min(counts.values()) <= max(counts.values()) < 130


def test_every_possible_regular_graph_is_regular():
    sizes = [(n, d) for n in range(1, 14) for d in range(n) if n * d % 2 == 0]
    for n, degree in [*sizes, (200, 99), (201, 100), (3000, 3)]:
        graph = load_graph(f"regular:n={n},degree={degree},seed={n}")
        assert set(np.bincount(np.r_[graph.u, graph.v], minlength=n)) == {degree}
        assert graph.notes == ()


def test_power_law_has_the_degrees_of_preferential_attachment():
    graph = load_graph("power-law:n=30000,links=2")
    degrees = np.bincount(np.r_[graph.u, graph.v])
    for d in (3, 8, 20):  # with k links, a share k(k + 1) / d(d + 1) has degree d or more
        assert (degrees >= d).mean() == pytest.approx(6 / (d * (d + 1)), rel=0.12)


@pytest.mark.parametrize("side", [64, 1000, 10**7])
def test_geometric_joins_the_near_pairs_and_weighs_them_by_distance(side):
    graph = load_graph(f"geometric:n=60,radius=0.25,side={side}")
    points = graph.coordinates.tolist()
    apart = {(u, v): math.dist(points[u], points[v]) for u, v in combinations(range(60), 2)}
    near = {pair: max(1, round(far)) for pair, far in apart.items() if far <= side / 4}
    assert dict(zip(zip(graph.u, graph.v, strict=True), graph.weights, strict=True)) == near
    other = load_graph(f"geometric:n=60,radius=0.25,side={side},weights=random")
    assert np.array_equal(other.v, graph.v)
    assert not np.array_equal(other.weights, graph.weights)


@pytest.mark.parametrize(("n", "degree"), [(3000, 10), (500, 300), (300, 295)])
def test_geometric_has_its_mean_degree(n, degree):
    assert 2 * load_graph(f"geometric:n={n},degree={degree}").m / n == pytest.approx(
        degree, rel=0.05
    )


def digest(spec):
    graph = load_graph(spec)
    columns = [column.tolist() for column in (graph.u, graph.v, graph.weights)]
    return hashlib.sha256(str(columns).encode()).hexdigest()[:8]


PINS = {
    "cycle": "c1f0264a",
    "tree": "f3e54dab",
    "hypercube": "de199b73",
    "regular": "49dec2c6",
    "power-law": "11cb206b",
    "geometric": "2b2d93d3",
    "twin-hubs": "e51f4b02",
}


@pytest.mark.parametrize("family", PINS)
def test_a_seed_gives_the_same_graph_with_any_libraries(family):
    assert digest(f"{family}:n=100,seed=7") == PINS[family] != digest(f"{family}:n=100,seed=8")


@pytest.mark.parametrize(
    "spec", ["complete:n=40", "hierarchy:n=40", "double-star:n=99", "geometric:n=40,weights=random"]
)
def test_max_weight_bounds_the_random_weights_and_keeps_the_edges(spec):
    usual, light = load_graph(spec), load_graph(f"{spec},max_weight=6")
    assert (light.weights.min(), light.weights.max() <= 6) == (1, True)
    assert len(set(light.weights.tolist())) >= 4
    assert (light.u.tolist(), light.v.tolist()) == (usual.u.tolist(), usual.v.tolist())


@pytest.mark.parametrize(
    ("spec", "cause"),
    [
        ("path:n=4,max_weight=0", "from 1 to"),
        (f"path:n=4,max_weight={2**63}", "from 1 to"),
        ("hierarchy:n=40,max_weight=5", "at least 6"),
        ("geometric:n=9,max_weight=5", "needs weights=random"),
    ],
)
def test_a_max_weight_that_cannot_be_kept_is_refused(spec, cause):
    with pytest.raises(InputError, match=cause):
        load_graph(spec)
