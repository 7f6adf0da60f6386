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
        ("les-miserable", "did you mean 'les-miserables'"),
    ],
)
def test_bad_specs_are_explained(spec, complaint):
    with pytest.raises(InputError, match=complaint):
        load_graph(spec)
